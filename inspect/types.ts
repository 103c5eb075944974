/**
 * The plain data that inspect hands to the app and the command line. This file
 * holds no code, so the renderer may use it, and every value survives a structured clone.
 *
 * Times are guest nanoseconds since power-on. Text that came from the guest is already escaped to
 * printable ASCII, C style; it may still hold `<` or `&`, so show it as text and never as markup.
 */

import type { SourceLocation, StackFrame } from '../binary/types';

export type { SourceLocation, StackFrame };
export type * from './debug/types';

/** `control` and `space` registers belong to the CPU and not to a frame; `space` names the page table. */
export type RegisterKind = 'integer' | 'pointer' | 'code' | 'float' | 'flags' | 'control' | 'space';

/** One more fact about what went wrong, such as what one process is waiting for. */
export interface Note {
  text: string;
  location: SourceLocation | null;
}

/** What went wrong, in plain words. */
export interface Explanation {
  /** What happened, in one sentence. */
  message: string;
  /** What that usually means, and what to do about it. */
  advice: string | null;
  /** The line to look at first. */
  location: SourceLocation | null;
  notes: Note[];
  /** Innermost first; empty where it would say nothing. */
  backtrace: StackFrame[];
}

/** A mistake that does not stop the machine, or that keeps it from being built. */
export interface Diagnosis extends Explanation {
  kind:
    | 'user-fault'
    | 'main-returned'
    | 'unknown-call'
    | 'exec-failed'
    | 'hang'
    | 'undefined-reference';
}

/** Why a machine cannot go on. */
export interface Halt extends Explanation {
  reason:
    | 'panic'
    | 'triple-fault'
    | 'unimplemented'
    | 'power-off'
    | 'reset'
    | 'no-boot-block'
    | 'device-failed'
    | 'internal-error';
  /** The CPU that panicked, which need not be the one that ran last. */
  cpu?: number;
}

export type SessionState =
  | { status: 'running' }
  | { status: 'paused' }
  | { status: 'halted'; halt: Halt }
  | { status: 'closed' };

/** A process that is blocked reading the console. */
export interface ConsoleReader {
  pid: number;
  program: string;
  isShell: boolean;
}

export interface CallArgument {
  name: string;
  /** The bits that its type takes, unsigned; null where they could not be read. Not exact past 2^53. */
  raw: number | null;
  /** On a 64-bit machine: the whole register in hexadecimal, such as `0xffffffffffffffff`. */
  exact?: string;
  /** Such as `3<README>`, `"hi\n"`, `[42]`, `O_RDWR|O_CREATE` or `NULL`. */
  text: string;
}

interface RowBase {
  /** Counts up through calls and events alike, and stays with the row when older ones are dropped. */
  id: number;
  pid: number;
  program: string;
  cpu: number;
  start: number;
  /** The row as one line, such as `wait(status=[42]) = 5`. */
  text: string;
}

/** `running` and `waiting` (asleep in the kernel) are calls that have not returned yet. */
export type CallState = 'running' | 'waiting' | 'returned' | 'never-returned';

export interface CallRow extends RowBase {
  kind: 'call';
  /** Counts calls alone, from 1, in order of entry. */
  seq: number;
  number: number;
  /** `syscall_N` for a number that the tree does not define. */
  name: string;
  args: CallArgument[];
  state: CallState;
  /** Null unless the call returned, like `end` and `endCpu`. Not exact past 2^53. */
  result: number | null;
  /** On a 64-bit machine: the same in decimal digits, exactly. */
  exactResult?: string;
  /** For a result too wide for an `int`: as `text` has it, so in hexadecimal if it is an address. */
  resultText?: string;
  end: number | null;
  endCpu: number | null;
  failed: boolean;
  /** Whether the row is listed under its opened fold. */
  inFold: boolean;
}

/** `start` is also where a child's `fork` returns 0. A `fault` may be one that the kernel mends. */
export type ProcessEvent = 'start' | 'exit' | 'killed' | 'fault';

export interface EventRow extends RowBase {
  kind: 'event';
  event: ProcessEvent;
  /** The parent's pid, the exit status, the killer's pid or the trap number; null for none. */
  value: number | null;
}

/** A run of one-byte writes, as xv6's `printf` makes. Its id is that of the first. */
export interface FoldRow extends RowBase {
  kind: 'fold';
  count: number;
  end: number | null;
  expanded: boolean;
}

export type TraceRow = CallRow | EventRow | FoldRow;

/** A row must meet every condition given. An empty list or text is no condition. */
export interface TraceFilter {
  pids?: number[];
  /** Names of calls. */
  calls?: string[];
  /** Only failed calls, faults and kills. */
  failedOnly?: boolean;
  /** Looked for in the row's text and its program's name, in either letter case. */
  text?: string;
}

/** The list that a pane scrolls through. */
export interface TraceList {
  filter?: TraceFilter;
  /** Whether to fold runs of one-byte writes; true by default. */
  fold?: boolean;
  /** Ids of the folds whose calls are listed under them. */
  expanded?: number[];
}

export interface TraceWindow {
  /** The length of the whole list. */
  total: number;
  /** The position of `rows[0]` in it. */
  offset: number;
  rows: TraceRow[];
}

export interface TraceStatus {
  /** Changes whenever any answer might; poll it to know when to ask again. */
  version: number;
  /** Calls so far, dropped ones included. */
  calls: number;
  /** Rows held now. */
  rows: number;
  /** The oldest rows, let go to stay within the limit. */
  dropped: number;
  /** The times that the trace covers. */
  start: number;
  end: number;
}

/** What the filter menus offer. */
export interface TraceChoices {
  processes: { pid: number; program: string }[];
  calls: string[];
}

/** A register as a call began, or a field that it was saved in. */
export interface SavedRegister {
  name: string;
  value: bigint;
}

export interface StackWord {
  address: number;
  value: bigint;
  /** `return address`, an argument's name, the argument that points here as in `*buf`, or empty. */
  meaning: string;
}

export interface Sleep {
  start: number;
  /** Null while it lasts. */
  end: number | null;
  /** Such as `a child to exit`. */
  waitsOn: string;
}

/** A saved trace has no stack, trap frame or source locations. */
export interface RowDetails {
  row: CallRow | EventRow;
  /** As declared in the tree's user.h. */
  prototype: string | null;
  /** Those that the call was passed in, on a machine that passes arguments so. */
  registers: (SavedRegister & { meaning: string })[];
  /** From the user's stack pointer upwards, at entry. */
  stack: StackWord[];
  /** In the order of `struct trapframe`, at entry. */
  trapFrame: SavedRegister[];
  /** For showing those: the bytes in a word, and the name of the stack pointer. */
  wordSize: number;
  stackPointer: string;
  sleeps: Sleep[];
  /** The line that made the call, or that faulted. */
  caller: StackFrame | null;
  handler: StackFrame | null;
}

export interface CallSummary {
  name: string;
  count: number;
  errors: number;
  /** From entry to return, over the calls that returned. */
  totalTime: number;
  longestTime: number;
}

/** `running` is user code, `call` the kernel at work on a call, and `ready` waiting for a CPU. */
export type LaneState = 'running' | 'call' | 'ready' | 'sleeping' | 'zombie';

export interface TimelineQuery {
  start: number;
  end: number;
  /** The width drawn. Spans narrower than a pixel are merged. */
  pixels: number;
  pids?: number[];
  /** Which of the lanes alive in the range to return; the first 200 by default. */
  firstLane?: number;
  laneCount?: number;
}

export interface TimelineSpan {
  state: LaneState;
  start: number;
  end: number;
  /** The call that the process is in, unless several were merged. */
  call: { id: number; name: string } | null;
  waitsOn: string | null;
}

export interface TimelineLane {
  pid: number;
  /** Its latest name. */
  program: string;
  parent: number | null;
  start: number;
  /** When it was collected, or null. */
  end: number | null;
  spans: TimelineSpan[];
}

/** `fork` points from parent to child; `wait` from a child's exit to the call that collected it. */
export interface TimelineArrow {
  kind: 'fork' | 'wait';
  from: { pid: number; time: number };
  to: { pid: number; time: number };
}

export interface Timeline {
  /** How many lanes are alive in the range. */
  totalLanes: number;
  lanes: TimelineLane[];
  arrows: TimelineArrow[];
}

export interface ProcessField {
  name: string;
  type: string;
  text: string;
  /** The integers, enums and pointers that `text` shows, in order, each signed as its type is. `text` alone is exact past 2^53. */
  integers: number[];
  /** Whether stock xv6 lacks the field. */
  added: boolean;
}

/** A process's state, whatever the tree calls it. */
export type ProcState = 'unused' | 'sleeping' | 'runnable' | 'running' | 'zombie' | 'other';

export interface ProcessNode {
  pid: number;
  name: string;
  /** As the tree's `enum procstate` spells it. */
  state: string;
  standing: ProcState;
  /** Of its `struct proc`. */
  address: number;
  cpu: number | null;
  /** The call that it is in. */
  call: { id: number; name: string; text: string } | null;
  /** For a sleeper, such as `console input` or `a child to exit`. */
  waitsOn: string | null;
  fields: ProcessField[];
  children: ProcessNode[];
}

/** Each is also the file's extension; `json` is Chrome's trace-event format. */
export type ExportFormat = 'txt' | 'jsonl' | 'csv' | 'json' | 'html';

/** What a pane can ask of a trace, live or saved. */
export interface TraceQueries {
  status(): TraceStatus;
  /** `count` rows of the list from `offset`, or its last `count`. */
  rows(list: TraceList, offset: number | 'end', count: number): TraceWindow;
  /** Where the row, or else the nearest one before it, stands in the list. */
  positionOf(list: TraceList, id: number): number;
  /** Null once the row has been dropped. */
  details(id: number): RowDetails | null;
  choices(): TraceChoices;
  /** Most time first. */
  summary(filter?: TraceFilter): CallSummary[];
  timeline(query: TimelineQuery): Timeline;
  /**
   * Writes the rows that pass the filter, in the format that the extension names, and returns how
   * many calls that was. On failure it throws an error that says why, and leaves the path as it was.
   */
  exportTo(file: string, filter?: TraceFilter, progress?: FileProgress): Promise<number>;
}

/** For writing or reading a long trace. */
export interface FileProgress {
  /** Aborting it makes the work fail with its reason. */
  signal?: AbortSignal;
  /** From 0 to 1. */
  onProgress?(fraction: number): void;
}
