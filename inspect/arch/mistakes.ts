/** The part of an `Architecture` that the diagnoses live on: how mistakes show on it, and what to say. */

import type { CpuView, Space, Trap } from '../../emulator';
import type { GuestView } from '../kernel/guest';

/** An exception, with the CPU as it was just before. */
export interface Fault {
  trap: Trap;
  pc: number;
  sp: number;
  space: Space;
  user: boolean;
  /** The process that the CPU was running, or 0. */
  proc: number;
}

export type PanicMeanings = readonly [text: RegExp, meaning: string][];

/** The stack itself says more about this one than the machine can. */
export const STACK_OVERFLOW = Symbol('stack overflow');
export type FaultAdvice = string | typeof STACK_OVERFLOW | null;

export interface FailedTrap {
  /** What becomes of a real machine. */
  meaning: string;
  cause: string;
  /** Whether the first fault is the mistake, and not just a sign of the same cause. */
  blamesFirst: boolean;
}

export interface KnownMistakes {
  /** Beside those of every xv6, the kernel's functions and files that notice a mistake but seldom make it. */
  helpers: ReadonlySet<string>;
  helperFiles: RegExp;
  /** They are tried before those of every xv6. */
  panics: PanicMeanings;
  /** The text of the panic that a fault in the kernel ends in. */
  faultPanic: string;
  /** How large a stack is, as in `it is only one page`. */
  stackSize: string;
  /** How a system call is to use a pointer that it is given. */
  pointerAdvice: string;
  /** What only this machine can tell about a fault. Null leaves it to the advice for any. */
  adviseOnFault(guest: GuestView, fault: Fault): FaultAdvice;
  /** For a CPU that cannot get through a trap handler. */
  failedTrap(guest: GuestView, cpu: CpuView): FailedTrap;
}

export const wordsIn = (text: string): Set<string> => new Set(text.split(/\s+/));
