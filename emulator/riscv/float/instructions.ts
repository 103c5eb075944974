/** The F and D extensions, but for their loads and stores: the manual, volume I, under those names. */
import type { Instruction } from '../../../isa';
import { canUseFloat, markFloatDirty } from '../csrs';
import type { Hart } from '../hart';
import { Field } from '../layout';
import {
  Arithmetic,
  DOUBLE,
  type Format,
  isNan,
  negated,
  Rounding,
  SINGLE,
  type Value,
} from './soft-float';

/** A single in a register has all the upper bits set. Without them it counts as a NaN. */
const BOX = 0xffffffff00000000n;
const DYNAMIC_ROUNDING = 7;

/** What an instruction works on. */
class Inputs {
  constructor(
    readonly hart: Hart,
    readonly instruction: Instruction,
    readonly format: Format,
    readonly arithmetic: Arithmetic,
  ) {}

  raw(which: 'rs1' | 'rs2' | 'rs3'): bigint {
    return this.hart.get(Field.F + 8 * this.instruction[which]);
  }

  bits(which: 'rs1' | 'rs2' | 'rs3', format = this.format): bigint {
    const raw = this.raw(which);
    if (format === DOUBLE) return raw;
    return raw >= BOX ? raw - BOX : format.nan;
  }

  get a(): Value {
    return this.format.unpack(this.bits('rs1'));
  }

  get b(): Value {
    return this.format.unpack(this.bits('rs2'));
  }

  get c(): Value {
    return this.format.unpack(this.bits('rs3'));
  }

  /** A number that is in the same order as the operand, which is no NaN. The two zeros are equal. */
  rank(which: 'rs1' | 'rs2'): bigint {
    const bits = this.bits(which);
    return bits >= this.format.sign ? this.format.sign - bits : bits;
  }
}

type Operation = (inputs: Inputs) => bigint;

/** `pick` takes the signs of both operands. */
const injectSign =
  (pick: (a: bigint, b: bigint) => bigint): Operation =>
  (inputs) => {
    const [a, b, { sign }] = [inputs.bits('rs1'), inputs.bits('rs2'), inputs.format];
    return (a & ~sign) | (pick(a, b) & sign);
  };

const extreme =
  (wantsLess: boolean): Operation =>
  (inputs) => {
    const { a, b, arithmetic, format } = inputs;
    if (arithmetic.anyNan(a, b))
      return !isNan(a) ? inputs.bits('rs1') : !isNan(b) ? inputs.bits('rs2') : format.nan;
    const [first, second] = [inputs.rank('rs1'), inputs.rank('rs2')];
    const isLess = first === second ? a.negative : first < second;
    return inputs.bits(isLess === wantsLess ? 'rs1' : 'rs2');
  };

const compare =
  (holds: (a: bigint, b: bigint) => boolean, isQuiet = false): Operation =>
  (inputs) => {
    const { a, b, arithmetic } = inputs;
    if (!arithmetic.anyNan(a, b)) return BigInt(holds(inputs.rank('rs1'), inputs.rank('rs2')));
    if (!isQuiet) arithmetic.invalid();
    return 0n;
  };

function classify({ a, format }: Inputs): bigint {
  if (isNan(a)) return a.kind === 'quiet' ? 1n << 9n : 1n << 8n;
  const isNormal = a.size >= 2n * format.quiet;
  const fromZero = a.kind === 'infinite' ? 3n : isNormal ? 2n : a.size ? 1n : 0n;
  return 1n << (a.negative ? 3n - fromZero : 4n + fromZero);
}

/** In a conversion, the place of rs2 says which integer it is. */
const integerOf = ({ rs2 }: Instruction): { width: number; signed: boolean } => ({
  width: rs2 & 2 ? 64 : 32,
  signed: !(rs2 & 1),
});

function toInteger({ a, arithmetic, instruction }: Inputs): bigint {
  const { width, signed } = integerOf(instruction);
  const limit = 1n << BigInt(signed ? width - 1 : width);
  return BigInt.asIntN(width, arithmetic.toInteger(a, signed ? -limit : 0n, limit - 1n));
}

function fromInteger({ hart, arithmetic, instruction }: Inputs): bigint {
  const { width, signed } = integerOf(instruction);
  return arithmetic.fromInteger(
    (signed ? BigInt.asIntN : BigInt.asUintN)(width, hart.x(instruction.rs1)),
  );
}

/** By the mnemonic's first part. Its operands tell the conversions and the moves apart. */
const OPERATIONS: Record<string, Operation | undefined> = {
  fadd: ({ a, b, arithmetic }) => arithmetic.add(a, b),
  fsub: ({ a, b, arithmetic }) => arithmetic.add(a, negated(b)),
  fmul: ({ a, b, arithmetic }) => arithmetic.multiply(a, b),
  fdiv: ({ a, b, arithmetic }) => arithmetic.divide(a, b),
  fsqrt: ({ a, arithmetic }) => arithmetic.squareRoot(a),
  fmadd: ({ a, b, c, arithmetic }) => arithmetic.multiplyAdd(a, b, c),
  fmsub: ({ a, b, c, arithmetic }) => arithmetic.multiplyAdd(a, b, negated(c)),
  fnmsub: ({ a, b, c, arithmetic }) => arithmetic.multiplyAdd(negated(a), b, c),
  fnmadd: ({ a, b, c, arithmetic }) => arithmetic.multiplyAdd(negated(a), b, negated(c)),
  fsgnj: injectSign((_, b) => b),
  fsgnjn: injectSign((_, b) => ~b),
  fsgnjx: injectSign((a, b) => a ^ b),
  fmin: extreme(true),
  fmax: extreme(false),
  feq: compare((a, b) => a === b, true),
  flt: compare((a, b) => a < b),
  fle: compare((a, b) => a <= b),
  fclass: classify,
  fcvt(inputs) {
    const { operands } = inputs.instruction;
    if (operands === 'rd,frs1,rm') return toInteger(inputs);
    if (operands === 'frd,rs1,rm') return fromInteger(inputs);
    const from = inputs.format === SINGLE ? DOUBLE : SINGLE;
    return inputs.arithmetic.convert(from.unpack(inputs.bits('rs1', from)));
  },
  fmv(inputs) {
    const { instruction, hart, format } = inputs;
    return instruction.operands === 'rd,frs1'
      ? BigInt.asIntN(format.width, inputs.raw('rs1'))
      : BigInt.asUintN(format.width, hart.x(instruction.rs1));
  },
};

/** Runs an instruction on the running hart, but for moving on. Returns false if it is illegal, or none of these. */
export function computeFloat(hart: Hart, instruction: Instruction): boolean {
  const { mnemonic, operands, funct3, word, rd } = instruction;
  const operation = mnemonic && OPERATIONS[mnemonic.split('.')[0]];
  if (!operation || !canUseFloat(hart)) return false;
  const fcsr = hart.word(Field.Fcsr);
  const rounding = funct3 === DYNAMIC_ROUNDING ? fcsr >> 5 : funct3;
  if (operands.endsWith('rm') && rounding > Rounding.NearestAway) return false;

  const format = word & (1 << 25) ? DOUBLE : SINGLE;
  const arithmetic = new Arithmetic(format, rounding);
  const result = operation(new Inputs(hart, instruction, format, arithmetic));
  const setsFloat = operands.startsWith('frd');
  if (setsFloat) hart.set(Field.F + 8 * rd, format === SINGLE ? BOX | result : result);
  else hart.setX(rd, result);
  hart.setWord(Field.Fcsr, fcsr | arithmetic.flags);
  if (setsFloat || arithmetic.flags) markFloatDirty(hart);
  return true;
}
