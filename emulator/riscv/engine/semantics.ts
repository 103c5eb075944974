/**
 * What the integer instructions compute, as WebAssembly expressions. The interpreter and the JIT both
 * take them from here. An operand may be evaluated any number of times. The manual, volume I, has them
 * under RV32I, RV64I, "M" and "A".
 */
import type { Mnemonic } from '../../../isa';
import * as w from '../../jit/wasm';
import { long } from './program';

const { wide } = w;

export type Operation = (a: w.Wasm, b: w.Wasm) => w.Wasm;
type Table<Value> = Partial<Record<Mnemonic, Value>>;

const signed32 = (value: w.Wasm): w.Wasm => wide.extend(wide.low(value), true);
const unsigned32 = (value: w.Wasm): w.Wasm => wide.extend(wide.low(value));
const upper32 = (value: w.Wasm): w.Wasm => wide.shiftRight(value, long(32));
const flag =
  (test: Operation): Operation =>
  (a, b) =>
    wide.extend(test(a, b));
const inWords =
  (operation: Operation): Operation =>
  (a, b) =>
    wide.extend(operation(wide.low(a), wide.low(b)), true);
const widened =
  (operation: Operation, extend: (value: w.Wasm) => w.Wasm): Operation =>
  (a, b) =>
    signed32(operation(extend(a), extend(b)));

/** Long multiplication, in digits of 32 bits. */
const mulhu: Operation = (a, b) => {
  const carry = upper32(wide.multiply(unsigned32(a), unsigned32(b)));
  const middle = wide.add(wide.multiply(upper32(a), unsigned32(b)), carry);
  const other = wide.add(wide.multiply(unsigned32(a), upper32(b)), unsigned32(middle));
  return wide.add(wide.multiply(upper32(a), upper32(b)), wide.add(upper32(middle), upper32(other)));
};
/** Read as unsigned, a negative `a` is 2^64 too large, and so the upper half of a product is `b` too large. */
const excess: Operation = (a, b) => wide.and(wide.shiftRightSigned(a, long(63)), b);
const mulhsu: Operation = (a, b) => wide.subtract(mulhu(a, b), excess(a, b));

// Division never traps here, as it does in WebAssembly, so those cases divide by 1 instead.
const nonZero = (b: w.Wasm): w.Wasm => w.select(wide.isZero(b), long(1), b);
const overflows: Operation = (a, b) =>
  w.and(wide.equal(a, long(1n << 63n)), wide.equal(b, long(-1)));
const div: Operation = (a, b) =>
  w.select(
    wide.isZero(b),
    long(-1),
    wide.divideSigned(a, w.select(overflows(a, b), long(1), nonZero(b))),
  );
const divu: Operation = (a, b) =>
  w.select(wide.isZero(b), long(-1), wide.divideUnsigned(a, nonZero(b)));
const rem: Operation = (a, b) => w.select(wide.isZero(b), a, wide.remainderSigned(a, nonZero(b)));
const remu: Operation = (a, b) =>
  w.select(wide.isZero(b), a, wide.remainderUnsigned(a, nonZero(b)));

/** `a` is rs1, and `b` is rs2 or the immediate. */
// prettier-ignore
export const ARITHMETIC: Table<Operation> = {
  add: wide.add, addi: wide.add, sub: wide.subtract,
  and: wide.and, andi: wide.and, or: wide.or, ori: wide.or, xor: wide.xor, xori: wide.xor,
  slt: flag(wide.less), slti: flag(wide.less), sltu: flag(wide.below), sltiu: flag(wide.below),
  sll: wide.shiftLeft, slli: wide.shiftLeft, srl: wide.shiftRight, srli: wide.shiftRight,
  sra: wide.shiftRightSigned, srai: wide.shiftRightSigned,
  addw: inWords(w.add), addiw: inWords(w.add), subw: inWords(w.subtract),
  sllw: inWords(w.shiftLeft), slliw: inWords(w.shiftLeft),
  srlw: inWords(w.shiftRight), srliw: inWords(w.shiftRight),
  sraw: inWords(w.shiftRightSigned), sraiw: inWords(w.shiftRightSigned),
  mul: wide.multiply, mulw: inWords(w.multiply),
  mulhu, mulhsu, mulh: (a, b) => wide.subtract(mulhsu(a, b), excess(b, a)),
  div, divu, rem, remu,
  divw: widened(div, signed32), divuw: widened(divu, unsigned32),
  remw: widened(rem, signed32), remuw: widened(remu, unsigned32),
};

export const CONDITIONS: Table<Operation> = {
  beq: wide.equal,
  bne: wide.unequal,
  blt: wide.less,
  bge: (a, b) => w.isZero(wide.less(a, b)),
  bltu: wide.below,
  bgeu: (a, b) => wide.belowOrEqual(b, a),
};

// prettier-ignore
export const LOADS: Table<[size: number, signed: boolean]> = {
  lb: [1, true], lh: [2, true], lw: [4, true], ld: [8, true],
  lbu: [1, false], lhu: [2, false], lwu: [4, false],
};

/** Their sizes. */
export const STORES: Table<number> = { sb: 1, sh: 2, sw: 4, sd: 8 };

/** Both operands of a word's update have their signs extended, which keeps their unsigned order too. */
const UPDATES: Record<string, Operation> = {
  amoswap: (_, b) => b,
  amoadd: wide.add,
  amoxor: wide.xor,
  amoand: wide.and,
  amoor: wide.or,
  amomin: (a, b) => w.select(wide.less(a, b), a, b),
  amomax: (a, b) => w.select(wide.less(a, b), b, a),
  amominu: (a, b) => w.select(wide.below(a, b), a, b),
  amomaxu: (a, b) => w.select(wide.below(a, b), b, a),
};

export interface Atomic {
  size: number;
  /** Both take what memory holds, and rs2. */
  update: Operation;
  /** Whether it has found a spin lock taken, so that the hart may as well let the holder run. */
  findsLockTaken: Operation | null;
}

export const ATOMICS: Table<Atomic> = {};
for (const [name, update] of Object.entries(UPDATES)) {
  for (const [suffix, size] of Object.entries({ w: 4, d: 8 })) {
    const operand = (b: w.Wasm): w.Wasm => (size === 4 ? signed32(b) : b);
    const isTaken: Operation = (a, b) => w.and(wide.equal(a, operand(b)), wide.unequal(a, long(0)));
    ATOMICS[`${name}.${suffix}` as Mnemonic] = {
      size,
      update: (a, b) => update(a, operand(b)),
      findsLockTaken: name === 'amoswap' ? isTaken : null,
    };
  }
}

/** The sizes of the loads that reserve, and of the stores that need a reservation. */
export const RESERVING: Table<number> = { 'lr.w': 4, 'lr.d': 8, 'sc.w': 4, 'sc.d': 8 };

/** Memory is always in order here, and a write to code is seen at once. */
export const NO_EFFECT: readonly Mnemonic[] = ['fence', 'fence.i'];
