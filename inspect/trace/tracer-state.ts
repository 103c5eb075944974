import type { FileNames, OpenFile } from '../kernel/open-files';
import type { LaneState } from '../types';
import type { LiveCall } from './trace-store';

/** A call that has been entered and has not returned. */
export interface OpenCall extends LiveCall {
  /** Its `KernelHabits.threadKey`, which follows it between CPUs. V8 stores 32 bits without allocating. */
  threadKey: number;
  space: number;
  /** What its first argument refers to, if that is a descriptor. */
  file: OpenFile | null;
  /** Whether an argument led to a page that was not there at entry. */
  missedPage: boolean;
  /** Whether it has been seen asleep. */
  slept: boolean;
  task: Task;
}

export interface Birth {
  parent: number | null;
  call: string;
  sharesMemory: boolean;
}

/** A process, from when it is first seen until it is collected. */
export interface Task {
  /** The address of its `struct proc`. */
  proc: number;
  pid: number;
  program: string;
  nameStamp: number;
  state: LaneState;
  waitsOn: string | null;
  /** How it was made, until its first return to user code has been recorded. */
  birth: Birth | null;
  call: OpenCall | null;
  /** Its name is empty until a call has returned. */
  lastCall: { name: string; time: number };
  /** The pid of whoever called `kill` on it. */
  killer: number | null;
  /** The fault that the kernel is handling for it. */
  fault: string | null;
  /** For a zombie: the pid of the parent that may collect it. */
  heir: number | null;
}

/** All that the tracer remembers apart from the rows. It is plain data, so a clone is a snapshot. */
export interface TracerState {
  /** By the address of the `struct proc`. */
  tasks: Map<number, Task>;
  /** These two change with every call and are short, so that a list is quicker than a map. */
  calls: OpenCall[];
  sleepers: Task[];
  onCpu: (Task | null)[];
  /** By CPU, the thread whose user code it last returned to. */
  threadKeys: number[];
  zombies: Set<Task>;
  highestPid: number;
  fileNames: FileNames;
  /** How many reads of the console have returned, and how many bytes they took. */
  consoleReads: number;
  consoleBytes: number;
  /** The first program to read the console. */
  firstReader: string | null;
}

export function initialTracerState(): TracerState {
  return {
    tasks: new Map(),
    calls: [],
    onCpu: [],
    threadKeys: [],
    sleepers: [],
    zombies: new Set(),
    highestPid: 0,
    fileNames: { paths: new Map(), pipes: new Map(), pipeCount: 0 },
    consoleReads: 0,
    consoleBytes: 0,
    firstReader: null,
  };
}
