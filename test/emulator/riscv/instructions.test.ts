/** Seeded random instructions, each run once on random registers, on both engines and on QEMU. */
import { expect, test } from 'vitest';
import { CSR, decode, type Instruction, type Mnemonic, OPCODES } from '../../../isa';
import { lacks } from '../../support/oracles';
import { Dice, SEED } from '../support/dice';
import { link, RAM, run, runOnQemu } from './support/programs';

/** The instruction runs in the middle of a field of breakpoints, and the bytes that it may touch lie across two pages. */
const FIELD = RAM + 0x10000;
const PLACE = FIELD + 0x1800;
const BYTES = RAM + 0x20000 - 32;
const REPORT = [
  'x registers',
  'f registers',
  'memory',
  'fcsr',
  'mcause',
  'mepc',
  'mtval',
  'sscratch',
];

const each = (count: number, line: (at: number) => string, from = 0) =>
  Array.from({ length: count - from }, (_, at) => line(at + from)).join('\n');

/** A case is x0 to x31, f0 to f31, the bytes, fcsr and the instruction. x0's place has nothing. */
const DRIVER = `
#define FOLD(value) xor a0, a0, value; mul a0, a0, s1; srli t1, a0, 29; xor a0, a0, t1
_start:
  li t0, -1; csrw pmpaddr0, t0; li t0, 0x1f; csrw pmpcfg0, t0
  la t0, report; csrw mtvec, t0
  li t0, ${FIELD}; li t1, ${FIELD + 0x3000}; li t2, 0x9002
1:sh t2, (t0); addi t0, t0, 2; bne t0, t1, 1b
  la t6, cases
next:
  la t0, end; bne t6, t0, 2f
  li t0, 0x100000; li t1, 0x5555; sw t1, (t0)
1:j 1b
2:sd t6, current, t0
  li t0, 0x2000 | 0x1800; csrs mstatus, t0
  ${each(32, (at) => `fld f${at}, ${256 + 8 * at}(t6)`)}
  li t0, ${BYTES}
  ${each(8, (at) => `ld t1, ${512 + 8 * at}(t6); sd t1, ${8 * at}(t0)`)}
  ld t0, 576(t6); fscsr t0
  ld t0, 584(t6); li t1, ${PLACE}; sw t0, (t1); csrw mepc, t1; fence.i
  ${each(32, (at) => `ld x${at}, ${8 * at}(t6)`, 1)}
  mret
.balign 4
report:
  csrw mscratch, t6; la t6, saved
  ${each(31, (at) => `sd x${at}, ${8 * at}(t6)`)}
  csrr t0, mscratch; sd t0, 248(t6)
  ${each(32, (at) => `fsd f${at}, ${256 + 8 * at}(t6)`)}
  li s1, 0x9e3779b97f4a7c15
  mv a1, t6; addi a2, t6, 256; call say_hash
  addi a2, a1, 256; call say_hash
  li a1, ${BYTES}; addi a2, a1, 64; call say_hash
  ${REPORT.slice(3)
    .map((csr) => `csrr a0, ${csr}; call say`)
    .join('\n')}
  ld t6, current; addi t6, t6, 592
  j next
say_hash:
  li a0, 0
1:ld t0, (a1); FOLD(t0); addi a1, a1, 8; bne a1, a2, 1b
say:
  li t0, 0x10000000; li t1, 8
1:sb a0, (t0); srli a0, a0, 8; addi t1, t1, -1; bnez t1, 1b
  ret
.data
current: .dword 0
saved: .space 512
.org 0x20000
cases: .incbin "cases"
end:
`;

function integer(dice: Dice) {
  const kind = dice.below(5);
  if (kind === 0) return BigInt(dice.word());
  if (kind === 1)
    return dice.pick([0n, 1n << 31n, 1n << 32n, 1n << 63n]) + BigInt(dice.between(-2, 1));
  return kind === 2 ? BigInt.asIntN(64, dice.bits(64)) >> BigInt(dice.below(64)) : dice.bits(64);
}

/** Mostly near one another, near the integers' limits or near the ends of the range, with few bits or many. */
function float(dice: Dice, isDouble: boolean) {
  const [fractionBits, top] = isDouble ? [52, 2047] : [23, 255];
  const middle = top >> 1;
  const near = dice.pick([
    0,
    0,
    top,
    middle,
    middle,
    middle,
    middle + 31,
    middle + 63,
    middle >> 1,
    middle - 126,
    dice.below(top),
  ]);
  const exponent = Math.max(0, Math.min(top, near + dice.between(-2, 2)));
  const few = 1n << BigInt(dice.below(fractionBits));
  const fraction = dice.pick([0n, few, -few, dice.bits(64) * few, dice.bits(64), dice.bits(64)]);
  const head = BigInt(dice.below(2) * (top + 1) + exponent);
  const bits = (head << BigInt(fractionBits)) | BigInt.asUintN(fractionBits, fraction);
  return isDouble || dice.oneIn(30) ? bits : bits - (1n << 32n);
}

/** What is left to other tests: it would leave the field, run for ever or change the mode. */
function isFit({ mnemonic, operands, immediate, rs1, word }: Instruction) {
  if (operands.endsWith('target'))
    return Math.abs(immediate) <= 0x1000 && (immediate < 0 || immediate > 2);
  if (operands.includes('(rs1)')) return rs1 !== 0;
  if (operands.includes('csr')) return true;
  // QEMU has more instructions of the system, and does not look at a fence's unused bits alike.
  return (word & 0x7f) === 0x73
    ? mnemonic === 'ecall' || mnemonic === 'ebreak'
    : mnemonic !== null || (word & 0x7f) !== 0x0f;
}

const CSRS = [CSR.fflags, CSR.frm, CSR.fcsr, CSR.sscratch, CSR.mhartid, 0x5c0];

function ofTable(dice: Dice, mnemonics: Mnemonic[]) {
  const { mask, match, operands } = OPCODES[dice.pick(mnemonics)];
  let free = Number(dice.bits(32));
  if (operands.includes('csr')) free = (free & 0xfffff) | (dice.pick(CSRS) << 20);
  // A jump of less than a page, in either direction.
  if (operands === 'rd,target') free = free >> 31 ? free | 0xff000 : free & ~0xff000;
  return (free & ~mask) | match;
}

function makeCase(dice: Dice, draw: () => number) {
  let instruction;
  do instruction = decode(draw());
  while (
    !isFit(instruction) ||
    (instruction.operands.includes('csr') && !CSRS.includes(instruction.immediate))
  );
  const { mnemonic, operands, rs1, rs2, immediate, length, bits, word } = instruction;
  const x = Array.from({ length: 32 }, () => integer(dice));
  if (dice.oneIn(6)) x[rs2] = x[rs1];
  if (mnemonic === 'jalr') x[rs1] = BigInt(PLACE + dice.between(4, 400) - immediate);
  else if (operands.includes('imm(rs1)')) x[rs1] = BigInt(BYTES + dice.below(57) - immediate);
  else if (operands.includes('(rs1)')) x[rs1] = BigInt(BYTES + 8 * dice.below(8));
  const takesDouble = Boolean(word & (1 << 25)) !== /^fcvt\.[sd]\.[sd]$/.test(mnemonic ?? '');
  const f = Array.from({ length: 32 }, () => float(dice, takesDouble));
  const bytes = Array.from({ length: 8 }, () => integer(dice));
  const fcsr =
    (dice.oneIn(20) ? dice.below(8) : dice.below(5)) * 32 + (dice.oneIn(4) ? dice.below(32) : 0);
  const code = length === 4 ? bits : bits | 0x90020000;
  return { instruction, words: [...x, ...f, ...bytes, BigInt(fcsr), BigInt(code)] };
}

const all = Object.keys(OPCODES) as Mnemonic[];
const floats = all.filter((mnemonic) => /^f(?!ence)/.test(mnemonic));
const integers = all.filter((mnemonic) => !floats.includes(mnemonic));

const GROUPS = {
  'integer instructions': (dice: Dice) => ofTable(dice, integers),
  'floating-point instructions': (dice: Dice) => ofTable(dice, floats),
  'compressed instructions': (dice: Dice) => (dice.below(1 << 14) << 2) | dice.below(3),
  'words that are mostly illegal': (dice: Dice) => Number(dice.bits(32)) | 3,
};

test.skipIf(lacks('QEMU for RISC-V')).each(Object.entries(GROUPS))(
  '%s do what they do in QEMU',
  (_, draw) => {
    const dice = new Dice(SEED);
    const cases = Array.from({ length: 3000 }, () => makeCase(dice, () => draw(dice)));
    const data = new Uint8Array(BigUint64Array.from(cases.flatMap(({ words }) => words)).buffer);
    const image = link({ 'driver.S': DRIVER, cases: data });
    const [ours, theirs] = [run(image).said, runOnQemu(image)];
    expect(theirs).toHaveLength(cases.length * REPORT.length);
    const differences = theirs.flatMap((word, at) => {
      if (word === ours[at]) return [];
      const { mnemonic, bits } = cases[Math.floor(at / REPORT.length)].instruction;
      return `${mnemonic} ${(bits >>> 0).toString(16)}: ${REPORT[at % REPORT.length]} ${ours[at]?.toString(16)}, not ${word.toString(16)}`;
    });
    expect(differences.slice(0, 20)).toEqual([]);
  },
);
