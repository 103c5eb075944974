import { expand } from './compressed';
import { type Mnemonic, OPCODES, type Operands } from './opcodes';

/** It does not depend on where the instruction is. Fields that `operands` does not name mean nothing. */
export interface Instruction {
  /** Null if the bits are no instruction. A compressed one has the name of the one that it stands for. */
  readonly mnemonic: Mnemonic | null;
  readonly operands: Operands;
  readonly length: 2 | 4;
  /** As in memory, and as the 32-bit instruction that it is or stands for. Both are signed. */
  readonly bits: number;
  readonly word: number;
  readonly rd: number;
  /** Also `uimm`. */
  readonly rs1: number;
  readonly rs2: number;
  readonly rs3: number;
  /** Also `rm`. */
  readonly funct3: number;
  /** `imm`, `shamt`, `upper` (in its place), `target`, `csr`, or the twelve bits of a fence. */
  readonly immediate: number;
}

let byMajor: Mnemonic[][] | undefined;

function groupByMajor(): Mnemonic[][] {
  const groups: Mnemonic[][] = [];
  for (const mnemonic of Object.keys(OPCODES) as Mnemonic[])
    (groups[OPCODES[mnemonic].match & 0x7f] ??= []).push(mnemonic);
  return groups;
}

/** In bytes, from an instruction's first bits. */
export function lengthOf(bits: number): 2 | 4 {
  return (bits & 3) === 3 ? 4 : 2;
}

/** Takes four bytes, little-endian, and ignores the last two if the instruction is compressed. */
export function decode(fetched: number): Instruction {
  const length = lengthOf(fetched);
  const bits = length === 4 ? fetched | 0 : fetched & 0xffff;
  const word = length === 4 ? bits : expand(bits);
  const candidates = (byMajor ??= groupByMajor())[word & 0x7f];
  const mnemonic = candidates?.find((name) => (word & OPCODES[name].mask) === OPCODES[name].match);
  const operands = mnemonic ? OPCODES[mnemonic].operands : '';
  return {
    mnemonic: mnemonic ?? null,
    operands,
    length,
    bits,
    word,
    rd: (word >> 7) & 31,
    rs1: (word >> 15) & 31,
    rs2: (word >> 20) & 31,
    rs3: word >>> 27,
    funct3: (word >> 12) & 7,
    immediate: immediateOf(word, operands),
  };
}

/** The manual, volume I, "Immediate Encoding Variants". */
function immediateOf(word: number, operands: Operands): number {
  const [top, sign] = [word >> 20, word >> 31];
  switch (operands) {
    case 'rd,upper':
      return word & ~0xfff;
    case 'rd,target':
      return (sign << 20) | (word & 0xff000) | ((top & 1) << 11) | (top & 0x7fe);
    case 'rs1,rs2,target':
      return (sign << 12) | ((word & 0x80) << 4) | (top & 0x7e0) | ((word >> 7) & 30);
    case 'rs2,imm(rs1)':
    case 'frs2,imm(rs1)':
      return (top & ~31) | ((word >> 7) & 31);
    case 'rd,rs1,shamt':
      return top & 63;
    case 'rd,csr,rs1':
    case 'rd,csr,uimm':
    case 'pred,succ':
      return top & 0xfff;
    case 'rd,rs1,imm':
    case 'rd,imm(rs1)':
    case 'frd,imm(rs1)':
      return top;
    default:
      return 0;
  }
}
