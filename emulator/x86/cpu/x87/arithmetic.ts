/** The operations that have an exactly rounded result. See Intel SDM vol. 1, 5.2.2 and 8.5. */
import { absolute, shift, stickyQuotient, stickyRoot } from '../../../core/big-integers';
import { type Fpu, Rounding, Status } from './fpu';
import {
  exactly,
  EXTENDED,
  fromInteger,
  infinity,
  isSignalling,
  Kind,
  magnitudeOf,
  quieted,
  type Real,
  scaleOf,
  withSign,
  zero,
} from './real';
import { dropBits, round, roundToInteger, workingFormat } from './rounding';

/** An addend this many bits below the other only decides which way the sum is rounded. */
const NEGLIGIBLE = 140;
/** Enough to leave more than 66 bits in a quotient or a root, even of a denormal. */
const EXTRA_BITS = 132;
/** Scaling by more than this takes any number out of range, wrapped or not. */
const LARGEST_SCALING = 1n << 17n;

/** The result if an operand is no number, and otherwise null. */
export function notANumber(fpu: Fpu, a: Real, b = a): Real | null {
  if (a.kind < Kind.NaN && b.kind < Kind.NaN) return null;
  if (a.kind === Kind.Unsupported || b.kind === Kind.Unsupported) return fpu.invalid();
  if (isSignalling(a) || isSignalling(b)) fpu.raise(Status.Invalid);
  if (a.kind !== b.kind) return quieted(a.kind === Kind.NaN ? a : b);
  if (a.significand === b.significand) return quieted(a.negative ? b : a);
  return quieted(a.significand > b.significand ? a : b);
}

/** Call once the operation is known to be valid, since the other exceptions come first. */
export function checkDenormal(fpu: Fpu, a: Real, b = a): void {
  if (a.denormal || b.denormal) fpu.raise(Status.Denormal);
}

export function divideByZero(fpu: Fpu, negative: boolean): Real {
  fpu.raise(Status.ZeroDivide);
  return infinity(negative);
}

export function signedSignificand(value: Real): bigint {
  return value.negative ? -value.significand : value.significand;
}

export function add(fpu: Fpu, a: Real, b: Real): Real {
  return notANumber(fpu, a, b) ?? sum(fpu, a, b);
}

export function subtract(fpu: Fpu, a: Real, b: Real): Real {
  return notANumber(fpu, a, b) ?? sum(fpu, a, withSign(b, !b.negative));
}

function sum(fpu: Fpu, a: Real, b: Real): Real {
  const opposed = a.negative !== b.negative;
  if (a.kind === Kind.Infinity && b.kind === Kind.Infinity && opposed) return fpu.invalid();
  checkDenormal(fpu, a, b);
  const large = a.exponent >= b.exponent ? a : b;
  const small = large === a ? b : a;
  if (large.kind === Kind.Infinity) return large;
  const gap = Math.min(scaleOf(large) - scaleOf(small), NEGLIGIBLE);
  const total = shift(signedSignificand(large), gap) + signedSignificand(small);
  if (total === 0n) return zero(opposed ? fpu.rounding === Rounding.Down : a.negative);
  return round(fpu, workingFormat(fpu), total < 0n, absolute(total), scaleOf(large) - gap);
}

export function multiply(fpu: Fpu, a: Real, b: Real): Real {
  const nan = notANumber(fpu, a, b);
  if (nan) return nan;
  const infinite = a.kind === Kind.Infinity || b.kind === Kind.Infinity;
  if (infinite && (a.kind === Kind.Zero || b.kind === Kind.Zero)) return fpu.invalid();
  checkDenormal(fpu, a, b);
  const negative = a.negative !== b.negative;
  if (infinite) return infinity(negative);
  const product = a.significand * b.significand;
  return round(fpu, workingFormat(fpu), negative, product, scaleOf(a) + scaleOf(b));
}

export function divide(fpu: Fpu, a: Real, b: Real): Real {
  const nan = notANumber(fpu, a, b);
  if (nan) return nan;
  const negative = a.negative !== b.negative;
  if (a.kind === b.kind && a.kind !== Kind.Finite) return fpu.invalid();
  if (a.kind === Kind.Finite && b.kind === Kind.Zero) return divideByZero(fpu, negative);
  checkDenormal(fpu, a, b);
  if (a.kind === Kind.Infinity) return infinity(negative);
  if (b.kind === Kind.Infinity) return zero(negative);
  const size = stickyQuotient(shift(a.significand, EXTRA_BITS), b.significand);
  return round(fpu, workingFormat(fpu), negative, size, scaleOf(a) - scaleOf(b) - EXTRA_BITS);
}

export function squareRoot(fpu: Fpu, value: Real): Real {
  const nan = notANumber(fpu, value);
  if (nan) return nan;
  if (value.negative && value.kind !== Kind.Zero) return fpu.invalid();
  if (value.kind !== Kind.Finite) return value;
  checkDenormal(fpu, value);
  const extra = EXTRA_BITS + (scaleOf(value) & 1);
  const size = stickyRoot(shift(value.significand, extra));
  return round(fpu, workingFormat(fpu), false, size, (scaleOf(value) - extra) / 2);
}

export function nearestInteger(fpu: Fpu, value: Real): Real {
  const nan = notANumber(fpu, value);
  if (nan) return nan;
  checkDenormal(fpu, value);
  if (scaleOf(value) >= 0) return value;
  const { size, status } = roundToInteger(fpu.rounding, value);
  fpu.status |= status;
  return exactly(value.negative, size, 0);
}

/** `value * 2 ** power`, with the power cut to a whole number. */
export function scale(fpu: Fpu, value: Real, power: Real): Real {
  const nan = notANumber(fpu, value, power);
  if (nan) return nan;
  const endless = power.kind === Kind.Infinity;
  if (endless && value.kind === (power.negative ? Kind.Infinity : Kind.Zero)) return fpu.invalid();
  checkDenormal(fpu, value, power);
  if (value.kind !== Kind.Finite) return value;
  if (endless) return power.negative ? zero(value.negative) : infinity(value.negative);
  const { size } = roundToInteger(Rounding.TowardZero, power);
  const bits = Number(size < LARGEST_SCALING ? size : LARGEST_SCALING) * (power.negative ? -1 : 1);
  return round(fpu, EXTENDED, value.negative, value.significand, scaleOf(value) + bits);
}

/** The exponent and the significand, as numbers. */
export function extract(fpu: Fpu, value: Real): [Real, Real] {
  const nan = notANumber(fpu, value);
  if (nan) return [nan, nan];
  if (value.kind === Kind.Zero) return [divideByZero(fpu, true), value];
  if (value.kind === Kind.Infinity) return [infinity(false), value];
  checkDenormal(fpu, value);
  const magnitude = magnitudeOf(value);
  const significand = exactly(value.negative, value.significand, scaleOf(value) - magnitude);
  return [fromInteger(BigInt(magnitude)), significand];
}

/**
 * One step of a remainder, whose quotient is rounded as given. C2 says that more steps are needed;
 * after the last, C0, C3 and C1 hold the quotient's low bits.
 */
export function remainder(fpu: Fpu, a: Real, b: Real, rounding: Rounding): Real {
  const nan = notANumber(fpu, a, b);
  if (nan) return nan;
  if (a.kind === Kind.Infinity || b.kind === Kind.Zero) return fpu.invalid();
  checkDenormal(fpu, a, b);
  fpu.setConditions(Status.Conditions, 0);
  if (a.kind === Kind.Zero) return a;
  if (b.kind === Kind.Infinity) return round(fpu, EXTENDED, a.negative, a.significand, scaleOf(a));

  // A step takes off from 32 to 63 bits, and leaves a multiple of 32 for later.
  const gap = magnitudeOf(a) - magnitudeOf(b);
  const postponed = gap < 64 ? 0 : (gap & ~31) - 32;
  const common = Math.min(scaleOf(a), scaleOf(b) + postponed);
  const dividend = shift(a.significand, scaleOf(a) - common);
  const divisor = shift(b.significand, scaleOf(b) + postponed - common);
  const quarters = ((dividend << 2n) / divisor) | ((dividend << 2n) % divisor ? 1n : 0n);
  const quotient = dropBits(postponed ? Rounding.TowardZero : rounding, false, quarters, 2).size;
  const rest = dividend - quotient * divisor;
  const low = Number(quotient & 7n);
  const bits = (low & 4 ? Status.C0 : 0) | (low & 2 ? Status.C3 : 0) | (low & 1 ? Status.C1 : 0);
  fpu.status |= postponed ? Status.C2 : bits;
  return round(fpu, EXTENDED, a.negative !== rest < 0n, absolute(rest), common);
}

/** Negative, zero or positive as `a` is below, equal to or above `b`. Neither may be a NaN. */
export function order(a: Real, b: Real): number {
  if (a.kind === Kind.Zero && b.kind === Kind.Zero) return 0;
  const sign = a.negative ? -1 : 1;
  if (a.negative !== b.negative) return sign;
  return sign * (scaleOf(a) - scaleOf(b) || Number(a.significand - b.significand));
}
