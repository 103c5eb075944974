/**
 * Regular expressions for grep, sed, expr and Perl. JavaScript's own cannot be stopped once they
 * run away, so these run on a small machine that charges each step to the build's budget.
 */
import { Refusal } from '../sandbox/problems';
import type { Budget } from './budget';
import { parseRegex, type RegexNode, type RegexOptions } from './regex-parser';

const MAX_INSTRUCTIONS = 10_000;
const MAX_PENDING_CHOICES = 1_000_000;

type Instruction =
  | Extract<RegexNode, { kind: 'character' | 'assertion' | 'backreference' }>
  /** Goes on with the next instruction, and tries `to` later. */
  | { kind: 'fork'; to: number }
  | { kind: 'jump'; to: number }
  | { kind: 'save'; slot: number };

export interface Match {
  start: number;
  end: number;
  /** The whole match, then groups 1 to 9; empty where a group took no part. */
  groups: string[];
  tookPart(group: number): boolean;
}

export class Regex {
  hasGroups = false;
  private readonly program: Instruction[] = [];
  private hasChoice = false;
  private hasBackreference = false;

  /** `source` is in POSIX's syntax, or else was parsed from another. */
  constructor(
    source: string | RegexNode,
    private readonly options: RegexOptions,
    private readonly budget: Budget,
  ) {
    if (typeof source === 'string') budget.spend(source.length * 10);
    this.compile(typeof source === 'string' ? parseRegex(source, options) : source);
  }

  /** The leftmost match that starts at `from` or later. */
  find(text: string, from = 0): Match | null {
    // A choice that failed at a position fails there again, unless back-references give it a past.
    const tried = new Set<number>();
    for (let start = from; start <= text.length; start++) {
      if (this.hasBackreference || tried.size > MAX_PENDING_CHOICES) tried.clear();
      const match = this.matchAt(text, start, tried);
      if (match) return match;
    }
    return null;
  }

  /** Every match, left to right, without overlaps. */
  *findAll(text: string): Generator<Match> {
    let previousEnd = -1;
    for (let match = this.find(text); match;) {
      if (match.end > previousEnd) yield match;
      previousEnd = match.end;
      match = this.find(text, Math.max(match.end, match.start + 1));
    }
  }

  /** The match that starts at `start` exactly. */
  matchAt(text: string, start: number, tried = new Set<number>()): Match | null {
    const { program } = this;
    const threads = [{ pc: 0, at: start, slots: [] as number[] }];
    let best: Match | null = null;
    for (let thread; (thread = threads.pop());) {
      let { pc, at, slots } = thread;
      for (; pc < program.length; pc++) {
        const step = program[pc];
        this.budget.spend(step.kind === 'fork' ? 20 : 2);
        if (step.kind === 'character') {
          if (at >= text.length || !step.accepts(text[at++])) break;
        } else if (step.kind === 'assertion') {
          if (!step.holds(text, at)) break;
        } else if (step.kind === 'jump') {
          pc = step.to - 1;
        } else if (step.kind === 'save') {
          slots = slots.slice();
          slots[step.slot] = at;
        } else if (step.kind === 'backreference') {
          const earlier = groupText(text, slots, step.group);
          this.budget.spend(earlier.length);
          if (!text.startsWith(earlier, at)) break;
          at += earlier.length;
        } else {
          const state = at * program.length + pc;
          if (tried.has(state) && !this.hasBackreference) break;
          tried.add(state);
          if (threads.push({ pc: step.to, at, slots }) > MAX_PENDING_CHOICES) {
            throw new Refusal('a regular expression has too many ways to match');
          }
        }
      }
      if (pc < program.length || (best && best.end >= at)) continue;
      const groups = Array.from({ length: 10 }, (_, group) => groupText(text, slots, group));
      groups[0] = text.slice(start, at);
      this.budget.spend(50);
      const tookPart = (group: number): boolean => !group || slots[group * 2 + 1] !== undefined;
      best = { start, end: at, groups, tookPart };
      // POSIX wants the longest alternative; repeats are greedy already.
      if (!this.hasChoice || this.options.takesFirstChoice) break;
    }
    return best;
  }

  private emit<T extends Instruction>(instruction: T): T {
    if (this.program.push(instruction) > MAX_INSTRUCTIONS) {
      throw new Refusal('a regular expression is too large');
    }
    return instruction;
  }

  private compile(node: RegexNode): void {
    this.budget.spend(10);
    if (node.kind === 'group') {
      this.hasGroups = true;
      if (node.group <= 9) this.emit({ kind: 'save', slot: node.group * 2 });
      this.compile(node.body);
      if (node.group <= 9) this.emit({ kind: 'save', slot: node.group * 2 + 1 });
    } else if (node.kind === 'repeat') {
      this.compileRepeat(node);
    } else if (node.kind === 'choice') {
      this.compileChoice(node.options);
    } else {
      this.hasBackreference ||= node.kind === 'backreference';
      this.emit(node);
    }
  }

  private compileRepeat({ body, min, max, isLazy }: RegexNode & { kind: 'repeat' }): void {
    for (let count = 0; count < min; count++) this.compile(body);
    const exits = [];
    for (let count = min; count < max; count++) {
      const top = this.program.length;
      // A lazy repeat leaves first, and keeps another round for later.
      if (isLazy) this.emit({ kind: 'fork', to: top + 2 });
      exits.push(this.emit({ kind: isLazy ? 'jump' : 'fork', to: Number.NaN }));
      this.compile(body);
      if (max === Infinity) {
        this.emit({ kind: 'jump', to: top });
        break;
      }
    }
    for (const exit of exits) exit.to = this.program.length;
  }

  private compileChoice(options: RegexNode[][]): void {
    const exits = [];
    for (const [index, sequence] of options.entries()) {
      const fork = index < options.length - 1 ? this.emit({ kind: 'fork', to: Number.NaN }) : null;
      for (const node of sequence) this.compile(node);
      if (!fork) break;
      this.hasChoice = true;
      exits.push(this.emit({ kind: 'jump', to: Number.NaN }));
      fork.to = this.program.length;
    }
    for (const exit of exits) exit.to = this.program.length;
  }
}

function groupText(text: string, slots: number[], group: number): string {
  const end = slots[group * 2 + 1];
  return end === undefined ? '' : text.slice(slots[group * 2], end);
}
