import type { CpuView, Machine, Registers } from '../../../emulator/api';
import type { DebugInfo } from '../../dwarf/debug-info';
import { type Field, wordIn } from '../../kernel/kernel-memory';
import { viewKernel } from '../../kernel/kernel-view';
import { fieldOf } from '../../kernel/layout';
import type { ProcessTable } from '../../kernel/process-table';
import type { LoadedBuild } from '../../loaded-build';

/** A line of execution: a process wherever it runs, or with `proc` 0, a CPU on its own stack. */
export interface Thread {
  proc: number;
  pid: number;
  cpu: number;
}

/** The registers by DWARF's numbers, which are also gdb's. */
export const REGISTER_NAMES = [
  'eax',
  'ecx',
  'edx',
  'ebx',
  'esp',
  'ebp',
  'esi',
  'edi',
  'eip',
] as const;
export const [ESP, EBP, EIP] = [4, 5, 8];
export const USER = 3;

/** How much of each end of a program's code is compared to recognise it. */
const SAMPLE_BYTES = 256;
/** xv6's descriptor table is tiny, so a larger `cs` is a segment left over from real mode. */
const LARGEST_SELECTOR = 0xff;

export function linearPc({ cs, eip, cr0 }: Registers): number {
  return cr0 & 1 && cs <= LARGEST_SELECTOR ? eip : cs * 16 + eip;
}

/** Says who is running and which program, from the machine's memory alone, and so at any moment. */
export class Guest {
  readonly table: ProcessTable | null;
  private readonly kernelStack: Field;

  constructor(
    readonly machine: Machine,
    readonly build: LoadedBuild,
  ) {
    this.table = viewKernel(machine, build.kernel)?.table ?? null;
    this.kernelStack = fieldOf(this.table?.type ?? null, 'kstack');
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
    if (table && proc !== 0 && cpu.privilege !== USER && this.kernelStack.size > 0) {
      // The scheduler names a process before it has switched to it, and still does just after.
      const { esp } = cpu.registers();
      const bottom = table.memory.field(proc, this.kernelStack);
      if (esp < bottom || esp > (cpu.kernelStackTop() ?? 0)) proc = 0;
    }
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
  programIn(pageDirectory: number | null, proc: number): string {
    const name = (proc !== 0 && this.table?.name(proc)) || '?';
    const candidates = [name, ...this.build.programs.keys()];
    return candidates.find((program) => this.holds(pageDirectory, program)) ?? `${name}?`;
  }

  word(pageDirectory: number | null, address: number): number | null {
    const bytes = this.machine.read(pageDirectory, address >>> 0, 4);
    return bytes.length === 4 ? wordIn(bytes, 0) : null;
  }

  private holds(pageDirectory: number | null, program: string): boolean {
    const code = this.debugInfo(program)?.elf.sections.find((section) => section.executable);
    if (!code) return false;
    return [0, Math.max(code.bytes.length - SAMPLE_BYTES, 0)].every((offset) => {
      const expected = code.bytes.subarray(offset, offset + SAMPLE_BYTES);
      const actual = this.machine.read(pageDirectory, code.address + offset, expected.length);
      return Buffer.compare(expected, actual) === 0;
    });
  }
}
