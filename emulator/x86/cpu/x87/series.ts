/** Power series in fixed point: a bigint here stands for itself divided by `UNIT`. */

/** Leaves over 100 good bits in the logarithm of a number that is next to 1. */
export const FRACTION_BITS = 176;
const FRACTION = BigInt(FRACTION_BITS);
export const UNIT = 1n << FRACTION;

export function times(a: bigint, b: bigint): bigint {
  return (a * b) >> FRACTION;
}

export function over(a: bigint, b: bigint): bigint {
  return (a << FRACTION) / b;
}

/** Sums terms that start at 1, where term `n` is the one before times `x * above(n) / below(n)`. */
function series(x: bigint, ratio: (n: number) => [number, number]): bigint {
  let total = 0n;
  for (let n = 1, term = UNIT; term !== 0n; n++) {
    total += term;
    const [above, below] = ratio(n);
    term = (times(term, x) * BigInt(above)) / BigInt(below);
  }
  return total;
}

// Most of these are divided by x, so that a tiny argument loses no precision.

/** sin(x) / x */
export function sineRatio(x: bigint): bigint {
  return series(times(x, x), (n) => [-1, 2 * n * (2 * n + 1)]);
}

export function cosine(x: bigint): bigint {
  return series(times(x, x), (n) => [-1, 2 * n * (2 * n - 1)]);
}

/** (exp(x) - 1) / x */
export function exponentialRatio(x: bigint): bigint {
  return series(x, (n) => [1, n + 1]);
}

/** ln(1 + x) / x, by way of the inverse hyperbolic tangent of x / (2 + x). */
export function logarithmRatio(x: bigint): bigint {
  const z = over(x, 2n * UNIT + x);
  const sum = series(times(z, z), (n) => [2 * n - 1, 2 * n + 1]);
  return over(2n * sum, 2n * UNIT + x);
}

/** atan(x) / x, by Euler's series, which gains a bit a term even at 1. */
export function arctangentRatio(x: bigint): bigint {
  const square = times(x, x);
  const sum = series(over(square, UNIT + square), (n) => [2 * n, 2 * n + 1]);
  return over(sum, UNIT + square);
}

export const PI = 4n * arctangentRatio(UNIT);
export const LN_2 = logarithmRatio(UNIT);
/** 10 is 2 ** 3 times 1.25. */
export const LN_10 = 3n * LN_2 + logarithmRatio(UNIT / 4n) / 4n;
