/**
 * The arithmetic flags are kept as three words and only worked out when something reads them.
 *
 * They are the flags of `FlagLeft - FlagRight`, each flipped where `FlagMode` has that flag's bit set.
 * Narrow operands are moved to the top of the word, so that one formula serves all sizes. An addition
 * is kept as its sum and one operand, because taking that operand away again borrows and overflows
 * exactly when the addition did. Reading a flag therefore never branches on the kind of instruction,
 * which the JIT relies on.
 */
import { Flag, Word } from './state';

export const enum FlagMode {
  /** The result is `FlagLeft` itself, not the difference. */
  Sum = -0x80000000,
  /** Bits 24 to 28 hold how far the operands were moved up. */
  ShiftPosition = 24,
}

/** How far a value of `size` bytes is moved to reach the top of a word. */
export function topShift(size: number): number {
  return 32 - 8 * size;
}

function keep(state: Int32Array, size: number, left: number, right: number, mode: number): void {
  const shift = topShift(size);
  state[Word.FlagLeft] = left << shift;
  state[Word.FlagRight] = right << shift;
  state[Word.FlagMode] = mode | (shift << FlagMode.ShiftPosition);
}

export function flagsOfDifference(
  state: Int32Array,
  size: number,
  left: number,
  right: number,
): void {
  keep(state, size, left, right, 0);
}

export function flagsOfSum(state: Int32Array, size: number, sum: number, operand: number): void {
  keep(state, size, sum, operand, FlagMode.Sum);
}

/** Zero, sign and parity follow from `result`. `others` gives carry, overflow and adjust. */
export function flagsOfResult(state: Int32Array, size: number, result: number, others = 0): void {
  keep(state, size, result, 0, others);
}

export function setArithmeticFlags(state: Int32Array, flags: number): void {
  // 1 - 0 sets no flag, so the flips are the flags.
  keep(state, 4, 1, 0, flags & Flag.Arithmetic);
}

export function setCarry(state: Int32Array, value: number): void {
  state[Word.FlagMode] ^= carry(state) ^ value;
}

export function setZero(state: Int32Array, value: boolean): void {
  setArithmeticFlags(state, (readEflags(state) & ~Flag.Zero) | (value ? Flag.Zero : 0));
}

export function setOverflow(state: Int32Array, value: number): void {
  state[Word.FlagMode] ^= (overflow(state) ^ value) << 11;
}

function result(state: Int32Array): number {
  return (state[Word.FlagLeft] - (state[Word.FlagRight] & ~(state[Word.FlagMode] >> 31))) | 0;
}

function operandShift(state: Int32Array): number {
  return (state[Word.FlagMode] >> FlagMode.ShiftPosition) & 31;
}

// Each of these gives 0 or 1.

export function carry(state: Int32Array): number {
  const borrow = state[Word.FlagLeft] >>> 0 < state[Word.FlagRight] >>> 0 ? 1 : 0;
  return (borrow ^ state[Word.FlagMode]) & 1;
}

export function zero(state: Int32Array): number {
  return ((result(state) === 0 ? 1 : 0) ^ (state[Word.FlagMode] >> 6)) & 1;
}

function sign(state: Int32Array): number {
  return ((result(state) >> 31) ^ (state[Word.FlagMode] >> 7)) & 1;
}

export function overflow(state: Int32Array): number {
  const left = state[Word.FlagLeft];
  const right = state[Word.FlagRight];
  return ((((left ^ right) & (left ^ (left - right))) >> 31) ^ (state[Word.FlagMode] >> 11)) & 1;
}

function parity(state: Int32Array): number {
  let bits = result(state) >> operandShift(state);
  bits ^= bits >> 4;
  bits ^= bits >> 2;
  return (~(bits ^ (bits >> 1)) ^ (state[Word.FlagMode] >> 2)) & 1;
}

export function adjust(state: Int32Array): number {
  const left = state[Word.FlagLeft];
  const right = state[Word.FlagRight];
  const carries = (left ^ right ^ (left - right)) >> operandShift(state);
  return ((carries ^ state[Word.FlagMode]) >> 4) & 1;
}

export function readEflags(state: Int32Array): number {
  return (
    state[Word.SystemFlags] |
    carry(state) |
    (parity(state) << 2) |
    (adjust(state) << 4) |
    (zero(state) << 6) |
    (sign(state) << 7) |
    (overflow(state) << 11)
  );
}

/** The even condition codes. Adding one negates each. */
export const enum Condition {
  Overflow = 0,
  Below = 2,
  Equal = 4,
  BelowOrEqual = 6,
  Sign = 8,
  Parity = 10,
  Less = 12,
  LessOrEqual = 14,
}

export function holds(state: Int32Array, condition: number): boolean {
  return evenConditionValue(state, condition & ~1) !== (condition & 1);
}

function evenConditionValue(state: Int32Array, condition: Condition): number {
  switch (condition) {
    case Condition.Overflow:
      return overflow(state);
    case Condition.Below:
      return carry(state);
    case Condition.Equal:
      return zero(state);
    case Condition.BelowOrEqual:
      return carry(state) | zero(state);
    case Condition.Sign:
      return sign(state);
    case Condition.Parity:
      return parity(state);
    case Condition.Less:
      return sign(state) ^ overflow(state);
    case Condition.LessOrEqual:
      return (sign(state) ^ overflow(state)) | zero(state);
  }
}
