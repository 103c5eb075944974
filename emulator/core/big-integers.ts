/** What floating point needs of integers. It is done on them so that every host gives the same bits. */

export function bitLength(value: bigint): number {
  let length = 0;
  for (; value > 0xffffffffffffffffn; value >>= 64n) length += 64;
  const high = Number(value >> 32n);
  return length + (high ? 64 - Math.clz32(high) : 32 - Math.clz32(Number(value)));
}

/** Multiplies by a power of two, rounding down. */
export function shift(value: bigint, bits: number): bigint {
  return bits ? value << BigInt(bits) : value;
}

export function absolute(value: bigint): bigint {
  return value < 0n ? -value : value;
}

// These two set the lowest bit of a result that is inexact, which is all that rounding needs to know.

export function stickyQuotient(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  return quotient * divisor === dividend ? quotient : quotient | 1n;
}

export function stickyRoot(square: bigint): bigint {
  // Newton's method, from above.
  let root = shift(1n, (bitLength(square) + 1) >> 1);
  while (root * root > square) root = (root + square / root) >> 1n;
  return root * root === square ? root : root | 1n;
}
