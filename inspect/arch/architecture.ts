/** All that inspect knows of one kind of machine, and of the xv6 that runs on it. A build has its own. */

import type { DebugInfo, FrameConvention } from '../../binary';
import type { ArchitectureName, CpuView, Machine, Mode, Trap } from '../../emulator';
import type { Disassembler } from '../../isa';
import type { GuestView } from '../kernel/guest';
import type { Context, Frame } from '../kernel/stack';
import type { CallRow, SavedRegister, RegisterKind, StageDrawing, StageStory } from '../types';
import type { KernelHabits, SyscallConvention } from './kernel-habits';
import type { KnownMistakes } from './mistakes';

/** The bytes may be cut short. */
export type Read = (address: number, length: number) => Uint8Array;

export interface Architecture {
  /** Also the name of its folders. */
  name: ArchitectureName;
  /** In bytes, of a register and of a pointer. */
  wordSize: number;
  /** Whether C's plain `char` is. */
  isCharSigned: boolean;
  pageSize: number;
  registers: RegisterSet;
  functions: FunctionConvention;
  syscalls: SyscallConvention;
  traps: TrapKnowledge;
  code: InstructionSet;
  movedCode: MovedCode;
  kernel: KernelHabits;
  mistakes: KnownMistakes;
  /** For Follow this call. `cpu` is about to run the instruction that enters the kernel. */
  callPath(follower: Follower, cpu: CpuView): CallPath;
}

export interface RegisterInfo {
  name: string;
  alias?: string;
  /** The one that `CpuView.register` takes, and gdb's. */
  number: number;
  kind: RegisterKind;
  /** Left out of a list of the registers, unless all are asked for. */
  isRare?: boolean;
  /** For a control register: whether its value is the address of an instruction. */
  holdsCode?: boolean;
  /** What a value says, such as `[ IF ZF ]`. */
  meaning?(value: bigint): string;
  /** For one that the CPU does not have. */
  read?(cpu: CpuView): bigint;
}

export interface RegisterSet extends FrameConvention {
  /** The first `unwound` of them are in the order of their numbers. */
  all: readonly RegisterInfo[];
  fp: number;
  /** How many 32-bit words `CpuView.saveRegisters` writes. */
  savedWords: number;
  /** The values of the first `unwound`. */
  of(cpu: CpuView): bigint[];
  fromDwarf(number: number): number;
  gdb: {
    /** The command that starts one which knows the machine, on the usual Linux PC. */
    program: string;
    architecture: string;
    /** How many registers, from 0, gdb gets at once. */
    count: number;
    /** The registers by gdb's names for their groups. With none, gdb takes the usual ones. */
    features: Record<string, readonly RegisterInfo[]>;
    /** Whether gdb expects a watchpoint to stop the CPU before the write, and then steps over that. */
    stopsBeforeWrites: boolean;
  };
}

/** Code of the kernel that does not run where it was linked. Any other address comes back as it is. */
export interface MovedCode {
  linkAddress(kernel: DebugInfo, address: number): number;
  runAddress(kernel: DebugInfo, address: number): number;
}

/** How C functions call each other. */
export interface FunctionConvention {
  /** The registers that an integer comes back in, lowest part first. */
  result: readonly number[];
  /** If not, a call leaves it in a register, and a function may take no stack at all. */
  pushesReturnAddress: boolean;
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
  /** The trap frame's fields in order, from the registers as they were before the trap. */
  frame(register: (number: number) => bigint, cause: number): SavedRegister[];
  /**
   * For a frame of the kernel that a trap began, the code that the trap interrupted, or null if that is
   * lost. Undefined for a frame that was called.
   */
  interrupted(guest: GuestView, frame: Frame): Context | null | undefined;
  /** Which trap is ending, for a context that is about to return from one; null if that is not known. */
  causeAtReturn(guest: GuestView, context: Context): number | null;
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
  /** In bytes. */
  longestInstruction: number;
  /** `describe` writes the addresses that instructions name. */
  disassembler(mode: Mode, describe: (address: bigint) => string): Promise<Disassembler>;
}

/** The replay of one system call, as a `CallPath` uses it. */
export interface Follower {
  readonly guest: GuestView;
  readonly row: CallRow;
  /** A function of the kernel: its first instruction, and the first after its prologue. */
  startOf(name: string): number | undefined;
  bodyOf(name: string): number | undefined;
  /** Calls `look` whenever the call's process is about to run the kernel's instruction at an address. */
  at(address: number | undefined, look: (cpu: CpuView) => unknown): void;
  /** Calls `look` whenever it has written to the word at a physical address. */
  atWrite(physical: number, look: (cpu: CpuView) => unknown): void;
  /** Adds a stage the first time that the process comes to an address. */
  once(address: number | undefined, kind: string, story: StageStory): void;
  /** Adds the stages at which the call's handler begins and has returned, with these explanations. */
  watchHandler(explanations: { running: string; returning: string }): void;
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

/** A number as an unsigned word, as C would convert it. Nothing is mapped where that is not exact. */
export function asAddress(value: number | bigint, wordSize: number): number {
  return Number(asWord(value, wordSize));
}

export function asWord(value: number | bigint, wordSize: number): bigint {
  if (typeof value === 'number') value = Number.isFinite(value) ? BigInt(Math.trunc(value)) : 0n;
  return BigInt.asUintN(8 * wordSize, value);
}

/** The names of the bits that are set, as gdb lists them. */
export function flagsText(value: bigint, bits: Record<string, number>): string {
  const set = Object.keys(bits).filter((name) => (value >> BigInt(bits[name])) & 1n);
  return ['[', ...set, ']'].join(' ');
}
