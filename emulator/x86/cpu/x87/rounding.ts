/**
 * Turns exact results into numbers that fit, and reports what that lost. See Intel SDM vol. 1,
 * 4.8.4.
 */
import { bitLength, shift } from '../../../core/big-integers';
import { type Fpu, Rounding, Status } from './fpu';
import { exactly, EXTENDED, type Format, infinity, type Real, scaleOf, zero } from './real';

/** An unmasked overflow or underflow leaves its result, this many powers of two nearer to 1. */
const WRAP = 24576;

/** By the control word's precision field. Only the significand shrinks, not the range. */
const WORKING_FORMATS = [24, 64, 53, 64].map((precision) => ({ ...EXTENDED, precision }));

export interface Rounded {
  size: bigint;
  /** `Inexact` if bits were lost, and `C1` if the size went up. */
  status: number;
}

/** The format for the results of add, subtract, multiply, divide and square root. */
export function workingFormat(fpu: Fpu): Format {
  return WORKING_FORMATS[(fpu.control >> 8) & 3];
}

/** Takes the lowest `bits` bits off a size. */
export function dropBits(
  rounding: Rounding,
  negative: boolean,
  size: bigint,
  bits: number,
): Rounded {
  if (bits <= 0) return { size: shift(size, -bits), status: 0 };
  const kept = shift(size, -bits);
  const lost = size - shift(kept, bits);
  if (lost === 0n) return { size: kept, status: 0 };
  let up = roundsOutward(rounding, negative);
  if (rounding === Rounding.Nearest) {
    const half = shift(1n, bits - 1);
    up = lost > half || (lost === half && (kept & 1n) === 1n);
  }
  if (up) return { size: kept + 1n, status: Status.Inexact | Status.C1 };
  return { size: kept, status: Status.Inexact };
}

function roundsOutward(rounding: Rounding, negative: boolean): boolean {
  return rounding === (negative ? Rounding.Down : Rounding.Up);
}

export function roundToInteger(rounding: Rounding, value: Real): Rounded {
  return dropBits(rounding, value.negative, value.significand, -scaleOf(value));
}

/**
 * Rounds `size * 2 ** scale`. A size that is itself inexact must have at least two bits more than the
 * format, and the lowest of them set.
 */
export function round(
  fpu: Fpu,
  format: Format,
  negative: boolean,
  size: bigint,
  scale: number,
): Real {
  if (size === 0n) return zero(negative);
  const { precision, bias } = format;
  const excess = bitLength(size) - precision;
  const rounded = dropBits(fpu.rounding, negative, size, excess);
  let roundedScale = scale + excess;
  const carried = rounded.status & Status.C1 && bitLength(rounded.size) > precision;
  const magnitude = roundedScale + precision - (carried ? 0 : 1);

  if (magnitude > bias || magnitude < 1 - bias) {
    const large = magnitude > 0;
    const exception = large ? Status.Overflow : Status.Underflow;
    if (fpu.masks(exception)) {
      return large
        ? overflow(fpu, format, negative)
        : underflow(fpu, format, negative, size, scale);
    }
    // Memory has no room for a wrapped result, so it gets none.
    if (bias !== EXTENDED.bias) fpu.raise(exception);
    fpu.status |= exception;
    if (large ? magnitude - WRAP > bias : magnitude + WRAP < 1 - bias) {
      fpu.status |= large ? Status.Inexact | Status.C1 : Status.Inexact;
      return large ? infinity(negative) : zero(negative);
    }
    roundedScale += large ? -WRAP : WRAP;
  }
  fpu.status |= rounded.status;
  return exactly(negative, rounded.size, roundedScale);
}

function overflow(fpu: Fpu, { precision, bias }: Format, negative: boolean): Real {
  fpu.status |= Status.Overflow | Status.Inexact;
  if (fpu.rounding !== Rounding.Nearest && !roundsOutward(fpu.rounding, negative)) {
    return exactly(negative, shift(1n, precision) - 1n, bias + 1 - precision);
  }
  fpu.status |= Status.C1;
  return infinity(negative);
}

function underflow(fpu: Fpu, format: Format, negative: boolean, size: bigint, scale: number): Real {
  const leastScale = 2 - format.bias - format.precision;
  const rounded = dropBits(fpu.rounding, negative, size, leastScale - scale);
  if (rounded.status) fpu.status |= Status.Underflow | rounded.status;
  return exactly(negative, rounded.size, leastScale);
}
