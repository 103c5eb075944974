/** Perl's values, and how each reads as a number, a string or a truth. Strings hold a byte a character. */
import { formatReal } from '../shell/field';
import type { Handle } from './files';
import type { Pattern } from './pattern';
import type { Scope } from './scope';
import type { Block } from './syntax';

/** A whole number is a bigint only where a double cannot hold it, so that all 64 bits are exact. */
export type Numeric = number | bigint;
export type Value = undefined | string | Numeric | Reference;

/** A place for one value. Lists are made of these, since a loop or a function can change their items. */
export interface Cell {
  value: Value;
  /** Where the next `m//g` starts. */
  position?: number;
}
export type Hash = Map<string, Cell>;
export type Container = Cell | Cell[] | Hash;

export type Reference =
  | { type: 'SCALAR'; target: Cell }
  | { type: 'ARRAY'; target: Cell[] }
  | { type: 'HASH'; target: Hash }
  | { type: 'CODE'; target: { body: Block; scope: Scope } }
  | { type: 'Regexp'; target: Pattern }
  | { type: 'GLOB'; target: Handle };

/** What an expression gives: one value, or a list. */
export type Result = Value | Cell[];

export const cellsOf = (values: readonly Value[]): Cell[] => values.map((value) => ({ value }));
export const valuesOf = (cells: readonly Cell[]): Value[] => cells.map(({ value }) => value);
export const truth = (holds: boolean): Value => (holds ? 1 : '');
export const isTrue = (value: Value): boolean => !!value && value !== '0';

export function referenceTo(target: Container): Reference {
  if (Array.isArray(target)) return { type: 'ARRAY', target };
  return target instanceof Map ? { type: 'HASH', target } : { type: 'SCALAR', target };
}

/** As in Perl, a result beyond 64 bits becomes a real number. */
export function integer(value: bigint): Numeric {
  const isExact = value >= -(2n ** 63n) && value < 2n ** 64n;
  return isExact && !Number.isSafeInteger(Number(value)) ? value : Number(value);
}

const addresses = new WeakMap<object, number>();
let lastAddress = 0x10000;

export function toNumber(value: Value): Numeric {
  if (typeof value === 'object') {
    if (!addresses.has(value.target)) addresses.set(value.target, (lastAddress += 24));
    return addresses.get(value.target)!;
  }
  if (typeof value !== 'string') return value ?? 0;
  const [, digits = '0'] = /^\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)/i.exec(value) ?? [];
  return /^-?\d{16,20}$/.test(digits) ? integer(BigInt(digits)) : Number(digits);
}

export const toIndex = (value: Value): number => Math.trunc(Number(toNumber(value))) || 0;

/** For the operators that work on 64 bits. A real number that is too large gives the nearest. */
export function toBits(value: Value): bigint {
  const number = toNumber(value);
  if (typeof number === 'bigint') return number;
  if (number >= 2 ** 64) return 2n ** 64n - 1n;
  return BigInt(Math.trunc(Math.max(number, -(2 ** 63))) || 0);
}

export function toText(value: Value): string {
  if (typeof value === 'object') {
    if (value.type === 'Regexp') return `(?^${value.target.flags}:${value.target.source})`;
    return `${value.type}(0x${toNumber(value).toString(16)})`;
  }
  if (typeof value !== 'number' || Number.isSafeInteger(value)) return String(value ?? '');
  if (!Number.isFinite(value)) return String(value).replace('inity', '');
  return (value < 0 ? '-' : '') + formatReal(Math.abs(value), 'g', 15);
}
