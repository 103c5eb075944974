/**
 * The x87's 80-bit numbers. All arithmetic on them is done on integers, never in the host's floating
 * point, so that every host gives the same bits.
 */
import { absolute, bitLength, shift } from '../../../core/big-integers';

export const enum Kind {
  Zero,
  Finite,
  Infinity,
  NaN,
  /** A pattern whose integer bit contradicts its exponent. Computing with one is invalid. */
  Unsupported,
}

export interface Real {
  readonly kind: Kind;
  readonly negative: boolean;
  /** As stored: with the bias, and 0 for a denormal. */
  readonly exponent: number;
  /** 64 bits, of which the top one is the integer bit. */
  readonly significand: bigint;
  /** Whether it was a denormal in the format that it came from. */
  readonly denormal: boolean;
}

export interface Format {
  /** Bits in the significand, with the integer bit. */
  readonly precision: number;
  /** The largest power of two that fits, which is also the bias. */
  readonly bias: number;
}

export const SINGLE: Format = { precision: 24, bias: 127 };
export const DOUBLE: Format = { precision: 53, bias: 1023 };
export const EXTENDED: Format = { precision: 64, bias: 16383 };

export const INTEGER_BIT = 1n << 63n;
const QUIET_BIT = 1n << 62n;
const SPECIAL_EXPONENT = 0x7fff;
/** The power of two that the lowest bit of a denormal stands for. */
const LEAST_SCALE = 1 - EXTENDED.bias - 63;

export function fromFields(negative: boolean, exponent: number, significand: bigint): Real {
  const kind = classify(exponent, significand);
  return { kind, negative, exponent, significand, denormal: kind === Kind.Finite && !exponent };
}

function classify(exponent: number, significand: bigint): Kind {
  if (exponent === 0) return significand === 0n ? Kind.Zero : Kind.Finite;
  if (significand < INTEGER_BIT) return Kind.Unsupported;
  if (exponent !== SPECIAL_EXPONENT) return Kind.Finite;
  return significand === INTEGER_BIT ? Kind.Infinity : Kind.NaN;
}

export const zero = (negative: boolean): Real => fromFields(negative, 0, 0n);
export const infinity = (negative: boolean): Real =>
  fromFields(negative, SPECIAL_EXPONENT, INTEGER_BIT);
export const ONE = fromFields(false, EXTENDED.bias, INTEGER_BIT);
/** The NaN that an invalid operation gives. */
export const INDEFINITE = fromFields(true, SPECIAL_EXPONENT, INTEGER_BIT | QUIET_BIT);

export function withSign(value: Real, negative: boolean): Real {
  const { kind, exponent, significand, denormal } = value;
  return { kind, negative, exponent, significand, denormal };
}

export function isSignalling(value: Real): boolean {
  return value.kind === Kind.NaN && (value.significand & QUIET_BIT) === 0n;
}

export function quieted(nan: Real): Real {
  return fromFields(nan.negative, nan.exponent, nan.significand | QUIET_BIT);
}

/** A finite value's size is `significand * 2 ** scaleOf(value)`. */
export function scaleOf(value: Real): number {
  return LEAST_SCALE + Math.max(value.exponent - 1, 0);
}

/** The power of two that a finite value's leading bit stands for. */
export function magnitudeOf(value: Real): number {
  if (value.exponent) return value.exponent - EXTENDED.bias;
  return LEAST_SCALE + bitLength(value.significand) - 1;
}

/** `size * 2 ** scale`, which has to fit without rounding. */
export function exactly(negative: boolean, size: bigint, scale: number): Real {
  if (size === 0n) return zero(negative);
  const storedScale = Math.max(scale + bitLength(size) - 64, LEAST_SCALE);
  const significand = shift(size, scale - storedScale);
  const exponent = significand < INTEGER_BIT ? 0 : storedScale - LEAST_SCALE + 1;
  return fromFields(negative, exponent, significand);
}

export function fromInteger(value: bigint): Real {
  return exactly(value < 0n, absolute(value), 0);
}

export function fromExtendedBits(bits: bigint): Real {
  const top = Number(bits >> 64n);
  return fromFields(top > SPECIAL_EXPONENT, top & SPECIAL_EXPONENT, BigInt.asUintN(64, bits));
}

export function toExtendedBits({ negative, exponent, significand }: Real): bigint {
  return (BigInt(negative ? exponent | 0x8000 : exponent) << 64n) | significand;
}

/** Widens a single or a double. A signalling NaN stays one. */
export function fromBits(bits: bigint, { precision, bias }: Format): Real {
  const special = 2 * bias + 1;
  const top = Number(shift(bits, 1 - precision));
  const negative = top > special;
  const exponent = top & special;
  const fraction = shift(BigInt.asUintN(precision - 1, bits), 64 - precision);
  if (exponent === 0) {
    return { ...exactly(negative, fraction, 1 - bias - 63), denormal: fraction !== 0n };
  }
  const widened = exponent === special ? SPECIAL_EXPONENT : exponent - bias + EXTENDED.bias;
  return fromFields(negative, widened, INTEGER_BIT | fraction);
}

/** Narrows a value that has already been rounded to a single or a double. */
export function toBits(value: Real, { precision, bias }: Format): bigint {
  const special = 2 * bias + 1;
  const exponent =
    value.exponent === SPECIAL_EXPONENT ? special : value.exponent - EXTENDED.bias + bias;
  const significand = shift(value.significand, precision - 64 + Math.min(exponent - 1, 0));
  const top = (value.negative ? special + 1 : 0) + Math.max(exponent, 0);
  return shift(BigInt(top), precision - 1) | BigInt.asUintN(precision - 1, significand);
}
