import type { CType, DebugInfo } from '../../binary';
import { escapeString } from '../../common';
import type { CpuView } from '../../emulator';
import type { KernelHabits } from '../arch/kernel-habits';
import type { LoadedBuild } from '../loaded-build';
import type { ProcState } from '../types';
import type { Field, KernelMemory } from './kernel-memory';
import { arrayOf, asField, enumNames, fieldOf, membersOf, pointerTo, structName } from './layout';

const STATE_NAMES: [RegExp, ProcState][] = [
  [/UNUSED|FREE/i, 'unused'],
  [/SLEEP/i, 'sleeping'],
  [/RUNNABLE|READY/i, 'runnable'],
  [/RUNNING/i, 'running'],
  [/ZOMBIE/i, 'zombie'],
];
const STOCK_STATES = ['UNUSED', 'EMBRYO', 'SLEEPING', 'RUNNABLE', 'RUNNING', 'ZOMBIE'];

const FIELDS = ['pid', 'state', 'parent', 'chan', 'killed', 'name', 'kstack'] as const;
const FOUR_BYTES: Field = { offset: 0, size: 4 };
const MAX_SLOTS = 65536;

/** The kernel's processes, each named by the address of its `struct proc`. */
export class ProcessTable {
  /** The addresses of the table's entries, used or not. */
  readonly slots: readonly number[];
  private readonly fields: Record<(typeof FIELDS)[number], Field>;
  private readonly spaceField: Field;
  private readonly stateNames: Map<number, string>;
  private readonly states: (ProcState | undefined)[] = [];
  /** Where each CPU keeps its current process. */
  private readonly currentPointers: number[] = [];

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

    const names = enumNames(type, 'state');
    this.stateNames = names.size > 0 ? names : new Map(STOCK_STATES.entries());
    for (const [value, name] of this.stateNames) {
      this.states[value] = STATE_NAMES.find(([pattern]) => pattern.test(name))?.[1];
    }

    const cpus = kernel.elf.symbol('cpus');
    const cpuType = kernel.type('struct cpu', 'proc.c');
    const current = asField(pointerTo('proc', cpuType));
    if (cpus && cpuType && cpuType.size > 0 && current.size > 0) {
      for (let i = 0; i < Math.min(cpus.size / cpuType.size, 8); i++) {
        this.currentPointers.push(cpus.address + i * cpuType.size + current.offset);
      }
    }
  }

  /** The process that the CPU is running or about to run, or 0. */
  current(cpu: CpuView): number {
    if (cpu.index < this.currentPointers.length) {
      return this.memory.word(this.currentPointers[cpu.index]);
    }
    // Otherwise, the one whose kernel stack starts nearest below the top of the CPU's.
    const top = this.habits.stackTop(cpu);
    let best = { slot: 0, stack: 0 };
    for (const slot of this.slots) {
      const stack = this.memory.field(slot, this.fields.kstack);
      if (stack < top && stack > best.stack) best = { slot, stack };
    }
    return best.slot;
  }

  /** Whether a CPU in the kernel is on the process's stack; taken to be so where that cannot be told. */
  isOnStackOf(cpu: CpuView, proc: number): boolean {
    const { kstack } = this.fields;
    if (kstack.size === 0) return true;
    return cpu.sp >= this.memory.field(proc, kstack) && cpu.sp <= this.habits.stackTop(cpu);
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
    if (this.fields.state.size === 0) return 'other';
    return this.states[this.memory.field(proc, this.fields.state)] ?? 'other';
  }

  stateName(proc: number): string {
    const value = this.memory.field(proc, this.fields.state);
    return this.stateNames.get(value) ?? String(value);
  }

  parent(proc: number): number {
    return this.memory.field(proc, this.fields.parent);
  }

  channel(proc: number): number {
    return this.memory.field(proc, this.fields.chan);
  }

  killed(proc: number): boolean {
    return this.memory.field(proc, this.fields.killed) !== 0;
  }

  /** As in `CpuView.space`. */
  space(proc: number): number {
    return this.memory.physical(this.memory.field(proc, this.spaceField));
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
