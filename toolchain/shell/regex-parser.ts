import { checkShellDepth } from './budget';
import { ToolError } from './tool';

export type RegexNode =
  | { kind: 'character'; accepts: (character: string) => boolean }
  | { kind: 'assertion'; holds: (text: string, position: number) => boolean }
  | { kind: 'backreference'; group: number }
  | { kind: 'group'; group: number; body: RegexNode }
  | { kind: 'repeat'; min: number; max: number; body: RegexNode; isLazy?: boolean }
  | { kind: 'choice'; options: RegexNode[][] };

export interface RegexOptions {
  /** POSIX extended syntax, as with `grep -E`; otherwise basic syntax with GNU's additions. */
  extended?: boolean;
  ignoreCase?: boolean;
  /** As in Perl, the first alternative that fits wins. In POSIX the longest does. */
  takesFirstChoice?: boolean;
}

export const CHARACTER_CLASSES = new Map([
  ['alpha', /[A-Za-z]/],
  ['digit', /\d/],
  ['alnum', /[A-Za-z\d]/],
  ['upper', /[A-Z]/],
  ['lower', /[a-z]/],
  ['space', /[ \t-\r]/],
  ['blank', /[ \t]/],
  ['punct', /[!-/:-@[-`{-~]/],
  ['print', /[ -~]/],
  ['graph', /[!-~]/],
  ['cntrl', /[^ -~\x80-\uffff]/],
  ['xdigit', /[\dA-Fa-f]/],
]);

const ESCAPED_CLASSES: Record<string, RegExp | undefined> = {
  w: /\w/,
  W: /\W/,
  s: /[ \t-\r]/,
  S: /[^ \t-\r]/,
  n: /\n/,
  r: /\r/,
  t: /\t/,
};

const inWord = (text: string, position: number): boolean => /\w/.test(text[position] ?? '');

export const ESCAPED_ASSERTIONS: Record<
  string,
  ((text: string, at: number) => boolean) | undefined
> = {
  b: (text, at) => inWord(text, at - 1) !== inWord(text, at),
  B: (text, at) => inWord(text, at - 1) === inWord(text, at),
  '<': (text, at) => !inWord(text, at - 1) && inWord(text, at),
  '>': (text, at) => inWord(text, at - 1) && !inWord(text, at),
};

/** Reads a bracket expression whose `[` stands just before `start`; null if it is never closed. */
export function readBracket(
  source: string,
  start: number,
  negators: string,
): { negated: boolean; contains: (character: string) => boolean; end: number } | null {
  const negated = negators.includes(source[start] ?? ' ');
  const first = negated ? start + 1 : start;
  const classes = new Set<RegExp>();
  const ranges: [string, string][] = [];
  let at = first;
  while (source[at] !== ']' || at === first) {
    if (at >= source.length) return null;
    const named = /^\[:(\w+):\]/.exec(source.slice(at, at + 10));
    const known = named && CHARACTER_CLASSES.get(named[1]);
    const control = source[at] === '\\' && /[nrt]/.test(source[at + 1] ?? '');
    if (known) {
      classes.add(known);
      at += named[0].length;
    } else if (control) {
      classes.add(ESCAPED_CLASSES[source[at + 1]] as RegExp);
      at += 2;
    } else {
      const isRange = source[at + 1] === '-' && (source[at + 2] ?? ']') !== ']';
      ranges.push([source[at], source[isRange ? at + 2 : at]]);
      at += isRange ? 3 : 1;
    }
  }
  const known = new Map<string, boolean>();
  const contains = (character: string): boolean => {
    const answer =
      known.get(character) ??
      (ranges.some(([low, high]) => low <= character && character <= high) ||
        [...classes].some((members) => members.test(character)));
    known.set(character, answer);
    return answer;
  };
  return { negated, contains, end: at + 1 };
}

export function parseRegex(source: string, options: RegexOptions): RegexNode {
  let at = 0;
  let groups = 0;
  const spelling = (operator: string): string => (options.extended ? operator : `\\${operator}`);
  const sees = (operator: string): boolean => source.startsWith(spelling(operator), at);
  const fail = (reason: string): never => {
    throw new ToolError(`bad regular expression '${source}': ${reason}`);
  };

  function take(operator: string): boolean {
    if (!sees(operator)) return false;
    at += spelling(operator).length;
    return true;
  }

  function oneOf(contains: (character: string) => boolean, negated = false): RegexNode {
    const test = options.ignoreCase
      ? (c: string) => contains(c.toLowerCase()) || contains(c.toUpperCase())
      : contains;
    return { kind: 'character', accepts: negated ? (c) => !test(c) : test };
  }

  function readChoice(depth: number): RegexNode {
    checkShellDepth(depth);
    const choices: RegexNode[][] = [];
    do {
      const sequence: RegexNode[] = [];
      while (at < source.length && !sees('|') && !(depth > 0 && sees(')'))) {
        const atom = readAtom(depth, sequence.length === 0);
        sequence.push(atom.kind === 'assertion' ? atom : readRepeats(atom, depth));
      }
      choices.push(sequence);
    } while (take('|'));
    return { kind: 'choice', options: choices };
  }

  function readRepeats(body: RegexNode, depth: number): RegexNode {
    checkShellDepth(depth);
    const repeat = (min: number, max: number): RegexNode =>
      readRepeats({ kind: 'repeat', min, max, body }, depth + 1);
    if (source[at] === '*') {
      at++;
      return repeat(0, Infinity);
    }
    if (take('+')) return repeat(1, Infinity);
    if (take('?')) return repeat(0, 1);
    if (!take('{')) return body;
    const [counts, min, comma, max] = /^(\d*)(,?)(\d*)/.exec(source.slice(at)) as RegExpExecArray;
    at += counts.length;
    if (!counts || !take('}')) fail('a { holds no count');
    return repeat(Number(min), comma ? Number(max || Infinity) : Number(min));
  }

  function readAtom(depth: number, first: boolean): RegexNode {
    if (take('(')) {
      const group = ++groups;
      const body = readChoice(depth + 1);
      return take(')') ? { kind: 'group', group, body } : fail('a ( is never closed');
    }
    const character = source[at++];
    const last = at === source.length || sees(')') || sees('|');
    if (character === '.') return { kind: 'character', accepts: () => true };
    if (character === '^' && (first || options.extended)) {
      return { kind: 'assertion', holds: (_, position) => position === 0 };
    }
    if (character === '$' && (last || options.extended)) {
      return { kind: 'assertion', holds: (text, position) => position === text.length };
    }
    if (character === '[') {
      const bracket = readBracket(source, at, '^') ?? fail('a [ is never closed');
      at = bracket.end;
      return oneOf(bracket.contains, bracket.negated);
    }
    return character === '\\' ? readEscape() : oneOf((c) => c === character);
  }

  function readEscape(): RegexNode {
    const character = source[at++] ?? fail('it ends in a backslash');
    if (/[1-9]/.test(character)) return { kind: 'backreference', group: Number(character) };
    const holds = ESCAPED_ASSERTIONS[character];
    if (holds) return { kind: 'assertion', holds };
    const members = ESCAPED_CLASSES[character];
    return oneOf(members ? (c) => members.test(c) : (c) => c === character);
  }

  return readChoice(0);
}
