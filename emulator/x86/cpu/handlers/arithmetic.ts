/**
 * Binary arithmetic and logic (Intel SDM vol. 1, 5.1.2 and 5.1.4), and the exchanges that compute
 * (5.1.1).
 */
import type { Cpu } from '../cpu';
import { Fault, Vector } from '../faults';
import { carry, flagsOfDifference, flagsOfResult, flagsOfSum, setCarry, setZero } from '../flags';
import { type Instruction, Operand } from '../instruction';
import {
  type Handler,
  type Handlers,
  offsetOf,
  read,
  readRegister,
  readToModify,
  signExtend,
  topBit,
  writeRegister,
  writeResult,
} from '../operands';
import { Flag, Word } from '../state';

const AH = 4;

function logic(combine: (left: number, right: number) => number): Handler {
  return (cpu, instruction) => {
    const result = combine(
      readToModify(cpu, instruction),
      read(cpu, instruction, instruction.from),
    );
    writeResult(cpu, instruction, result);
    flagsOfResult(cpu.state, instruction.size, result);
  };
}

/** `adc` and `sbb`, whose flags come from the carry into and out of each bit. */
function withCarry(subtract: boolean): Handler {
  return (cpu, instruction) => {
    const { size } = instruction;
    const left = readToModify(cpu, instruction);
    const right = read(cpu, instruction, instruction.from);
    const result =
      (subtract ? left - right - carry(cpu.state) : left + right + carry(cpu.state)) | 0;
    const carriesIn = left ^ right ^ result;
    const first = subtract ? ~left : left;
    const carriesOut = (first & right) | ((first | right) & carriesIn);
    const others =
      topBit(carriesOut, size) |
      (topBit(carriesIn ^ carriesOut, size) << 11) |
      (carriesIn & Flag.Adjust);
    writeResult(cpu, instruction, result);
    flagsOfResult(cpu.state, size, result, others);
  };
}

function flagsOfProduct(state: Int32Array, size: number, low: number, overflowed: boolean): void {
  flagsOfResult(state, size, low, overflowed ? Flag.Carry | Flag.Overflow : 0);
}

/** The upper half of an unsigned 64-bit product. Each partial product fits a double exactly. */
function upperProduct(left: number, right: number): number {
  const lower = (left & 0xffff) * (right >>> 0);
  const upper = (left >>> 16) * (right >>> 0);
  return Math.floor((upper + Math.floor(lower / 0x10000)) / 0x10000) | 0;
}

/** Writes AH and AL, DX and AX, or EDX and EAX. */
function writePair(state: Int32Array, size: number, high: number, low: number): void {
  writeRegister(state, Word.Eax, size, low);
  writeRegister(state, size === 1 ? AH : Word.Edx, size, high);
}

function multiplyWide(cpu: Cpu, instruction: Instruction, signed: boolean): void {
  const { size } = instruction;
  let right = read(cpu, instruction, instruction.to);
  let left = readRegister(cpu.state, Word.Eax, size);
  if (signed) [left, right] = [signExtend(left, size), signExtend(right, size)];
  const low = Math.imul(left, right);
  let high = signed ? low >> (8 * size) : low >>> (8 * size);
  if (size === 4) {
    high = upperProduct(left, right);
    if (signed) high = (high - (left < 0 ? right : 0) - (right < 0 ? left : 0)) | 0;
  }
  writePair(cpu.state, size, high, low);
  flagsOfProduct(cpu.state, size, low, high !== (signed ? -topBit(low, size) : 0));
}

function divide(cpu: Cpu, instruction: Instruction, signed: boolean): void {
  const { size } = instruction;
  const widen = (value: number): number => (signed ? signExtend(value, size) : value >>> 0);
  const divisor = widen(read(cpu, instruction, instruction.to));
  if (divisor === 0) throw new Fault(Vector.Divide);
  const high = widen(readRegister(cpu.state, size === 1 ? AH : Word.Edx, size));
  const low = readRegister(cpu.state, Word.Eax, size) >>> 0;
  const range = size === 4 ? 0x100000000 : 1 << (8 * size);
  const dividend = high * range + low;
  let remainder = dividend % divisor;
  let quotient = (dividend - remainder) / divisor;
  if (!Number.isSafeInteger(dividend)) {
    const exact = (BigInt(high) << 32n) + BigInt(low);
    quotient = Number(exact / BigInt(divisor));
    remainder = Number(exact % BigInt(divisor));
  }
  const fits = signed ? quotient >= -range / 2 && quotient < range / 2 : quotient < range;
  if (!fits) throw new Fault(Vector.Divide);
  writePair(cpu.state, size, remainder, quotient);
}

export const arithmetic = {
  add(cpu, instruction) {
    const left = readToModify(cpu, instruction);
    const right = read(cpu, instruction, instruction.from);
    const sum = (left + right) | 0;
    writeResult(cpu, instruction, sum);
    flagsOfSum(cpu.state, instruction.size, sum, right);
  },
  sub(cpu, instruction) {
    const left = readToModify(cpu, instruction);
    const right = read(cpu, instruction, instruction.from);
    writeResult(cpu, instruction, (left - right) | 0);
    flagsOfDifference(cpu.state, instruction.size, left, right);
  },
  cmp(cpu, instruction) {
    const left = read(cpu, instruction, instruction.to);
    flagsOfDifference(cpu.state, instruction.size, left, read(cpu, instruction, instruction.from));
  },
  test(cpu, instruction) {
    const result =
      read(cpu, instruction, instruction.to) & read(cpu, instruction, instruction.from);
    flagsOfResult(cpu.state, instruction.size, result);
  },
  and: logic((left, right) => left & right),
  or: logic((left, right) => left | right),
  xor: logic((left, right) => left ^ right),
  adc: withCarry(false),
  sbb: withCarry(true),
  inc(cpu, instruction) {
    const sum = (readToModify(cpu, instruction) + 1) | 0;
    const kept = carry(cpu.state);
    writeResult(cpu, instruction, sum);
    flagsOfSum(cpu.state, instruction.size, sum, 1);
    setCarry(cpu.state, kept);
  },
  dec(cpu, instruction) {
    const value = readToModify(cpu, instruction);
    const kept = carry(cpu.state);
    writeResult(cpu, instruction, (value - 1) | 0);
    flagsOfDifference(cpu.state, instruction.size, value, 1);
    setCarry(cpu.state, kept);
  },
  not: (cpu, instruction) => writeResult(cpu, instruction, ~readToModify(cpu, instruction)),
  neg(cpu, instruction) {
    const value = readToModify(cpu, instruction);
    writeResult(cpu, instruction, -value | 0);
    flagsOfDifference(cpu.state, instruction.size, 0, value);
  },
  mul: (cpu, instruction) => multiplyWide(cpu, instruction, false),
  imulWide: (cpu, instruction) => multiplyWide(cpu, instruction, true),
  imul(cpu, instruction) {
    const { size, to, third } = instruction;
    const left = signExtend(read(cpu, instruction, instruction.from), size);
    const right = signExtend(read(cpu, instruction, third === Operand.None ? to : third), size);
    const low = Math.imul(left, right);
    writeResult(cpu, instruction, low);
    flagsOfProduct(cpu.state, size, low, left * right !== signExtend(low, size));
  },
  div: (cpu, instruction) => divide(cpu, instruction, false),
  idiv: (cpu, instruction) => divide(cpu, instruction, true),
  xadd(cpu, instruction) {
    const { size, from, to } = instruction;
    const left = readToModify(cpu, instruction);
    const right = readRegister(cpu.state, from, size);
    const sum = (left + right) | 0;
    writeResult(cpu, instruction, sum);
    if (from !== to) writeRegister(cpu.state, from, size, left);
    flagsOfSum(cpu.state, size, sum, right);
  },
  cmpxchg(cpu, instruction) {
    const { size } = instruction;
    const found = readToModify(cpu, instruction);
    const expected = readRegister(cpu.state, Word.Eax, size);
    if (found === expected) writeResult(cpu, instruction, read(cpu, instruction, instruction.from));
    else writeRegister(cpu.state, Word.Eax, size, found);
    flagsOfDifference(cpu.state, size, expected, found);
  },
  cmpxchg8b(cpu, instruction) {
    const { state } = cpu;
    const { segment } = instruction;
    const offset = offsetOf(cpu, instruction);
    cpu.checkWrite(segment, offset, 8);
    const low = cpu.readForUpdate(segment, offset, 4);
    const high = cpu.readForUpdate(segment, (offset + 4) | 0, 4);
    const equal = low === state[Word.Eax] && high === state[Word.Edx];
    if (equal) {
      cpu.write(segment, offset, 4, state[Word.Ebx]);
      cpu.write(segment, (offset + 4) | 0, 4, state[Word.Ecx]);
    } else {
      writePair(state, 4, high, low);
    }
    setZero(state, equal);
  },
} satisfies Handlers;
