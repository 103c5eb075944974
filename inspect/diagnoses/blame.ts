/** Makes a backtrace, picks from it the line that a student should look at first, and prints both. */
import { escapeText, hex } from '../../common';
import type { Architecture } from '../arch/architecture';
import { wordsIn } from '../arch/mistakes';
import type { GuestView } from '../kernel/guest';
import { placeOf, unwind, type Context, type Frame } from '../kernel/stack';
import type { SourceLocation, StackFrame, Explanation } from '../types';

/** Functions of every xv6 kernel that notice a mistake or suffer from it, but seldom make it. */
const KERNEL_HELPERS = wordsIn(
  `panic acquire release holding mycpu myproc cpuid acquiresleep releasesleep sched swtch sleep yield
  wakeup wakeup1 exit_if_killed syscall kfree memmove memcpy memset memcmp strlen strncmp strncpy
  safestrcpy`,
);

const USER_LIBRARY = /(^|\/)(ulib\.c|printf\.c|format\.c|umalloc\.c|usys\.S|x86\.h)$/;

/** More frames of one function than any of xv6's own recursion makes. */
const RUNAWAY_DEPTH = 16;

const MAX_FRAMES = 40;

/** `program` is the name that the process goes by, since a mistake may have damaged its code. */
export function stackOf(guest: GuestView, context: Context, program: string | null): Frame[] {
  return unwind(guest, context, MAX_FRAMES, program ?? '?');
}

/**
 * Gives every function a place. Where the compiler has merged the calls of several lines into one, that
 * call has no line, and the function's first line stands in.
 */
export function backtraceOf(frames: readonly Frame[]): StackFrame[] {
  return frames.map((frame) => {
    const { source, info } = frame;
    const location = source ? source.location : frame.location;
    const first = !location && frame.function ? info?.function(frame.function)?.declaration : null;
    return { ...placeOf(frame), location: location ?? first ?? null };
  });
}

export function culprit(arch: Architecture, frames: readonly StackFrame[]): StackFrame | null {
  const placed = frames.filter(({ location }) => location !== null);
  return placed.find((frame) => !isHelper(arch, frame)) ?? placed[0] ?? null;
}

export function blame(arch: Architecture, frames: readonly StackFrame[]): SourceLocation | null {
  return culprit(arch, frames)?.location ?? null;
}

/** The name of a function that keeps calling itself, if there is one. */
export function runawayRecursion(frames: readonly StackFrame[]): string | null {
  const names = frames.map((frame) => frame.function);
  return names.find((name) => names.filter((n) => n === name).length >= RUNAWAY_DEPTH) ?? null;
}

function isHelper(
  { mistakes }: Architecture,
  { function: name, location, program }: StackFrame,
): boolean {
  if (program !== null) return USER_LIBRARY.test(location?.file ?? '');
  if (mistakes.helperFiles.test(location?.file ?? '')) return true;
  return KERNEL_HELPERS.has(name ?? '') || mistakes.helpers.has(name ?? '');
}

/** As plain text with no final line break: the message, the place, the advice, notes and frames. */
export function formatDiagnosis(explanation: Explanation): string {
  const { message, advice, location, notes, backtrace } = explanation;
  const lines = notes.map((note) => prefix(note.location) + note.text);
  if (advice) lines.unshift(prefix(location) + advice);
  return [message, ...[...lines, ...frameLines(backtrace)].map((line) => `  ${line}`)].join('\n');
}

/** As compilers write a place, which editors and terminals can follow. */
function prefix(location: SourceLocation | null): string {
  return location ? `${escapeText(location.file)}:${location.line}: ` : '';
}

/** A function that calls itself would otherwise fill the screen with one line. */
function frameLines(frames: readonly StackFrame[]): string[] {
  const runs: { line: string; count: number }[] = [];
  for (const { address, function: name, location, program } of frames) {
    const place = location ? ` (${escapeText(location.file)}:${location.line})` : '';
    const line = `at ${name ?? hex(address)}${place}${program === null ? '' : ` in ${program}`}`;
    const last = runs.at(-1);
    if (last?.line === line) last.count++;
    else runs.push({ line, count: 1 });
  }
  return runs.map(({ line, count }) => (count > 1 ? `${line}, ${count} times` : line));
}
