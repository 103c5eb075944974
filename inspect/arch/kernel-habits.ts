/** The part of an `Architecture` that the tracer lives on: how xv6 is called, and how it keeps processes. */

import type { CpuView, Machine } from '../../emulator';
import type { ProcessTable } from '../kernel/process-table';
import type { Context } from '../kernel/stack';
import type { UserMemory } from '../kernel/user-memory';

/** The tracer uses these at every call, so they must be quick. */
export interface SyscallConvention {
  /** The `Trap.cause` of a system call, in a tree that defines these constants. */
  cause(constants: ReadonlyMap<string, number>): number;
  /** The registers that hold the call's number as it begins, and its result as it ends. */
  number: number;
  result: number;
  /** The stub's return address and then the arguments, as far as they can be read. */
  words(cpu: CpuView, memory: UserMemory, count: number): number[];
  /** Where one of those is on the user's stack; null if it is in a register. */
  addressOfWord(sp: number, index: number): number | null;
}

/** What differs between xv6 on one machine and on another. */
export interface KernelHabits {
  /** The address at which the kernel sees the start of RAM. User memory is below it. */
  base: number;
  /** The timer's period, in nanoseconds. */
  tick: number;
  /** Where a program goes if its `main` returns. */
  afterMain: number;
  /** The members of a stock `struct proc`, and the one of them that points to the page table. */
  procFields: ReadonlySet<string>;
  spaceField: string;
  /** The member of `struct cpu` that counts how often interrupts have been turned off. */
  lockDepthField: string;
  /** The top of the kernel stack that the CPU's next trap from user code lands on, or 0. */
  stackTop(cpu: CpuView): number;
  /** Tells whenever a CPU runs another process or none, and perhaps at other times. Returns what undoes it. */
  watchSwitches(machine: Machine, listener: (cpu: CpuView) => void): () => void;
  /** Inside that listener: the process that the CPU runs from now on, or 0. */
  switchedTo(cpu: CpuView, table: ProcessTable): number;
  /** The registers that `swtch` saved for a process that is on no CPU. */
  savedContext(table: ProcessTable, proc: number): Context['registers'] | null;
}
