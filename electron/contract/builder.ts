/** What a window can ask of its builder process, and hear from it. */
import * as z from 'zod';
import type { Diagnosis, SourceLocation, StackFrame } from '../../inspect/types';
import type { CheckOutcome, CheckProgress, HandIn, LabContent, Wiring } from '../../labs/types';
import type { BuildProgress, BuildResult, Problem } from '../../toolchain/types';
import { code, unsaved } from './code';
import { method } from './define';
import { tasks, type TaskEvents } from './processes';

export interface BuildOutcome {
  status: BuildResult['status'];
  problems: Problem[];
}

const problem = z.object({
  message: z.string(),
  file: z.string().nullable(),
  line: z.number().nullable(),
});

/** `fingerprint` is that of the work that was checked. Null if it changed while it was being read. */
export type Checked = CheckOutcome & { fingerprint: string | null };

export const lab = {
  content: method().returns<LabContent>(),
  /** Where a link of the handout, such as `source:proc.c#wait`, leads in this tree. */
  resolveLink: method(z.string().max(500), unsaved).returns<SourceLocation | null>(),
  wiring: method(unsaved).returns<Wiring>(),
  /** A hash of the files and the make variables. The flag says that the disk may have changed. */
  fingerprint: method(unsaved, z.boolean()).returns<string>(),
  /** A failed check's `trace` is a name for `trace.openCheck`, and not a path. */
  check: method().returns<Checked>(),
  cancelCheck: method().returns(),
  /** What a strict build finds. Null if cancelled. */
  buildAsMarked: method().returns<Problem[] | null>(),
  /** Asks where to. Null if cancelled. It refuses if the work no longer has that fingerprint. */
  handIn: method(z.string()).returns<(HandIn & { zip: string }) | null>(),
};

export const builderContract = {
  build: {
    /** The products go to the main process, where the machine finds them. */
    run: method().returns<BuildOutcome>(),
    cancel: method().returns(),
  },
  code,
  lab,
  tasks,
  /** Of the last build. A program is `kernel`, or one on the disk. */
  listings: {
    programs: method().returns<string[]>(),
    /** As `objdump -S`. */
    text: method(z.string().max(500)).returns<string>(),
    /** For each address in a text, the functions that are there in the program: innermost first. */
    places: method(z.string().max(500), z.string().max(100_000)).returns<StackFrame[][]>(),
  },
  linkErrors: {
    /** What is missing, for each undefined reference among a build's problems. */
    diagnose: method(z.array(problem)).returns<Diagnosis[]>(),
  },
};

export type BuilderContract = typeof builderContract;

export interface BuilderEvents extends TaskEvents {
  'lab.progress': CheckProgress;
  'build.log': string;
  'build.progress': BuildProgress;
}
