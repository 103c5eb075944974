/** The part of an `Architecture` that the tracer lives on: how xv6 is called, and how it keeps processes. */

import type { DebugInfo } from '../../binary';
import type { CpuView, Machine, Space } from '../../emulator';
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
  /** Those that hold the stub's return address and then the arguments. None if they are on the stack. */
  registers: readonly number[];
  /** The low 32 bits of that address and of the arguments, signed, as far as they can be read. */
  words(cpu: CpuView, memory: UserMemory, count: number): number[];
}

/** What differs between xv6 on one machine and on another. */
export interface KernelHabits {
  /** The address at which the kernel sees the start of RAM. */
  base: number;
  /** Whether the kernel is in RAM at power-on. If not, a boot block loads it from a disk. */
  isPreloaded: boolean;
  /** Whether the kernel's addresses are physical ones. If not, every page table maps the kernel. */
  isIdentityMapped: boolean;
  /** Whether it is usual for a page of a process to be mapped only when it is first used. */
  mapsLazily: boolean;
  /** The timer's period, in nanoseconds. */
  tick: number;
  /** Whether the next context switch may be too late to notice that a process has woken. */
  switchesRarely: boolean;
  /** Where a program goes if its `main` returns; null if that is no fixed place. */
  afterMain: number | null;
  /** The members of a stock `struct proc`, and the one of them that points to the page table. */
  procFields: ReadonlySet<string>;
  spaceField: string;
  /** The member of `struct cpu` that counts how often interrupts have been turned off. */
  lockDepthField: string;
  /** The top of the kernel stack of the process that the CPU runs, or 0. */
  stackTop(cpu: CpuView, machine: Machine): number;
  /** For a CPU in user code: 32 bits that tell its thread from all others alive. It must be quick. */
  threadKey(cpu: CpuView, machine: Machine, table: ProcessTable | null): number;
  /** Whether a CPU in the kernel runs its current process, and not the scheduler that has named it. */
  isOnStackOf(cpu: CpuView, table: ProcessTable, proc: number): boolean;
  /** Tells whenever a CPU runs another process or none, and perhaps at other times. Returns what undoes it. */
  watchSwitches(machine: Machine, kernel: DebugInfo, listener: (cpu: CpuView) => void): () => void;
  /** Inside that listener: the process that the CPU runs from now on, or 0. */
  switchedTo(cpu: CpuView, table: ProcessTable): number;
  /** The registers that `swtch` saved for a process that is on no CPU. */
  savedContext(table: ProcessTable, proc: number): Context['registers'] | null;
  /** The page table that such a process uses while it is in the kernel. */
  kernelSpace(table: ProcessTable, proc: number): Space;
}
