/**
 * Where a position goes when one text becomes another. It needs only the two texts, so typing, Undo
 * and an edit by another program are all alike to it. It is part of the contract because the window
 * and the machine process must agree on where a line has gone.
 *
 * Lines are compared first, without their indentation. A line that is in both texts takes its
 * positions along. So does one that has gone from one spot and appeared at another. What is left is
 * blocks of rewritten lines, and these are compared by words.
 */
import { diffArrays } from 'diff';

/** Both count from 1. A null column stands for the whole line. */
export interface Position {
  line: number;
  column: number | null;
  /** Set once its line has been deleted. It goes back there if Undo or Paste brings the line back. */
  lost?: { text: string; column: number | null };
}

/** Comparing takes time that grows with the square of this. Past it, all counts as rewritten. */
const MAX_DIFFERENCES = 1000;

/** A stretch of the old sequence, and what stands in its place in the new. */
interface Run {
  from: number;
  count: number;
  to: number;
  newCount: number;
  isSame: boolean;
}

/** It keeps only the lines that differ, since there is one for every keystroke. */
export class TextChange {
  /** How many lines at the start are untouched. */
  private readonly head: number;
  private readonly before: string[];
  private readonly after: string[];
  private readonly lineCount: number;
  private lineRuns?: Run[];

  /** `firstLine` is where the edit began, if that is known. It tells equal lines apart. */
  constructor(before: string[], after: string[], firstLine = Infinity) {
    const [head, tail] = sharedEnds(before, after, firstLine - 1);
    this.head = head;
    this.before = before.slice(head, before.length - tail);
    this.after = after.slice(head, after.length - tail);
    this.lineCount = after.length;
  }

  get isEmpty(): boolean {
    return this.before.length + this.after.length === 0;
  }

  move(position: Position): Position {
    const { line, column, lost } = position;
    const index = line - 1 - this.head;
    const found = lost && this.findAdded(lost.text, lost.column, index);
    if (found) return found;
    if (index < 0) return position;
    if (index >= this.before.length) {
      return { ...position, line: line + this.after.length - this.before.length };
    }
    const text = this.before[index];
    const run = this.runs.find(({ from, count }) => index < from + count)!;
    const moved = run.isSame
      ? this.onLine(run.to + index - run.from, text, column)
      : (this.findAdded(text, column, index) ?? this.rewritten(run, index, column));
    return lost ? { ...moved, lost } : moved;
  }

  private get runs(): Run[] {
    const trim = (lines: string[]) => lines.map((line) => line.trim());
    return (this.lineRuns ??= compareLines(trim(this.before), trim(this.after)));
  }

  /** On a new line that differs from the old `text` by blanks at most. */
  private onLine(index: number, text: string, column: number | null): Position {
    const shift = indentOf(this.after[index]) - indentOf(text);
    return { line: this.head + index + 1, column: column && Math.max(column + shift, 1) };
  }

  private findAdded(text: string, column: number | null, near: number): Position | null {
    if (text.trim() === '') return null;
    const added = this.runs.flatMap(({ to, newCount, isSame }) =>
      isSame ? [] : Array.from({ length: newCount }, (_, line) => to + line),
    );
    const index = nearest(
      added.filter((each) => this.after[each].trim() === text.trim()),
      near,
    );
    return index === undefined ? null : this.onLine(index, text, column);
  }

  private rewritten(run: Run, index: number, column: number | null): Position {
    const text = this.before[index];
    const oldBlock = this.before.slice(run.from, run.from + run.count).join('\n');
    const newBlock = this.after.slice(run.to, run.to + run.newCount).join('\n');
    const start = this.before
      .slice(run.from, index)
      .reduce((sum, line) => sum + line.length + 1, 0);
    const runs = compareWords(oldBlock, newBlock);
    const kept = runs.find(
      ({ from, count, isSame }) =>
        isSame &&
        oldBlock.slice(Math.max(from, start), Math.min(from + count, start + text.length)).trim(),
    );
    if (!kept) {
      const paired = run.to + Math.min(index - run.from, Math.max(run.newCount - 1, 0));
      const line = Math.min(this.head + paired + 1, this.lineCount);
      return { line, column, lost: { text, column } };
    }
    const offset = column ? start + column - 1 : Math.max(kept.from, start + indentOf(text));
    const own = runs.find(({ from, count }) => offset < from + count);
    const moved = own ? own.to + (own.isSame ? offset - own.from : 0) : newBlock.length;
    const lines = newBlock.slice(0, moved).split('\n');
    return { line: this.head + run.to + lines.length, column: column && lines.at(-1)!.length + 1 };
  }
}

export function nearest(candidates: number[], to: number): number | undefined {
  return candidates.sort((a, b) => Math.abs(a - to) - Math.abs(b - to))[0];
}

function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}

/** How many items are the same at the start, and how many of the others at the end. */
export function sharedEnds(a: ArrayLike<string>, b: ArrayLike<string>, maxHead = Infinity) {
  const shorter = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < Math.min(shorter, maxHead) && a[head] === b[head]) head++;
  while (head + tail < shorter && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  return [head, tail];
}

/** In characters. The shared ends are taken whole, so that an edit within a word is exact too. */
function compareWords(before: string, after: string): Run[] {
  const [head, tail] = sharedEnds(before, after);
  const split = (text: string) => [
    text.slice(0, head),
    ...(text.slice(head, text.length - tail).match(/\w+|[^]/g) ?? []),
    text.slice(text.length - tail),
  ];
  return compare(split(before), split(after), (words) => words.join('').length);
}

/** Of equal lines, a diff pairs any. If all can keep their numbers and no fewer match, they do. */
function compareLines(before: string[], after: string[]): Run[] {
  const runs = compare(before, after);
  if (before.length !== after.length) return runs;
  const inPlace = runsOf(
    before.map((line, index) => ({ count: 1, newCount: 1, isSame: line === after[index] })),
  );
  const matched = (all: Run[]) => all.reduce((sum, run) => sum + (run.isSame ? run.count : 0), 0);
  return matched(inPlace) >= matched(runs) ? inPlace : runs;
}

function compare(before: string[], after: string[], size = (items: string[]) => items.length) {
  const changes = diffArrays(before, after, { maxEditLength: MAX_DIFFERENCES });
  return runsOf(
    changes?.map(({ added, removed, value }) => ({
      count: added ? 0 : size(value),
      newCount: removed ? 0 : size(value),
      isSame: !added && !removed,
    })) ?? [{ count: size(before), newCount: size(after), isSame: false }],
  );
}

/** Joins neighbours of one kind, and numbers them. */
function runsOf(steps: Omit<Run, 'from' | 'to'>[]): Run[] {
  const runs: Run[] = [];
  let [from, to] = [0, 0];
  for (const step of steps) {
    const last = runs.at(-1);
    if (last?.isSame === step.isSame) {
      last.count += step.count;
      last.newCount += step.newCount;
    } else runs.push({ ...step, from, to });
    from += step.count;
    to += step.newCount;
  }
  return runs;
}
