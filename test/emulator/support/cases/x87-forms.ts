/** Random x87 instructions, and numbers that are likely to meet its edge cases. */
import { type Dice, littleEndian } from '../dice';
import { At, Case, DATA, FPU_REGISTERS_AT } from './case';
import { Encoder } from './encoder';
import type { Forms } from './forms';

const INTEGER_BIT = 1n << 63n;
const BIAS = 0x3fff;
/** Powers of two at which integers, singles, doubles and BCD run out of range or precision. */
const EDGES = [
  15, 23, 31, 52, 59, 63, 127, -126, -149, 1023, -1022, -1074, 16382, -16381, 8191, -8191,
];

function fraction(dice: Dice, bits: number) {
  const low = BigInt(dice.below(bits));
  const all = (1n << BigInt(bits)) - 1n;
  const any = dice.bits(bits);
  return dice.pick([
    any,
    any,
    any,
    0n,
    all,
    (any >> low) << low,
    any >> low,
    any | (all >> low),
    (all >> low) << low,
  ]);
}

function extended(dice: Dice, exponent: number, significand: bigint) {
  return [...littleEndian(significand, 8), ...littleEndian(exponent | (dice.below(2) << 15), 2)];
}

function ordinary(dice: Dice, least: number, most: number) {
  return extended(dice, BIAS + dice.between(least, most), INTEGER_BIT | fraction(dice, 63));
}

function anyExtended(dice: Dice) {
  const kind = dice.below(24);
  if (kind < 2) return extended(dice, 0, 0n);
  if (kind < 4) return extended(dice, 0, fraction(dice, dice.oneIn(4) ? 64 : 63));
  if (kind === 4) return extended(dice, 0x7fff, INTEGER_BIT);
  if (kind === 5) return extended(dice, 0x7fff, INTEGER_BIT | fraction(dice, 63));
  if (kind === 6 && dice.oneIn(2))
    return extended(dice, dice.pick([5, BIAS, 0x7fff]), fraction(dice, 63));
  if (kind === 7) return ordinary(dice, -16382, 16383);
  if (kind > 13) return kind > 17 ? ordinary(dice, -3, 4) : ordinary(dice, -70, 70);
  const edge = dice.pick(EDGES);
  return ordinary(dice, edge - 1, edge + 1);
}

function anyFloat(dice: Dice, length: number, fractionBits: number) {
  const special = 2 ** (8 * length - 1 - fractionBits) - 1;
  const exponent = dice.oneIn(2)
    ? (special >> 1) + dice.between(-4, 30)
    : dice.pick([0, 0, 1, special - 1, special]);
  const top = BigInt(exponent + dice.below(2) * (special + 1));
  return littleEndian((top << BigInt(fractionBits)) | fraction(dice, fractionBits), length);
}

function anyDecimal(dice: Dice) {
  const digits = BigInt(`0x${dice.bits(59) >> BigInt(dice.below(60))}`);
  return [...littleEndian(digits, 9), dice.below(2) << 7];
}

const anyControl = (dice: Dice) =>
  0x40 |
  (dice.oneIn(4) ? dice.below(64) : 0x3f) |
  (dice.pick([0, 2, 3, 3]) << 8) |
  (dice.below(4) << 10);

/** Mostly a stack with operands and room, and now and then any mix of full and empty registers. */
export function randomizeFpu(item: Case, dice: Dice, reach = 0) {
  const control = anyControl(dice);
  const status = dice.below(0x8000) & (dice.oneIn(8) ? ~0x80 : 0x7f00);
  const depth = Math.max(dice.between(2, 7), reach + 1);
  const inUse = dice.oneIn(10) ? dice.below(256) : (1 << depth) - 1;
  let tags = 0;
  for (let index = 0; index < 8; index++) {
    if (!(inUse & (1 << index))) tags |= 3 << (2 * (((status >> 11) + index) & 7));
    const copy = index > 0 && dice.oneIn(12);
    const bytes = copy
      ? item.state.subarray(FPU_REGISTERS_AT, FPU_REGISTERS_AT + 10)
      : anyExtended(dice);
    item.state.set(bytes, FPU_REGISTERS_AT + 10 * index);
  }
  item.setFpu(control, status, tags);
}

function memoryOperand(dice: Dice, opcode: number, middle: number) {
  if (opcode === 0xd9 && middle === 5) return littleEndian(anyControl(dice), 2);
  if (opcode === 0xd8 || (opcode === 0xd9 && middle < 4)) return anyFloat(dice, 4, 23);
  if (opcode === 0xdc || (opcode === 0xdd && middle < 4)) return anyFloat(dice, 8, 52);
  if (opcode === 0xdb && middle === 5) return anyExtended(dice);
  if (opcode === 0xdf && middle === 4) return anyDecimal(dice);
  return [];
}

const hex = (byte: number) => byte.toString(16);
const OPCODES = [0xd8, 0xd9, 0xda, 0xdb, 0xdc, 0xdd, 0xde, 0xdf];
const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7];
export const TRANSCENDENTAL = {
  f2xm1: 0xf0,
  fyl2x: 0xf1,
  fptan: 0xf2,
  fpatan: 0xf3,
  fyl2xp1: 0xf9,
  fsincos: 0xfb,
  fsin: 0xfe,
  fcos: 0xff,
};

function memoryForm(opcode: number, middle: number) {
  return (e: Encoder) => {
    const environment = (opcode === 0xd9 || opcode === 0xdd) && (middle === 4 || middle === 6);
    if (environment) e.wide();
    e.bytes(opcode).memory(middle, 10);
    e.item.setData(e.address!, memoryOperand(e.dice, opcode, middle));
    // The addresses of the last instruction and operand are different on the host.
    const at = At.Data + e.address! - DATA;
    if (environment && middle === 6) e.item.leaveOpen(at + 3 * e.size, 4 * e.size);
  };
}

/** Every encoding, valid or not, but for the transcendental functions. */
export const X87_FORMS: Forms = { fwait: (e) => e.bytes(0x9b) };
for (const opcode of OPCODES) {
  for (const middle of EIGHT) {
    X87_FORMS[`${hex(opcode)} /${middle}`] = memoryForm(opcode, middle);
    const first = 0xc0 + 8 * middle;
    const apart = (opcode === 0xd9 && middle >= 4) || (opcode === 0xdb && middle === 4);
    if (!apart)
      X87_FORMS[`${hex(opcode)} ${hex(first)}+i`] = (e) =>
        e.bytes(opcode, first + e.dice.pick([1, 1, e.dice.below(8), 0]));
    for (const modrm of apart ? EIGHT.map((low) => first + low) : []) {
      if (!Object.values(TRANSCENDENTAL).includes(modrm))
        X87_FORMS[`${hex(opcode)} ${hex(modrm)}`] = (e) => e.bytes(opcode, modrm);
    }
  }
}

/** ffree and the fcomi family, after which the manuals of Intel and AMD disagree about C1. */
const C1_VARIES = /^(d[df] c0|d[bf] (e8|f0))\+i/;

export function x87Cases(dice: Dice, perForm: number) {
  return Object.entries(X87_FORMS).flatMap(([name, form]) =>
    Array.from({ length: perForm }, () => {
      const item = new Case(name, dice);
      const encoder = new Encoder({ dice, item, portable: true });
      form(encoder);
      item.code = encoder.finish();
      if (C1_VARIES.test(name)) item.undefinedBits.set(At.Fpu + 5, 2);
      randomizeFpu(item, dice, encoder.address ? 0 : item.code.guest.at(-1)! & 3);
      return item;
    }),
  );
}

/** Every exception is masked, and the arguments are within the range that the manual defines. */
export function transcendentalCases(dice: Dice, perFunction: number) {
  return Object.entries(TRANSCENDENTAL).flatMap(([name, modrm]) =>
    Array.from({ length: perFunction }, () => {
      const item = new Case(name, dice);
      item.code = new Encoder({ dice, item, portable: true }).bytes(0xd9, modrm).finish();
      randomizeFpu(item, dice);
      item.state[At.Fpu] |= 0x3f;
      const exponent = item.state.readUInt16LE(FPU_REGISTERS_AT + 8) & 0x7fff;
      const most = { f2xm1: -1, fyl2xp1: -3 }[name] ?? Infinity;
      const isNaN =
        exponent === 0x7fff && item.state.readBigUInt64LE(FPU_REGISTERS_AT) !== INTEGER_BIT;
      if (exponent - BIAS > most && !isNaN)
        item.state.set(ordinary(dice, most - 8, most), FPU_REGISTERS_AT);
      return item;
    }),
  );
}
