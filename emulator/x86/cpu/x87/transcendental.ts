/**
 * Sines, logarithms and the like. They are worked out to over 100 bits and rounded once. Real CPUs
 * promise only to be within one unit in the last place, so their last bit can differ from ours. See
 * Intel SDM vol. 1, 5.2.4.
 */
import { absolute, bitLength, shift } from '../../../core/big-integers';
import { checkDenormal, divideByZero, notANumber, order, signedSignificand } from './arithmetic';
import { type Fpu, Status } from './fpu';
import {
  exactly,
  EXTENDED,
  infinity,
  Kind,
  magnitudeOf,
  ONE,
  type Real,
  scaleOf,
  withSign,
  zero,
} from './real';
import { dropBits, round } from './rounding';
import * as series from './series';
import { FRACTION_BITS, LN_10, LN_2, over, PI, times, UNIT } from './series';

/** Hardware reduces angles with only 66 bits of pi, and results near its multiples show that. */
const HARDWARE_PI_BITS = 66;
const QUARTER_TURN = shift(PI, HARDWARE_PI_BITS - 2 - FRACTION_BITS);
const QUARTER_TURN_SCALE = 1 - HARDWARE_PI_BITS;
const MINUS_ONE = withSign(ONE, true);

/** `value * 2 ** scale`, with a sign and any number of bits. */
interface Wide {
  value: bigint;
  scale: number;
}

const widen = (real: Real): Wide => ({ value: signedSignificand(real), scale: scaleOf(real) });
const fromFixed = (value: bigint): Wide => ({ value, scale: -FRACTION_BITS });
const toFixed = ({ value, scale }: Wide): bigint => shift(value, scale + FRACTION_BITS);
const negated = ({ value, scale }: Wide): Wide => ({ value: -value, scale });

function product(a: Wide, b: Wide): Wide {
  return { value: a.value * b.value, scale: a.scale + b.scale };
}

function quotient(a: Wide, b: Wide): Wide {
  const extra = 2 * FRACTION_BITS;
  return { value: shift(a.value, extra) / b.value, scale: a.scale - b.scale - extra };
}

/** Like hardware, this calls every result inexact, even the few that are not. */
function finish(fpu: Fpu, { value, scale }: Wide): Real {
  const result = round(fpu, EXTENDED, value < 0n, absolute(value), scale);
  fpu.status |= result.exponent ? Status.Inexact : Status.Inexact | Status.Underflow;
  return result;
}

/** What `fld1` and the six opcodes after it load. */
const CONSTANTS = [UNIT, over(LN_10, LN_2), over(UNIT, LN_2), PI, over(LN_2, LN_10), LN_2, 0n];

/** A constant follows the rounding mode, but reports nothing. */
export function constant(fpu: Fpu, index: number): Real {
  const excess = bitLength(CONSTANTS[index]) - EXTENDED.precision;
  const { size } = dropBits(fpu.rounding, false, CONSTANTS[index], excess);
  return exactly(false, size, excess - FRACTION_BITS);
}

/** Hardware leaves an angle of 2 ** 63 or more for the program to reduce. */
export function isHugeAngle(angle: Real): boolean {
  return angle.kind === Kind.Finite && magnitudeOf(angle) >= 63;
}

function sineAndCosine(angle: Real): [Wide, Wide] {
  let rest = widen(angle);
  let quarters = 0n;
  if (magnitudeOf(angle) >= -1) {
    const size = shift(angle.significand, rest.scale - QUARTER_TURN_SCALE);
    quarters = ((size + QUARTER_TURN / 2n) / QUARTER_TURN) * (angle.negative ? -1n : 1n);
    const value = (angle.negative ? -size : size) - quarters * QUARTER_TURN;
    rest = { value, scale: QUARTER_TURN_SCALE };
  }
  let sine = product(rest, fromFixed(series.sineRatio(toFixed(rest))));
  let cosine = fromFixed(series.cosine(toFixed(rest)));
  for (let turn = Number(quarters & 3n); turn > 0; turn--) [sine, cosine] = [cosine, negated(sine)];
  return [sine, cosine];
}

function trigonometric(
  atZero: (angle: Real) => Real,
  pick: (sine: Wide, cosine: Wide) => Wide,
): (fpu: Fpu, angle: Real) => Real {
  return (fpu, angle) => {
    const nan = notANumber(fpu, angle);
    if (nan) return nan;
    if (angle.kind === Kind.Infinity) return fpu.invalid();
    if (angle.kind === Kind.Zero) return atZero(angle);
    checkDenormal(fpu, angle);
    return finish(fpu, pick(...sineAndCosine(angle)));
  };
}

export const sine = trigonometric(
  (angle) => angle,
  (sine) => sine,
);
export const cosine = trigonometric(
  () => ONE,
  (_, cosine) => cosine,
);
export const tangent = trigonometric((angle) => angle, quotient);

/** The angle of the point (x, y). */
export function arctangent(fpu: Fpu, x: Real, y: Real): Real {
  const nan = notANumber(fpu, x, y);
  if (nan) return nan;
  checkDenormal(fpu, x, y);
  const steep = order(withSign(y, false), withSign(x, false)) > 0;
  const [short, long] = steep ? [x, y] : [y, x];
  // The angle to the nearer axis.
  let angle = fromFixed(short.kind === Kind.Infinity ? PI / 4n : 0n);
  if (short.kind === Kind.Finite && long.kind === Kind.Finite) {
    const slope = quotient(widen(withSign(short, false)), widen(withSign(long, false)));
    angle = product(slope, fromFixed(series.arctangentRatio(toFixed(slope))));
  }
  if (steep) angle = fromFixed(PI / 2n - toFixed(angle));
  if (x.negative) angle = fromFixed(PI - toFixed(angle));
  if (angle.value === 0n) return zero(y.negative);
  return finish(fpu, y.negative ? negated(angle) : angle);
}

/** `2 ** x - 1`. Beyond -1 and 1 the result is undefined, and hardware hands back x. */
export function powerOfTwoLessOne(fpu: Fpu, x: Real): Real {
  const nan = notANumber(fpu, x);
  if (nan) return nan;
  if (x.kind === Kind.Zero) return x;
  if (x.kind === Kind.Infinity) return x.negative ? MINUS_ONE : x;
  checkDenormal(fpu, x);
  if (order(x, MINUS_ONE) === 0) return finish(fpu, fromFixed(-UNIT / 2n));
  if (magnitudeOf(x) >= 0) return finish(fpu, widen(x));
  const power = product(widen(x), fromFixed(LN_2));
  return finish(fpu, product(power, fromFixed(series.exponentialRatio(toFixed(power)))));
}

/** log2(1 + x), for an x between -1 and 1. */
function logarithmNearOne(x: Wide): Wide {
  return product(x, fromFixed(over(series.logarithmRatio(toFixed(x)), LN_2)));
}

function logarithm({ value, scale }: Wide): Wide {
  // Split off the power of two that leaves a factor between 0.75 and 1.5.
  const power = bitLength(value + value / 3n) - 1;
  const rest = shift(value, FRACTION_BITS - power) - UNIT;
  const fraction = times(rest, over(series.logarithmRatio(rest), LN_2));
  return fromFixed(BigInt(power + scale) * UNIT + fraction);
}

/** `y` times a logarithm of `x`, which is zero where `x` is `root`. */
function timesLogarithm(fpu: Fpu, x: Real, y: Real, root: Real, log: () => Wide): Real {
  const side = order(x, root);
  const infinite = x.kind === Kind.Infinity || y.kind === Kind.Infinity;
  if (infinite && (side === 0 || y.kind === Kind.Zero)) return fpu.invalid();
  checkDenormal(fpu, x, y);
  const negative = y.negative !== (side < 0 || x.negative);
  if (infinite) return infinity(negative);
  if (side === 0 || y.kind === Kind.Zero) return zero(negative);
  return finish(fpu, product(widen(y), log()));
}

/** `y * log2(x)` */
export function scaledLogarithm(fpu: Fpu, x: Real, y: Real): Real {
  const nan = notANumber(fpu, x, y);
  if (nan) return nan;
  if (x.kind === Kind.Zero) {
    if (y.kind === Kind.Zero) return fpu.invalid();
    return y.kind === Kind.Infinity ? infinity(!y.negative) : divideByZero(fpu, !y.negative);
  }
  if (x.negative) return fpu.invalid();
  return timesLogarithm(fpu, x, y, ONE, () => logarithm(widen(x)));
}

/** `y * log2(x + 1)` */
export function scaledLogarithmOfSum(fpu: Fpu, x: Real, y: Real): Real {
  const nan = notANumber(fpu, x, y);
  if (nan) return nan;
  if (order(x, MINUS_ONE) <= 0) return fpu.invalid();
  return timesLogarithm(fpu, x, y, zero(false), () =>
    magnitudeOf(x) < -1
      ? logarithmNearOne(widen(x))
      : logarithm(fromFixed(toFixed(widen(x)) + UNIT)),
  );
}
