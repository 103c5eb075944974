/** Perl's regular expressions, read into the form that the shell's bounded engine runs. */
import { checkShellDepth, type Budget } from '../shell/budget';
import { Regex } from '../shell/regex';
import { CHARACTER_CLASSES, ESCAPED_ASSERTIONS, type RegexNode } from '../shell/regex-parser';
import { ESCAPE, unescaped } from './escapes';
import { PerlError, Unsupported } from './syntax';

type Test = (character: string) => boolean;
type Assertion = (text: string, at: number) => boolean;

const CLASSES: Record<string, RegExp | undefined> = { d: /\d/, w: /\w/, s: /[ \t-\r]/, h: /[ \t]/ };
const atEnd: Assertion = (text, at) => at >= text.length - (text.endsWith('\n') ? 1 : 0);
const ASSERTIONS: Record<string, Assertion | undefined> = {
  b: ESCAPED_ASSERTIONS.b,
  B: ESCAPED_ASSERTIONS.B,
  A: (_, at) => at === 0,
  z: (text, at) => at === text.length,
  Z: atEnd,
};
const MAX_GROUPS = 9;

export class Pattern {
  readonly regex: Regex;
  groupCount = 0;
  private at = 0;

  constructor(
    readonly source: string,
    readonly flags: string,
    private readonly budget: Budget,
  ) {
    budget.spend(source.length * 100);
    const tree = this.readChoice(flags, 0);
    if (this.at < source.length) this.fail('a ) closes nothing');
    this.regex = this.compiled(tree);
  }

  private compiled(tree: RegexNode): Regex {
    return new Regex(tree, { takesFirstChoice: true }, this.budget);
  }

  private fail(reason: string): never {
    throw new PerlError(`bad regular expression /${this.source.slice(0, 80)}/: ${reason}`);
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.source);
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  private readChoice(flags: string, depth: number): RegexNode {
    checkShellDepth(depth);
    const options: RegexNode[][] = [[]];
    const skipBlanks = (): unknown => flags.includes('x') && this.take(/(\s|#.*)+/y);
    for (skipBlanks(); this.at < this.source.length && this.source[this.at] !== ')'; skipBlanks()) {
      const more = this.take(/\(\?([imsx]+)\)/y);
      if (more) flags += more[1];
      else if (this.take(/\|/y)) options.push([]);
      else {
        const atom = this.readAtom(flags, depth);
        skipBlanks();
        options.at(-1)!.push(this.readRepeat(atom));
      }
    }
    return { kind: 'choice', options };
  }

  private readRepeat(body: RegexNode): RegexNode {
    const [, sign, least, comma, most, manner] =
      this.take(/(?:([*+?])|\{(\d+)(,?)(\d*)\})([?+]?)/y) ?? [];
    if (manner === undefined) return body;
    if (manner === '+') throw new Unsupported('possessive repeats in a pattern');
    const min = sign ? Number(sign === '+') : Number(least);
    const max = sign ? (sign === '?' ? 1 : Infinity) : comma ? Number(most || Infinity) : min;
    return { kind: 'repeat', min, max, body, isLazy: manner === '?' };
  }

  private readAtom(flags: string, depth: number): RegexNode {
    const holds = (test: Assertion): RegexNode => ({ kind: 'assertion', holds: test });
    const oneOf = (test: Test, isNegated = false): RegexNode => ({
      kind: 'character',
      accepts: flags.includes('i')
        ? (c) => (test(c.toLowerCase()) || test(c.toUpperCase())) !== isNegated
        : (c) => test(c) !== isNegated,
    });
    const byLine = flags.includes('m');
    if (this.take(/\(/y)) return this.readGroup(flags, depth + 1);
    if (this.take(/[*+?]/y)) this.fail('a repeat follows nothing');
    if (this.take(/\./y)) return oneOf((c) => c !== '\n' || flags.includes('s'));
    if (this.take(/\^/y)) {
      return holds((text, at) => at === 0 || (byLine && text[at - 1] === '\n' && at < text.length));
    }
    if (this.take(/\$/y))
      return holds((text, at) => atEnd(text, at) || (byLine && text[at] === '\n'));
    const bracket = this.take(/\[(\^?)/y);
    if (bracket) return oneOf(this.readBracket(), bracket[1] === '^');
    const escape = this.take(/\\([bBAzZ1-9])/y)?.[1];
    if (escape) {
      const assertion = ASSERTIONS[escape];
      return assertion ? holds(assertion) : { kind: 'backreference', group: Number(escape) };
    }
    const member = this.readMember();
    return oneOf(typeof member === 'string' ? (c) => c === member : member);
  }

  private readGroup(flags: string, depth: number): RegexNode {
    const [, look, reset, more] = this.take(/\?(?:([=!])|(\^?)([imsx]*):)/y) ?? [];
    if (this.source[this.at] === '?') {
      throw new Unsupported(`(${this.source.substr(this.at, 3)}...) in a pattern`);
    }
    const group = look || more !== undefined ? 0 : ++this.groupCount;
    if (group > MAX_GROUPS) throw new Unsupported(`more than ${MAX_GROUPS} groups in a pattern`);
    const groupsBefore = this.groupCount;
    const body = this.readChoice((reset ? '' : flags) + (more ?? ''), depth);
    if (!this.take(/\)/y)) this.fail('a ( is never closed');
    if (!look) return group ? { kind: 'group', group, body } : body;
    if (this.groupCount > groupsBefore) throw new Unsupported('a group inside a look-ahead');
    const ahead = this.compiled(body);
    return { kind: 'assertion', holds: (text, at) => !!ahead.matchAt(text, at) === (look === '=') };
  }

  /** One character, or a class of them such as `\d`. */
  private readMember(): string | Test {
    if (!this.take(/\\/y)) return this.source[this.at++];
    const escape = this.take(ESCAPE)?.[0] ?? this.fail('it ends in a backslash');
    const members = CLASSES[escape.toLowerCase()];
    if (members) return (c) => members.test(c) === escape > 'Z';
    if (/^[A-Za-z]$/.test(escape) && unescaped(escape) === escape) {
      throw new Unsupported(`\\${escape} in a pattern`);
    }
    return unescaped(escape);
  }

  private readBracket(): Test {
    const tests: Test[] = [];
    do {
      if (this.at >= this.source.length) this.fail('a [ is never closed');
      const name = this.take(/\[:(\w+):\]/y)?.[1];
      const named = name && (CHARACTER_CLASSES.get(name) ?? this.fail(`there is no [:${name}:]`));
      const low = named ? (c: string) => named.test(c) : this.readMember();
      const high = typeof low === 'string' && this.take(/-(?=[^\]])/y) ? this.readMember() : low;
      if (typeof low !== 'string') tests.push(low);
      else if (typeof high === 'string') tests.push((c) => low <= c && c <= high);
      else tests.push((c) => c === low || c === '-' || high(c));
    } while (!this.take(/\]/y));
    this.budget.spend(tests.length * 256);
    const members = Array.from({ length: 256 }, (_, code) =>
      tests.some((test) => test(String.fromCharCode(code))),
    );
    return (c) => members[c.charCodeAt(0)] === true;
  }
}
