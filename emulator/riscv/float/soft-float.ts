/**
 * IEEE 754 arithmetic on the bits of singles and doubles, as the F and D extensions have it: any NaN that
 * comes out is the canonical one, and a result is tiny if it is so after rounding. Each operation works
 * out its exact result as an integer times a power of two, and `round` does the rest.
 */
import { absolute, bitLength, shift, stickyQuotient, stickyRoot } from '../../core/big-integers';

/** As in `frm`. */
export const enum Rounding {
  NearestEven,
  TowardZero,
  Down,
  Up,
  NearestAway,
}

/** As in `fflags`. */
const enum Flag {
  Inexact = 1,
  Underflow = 2,
  Overflow = 4,
  DivideByZero = 8,
  Invalid = 16,
}

export class Format {
  readonly sign: bigint;
  readonly infinity: bigint;
  readonly quiet: bigint;
  readonly nan: bigint;
  /** The power of two that the lowest bit of a subnormal stands for. */
  readonly leastScale: number;

  /** `precision` counts the hidden bit too. */
  constructor(
    readonly width: number,
    readonly precision: number,
  ) {
    this.sign = shift(1n, width - 1);
    this.infinity = this.sign - shift(1n, precision - 1);
    this.quiet = shift(1n, precision - 2);
    this.nan = this.infinity | this.quiet;
    this.leastScale = 3 - 2 ** (width - precision - 1) - precision;
  }

  unpack(bits: bigint): Value {
    const [negative, rest] = [bits >= this.sign, bits & ~this.sign];
    if (rest >= this.infinity) {
      const kind = rest === this.infinity ? 'infinite' : rest & this.quiet ? 'quiet' : 'signalling';
      return { kind, negative, size: 1n, scale: 0 };
    }
    const above = Math.max(Number(shift(rest, 1 - this.precision)) - 1, 0);
    const size = rest - shift(BigInt(above), this.precision - 1);
    return { kind: 'finite', negative, size, scale: this.leastScale + above };
  }
}

export const SINGLE = new Format(32, 24);
export const DOUBLE = new Format(64, 53);

/** A finite one is `size * 2 ** scale`. Only a zero has the size 0. */
export interface Value {
  kind: 'finite' | 'infinite' | 'quiet' | 'signalling';
  negative: boolean;
  size: bigint;
  scale: number;
}

export const isNan = ({ kind }: Value): boolean => kind === 'quiet' || kind === 'signalling';
export const negated = (value: Value): Value => ({ ...value, negative: !value.negative });
const isInfinite = ({ kind }: Value): boolean => kind === 'infinite';
const signedSize = ({ negative, size }: Value): bigint => (negative ? -size : size);

/** Enough to leave more than 55 bits in a quotient or a root, even of a subnormal. */
const EXTRA_BITS = 112;

/** One instruction's arithmetic: the format and the rounding of its result, and the flags that it raises. */
export class Arithmetic {
  flags = 0;

  constructor(
    private readonly format: Format,
    private readonly rounding: Rounding,
  ) {}

  add(a: Value, b: Value): bigint {
    if (this.anyNan(a, b)) return this.format.nan;
    const opposed = a.negative !== b.negative;
    if (isInfinite(a) && isInfinite(b) && opposed) return this.invalid();
    if (isInfinite(a) || isInfinite(b)) return this.infinite((isInfinite(a) ? a : b).negative);
    const scale = Math.min(a.scale, b.scale);
    const sum = shift(signedSize(a), a.scale - scale) + shift(signedSize(b), b.scale - scale);
    const negativeZero = opposed ? this.rounding === Rounding.Down : a.negative;
    return this.round(sum === 0n ? negativeZero : sum < 0n, absolute(sum), scale);
  }

  multiply(a: Value, b: Value): bigint {
    return this.convert(this.product(a, b));
  }

  multiplyAdd(a: Value, b: Value, addend: Value): bigint {
    return this.add(this.product(a, b), addend);
  }

  divide(a: Value, b: Value): bigint {
    if (this.anyNan(a, b)) return this.format.nan;
    const negative = a.negative !== b.negative;
    if ((isInfinite(a) && isInfinite(b)) || (!a.size && !b.size)) return this.invalid();
    if (isInfinite(a)) return this.infinite(negative);
    if (isInfinite(b)) return this.round(negative, 0n, 0);
    if (b.size === 0n) {
      this.flags |= Flag.DivideByZero;
      return this.infinite(negative);
    }
    const size = stickyQuotient(shift(a.size, EXTRA_BITS), b.size);
    return this.round(negative, size, a.scale - b.scale - EXTRA_BITS);
  }

  squareRoot(value: Value): bigint {
    if (value.negative && value.size && !isNan(value)) return this.invalid();
    if (value.kind !== 'finite' || value.size === 0n) return this.convert(value);
    const extra = EXTRA_BITS + (value.scale & 1);
    return this.round(false, stickyRoot(shift(value.size, extra)), (value.scale - extra) / 2);
  }

  convert(value: Value): bigint {
    if (this.anyNan(value)) return this.format.nan;
    return isInfinite(value)
      ? this.infinite(value.negative)
      : this.round(value.negative, value.size, value.scale);
  }

  fromInteger(value: bigint): bigint {
    return this.round(value < 0n, absolute(value), 0);
  }

  /** What does not fit gives the nearest that does, and a NaN the greatest. */
  toInteger(value: Value, least: bigint, greatest: bigint): bigint {
    const [size, isInexact] = this.dropBits(value.negative, value.size, -value.scale);
    const result = value.negative ? -size : size;
    if (value.kind !== 'finite' || result < least || result > greatest) {
      this.flags |= Flag.Invalid;
      return value.negative && !isNan(value) ? least : greatest;
    }
    if (isInexact) this.flags |= Flag.Inexact;
    return result;
  }

  /** Raises `Invalid` for a signalling one. */
  anyNan(...values: Value[]): boolean {
    if (values.some(({ kind }) => kind === 'signalling')) this.flags |= Flag.Invalid;
    return values.some(isNan);
  }

  invalid(): bigint {
    this.flags |= Flag.Invalid;
    return this.format.nan;
  }

  private product(a: Value, b: Value): Value {
    const negative = a.negative !== b.negative;
    const [size, scale] = [a.size * b.size, a.scale + b.scale];
    if (this.anyNan(a, b)) return { kind: 'quiet', negative, size, scale };
    if (!isInfinite(a) && !isInfinite(b)) return { kind: 'finite', negative, size, scale };
    return { kind: size === 0n ? 'signalling' : 'infinite', negative, size, scale };
  }

  private infinite(negative: boolean): bigint {
    return this.format.infinity | (negative ? this.format.sign : 0n);
  }

  private round(negative: boolean, size: bigint, scale: number): bigint {
    const { precision, leastScale, infinity } = this.format;
    const sign = negative ? this.format.sign : 0n;
    if (size === 0n) return sign;
    const excess = bitLength(size) - precision;
    const dropped = Math.max(excess, leastScale - scale);
    const [kept, isInexact] = this.dropBits(negative, size, dropped);
    // The hidden bit, and a carry beyond it, add themselves to the exponent.
    const bits = shift(BigInt(scale + dropped - leastScale), precision - 1) + kept;
    if (bits >= infinity) {
      this.flags |= Flag.Overflow | Flag.Inexact;
      return sign | (this.roundsUp(negative, 1, true) ? infinity : infinity - 1n);
    }
    if (isInexact) {
      const [unbounded] = this.dropBits(negative, size, excess);
      const isTiny = scale + excess + bitLength(unbounded) < leastScale + precision;
      this.flags |= Flag.Inexact | (isTiny ? Flag.Underflow : 0);
    }
    return sign | bits;
  }

  private dropBits(
    negative: boolean,
    size: bigint,
    count: number,
  ): [kept: bigint, isInexact: boolean] {
    const kept = shift(size, -count);
    const lost = count > 0 ? size - shift(kept, count) : 0n;
    if (lost === 0n) return [kept, false];
    const half = shift(1n, count - 1);
    const order = lost === half ? 0 : lost > half ? 1 : -1;
    return [this.roundsUp(negative, order, (kept & 1n) === 1n) ? kept + 1n : kept, true];
  }

  /** Of an inexact size. `order` compares what was lost with a half. */
  private roundsUp(negative: boolean, order: number, isOdd: boolean): boolean {
    if (this.rounding === Rounding.NearestEven) return order > 0 || (order === 0 && isOdd);
    if (this.rounding === Rounding.NearestAway) return order >= 0;
    return this.rounding === (negative ? Rounding.Down : Rounding.Up);
  }
}
