/**
 * Notices `main` returning, in a tree whose programs start right there, on a machine whose calls leave
 * the return address in a register. exec does not clear that register, so `main` "returns" to wherever
 * the program before it had called exec from. That is most often inside the new program's code, which
 * runs on from there: the fault, if one comes at all, says nothing about the cause.
 */
import type { CpuView } from '../../emulator';
import type { GuestView } from '../kernel/guest';

/** Few places call exec, and each costs a breakpoint. */
const MAX_PLACES = 16;

export class MainReturns {
  /** By return address, the programs that began with it, each with its first stack pointer. */
  private readonly starts = new Map<number, Set<string>>();
  /** By process, the pid that it had when its `main` returned. */
  private readonly returned = new Map<number, number>();

  constructor(
    private readonly guest: GuestView,
    private readonly onReturn: (proc: number, to: number) => void,
  ) {}

  /** `cpu` is about to run the first instruction of a program. */
  noteStart(cpu: CpuView, proc: number): void {
    const { arch, table, machine } = this.guest;
    if (arch.functions.pushesReturnAddress || !table) return;
    const elf = this.guest.debugInfo(table.name(proc))?.elf;
    if (!elf || (elf.symbol('main')?.address ?? cpu.pc) !== cpu.pc) return;
    const address = this.returnAddress(cpu);
    // There, a return could not be told from the start.
    if (address === cpu.pc) return;
    if (!this.starts.has(address) && this.starts.size < MAX_PLACES) {
      this.starts.set(address, new Set());
      machine.addBreakpoint({ address, hit: (other) => this.reached(other) });
    }
    this.starts.get(address)?.add(this.keyOf(cpu, proc));
  }

  hasReturned(proc: number): boolean {
    return this.returned.get(proc) === this.guest.table?.pid(proc);
  }

  /** Called at a breakpoint, and at a fault, since there may be no code at that address to stop at. */
  reached(cpu: CpuView): false {
    const { table } = this.guest;
    if (cpu.mode !== 'user' || !table || this.returnAddress(cpu) !== cpu.pc) return false;
    const proc = table.current(cpu);
    if (this.starts.get(cpu.pc)?.has(this.keyOf(cpu, proc))) {
      this.returned.set(proc, table.pid(proc));
      this.onReturn(proc, cpu.pc);
    }
    return false;
  }

  private returnAddress(cpu: CpuView): number {
    return Number(cpu.register(this.guest.arch.syscalls.registers[0]));
  }

  /** A child of fork has the same. */
  private keyOf(cpu: CpuView, proc: number): string {
    return `${this.guest.table?.name(proc)} ${cpu.sp}`;
  }
}
