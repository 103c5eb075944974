/** Splits C, assembly, linker scripts and usys.pl into tokens. Any text will do, however unfinished. */
import { Conditionals } from './conditionals';

export type Language = 'c' | 'assembly' | 'linker-script' | 'perl';

export interface Span {
  start: number;
  end: number;
}

export interface Token extends Span {
  kind: 'name' | 'literal' | 'mark';
  text: string;
  startsLine: boolean;
  /** The offset of the `#` of the preprocessor line that holds it, or -1. */
  directive: number;
}

export interface Lexed {
  tokens: Token[];
  comments: Span[];
}

export function languageOf(path: string): Language | null {
  if (/\.[ch]$/i.test(path)) return 'c';
  if (/\.s$/i.test(path)) return 'assembly';
  if (/(^|\/)usys\.pl$/.test(path)) return 'perl';
  return /\.lds?$/.test(path) ? 'linker-script' : null;
}

const PIECE = new RegExp(
  [
    /(\/\/(?:.*\\\n)*.*|\/\*[^]*?(?:\*\/|$))/,
    /([A-Za-z_]\w*)/,
    /(\d[\w.]*|"[^"\\\n]*(?:\\[^][^"\\\n]*)*"?|'(?:\\.\w{0,3}|[^'\\\n])')/,
    /\\\n|\n|->|##|<<|\.\.\.|[=!<>]=|\S/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

const DIRECTIVE = /#[ \t]*(include|define|undef|if|ifdef|ifndef|elif|else|endif)\b/y;

export function lex(text: string, language: Language): Lexed {
  const tokens: Token[] = [];
  const comments: Span[] = [];
  let startsLine = true;
  let directive = -1;
  PIECE.lastIndex = 0;
  for (let found; (found = PIECE.exec(text));) {
    const piece = found[0];
    const start = found.index;
    const end = start + piece.length;
    if (piece === '\n') {
      startsLine = true;
      directive = -1;
    } else if (found[1]) {
      comments.push({ start, end });
    } else if (piece[0] === '#' && directive < 0 && isHashComment(text, start, language)) {
      PIECE.lastIndex = endOfLine(text, start);
      comments.push({ start, end: PIECE.lastIndex });
    } else if (language === 'perl' && /^["'][A-Z_a-z]\w*["']$/.test(piece)) {
      // The names of the stubs stand in strings.
      const inside = { text: piece.slice(1, -1), start: start + 1, end: end - 1 };
      tokens.push({ kind: 'name', ...inside, startsLine, directive });
    } else if (piece !== '\\\n') {
      if (piece === '#' && startsLine) directive = start;
      const kind = found[2] ? 'name' : found[3] ? 'literal' : 'mark';
      tokens.push({ kind, text: piece, start, end, startsLine, directive });
      startsLine = false;
    }
  }
  return { tokens, comments };
}

function isHashComment(text: string, start: number, language: Language): boolean {
  DIRECTIVE.lastIndex = start;
  return language === 'perl' || (language === 'assembly' && !DIRECTIVE.test(text));
}

/** Whether a macro is defined, if that is known. */
type IsDefined = (macro: string) => boolean | undefined;

/**
 * Without the branches that `#if 0`, `#if 1` and the macros that are known rule out. Any other
 * condition may depend on the compiler's flags, so all its branches stay.
 */
export function liveTokens(tokens: Token[], isDefined: IsDefined = () => undefined): Token[] {
  const conditionals = new Conditionals();
  return tokens.filter(({ start, directive }, at) => {
    if (start === directive && /^(if(n?def)?|elif|else|endif)$/.test(tokens[at + 1]?.text)) {
      const words: string[] = [];
      while (tokens[++at]?.directive === start) words.push(tokens[at].text);
      const [word = '', ...rest] = words;
      const test = { ifdef: 'defined ', ifndef: '!defined ' }[word] ?? '';
      const keyword = word === 'endif' ? word : word.startsWith('if') ? 'if' : 'else';
      if (word) conditionals.step(keyword, truthOf(test + rest.join(' '), isDefined));
    }
    return !conditionals.isDead;
  });
}

/** Of a condition made of `0`, `1`, `defined`, `!`, `&&` and `||`. Undefined where it cannot be told. */
function truthOf(condition: string, isDefined: IsDefined): boolean | undefined {
  const plain = condition.replace(/\( (\w+) \)/g, '$1').replace(/ /g, '');
  if (plain.includes('(')) return /^0&&[^|]*$/.test(plain) ? false : undefined;
  const ofTerm = (term: string): boolean | undefined => {
    const [, not, digit, macro] = /^(!?)(?:([01])|defined(\w+))$/.exec(term) ?? [];
    const value = digit ? digit === '1' : macro ? isDefined(macro) : undefined;
    return value === undefined ? undefined : value !== (not === '!');
  };
  const choices = plain.split('||').map((choice) => {
    const terms = choice.split('&&').map(ofTerm);
    return terms.includes(false) ? false : terms.includes(undefined) ? undefined : true;
  });
  return choices.includes(true) || (choices.includes(undefined) ? undefined : false);
}

/** A piece of code without its comments and preprocessor lines, and with one space for each gap. */
export function oneLine(text: string, language: Language = 'c'): string {
  return liveTokens(lex(text, language).tokens)
    .filter(({ directive }) => directive < 0)
    .map(({ text, start }, at, all) => (all[at - 1]?.end < start ? ` ${text}` : text))
    .join('');
}

export function endOfLine(text: string, offset: number): number {
  const end = text.indexOf('\n', offset);
  return end < 0 ? text.length : end;
}

/**
 * For each bracket, the index of its partner; any other token is its own partner. While the braces
 * do not add up, as they seldom do during typing, a `}` in the first column closes all that is open.
 */
export function pairBrackets(tokens: Token[], text: string): Int32Array {
  const partners = Int32Array.from(tokens, (_, index) => index);
  let surplus = 0;
  for (const token of tokens) surplus += Number(token.text === '{') - Number(token.text === '}');
  const open: number[] = [];
  const close = (at: number): void => {
    partners[at] = open.pop()!;
    partners[partners[at]] = at;
  };
  const innermost = (): string | undefined => tokens[open[open.length - 1]]?.text;
  tokens.forEach(({ text: mark, start }, at) => {
    if (mark === '(' || mark === '[' || mark === '{') open.push(at);
    else if (innermost() === (mark === ')' ? '(' : mark === ']' ? '[' : null)) close(at);
    else if (mark === '}') {
      while (open.length > 0 && innermost() !== '{') open.pop();
      if (surplus > 0 && text[start - 1] === '\n') {
        const outermost = open.findIndex((other) => tokens[other].text === '{');
        for (const inner of open.splice(outermost + 1)) {
          if (tokens[inner].text === '{') partners[inner] = at;
        }
      }
      if (open.length > 0) close(at);
    }
  });
  for (const at of open) if (tokens[at].text === '{') partners[at] = tokens.length;
  return partners;
}

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

export const TAG_WORDS = words('struct union enum');
export const TYPE_WORDS = words('void char short int long float double signed unsigned _Bool');
export const QUALIFIERS = words(
  'static extern typedef const volatile register auto inline __inline __inline__ restrict __restrict __volatile__ __extension__ _Noreturn noreturn',
);
/** Each is followed by parentheses that say nothing about what is declared. */
export const ANNOTATIONS = words('__attribute__ __attribute asm __asm __asm__ _Alignas');
const STATEMENT_WORDS = words(
  'if else for while do switch case default break continue return goto sizeof',
);

export function startsType(word: string): boolean {
  return TYPE_WORDS.has(word) || TAG_WORDS.has(word) || QUALIFIERS.has(word);
}

export function isKeyword(word: string): boolean {
  return startsType(word) || ANNOTATIONS.has(word) || STATEMENT_WORDS.has(word);
}
