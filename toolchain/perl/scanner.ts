/**
 * The parser's place in a script. What a character means in Perl depends on what is expected there
 * (`/` divides or starts a pattern), so there is no separate pass that makes tokens.
 */
import { LIMITS } from '../sandbox/limits';
import type { Budget } from '../shell/budget';
import { global, PerlError, Unsupported, type Block, type Sigil, type Variable } from './syntax';

const CLOSERS: Record<string, string | undefined> = { '(': ')', '[': ']', '{': '}', '<': '>' };
const ALWAYS_GLOBAL = /^.(\W.*|\d+|_|a|b|ARGV|ENV|.*::.*)$/;

/** What is known of a script so far. The strings in it, which have scanners of their own, share it. */
export class Script {
  readonly subs = new Map<string, Block>();
  /** Functions that take no arguments, so that `SIZE + 1` is a sum. */
  readonly constants = new Set<string>();
  /** What follows `__DATA__`. */
  data = '';
  isStrict = false;
  warns = false;
  depth = 0;
  private readonly scopes = [new Map<string, Variable>()];
  private declared = 0;

  constructor(readonly budget: Budget) {}

  inScope<T>(read: () => T): T {
    const { isStrict } = this;
    this.scopes.unshift(new Map());
    const result = read();
    this.scopes.shift();
    this.isStrict = isStrict;
    return result;
  }

  /** A `my` variable, which is not in scope until it is given to `introduce`. */
  lexical(name: string): Variable {
    return { ...global(name), key: `${name} ${this.declared++}`, isLexical: true };
  }

  introduce(variable: Variable): void {
    this.scopes[0].set(variable.key.split(' ')[0], variable);
  }

  find(name: string): Variable | undefined {
    return this.scopes.find((scope) => scope.has(name))?.get(name);
  }
}

export class Scanner {
  at = 0;
  /** Variables that this statement declares. In `my $x = $x` the second is still the outer one. */
  declaring: Variable[] = [];
  private counted = { at: 0, lines: 0 };
  /** Where the last token ended, before any space that was skipped since. */
  private gap = { from: 0, to: 0 };
  /** The bodies of here-documents, which the end of their line jumps over. */
  private skipped = { from: -1, to: -1 };
  /** The last string in quotes that went over the end of a line. */
  private runaway = { from: 0, to: 0 };

  constructor(
    readonly text: string,
    readonly script: Script,
    private readonly firstLine = 1,
  ) {}

  lineAt(position: number): number {
    const { counted, text } = this;
    for (; counted.at < position; counted.at++) if (text[counted.at] === '\n') counted.lines++;
    for (; counted.at > position; counted.at--) if (text[counted.at - 1] === '\n') counted.lines--;
    return this.firstLine + counted.lines;
  }

  get line(): number {
    return this.lineAt(this.at);
  }

  /** Takes what a sticky pattern matches right here. */
  takeHere(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    this.script.budget.spend(5 + (match?.[0].length ?? 0));
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  /** Passes blanks, comments and documentation. */
  skipSpace(): void {
    const from = this.at;
    for (;;) {
      if (this.at === 0 || this.text[this.at - 1] === '\n') {
        if (this.at === this.skipped.from) this.at = this.skipped.to;
        if (this.takeHere(/=[a-z][^]*?(\n=cut\b.*|$)/y)) continue;
      }
      if (!this.takeHere(/[ \t\r\f]+|#.*|\n/y)) break;
    }
    if (this.at > from) this.gap = { from, to: this.at };
  }

  take(wanted: string | RegExp): string | null {
    this.skipSpace();
    if (typeof wanted !== 'string') return this.takeHere(wanted)?.[0] ?? null;
    if (!this.text.startsWith(wanted, this.at)) return null;
    this.at += wanted.length;
    return wanted;
  }

  sees(wanted: string | RegExp): string | null {
    const seen = this.take(wanted);
    this.at -= seen?.length ?? 0;
    return seen;
  }

  /** `opened` is the line of the bracket that `wanted` closes. */
  expect(wanted: string, opened?: number): void {
    if (this.take(wanted)) return;
    if (opened !== undefined && this.at === this.text.length) {
      throw new PerlError(`syntax error: a '${wanted}' is missing for what opens here`, opened);
    }
    this.fail(`'${wanted}'`);
  }

  /** What is missing belongs after the last token, which may be on an earlier line than the next. */
  fail(expected: string, isAboutNext = false): never {
    this.skipSpace();
    const end = this.gap.to === this.at ? this.gap.from : this.at;
    if (this.runaway.to > 0 && this.lineAt(this.runaway.to) === this.lineAt(end)) {
      const message = 'syntax error: this string runs on into later lines; is a quote missing?';
      throw new PerlError(message, this.lineAt(this.runaway.from));
    }
    const [next] = /^(\w+|[\xc0-\xff][\x80-\xbf]*|.?)/.exec(this.text.substr(this.at, 40))!;
    const found = next ? `'${next}'` : 'the end';
    if (next >= '\x80') {
      throw new PerlError(`syntax error: ${found} is not ASCII; type it again plainly`, this.line);
    }
    const line = isAboutNext && next ? this.line : this.lineAt(end);
    throw new PerlError(`syntax error: expected ${expected} before ${found}`, line);
  }

  lacks(what: string): never {
    throw new Unsupported(what, this.line);
  }

  nested<T>(read: () => T): T {
    if (++this.script.depth > LIMITS.perlNesting) {
      throw new PerlError(`this is nested more than ${LIMITS.perlNesting} deep`, this.line);
    }
    const result = read();
    this.script.depth--;
    return result;
  }

  variable(sigil: Sigil, name: string): Variable {
    const key = sigil + name.replace(/^(main)?::/, '');
    const known = this.script.find(sigil + name);
    if (known || !this.script.isStrict || ALWAYS_GLOBAL.test(sigil + name)) {
      return known ?? global(key);
    }
    throw new PerlError(`${key} is not declared; 'use strict' wants 'my ${key}' first`, this.line);
  }

  introduceDeclared(): void {
    for (const variable of this.declaring.splice(0)) this.script.introduce(variable);
  }

  /** What lies between the character here and its partner, with every backslash left in. */
  delimited(): { body: string; opener: string; closer: string; line: number } {
    const { text, line, at: from } = this;
    const opener = text[from];
    const closer = CLOSERS[opener] ?? opener;
    for (let at = from + 1, depth = 1; at < text.length; at++) {
      if (text[at] === '\\') at++;
      else if (text[at] === closer && --depth === 0) {
        this.at = at + 1;
        if (opener === closer && this.line > line) this.runaway = { from, to: at };
        return { body: text.slice(from + 1, at), opener, closer, line };
      } else if (text[at] === opener && opener !== closer) depth++;
    }
    throw new PerlError(`syntax error: the ${opener ?? 'quote'} here is never closed`, line);
  }

  /** The lines after this one, and after any earlier here-document of it, up to `end`. */
  hereDocument(end: string, isIndented: boolean): { body: string; line: number } {
    const { text } = this;
    const from = text.indexOf('\n', this.at) + 1 || text.length;
    const start = this.skipped.from === from ? this.skipped.to : from;
    for (let at = start; at < text.length;) {
      const next = text.indexOf('\n', at) + 1 || text.length;
      const written = text.slice(at, next).replace(/\n$/, '');
      if ((isIndented ? written.trimStart() : written) === end) {
        this.skipped = { from, to: next };
        const indent = written.slice(0, written.length - end.length);
        const lines = text.slice(start, at).split('\n');
        const body = lines.map((one) => (one.startsWith(indent) ? one.slice(indent.length) : one));
        return { body: body.join('\n'), line: this.lineAt(start) };
      }
      at = next;
    }
    throw new PerlError(`syntax error: no line with just ${end} ends this text`, this.line);
  }
}
