import { escapeText } from '../../../common';
import { DebugError } from '../debug-error';
import {
  arrayType,
  charType,
  DOUBLE,
  FLOAT,
  fromBytes,
  fromNumber,
  integerType,
  type DataModel,
  type Value,
} from './value';

export interface Token {
  kind: 'name' | 'literal' | 'operator';
  text: string;
  /** Where it starts in the expression. */
  at: number;
}

const TOKEN =
  /\s*(?:([A-Za-z_]\w*|\$\$?\w*)|(0[xX]\w*|\.?\d(?:[eE][+-]|[\w.])*|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|(->|\+\+|--|(?:<<|>>|[-+*/%&|^<>=!])=|<<|>>|&&|\|\||[-+*/%&|^~!<>=?:.,@()[\]]))/y;
const ESCAPES: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };

export function tokenise(expression: string): Token[] {
  const tokens: Token[] = [];
  const end = expression.trimEnd().length;
  for (let at = 0; at < end; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const match = TOKEN.exec(expression);
    if (!match) throw syntaxError(expression.slice(at));
    const kind = match[1] ? 'name' : match[2] ? 'literal' : 'operator';
    tokens.push({ kind, text: match[0].trimStart(), at });
  }
  return tokens;
}

export function syntaxError(rest: string): DebugError {
  const near = escapeText(rest.trim().slice(0, 40));
  return new DebugError(
    near ? `A syntax error in the expression, near "${near}".` : 'The expression ends too soon.',
  );
}

export function literal(text: string, model: DataModel): Value {
  if (text.startsWith('"')) {
    const bytes = Uint8Array.from([...unescape(text), 0]);
    return fromBytes(arrayType(charType(model), bytes.length), bytes);
  }
  if (text.startsWith("'")) {
    const bytes = unescape(text);
    if (bytes.length !== 1) throw new DebugError(`${escapeText(text)} is not one character.`);
    return fromNumber(charType(model), bytes[0]);
  }
  const [, digits, suffix] =
    /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?l{0,2}|l{1,2}u)$/i.exec(text) ?? [];
  if (digits !== undefined) return integer(digits, suffix.toLowerCase(), model);
  const real = /[.e]/i.test(text) ? Number(text.replace(/[fl]$/i, '')) : NaN;
  if (Number.isNaN(real)) throw new DebugError(`Invalid number "${text}".`);
  return fromNumber(/f$/i.test(text) ? FLOAT : DOUBLE, real);
}

/** It gets the first type that it fits. A decimal number is unsigned only if it says so. */
function integer(digits: string, suffix: string, model: DataModel): Value {
  const value = BigInt(digits.replace(/^0(?=\d)/, '0o'));
  const unsigned = suffix.includes('u');
  for (const size of suffix.includes('ll') ? [8] : [suffix.includes('l') ? model.wordSize : 4, 8]) {
    const limit = 1n << BigInt(size * 8);
    if (!unsigned && value < limit / 2n) return fromNumber(integerType(size, true, model), value);
    const mayBeUnsigned = unsigned || digits.startsWith('0') || size === 8;
    if (mayBeUnsigned && value < limit) return fromNumber(integerType(size, false, model), value);
  }
  throw new DebugError(`The number ${digits} is too large.`);
}

function unescape(quoted: string): number[] {
  const parts = quoted.slice(1, -1).matchAll(/\\([0-7]{1,3})|\\x([\da-fA-F]{1,2})|\\(.)|[^\\]+/gs);
  return [...parts].flatMap(([plain, octal, hex, letter]) => {
    if (octal || hex) return [parseInt(octal ?? hex, octal ? 8 : 16) & 0xff];
    return letter ? [ESCAPES[letter] ?? letter.charCodeAt(0)] : [...Buffer.from(plain)];
  });
}
