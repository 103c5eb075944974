import type { CType, DebugInfo } from '../../binary';
import { escapeString } from '../../common';
import type { CpuView } from '../../emulator';
import type { KernelHabits } from '../arch/kernel-habits';
import type { LoadedBuild } from '../loaded-build';
import type { ProcState } from '../types';
import type { Field, KernelMemory } from './kernel-memory';
import { arrayOf, asField, fieldOf, membersOf, pointerTo, structName, targetOf } from './layout';
import { ProcessStates } from './process-states';

const FIELDS = ['pid', 'parent', 'killed', 'name', 'kstack', 'sz'] as const;
const FOUR_BYTES: Field = { offset: 0, size: 4 };
const MAX_SLOTS = 65536;

/** The kernel's processes, each named by the address of its `struct proc`. */
export class ProcessTable {
  /** The addresses of the table's entries, used or not. */
  readonly slots: readonly number[];
  private readonly fields: Record<(typeof FIELDS)[number], Field>;
  private readonly spaceField: Field;
  private readonly states: ProcessStates;
  /** Where the CPUs' structs are, and how many. */
  private readonly cpus: { address: number; size: number; count: number };
  /** In one of those, the pointer to the current process. */
  private readonly currentField: Field;
  /** A lab may give threads a struct of their own: the CPU's pointer to that, and its to the process. */
  private readonly threadField: Field;
  private readonly ownerField: Field;

  /** Null for a kernel without debug information, or with no `struct proc` that has a pid. */
  static find({ kernel, arch }: LoadedBuild, memory: KernelMemory): ProcessTable | null {
    const type = kernel.type('struct proc', 'proc.c');
    return type && fieldOf(type, 'pid').size > 0
      ? new ProcessTable(kernel, arch.kernel, memory, type)
      : null;
  }

  private constructor(
    kernel: DebugInfo,
    readonly habits: KernelHabits,
    readonly memory: KernelMemory,
    readonly type: CType,
  ) {
    const fields = FIELDS.map((name) => [name, fieldOf(type, name)]);
    this.fields = Object.fromEntries(fields) as typeof this.fields;
    this.spaceField = fieldOf(type, habits.spaceField);
    this.slots = findSlots(kernel);
    this.states = new ProcessStates(memory, type);

    const cpus = kernel.elf.symbol('cpus');
    const cpuType = kernel.type('struct cpu', 'proc.c');
    const size = cpuType?.size ?? 0;
    this.cpus = {
      address: cpus?.address ?? 0,
      size,
      count: cpus && size > 0 ? cpus.size / size : 0,
    };
    const thread = membersOf(cpuType).find(({ type }) =>
      /thread/.test(structName(targetOf(type)) ?? ''),
    );
    this.currentField = asField(pointerTo('proc', cpuType));
    this.threadField = thread ? asField(thread) : this.currentField;
    this.ownerField = asField(pointerTo('proc', targetOf(thread?.type)));
  }

  /** The process that the CPU is running or about to run, or 0. */
  current(cpu: CpuView): number {
    if (cpu.index < this.cpus.count) {
      if (this.currentField.size > 0) return this.ofCpu(cpu, this.currentField);
      if (this.ownerField.size > 0)
        return this.memory.field(this.threadPointer(cpu), this.ownerField);
    }
    // Otherwise, the one whose kernel stack starts nearest below the top of the CPU's.
    const top = this.habits.stackTop(cpu, this.memory.machine);
    let best = { slot: 0, stack: 0 };
    for (const slot of this.slots) {
      const stack = this.kernelStack(slot);
      if (stack < top && stack > best.stack) best = { slot, stack };
    }
    return best.slot;
  }

  /** The CPU's pointer to its current thread, which is usually a process; 0 if it has none. */
  threadPointer(cpu: CpuView): number {
    return cpu.index < this.cpus.count ? this.ofCpu(cpu, this.threadField) : 0;
  }

  isInCpus(address: number): boolean {
    const { address: first, size, count } = this.cpus;
    return address >= first && address < first + size * count;
  }

  /** The table's entry that an address is in, or 0. */
  slotHolding(address: number): number {
    const { slots } = this;
    const index = Math.floor((address - slots[0]) / this.type.size);
    return index >= 0 && index < slots.length ? slots[index] : 0;
  }

  /** Its lowest address; 0 where that cannot be told. */
  kernelStack(proc: number): number {
    return this.memory.field(proc, this.fields.kstack);
  }

  /** In bytes, of its memory from address 0. */
  size(proc: number): number {
    return this.memory.field(proc, this.fields.sz);
  }

  pid(proc: number): number {
    return this.memory.field(proc, this.fields.pid) | 0;
  }

  name(proc: number): string {
    const { offset, size } = this.fields.name;
    return escapeString(this.memory.bytes(proc + offset, Math.min(size, 64)));
  }

  /** A hash of the name: a cheap way to notice that it has changed. */
  nameStamp(proc: number): number {
    const { offset, size } = this.fields.name;
    let stamp = 0;
    for (let at = 0; at < size && at < 64; at += 4) {
      stamp = Math.imul(
        stamp ^ (stamp >>> 15) ^ this.memory.field(proc + offset + at, FOUR_BYTES),
        0x2c1b3c6d,
      );
    }
    return stamp;
  }

  state(proc: number): ProcState {
    return this.states.state(proc);
  }

  stateName(proc: number): string {
    return this.states.name(proc);
  }

  parent(proc: number): number {
    return this.memory.field(proc, this.fields.parent);
  }

  channel(proc: number): number {
    return this.states.channel(proc);
  }

  killed(proc: number): boolean {
    return this.memory.field(proc, this.fields.killed) !== 0;
  }

  /** That of its user code, as in `CpuView.space`. */
  space(proc: number): number {
    return this.memory.physical(this.memory.field(proc, this.spaceField));
  }

  private ofCpu({ index }: CpuView, field: Field): number {
    return this.memory.field(this.cpus.address + index * this.cpus.size, field);
  }
}

function findSlots(kernel: DebugInfo): number[] {
  for (const name of ['ptable', 'proc', 'procs']) {
    const address = kernel.elf.symbol(name)?.address;
    const type = address === undefined ? undefined : kernel.global(name, 'proc.c')?.type;
    if (address === undefined || !type) continue;
    for (const candidate of [{ type, offset: 0 }, ...membersOf(type)]) {
      const array = arrayOf(candidate.type);
      if (!array || structName(array.element) !== 'proc') continue;
      const length = Math.min(array.count, MAX_SLOTS);
      return Array.from({ length }, (_, i) => address + candidate.offset + i * array.element.size);
    }
  }
  return [];
}
