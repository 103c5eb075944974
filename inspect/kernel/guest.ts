import type { DebugInfo } from '../../binary';
import { escapeString } from '../../common';
import type { CpuView, Machine, Space } from '../../emulator';
import type { Architecture } from '../arch/architecture';
import type { LoadedBuild } from '../loaded-build';
import { KernelMemory, wordAt } from './kernel-memory';
import { OpenFiles } from './open-files';
import { ProcessTable } from './process-table';
import { SleepChannels } from './sleep-channels';
import type { Context } from './stack';

/** A running kernel's data structures, seen from outside. */
export interface KernelView {
  table: ProcessTable;
  files: OpenFiles;
  channels: SleepChannels;
}

/** A line of execution: a process wherever it runs, or with `proc` 0, a CPU on its own stack. */
export interface Thread {
  proc: number;
  pid: number;
  cpu: number;
}

/** How much of each end of a program's code is compared to recognise it. */
const SAMPLE_BYTES = 256;
const MAX_PANIC_TEXT = 200;

/** Says who is running and which program, from the machine's memory alone, and so at any moment. */
export class GuestView {
  readonly arch: Architecture;
  /** Both null where the debug information does not describe xv6's processes. */
  readonly table: ProcessTable | null;
  readonly kernel: KernelView | null;

  constructor(
    readonly machine: Machine,
    readonly build: LoadedBuild,
  ) {
    const { arch, kernel } = build;
    const table = ProcessTable.find(build, new KernelMemory(machine, kernel.elf, arch));
    this.arch = arch;
    this.table = table;
    this.kernel = table && {
      table,
      files: new OpenFiles(table),
      channels: new SleepChannels(kernel, table),
    };
  }

  /** The addresses of the table's entries that are in use. */
  get processes(): number[] {
    const { table } = this;
    if (!table || !this.machine.cpus.some((cpu) => table.memory.attach(cpu))) return [];
    return table.slots.filter((proc) => table.pid(proc) > 0 && table.state(proc) !== 'unused');
  }

  threadOn(cpu: CpuView): Thread {
    const { table } = this;
    let proc = table?.memory.attach(cpu) ? table.current(cpu) : 0;
    // The scheduler names a process before it has switched to it, and still does just after.
    if (proc !== 0 && cpu.mode !== 'user' && table && !table.habits.isOnStackOf(cpu, table, proc))
      proc = 0;
    return { proc, pid: proc === 0 ? 0 : (table?.pid(proc) ?? 0), cpu: cpu.index };
  }

  runs(cpu: CpuView, thread: Thread): boolean {
    const { proc, pid } = this.threadOn(cpu);
    return proc === thread.proc && (proc === 0 ? cpu.index === thread.cpu : pid === thread.pid);
  }

  isAlive({ proc, pid }: Thread): boolean {
    if (proc === 0 || !this.table) return true;
    return this.table.pid(proc) === pid && !['unused', 'zombie'].includes(this.table.state(proc));
  }

  /** Null for the kernel. */
  debugInfo(program: string | null): DebugInfo | null {
    return program === null ? this.build.kernel : (this.build.programs.get(program) ?? null);
  }

  /** A process can be renamed, and a file linked under another name, so the code itself decides. */
  programIn(space: Space, proc: number): string {
    const name = (proc !== 0 && this.table?.name(proc)) || '?';
    const candidates = [name, ...this.build.programs.keys()];
    return candidates.find((program) => this.holds(space, program)) ?? `${name}?`;
  }

  word(space: Space, address: number): number | null {
    return wordAt(this.machine, space, address, this.arch.wordSize);
  }

  /** The message that `panic` was given. */
  panicText(space: Space, argument: number | null): string {
    const bytes = this.machine.read(space, argument ?? 0, MAX_PANIC_TEXT);
    return escapeString(bytes).replace(/(\\n)+$/, '');
  }

  get pcName(): string {
    return this.arch.registers.all[this.arch.registers.pc].name;
  }

  pcOf({ registers }: Context): number {
    return Number(registers[this.arch.registers.pc] ?? 0);
  }

  spOf({ registers }: Context): number {
    return Number(registers[this.arch.registers.sp] ?? 0);
  }

  private holds(space: Space, program: string): boolean {
    const code = this.debugInfo(program)?.elf.sections.find((section) => section.executable);
    if (!code) return false;
    return [0, Math.max(code.bytes.length - SAMPLE_BYTES, 0)].every((offset) => {
      const expected = code.bytes.subarray(offset, offset + SAMPLE_BYTES);
      const actual = this.machine.read(space, code.address + offset, expected.length);
      return Buffer.compare(expected, actual) === 0;
    });
  }
}
