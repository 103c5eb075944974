/** All that inspect knows of one kind of machine, and of the xv6 that runs on it. A build has its own. */

import type { FrameConvention } from '../../binary';
import type { ArchitectureName, CpuView, Machine, Mode, Trap } from '../../emulator';
import type { GuestView } from '../kernel/guest';
import type { Context, Frame } from '../kernel/stack';
import type {
  CallRow,
  NamedWord,
  RegisterKind,
  StackFrame,
  StageDrawing,
  StageStory,
} from '../types';
import type { KernelHabits, SyscallConvention } from './kernel-habits';

/** The bytes may be cut short. */
export type Read = (address: number, length: number) => Uint8Array;

export interface Architecture {
  /** Also the name of its folders. */
  name: ArchitectureName;
  /** In bytes, of a register and of a pointer. */
  wordSize: number;
  pageSize: number;
  registers: RegisterSet;
  functions: FunctionConvention;
  syscalls: SyscallConvention;
  traps: TrapKnowledge;
  code: InstructionSet;
  kernel: KernelHabits;
  /** For Follow this call. `cpu` is about to run the instruction that enters the kernel. */
  callPath(follower: Follower, cpu: CpuView): CallPath;
}

/** A register's number is the one that `CpuView.register` takes, and also DWARF's and gdb's. */
export interface RegisterSet extends FrameConvention {
  all: readonly { name: string; kind: RegisterKind }[];
  pc: number;
  fp: number;
  /** How many 32-bit words `CpuView.saveRegisters` writes. */
  savedWords: number;
  /** gdb's name for the architecture, and how many registers it asks for. */
  gdb: { architecture: string; count: number };
  /** The first `unwound` of them. */
  of(cpu: CpuView): number[];
  flagsText(value: number): string;
}

/** How C functions call each other. */
export interface FunctionConvention {
  /** The registers that an integer comes back in, lowest part first. */
  result: readonly number[];
  /** `cpu` is about to run a function's first instruction. Null if it cannot be read. */
  argumentAtEntry(machine: Machine, cpu: CpuView, index: number): number | null;
  /** The same for a function that is under way. */
  argumentOf(guest: GuestView, frame: Frame, index: number): number | null;
  /** The caller's registers, from the stack alone, for code that has no call frame information. */
  guessCaller(guest: GuestView, frame: Frame): Context['registers'] | null;
}

export interface TrapKnowledge {
  /** Such as `page fault`. */
  faultName(cause: number): string;
  describeFault(trap: Trap, pc: number): string;
  /** The signal that Linux sends for the same fault. */
  signal(cause: number): string;
  /** What a fault that names no address usually means, if there is something to say. */
  advice(cause: number, mode: Mode): string | null;
  /** Why a CPU could not get into a trap handler. */
  adviceOnFailure(machine: Machine, cpu: CpuView): string;
  /** The trap frame's fields in order, from the registers as they were before the trap. */
  frame(register: (number: number) => number, cause: number): NamedWord[];
  /** Whether a frame of the kernel is in the code that saves and restores a trap frame. */
  isEntryCode(frame: StackFrame): boolean;
  /** For such a frame, the code that the trap interrupted. */
  interrupted(guest: GuestView, frame: Frame): Context | null;
  /** Which trap is ending, for a context that is about to return from one. */
  causeAtReturn(guest: GuestView, context: Context): number | null;
}

export interface Decoded {
  address: number;
  bytes: number[];
  text: string;
  /** Where it jumps to or what it calls, if it names that. */
  target: number | null;
}

/** It ends at `end` or after `count` instructions, whichever comes first. */
export interface CodeRange {
  start: number;
  end: number;
  count: number;
}

export interface InstructionSet {
  /** The length of the call or system call at an address, or 0 if something else is there. */
  callLength(read: Read, address: number): number;
  /** The addresses at which a call that returns to `address` may start. */
  callsBefore(read: Read, address: number): number[];
  /** What the instruction at an address returns from, if it is a return. */
  returnsFrom(read: Read, address: number): 'call' | 'trap' | null;
  /** The number that a system call's stub at an address asks for, or null if no usual stub is there. */
  stubNumber(read: Read, address: number, cause: number): number | null;
  /** Where an instruction at an address would call or jump to by name, as a tail call does; or null. */
  directTarget(read: Read, address: number): number | null;
  disassemble(read: Read, range: CodeRange, mode: Mode): Promise<Decoded[]>;
}

/** The replay of one system call, as a `CallPath` uses it. */
export interface Follower {
  readonly guest: GuestView;
  readonly row: CallRow;
  readonly handler: StackFrame | null;
  /** Calls `look` whenever the call's process is about to run the kernel's instruction at an address. */
  at(address: number | undefined, look: (cpu: CpuView) => unknown): void;
  /** Calls `look` whenever it has written to the word at a physical address. */
  atWrite(physical: number, look: (cpu: CpuView) => unknown): void;
  has(kind: string): boolean;
  /** Adds a stage, and returns its frames. `argument` is the one that is being read, from 0. */
  note(kind: string, cpu: CpuView, story: StageStory, argument?: number): Frame[];
}

/** One system call's way through the kernel. */
export interface CallPath {
  /** What the stub is called with. */
  callExplanation: string;
  /** Before the instruction that enters the kernel, after it, and back in user code. */
  stories: Record<'stub' | 'vector' | 'return', StageStory>;
  /** Has the follower note the stages in between. */
  watchKernel(): void;
  draw(kind: string, cpu: CpuView, frames: Frame[], argument: number | null): StageDrawing;
}

/** A number as an unsigned word, as C would convert it. Bit operators would cut it to 32 bits. */
export function asAddress(value: number, wordSize: number): number {
  const [whole, limit] = [Math.trunc(value), 2 ** (8 * wordSize)];
  return whole - Math.floor(whole / limit) * limit || 0;
}
