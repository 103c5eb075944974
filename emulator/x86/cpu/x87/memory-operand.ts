/**
 * The x87's operands in memory: their bytes, and the formats that they can have. See Intel SDM vol.
 * 1, 8.2.
 */
import { shift } from '../../../core/big-integers';
import type { Cpu } from '../cpu';
import type { Instruction } from '../instruction';
import { offsetOf } from '../operands';
import { notANumber } from './arithmetic';
import { type Fpu, type Rounding, Status } from './fpu';
import {
  DOUBLE,
  exactly,
  type Format,
  fromBits,
  fromExtendedBits,
  fromInteger,
  Kind,
  type Real,
  scaleOf,
  SINGLE,
  toBits,
  toExtendedBits,
} from './real';
import { round, roundToInteger } from './rounding';

/** Reads an even number of bytes as one unsigned number. */
export function readBytes(cpu: Cpu, instruction: Instruction, length: number): bigint {
  const offset = offsetOf(cpu, instruction);
  const linear = cpu.linear(instruction.segment, offset, length, false);
  let bits = 0n;
  for (let at = 0; at < length; at += 4) {
    const piece = cpu.mmu.read((linear + at) | 0, Math.min(length - at, 4), cpu.user);
    bits |= shift(BigInt(piece >>> 0), 8 * at);
  }
  return bits;
}

/** The operand's linear address, once it is certain that writing there cannot fault. */
export function writableOperand(cpu: Cpu, instruction: Instruction, length: number): number {
  const linear = cpu.linear(instruction.segment, offsetOf(cpu, instruction), length, true);
  cpu.mmu.checkWrite(linear, length, cpu.user);
  return linear;
}

/** Writes all of the bytes or, if that faults, none. */
export function writeBytes(cpu: Cpu, instruction: Instruction, length: number, bits: bigint): void {
  writeAt(cpu, writableOperand(cpu, instruction, length), length, bits);
}

export function writeAt(cpu: Cpu, linear: number, length: number, bits: bigint): void {
  for (let at = 0; at < length; at += 4, bits >>= 32n) {
    const piece = Number(BigInt.asIntN(32, bits));
    cpu.mmu.write((linear + at) | 0, Math.min(length - at, 4), cpu.user, piece);
  }
}

export interface MemoryFormat {
  length: number;
  decode(bits: bigint): Real;
  /** Only integers heed `rounding`; the other formats follow the control word. */
  encode(fpu: Fpu, value: Real, rounding: Rounding): bigint;
}

function floating(length: number, format: Format): MemoryFormat {
  const narrow = (fpu: Fpu, value: Real): Real =>
    value.kind === Kind.Finite
      ? round(fpu, format, value.negative, value.significand, scaleOf(value))
      : (notANumber(fpu, value) ?? value);
  return {
    length,
    decode: (bits) => fromBits(bits, format),
    encode: (fpu, value) => toBits(narrow(fpu, value), format),
  };
}

/** The size of the value as a whole number, or null, with an exception, if it is above `most`. */
function wholeSize(fpu: Fpu, value: Real, rounding: Rounding, most: bigint): bigint | null {
  const rounded = value.kind <= Kind.Finite ? roundToInteger(rounding, value) : null;
  if (rounded && rounded.size <= most) {
    fpu.status |= rounded.status;
    return rounded.size;
  }
  fpu.raise(Status.Invalid);
  return null;
}

function integer(length: number): MemoryFormat {
  const limit = shift(1n, 8 * length - 1);
  return {
    length,
    decode: (bits) => fromInteger(BigInt.asIntN(8 * length, bits)),
    encode(fpu, value, rounding) {
      const size = wholeSize(fpu, value, rounding, value.negative ? limit : limit - 1n);
      return size === null ? limit : value.negative ? -size : size;
    },
  };
}

export const FLOAT_32 = floating(4, SINGLE);
export const FLOAT_64 = floating(8, DOUBLE);
export const FLOAT_80: MemoryFormat = {
  length: 10,
  decode: fromExtendedBits,
  encode: (_, value) => toExtendedBits(value),
};
export const INTEGER_16 = integer(2);
export const INTEGER_32 = integer(4);
export const INTEGER_64 = integer(8);

const DECIMAL_DIGITS = 18n;
const DECIMAL_SIGN = 1n << 79n;
const DECIMAL_INDEFINITE = 0xffffcn << 60n;

/** Packed BCD: a digit in every four bits. */
export const DECIMAL: MemoryFormat = {
  length: 10,
  decode(bits) {
    let size = 0n;
    for (let digit = DECIMAL_DIGITS - 1n; digit >= 0n; digit--) {
      size = size * 10n + ((bits >> (4n * digit)) & 0xfn);
    }
    return exactly(bits >= DECIMAL_SIGN, size, 0);
  },
  encode(fpu, value, rounding) {
    const size = wholeSize(fpu, value, rounding, 10n ** DECIMAL_DIGITS - 1n);
    if (size === null) return DECIMAL_INDEFINITE;
    return BigInt(`0x${size}`) | (value.negative ? DECIMAL_SIGN : 0n);
  },
};
