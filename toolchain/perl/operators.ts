/** The operators that need only the values of their operands. */
import { checkTextLength } from '../shell/budget';
import { PerlError } from './syntax';
import { integer, isTrue, toBits, toIndex, toNumber, toText, truth } from './values';
import type { Numeric, Value } from './values';

type Operator = (left: Value, right: Value) => Value;

const isWhole = (value: Numeric): boolean =>
  typeof value === 'bigint' || Number.isSafeInteger(value);
const unsigned = (value: Value): bigint => BigInt.asUintN(64, toBits(value));
const bits = (value: bigint): Value => integer(BigInt.asUintN(64, value));

/** `exact` is for whole numbers that a double would round. It gives null if the result is not whole. */
function arithmetic(
  real: (a: number, b: number) => number,
  exact: (a: bigint, b: bigint) => bigint | null,
): Operator {
  return (left, right) => {
    const [a, b] = [toNumber(left), toNumber(right)];
    const result = real(Number(a), Number(b));
    const isRounded = typeof a === 'bigint' || typeof b === 'bigint' || Math.abs(result) >= 2 ** 53;
    if (!isRounded || !isWhole(a) || !isWhole(b) || Math.abs(result) > 2 ** 64) return result;
    const whole = exact(BigInt(a), BigInt(b));
    return whole === null ? result : integer(whole);
  };
}

function divisor<T extends Numeric>(value: T): T {
  if (Number(value) === 0) throw new PerlError('Illegal division by zero');
  return value;
}

const order = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);
const byNumber = (a: Value, b: Value): number => order(toNumber(a), toNumber(b));
export const byText = (a: Value, b: Value): number => order(toText(a), toText(b));

function comparisons(compare: (a: Value, b: Value) => number, names: string): [string, Operator][] {
  const signs = [[0], [-1, 1], [-1], [1], [-1, 0], [0, 1]];
  return names
    .split(' ')
    .map((name, at) => [
      name,
      signs[at] ? (a, b) => truth(signs[at].includes(compare(a, b))) : compare,
    ]);
}

const shift = (value: Value, by: number): Value =>
  Math.abs(by) > 63 ? 0 : bits(unsigned(value) << BigInt(by));

export const BINARY = new Map<string, Operator>([
  [
    '+',
    arithmetic(
      (a, b) => a + b,
      (a, b) => a + b,
    ),
  ],
  [
    '-',
    arithmetic(
      (a, b) => a - b,
      (a, b) => a - b,
    ),
  ],
  [
    '*',
    arithmetic(
      (a, b) => a * b,
      (a, b) => a * b,
    ),
  ],
  [
    '/',
    arithmetic(
      (a, b) => a / divisor(b),
      (a, b) => (a % b === 0n ? a / b : null),
    ),
  ],
  [
    '**',
    arithmetic(
      (a, b) => a ** b,
      (a, b) => (b >= 0n && b <= 64n ? a ** b : null),
    ),
  ],
  ['%', (a, b) => integer(((toBits(a) % divisor(toBits(b))) + toBits(b)) % toBits(b))],
  ['&', (a, b) => bits(toBits(a) & toBits(b))],
  ['|', (a, b) => bits(toBits(a) | toBits(b))],
  ['^', (a, b) => bits(toBits(a) ^ toBits(b))],
  ['<<', (a, b) => shift(a, toIndex(b))],
  ['>>', (a, b) => shift(a, -toIndex(b))],
  ['.', (a, b) => toText(a) + toText(b)],
  ['x', (a, b) => repeated(toText(a), toIndex(b))],
  ['xor', (a, b) => truth(isTrue(a) !== isTrue(b))],
  ...comparisons(byNumber, '== != < > <= >= <=>'),
  ...comparisons(byText, 'eq ne lt gt le ge cmp'),
]);

export function repeated(text: string, times: number): string {
  if (text === '' || times <= 0) return '';
  checkTextLength(text.length * times);
  return text.repeat(times);
}

export function unary(operator: string, value: Value): Value {
  if (operator === '!') return truth(!isTrue(value));
  if (operator === '~') return bits(~toBits(value));
  return typeof value === 'string' && /^[A-Za-z_]/.test(value)
    ? `-${value}`
    : BINARY.get('-')!(0, value);
}

export const isWord = (value: Value): value is string =>
  typeof value === 'string' && /^[A-Za-z]+\d*$/.test(value);

/** `++`, which also counts in words: `a9` is followed by `b0`, and `zz` by `aaa`. */
export function successor(value: Value): Value {
  if (!isWord(value)) return BINARY.get('+')!(value, 1);
  let at = value.length - 1;
  while (at >= 0 && 'zZ9'.includes(value[at])) at--;
  const wrapped = value.slice(at + 1).replace(/./g, (last) => 'aA0'['zZ9'.indexOf(last)]);
  if (at < 0) return wrapped[0] + wrapped;
  return value.slice(0, at) + String.fromCharCode(value.charCodeAt(at) + 1) + wrapped;
}

export function* range(from: Value, to: Value): Generator<Value> {
  if (!isWord(from)) {
    for (let at = toIndex(from), last = toIndex(to); at <= last; at++) yield at;
    return;
  }
  for (let word = from; word.length <= toText(to).length; word = toText(successor(word))) {
    yield word;
    if (word === to) return;
  }
}
