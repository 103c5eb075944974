import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CSR, decode, OPCODES, Register, riscvDisassembler } from '../../isa';
import { gnu, withoutImmediateNames } from '../support/objdump';
import { lacks } from '../support/oracles';
import { tempFolder } from '../support/folders';

const seed = Number(process.env.XV6LAB_TEST_SEED ?? 1);
const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed, numRuns, unbiased: true });

/** Aliases and comments turn on a few registers and immediates, so those are drawn often. */
const register = fc.oneof(fc.nat(4), fc.nat(31));
const top = fc.oneof(
  fc.constantFrom(0, 1, 0xff, 0x833, 0xfff, ...Object.values(CSR)),
  fc.nat(4),
  fc.nat(0xfff),
);
const instructions = fc
  .tuple(fc.constantFrom(...Object.values(OPCODES)), top, register, fc.nat(7), register)
  .map(([{ match, mask }, upper, rs1, funct3, rd]) => {
    const free = (upper << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7);
    return match | (free & ~mask);
  });

/** objdump also knows longer encodings, and registers and instructions that this machine lacks. */
function isOfThisMachine(word: number) {
  // The manual reserves a c.addi16sp of 0.
  if (word === 0x6101) return false;
  const { operands, immediate, mnemonic, rs1 } = decode(word);
  // Here objdump forgets an earlier lui, though it does not for a load.
  if (mnemonic === 'jalr' && rs1 === Register.Tp) return false;
  if (operands.includes('csr')) return Object.values<number>(CSR).includes(immediate);
  return (word & 0x1f) !== 0x1f && (mnemonic !== null || (word & 0x707f) !== 0x73);
}

function compare(all: number[]) {
  const words = all.filter(isOfThisMachine);
  const bytes = Buffer.alloc(words.length * 4);
  let size = 0;
  for (const word of words) {
    bytes.writeInt32LE(word | 0, size);
    size += decode(word).length;
  }
  const ours = [...riscvDisassembler()(bytes.subarray(0, size), 0)].map(({ text }) => text);
  const folder = tempFolder({ code: bytes.subarray(0, size) });
  const theirs = gnu('objdump', ['-Dz', '-bbinary', '-mriscv:rv64', path.join(folder, 'code')])
    .split('\n')
    .flatMap((line) => /^ *\w+:\t[^\t]*\t(.*)/.exec(line)?.[1] ?? []);
  expect(theirs).toHaveLength(words.length);
  const differences = words.flatMap((word, at) =>
    withoutImmediateNames(ours[at]) === withoutImmediateNames(theirs[at])
      ? []
      : [`${(word >>> 0).toString(16)}: ${ours[at]}, not ${theirs[at]}`],
  );
  expect(differences.slice(0, 20)).toEqual([]);
}

describe.skipIf(lacks('binutils for RISC-V'))('the same text as objdump', () => {
  test('for every compressed instruction', () => {
    compare(Array.from({ length: 2 ** 16 }, (_, bits) => bits).filter((bits) => bits % 4 !== 3));
  });

  test('for each instruction with random operands, among compressed ones', () => {
    const compressed = fc.nat(0xffff).filter((bits) => bits % 4 !== 3);
    compare(sample(fc.oneof(instructions, compressed), 60_000));
  });

  test('for random words', () => {
    const words = sample(fc.integer(), 20_000).map((word) => word | 3);
    compare(words);
  });
});

test('a far call is told where it goes, and an immediate keeps its name', () => {
  const disassembler = riscvDisassembler({ describe: (address) => `<${address.toString(16)}>` });
  const code = Buffer.from('4111' + '97100000' + 'e78000ff' + '13', 'hex');
  expect([...disassembler(code, 0x7ffffffe)]).toEqual([
    { address: 0x7ffffffe, length: 2, text: 'addi\tsp,sp,-16', target: null },
    { address: 0x80000000, length: 4, text: 'auipc\tra,0x1', target: null },
    { address: 0x80000004, length: 4, text: 'jalr\t-16(ra) # <80000ff0>', target: 0x80000ff0 },
  ]);
});
