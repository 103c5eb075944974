/**
 * The plain data that the debugger takes and gives. It holds no code, so the renderer may use it,
 * and every value survives a structured clone. Times and text are as in ../types.ts.
 */

import type { CallRow, RegisterKind, SourceLocation, StackFrame } from '../types';

export type Direction = 'forward' | 'backward';

/** As in gdb: `step` enters calls and `next` does not; `stepi` and `nexti` go by one instruction. */
export type Motion = 'continue' | 'step' | 'next' | 'finish' | 'stepi' | 'nexti';

/** A file may be given by the end of its path. */
export type BreakpointPlace =
  SourceLocation | { function: string; file?: string } | { address: number };

export interface BreakpointChanges {
  /** A C expression; empty for none. */
  condition?: string;
  enabled?: boolean;
}

/** It names source, not code, so the same request can be made again of the next build. */
export interface BreakpointRequest extends BreakpointChanges {
  place: BreakpointPlace;
  /** A user program, or null for the kernel. By default, everything that has the place. */
  program?: string | null;
  /** Deleted when first hit. */
  temporary?: boolean;
}

export interface BreakpointSite extends StackFrame {
  /** How many inlined calls begin at the address. A stop here has not entered them yet. */
  hidden: number;
}

export interface BreakpointInfo extends BreakpointRequest {
  kind: 'breakpoint';
  id: number;
  condition: string;
  enabled: boolean;
  hits: number;
  /** Where it took effect. A line without code moves down to the next that has some. */
  sites: BreakpointSite[];
  /** Why it has no sites, or what is wrong with its condition. */
  problem: string | null;
}

export interface WatchpointInfo {
  kind: 'watchpoint';
  id: number;
  expression: string;
  address: number;
  size: number;
  condition: string;
  enabled: boolean;
  hits: number;
}

export interface StopSettings {
  /** Stop on entering `panic`. */
  panic: boolean;
  /** Stop at a user instruction that faults, before the kernel hears of it. */
  fault: boolean;
}

export interface DebugFrame extends StackFrame {
  /** Counts from 0, the innermost. */
  level: number;
  /** As in `Word`, for a pc that a wild jump has taken beyond what `address` can hold. */
  exactAddress: string;
  inlined: boolean;
  /** Whether `address` is the first of its line. */
  atLineStart: boolean;
  arguments: { name: string; text: string }[];
  /** Set where a trap left this frame, such as `system call`, `interrupt 32` or `page fault`. */
  trap: string | null;
}

/** What the debugger looks at: a CPU, or a process, which may be on none. */
export interface Focus {
  cpu: number | null;
  pid: number | null;
  /** The process's name. */
  name: string | null;
}

export interface DebugThread extends Focus {
  /** A CPU's activity, or a process's state as the tree spells it. */
  state: string;
  /** Null for a CPU that is off. */
  frame: StackFrame | null;
  selected: boolean;
}

export interface DebugValue {
  name: string;
  type: string;
  /** As gdb prints it, or a note such as `<optimized out>`. */
  text: string;
  /** Gives this value again; pass it to `children` or `addWatchpoint`. */
  expression: string;
  expandable: boolean;
  /** Null unless it is in memory. */
  address: number | null;
}

export type StopReason =
  | 'reset'
  | 'pause'
  | 'step'
  | 'breakpoint'
  | 'watchpoint'
  | 'panic'
  | 'fault'
  /** The machine cannot go on, but it can go back. */
  | 'halt'
  /** The process that was being stepped has ended, or has replaced its program. */
  | 'process-gone'
  /** Going backwards found nothing earlier. */
  | 'history-start'
  /** A jump to a given time. */
  | 'travel';

export interface DebugStop {
  reason: StopReason;
  /** A sentence, where the place alone would not explain the stop. */
  message: string | null;
  time: number;
  position: number;
  focus: Focus;
  frame: DebugFrame;
  /** The breakpoint or watchpoint that was hit. */
  id: number | null;
  /** For a watchpoint: its value before and after the write, whichever way time ran. */
  change: { expression: string; before: string; after: string } | null;
  /** After `finish`: what the function returned. */
  returned: DebugValue | null;
}

export interface DebugStatus {
  /** Which way the machine is moving, or null while it is stopped. */
  moving: Direction | null;
  /** Null while it moves. */
  stop: DebugStop | null;
  focus: Focus;
  /** The level of the selected frame. */
  frame: number;
  time: number;
  /** Names the moment exactly, where CPUs that run side by side share a `time`. */
  position: number;
  /** The latest time reached. Before it, the machine replays, and trace and console stand still. */
  present: number;
  presentPosition: number;
  history: { snapshots: number; bytes: number; budget: number };
}

export type DebugEvent =
  | { kind: 'moving'; direction: Direction }
  | { kind: 'stopped'; stop: DebugStop }
  /** Another CPU, process or frame was selected. */
  | { kind: 'selected' }
  | { kind: 'breakpoints' }
  /** Input in the past has replaced what came after. */
  | { kind: 'new-future'; message: string };

/** The contents of a register or of a word of memory. */
export interface Word {
  /** Unsigned, and rounded beyond 2^53. */
  value: number | null;
  /** The same without rounding, in hexadecimal with `0x` in front. */
  exact: string | null;
}

export interface NamedWord extends Word {
  name: string;
  value: number;
  exact: string;
}

/** It has no value where an outer frame has not kept it. */
export interface DebugRegister extends Word {
  name: string;
  kind: RegisterKind;
  /** In bytes. */
  size: number;
  /** Such as `42`, `0x80104a2c <sys_kill+12>` or `[ IF ZF ]`. */
  text: string;
}

export interface DebugInstruction {
  address: number;
  bytes: number[];
  text: string;
  /** Such as `sys_kill+12`. */
  symbol: string | null;
  location: SourceLocation | null;
  /** Whether the selected frame is here. */
  current: boolean;
}

/** It has no value where nothing has been put yet, or it has been taken off again. */
export interface DrawnRegister extends Word {
  /** A register, a field, an argument, a variable or `return address`; may be empty. */
  label: string;
  /** What its value means, where that is known. */
  note?: string;
  /** What is written beside it: who put it there, whose frame holds it, or how far up the stack it is. */
  owner: string | null;
  /** What this stage is about: the call's number, the word that `argint` reads, or the result. */
  mark: 'number' | 'argument' | 'result' | null;
}

export interface DrawnWord extends DrawnRegister {
  address: number;
  /**
   * For the words of a trap frame that are drawn in their own ways: the user's stack pointer, the trap's
   * number, the top of the kernel stack, and registers that play no part in a call.
   */
  role?: 'saved-sp' | 'cause' | 'stack-top' | 'bystander';
}

export interface StageStory {
  title: string;
  explanation: string;
}

/** The machine at one stage of a system call. The drawings of memory run from low addresses to high. */
export interface StageDrawing {
  /** What the architecture calls the CPU's mode. */
  modeName: string;
  wordSize: number;
  pc: NamedWord;
  sp: NamedWord;
  /** The registers that carry the call's number and its result, with what each carries now. */
  carriers: (NamedWord & { holds: 'number' | 'result' | null })[];
  /**
   * Empty unless arguments travel in registers. Then the user stack is not drawn, and the trap frame is a
   * page of its own, and not the top of the kernel stack.
   */
  registers: DrawnRegister[];
  userStack: DrawnWord[];
  trapFrame: DrawnWord[];
  kernelStack: DrawnWord[];
}

/** One moment on a system call's path. */
export interface CallStage extends StageStory, StageDrawing {
  /** It begins with `call`, `stub` and `vector`, and ends with `return`. The architecture names the rest. */
  kind: string;
  time: number;
  /** Pass these two to `travelToPosition`. */
  position: number;
  cpu: number;
  frame: StackFrame;
  mode: 'user' | 'kernel';
}

export interface FollowedCall {
  row: CallRow;
  stages: CallStage[];
  /** Why the stages stop short of the return, if they do. */
  unfinished: string | null;
}

export interface CommandResult {
  /** Whole lines, each with its line break. */
  output: string;
  /** Why the command failed, if it did. */
  error: string | null;
  quit: boolean;
}
