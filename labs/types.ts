/**
 * The plain data that labs hands to the app and the command line. This file holds no code, so the
 * renderer may use it, and every value survives a structured clone.
 */
import type { SourceLocation } from '../inspect/types';
import type { Problem } from '../toolchain/types';

// ---- What the student reads

/**
 * All text is Markdown. A link such as `[wait](source:proc.c#wait)` names a file and something
 * defined in it; `resolveSourceLink` finds it in the student's tree.
 */
export interface LabContent {
  id: string;
  title: string;
  handout: string;
  parts: LabPart[];
  questions: InterviewQuestion[];
}

export interface LabPart {
  /** Such as `1` or `bonus`. */
  id: string;
  title: string;
  maxScore: number;
  /** A bonus part counts towards `bonus`, and not towards `score` or `maxScore`. */
  isBonus: boolean;
  /** To be revealed one at a time; each gives away more than the last. */
  hints: string[];
}

export interface InterviewQuestion {
  question: string;
  answer: string;
}

/** One file of the worked solution beside the starter's. `before` is null for a new file. */
export interface SolutionFile {
  file: string;
  before: string | null;
  after: string;
}

// ---- Checking

export interface Failure {
  /** Plain sentences. `happened` may go on for more lines, with a backtrace or the guest's output. */
  did: string;
  expected: string;
  happened: string;
  /** The usual cause, where the symptom points to one. */
  hint: string | null;
  location: SourceLocation | null;
  /** The seed of the run that failed, or null if nothing had to be run. */
  seed: number | null;
}

export interface CheckResult {
  /** Unique in the lab, such as `wait-null`. */
  id: string;
  title: string;
  passed: boolean;
  /** A check earns all of its points or none. */
  points: number;
  /** The failure as plain text; empty for a check that passed. */
  message: string;
  failure: Failure | null;
  /** The failed run's `.jsonl` trace, for `openTrace`. It lasts until the tree's next check. */
  trace: string | null;
}

export interface PartResult {
  id: string;
  title: string;
  score: number;
  maxScore: number;
  isBonus: boolean;
  checks: CheckResult[];
  /** Remarks on what the lab leaves open. They cost nothing. */
  advice: string[];
}

export interface Scores {
  score: number;
  maxScore: number;
  bonus: number;
  maxBonus: number;
  parts: PartResult[];
}

export type CheckOutcome =
  /** The lab is not for this tree, so there is no score. */
  | { status: 'unusable'; message: string }
  /** `problems` are the build's. A tree that does not build or boot scores 0, and `message` says why. */
  | ({
      status: 'checked' | 'build-failed' | 'boot-failed';
      message: string;
      problems: Problem[];
    } & Scores)
  /** xv6 Lab could not do its job. This says nothing about the student's work, so it has no score. */
  | { status: 'fault'; message: string }
  | { status: 'cancelled' };

export type CheckProgress =
  | { stage: 'building'; done: number; total: number; target: string }
  /** `running` is the next check's title, and `parts` holds the results so far. */
  | { stage: 'checking'; done: number; total: number; running: string; parts: PartResult[] };

// ---- Wiring

/** syscall.h, the table in syscall.c, the `sys_` function, user.h, and usys.S or usys.pl. */
export type WiringPlace = 'number' | 'row' | 'handler' | 'prototype' | 'stub';

export interface WiredCall {
  name: string;
  number: number | null;
  /** Null where the part is missing. */
  places: Record<WiringPlace, SourceLocation | null>;
}

/** Something to flag in the editor, at a line that exists. */
export interface WiringGap extends SourceLocation {
  kind: 'missing' | 'undeclared' | 'same-number' | 'wrong-handler' | 'parameters' | 'unlisted';
  /** The call, or for `unlisted` the program. */
  name: string;
  /** Which of the call's places is missing or wrong; null for a program. */
  place: WiringPlace | null;
  message: string;
  /** Where to mend it: for a missing part, the line after which it belongs. */
  fix: SourceLocation | null;
}

export interface Wiring {
  /** By number; those without one come last. */
  calls: WiredCall[];
  gaps: WiringGap[];
}

/** The editor's unsaved text, by path from the top of the tree. It stands in for the file on disk. */
export type UnsavedText = Readonly<Record<string, string>>;

// ---- Handing in

export interface HandIn {
  /** The tree's files that went into the zip. */
  files: string[];
  /** Those that differ from where the student began; null if that is not known. */
  changed: string[] | null;
}
