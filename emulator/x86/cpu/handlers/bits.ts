/**
 * Shifts, rotations and single bits. Where the manual leaves overflow open, the one-bit rule is
 * used. See Intel SDM vol. 1, 5.1.5 and 5.1.6.
 */
import type { Cpu } from '../cpu';
import { carry, flagsOfResult, setCarry, setOverflow } from '../flags';
import { type Instruction, Operand } from '../instruction';
import {
  type Handler,
  type Handlers,
  offsetOfBit,
  read,
  readToModify,
  signExtend,
  topBit,
  writeResult,
} from '../operands';

/** Gives the result and sets the flags. It is never called with a count of zero. */
type Shift = (
  state: Int32Array,
  size: number,
  value: number,
  count: number,
  fill: number,
) => number;

function shift(apply: Shift): Handler {
  return (cpu, instruction) => {
    const { from, third } = instruction;
    const double = third !== Operand.None;
    const value = readToModify(cpu, instruction);
    const count = read(cpu, instruction, double ? third : from, 1) & 31;
    if (count === 0) return;
    const fill = double ? read(cpu, instruction, from) : 0;
    writeResult(cpu, instruction, apply(cpu.state, instruction.size, value, count, fill));
  };
}

function shifted(
  state: Int32Array,
  size: number,
  result: number,
  out: number,
  before: number,
): number {
  flagsOfResult(state, size, result, (out & 1) | (topBit(result ^ before, size) << 11));
  return result;
}

function rotated(state: Int32Array, result: number, out: number, overflow: number): number {
  setCarry(state, out);
  setOverflow(state, overflow);
  return result;
}

function rotateLeft(value: number, size: number, count: number): number {
  const bits = 8 * size;
  const turn = count & (bits - 1);
  return (value << turn) | (value >>> (bits - turn));
}

/** A 16-bit double shift by more than 16 is undefined; it sees both operands as one word. */
const shiftLeftDouble: Shift = (state, size, value, count, fill) => {
  const upper = size === 4 ? value : (value << 16) | fill;
  const moved = (upper << count) | ((size === 4 ? fill : upper) >>> (32 - count));
  return shifted(state, size, size === 4 ? moved : moved >>> 16, upper >>> (32 - count), value);
};

const shiftRightDouble: Shift = (state, size, value, count, fill) => {
  const lower = size === 4 ? value : (fill << 16) | value;
  const moved = (lower >>> count) | ((size === 4 ? fill : lower) << (32 - count));
  return shifted(state, size, moved, lower >>> (count - 1), value);
};

/** `change` is null for `bt`. */
function testBit(change: ((value: number, mask: number) => number) | null): Handler {
  return (cpu, instruction) => {
    const { size, segment, from, to } = instruction;
    const number = signExtend(read(cpu, instruction, from), size);
    const mask = 1 << (number & (8 * size - 1));
    let value: number;
    if (to === Operand.Memory) {
      const offset = offsetOfBit(cpu, instruction);
      value = change ? cpu.readForUpdate(segment, offset, size) : cpu.read(segment, offset, size);
      if (change) cpu.write(segment, offset, size, change(value, mask));
    } else {
      value = read(cpu, instruction, to);
      if (change) writeResult(cpu, instruction, change(value, mask));
    }
    setCarry(cpu.state, value & mask ? 1 : 0);
  };
}

function scan(cpu: Cpu, instruction: Instruction, lowest: boolean): void {
  const value = read(cpu, instruction, instruction.from);
  if (value !== 0) writeResult(cpu, instruction, 31 - Math.clz32(lowest ? value & -value : value));
  flagsOfResult(cpu.state, instruction.size, value);
}

export const bits = {
  shl: shift((state, size, value, count) => {
    const almost = value << (count - 1);
    return shifted(state, size, almost << 1, topBit(almost, size), almost);
  }),
  shr: shift((state, size, value, count) =>
    shifted(state, size, value >>> count, value >>> (count - 1), value),
  ),
  sar: shift((state, size, value, count) => {
    const signed = signExtend(value, size);
    return shifted(state, size, signed >> count, signed >> (count - 1), value);
  }),
  rol: shift((state, size, value, count) => {
    const result = rotateLeft(value, size, count);
    return rotated(state, result, result & 1, topBit(result, size) ^ (result & 1));
  }),
  ror: shift((state, size, value, count) => {
    const result = rotateLeft(value, size, -count);
    return rotated(state, result, topBit(result, size), topBit(result ^ (result << 1), size));
  }),
  rcl: shift((state, size, value, count) => {
    let out = carry(state);
    for (let left = count % (8 * size + 1); left > 0; left--) {
      [value, out] = [(value << 1) | out, topBit(value, size)];
    }
    return rotated(state, value, out, topBit(value, size) ^ out);
  }),
  rcr: shift((state, size, value, count) => {
    let out = carry(state);
    for (let left = count % (8 * size + 1); left > 0; left--) {
      [value, out] = [(value >>> 1) | (out << (8 * size - 1)), value & 1];
    }
    return rotated(state, value, out, topBit(value ^ (value << 1), size));
  }),
  shld: shift(shiftLeftDouble),
  shrd: shift(shiftRightDouble),
  bt: testBit(null),
  bts: testBit((value, mask) => value | mask),
  btr: testBit((value, mask) => value & ~mask),
  btc: testBit((value, mask) => value ^ mask),
  bsf: (cpu, instruction) => scan(cpu, instruction, true),
  bsr: (cpu, instruction) => scan(cpu, instruction, false),
  bswap(cpu, instruction) {
    const value = read(cpu, instruction, instruction.to);
    const swapped =
      (rotateLeft(value, 4, 8) & 0x00ff00ff) | (rotateLeft(value, 4, 24) & 0xff00ff00);
    writeResult(cpu, instruction, swapped);
  },
} satisfies Handlers;
