/**
 * Instructions as text, in the words of GNU objdump, since those are what course handouts show. An
 * instruction with an immediate keeps its own name, such as `addi`, which some releases of it drop.
 */
import type { Disassembler, DisassemblerOptions, Disassembly } from '../api';
import { decode, lengthOf, type Instruction } from './decode';
import type { Mnemonic } from './opcodes';
import { CSR, FLOAT_NAMES, INTEGER_NAMES, Register } from './registers';

/** A name, and its operands in the terms of `Operands`. */
type Form = `${string} ${string}`;
type Fields = Partial<Record<'rd' | 'rs1' | 'rs2' | 'immediate' | 'length', number>>;

const { fflags, frm, fcsr, cycle, time, instret } = CSR;

/** The short ways to write an instruction whose fields have these values. The first that fits is taken. */
// prettier-ignore
const ALIASES: Partial<Record<Mnemonic, [Fields, Form][]>> = {
  addi: [[{ rd: 0, rs1: 0, immediate: 0 }, 'nop '], [{ rs1: 0 }, 'li rd,imm'], [{ immediate: 0, length: 4 }, 'mv rd,rs1']],
  addiw: [[{ immediate: 0 }, 'sext.w rd,rs1']],
  andi: [[{ immediate: 255 }, 'zext.b rd,rs1']],
  xori: [[{ immediate: -1 }, 'not rd,rs1']],
  sltiu: [[{ immediate: 1 }, 'seqz rd,rs1']],
  add: [[{ rs1: 0, length: 2 }, 'mv rd,rs2']],
  sub: [[{ rs1: 0 }, 'neg rd,rs2']],
  subw: [[{ rs1: 0 }, 'negw rd,rs2']],
  sltu: [[{ rs1: 0 }, 'snez rd,rs2']],
  slt: [[{ rs2: 0 }, 'sltz rd,rs1'], [{ rs1: 0 }, 'sgtz rd,rs2']],
  beq: [[{ rs2: 0 }, 'beqz rs1,target']],
  bne: [[{ rs2: 0 }, 'bnez rs1,target']],
  bge: [[{ rs1: 0 }, 'blez rs2,target'], [{ rs2: 0 }, 'bgez rs1,target']],
  blt: [[{ rs2: 0 }, 'bltz rs1,target'], [{ rs1: 0 }, 'bgtz rs2,target']],
  jal: [[{ rd: 0 }, 'j target'], [{ rd: Register.Ra }, 'jal target']],
  jalr: [
    [{ rd: 0, rs1: Register.Ra, immediate: 0 }, 'ret '],
    [{ rd: 0, immediate: 0 }, 'jr rs1'], [{ rd: 0 }, 'jr imm(rs1)'],
    [{ rd: Register.Ra, immediate: 0 }, 'jalr rs1'], [{ rd: Register.Ra }, 'jalr imm(rs1)'],
    [{ immediate: 0 }, 'jalr rd,rs1'],
  ],
  fence: [[{ immediate: 0xff }, 'fence '], [{ immediate: 0x833 }, 'fence.tso ']],
  'sfence.vma': [[{ rs1: 0, rs2: 0 }, 'sfence.vma '], [{ rs2: 0 }, 'sfence.vma rs1']],
  csrrs: [
    [{ rs1: 0, immediate: fflags }, 'frflags rd'], [{ rs1: 0, immediate: frm }, 'frrm rd'],
    [{ rs1: 0, immediate: fcsr }, 'frcsr rd'], [{ rs1: 0, immediate: cycle }, 'rdcycle rd'],
    [{ rs1: 0, immediate: time }, 'rdtime rd'], [{ rs1: 0, immediate: instret }, 'rdinstret rd'],
    [{ rs1: 0 }, 'csrr rd,csr'], [{ rd: 0 }, 'csrs csr,rs1'],
  ],
  csrrw: [
    [{ rd: 0, rs1: 0, immediate: cycle }, 'unimp '],
    [{ rd: 0, immediate: fflags }, 'fsflags rs1'], [{ immediate: fflags }, 'fsflags rd,rs1'],
    [{ rd: 0, immediate: frm }, 'fsrm rs1'], [{ immediate: frm }, 'fsrm rd,rs1'],
    [{ rd: 0, immediate: fcsr }, 'fscsr rs1'], [{ immediate: fcsr }, 'fscsr rd,rs1'],
    [{ rd: 0 }, 'csrw csr,rs1'],
  ],
  csrrc: [[{ rd: 0 }, 'csrc csr,rs1']],
  csrrwi: [
    [{ immediate: fflags }, 'fsflagsi rd,uimm'], [{ immediate: frm }, 'fsrmi rd,uimm'],
    [{ rd: 0 }, 'csrwi csr,uimm'],
  ],
  csrrsi: [[{ rd: 0 }, 'csrsi csr,uimm']],
  csrrci: [[{ rd: 0 }, 'csrci csr,uimm']],
};

const SIGN_MOVES: Record<string, string | undefined> = {
  fsgnj: 'fmv',
  fsgnjn: 'fneg',
  fsgnjx: 'fabs',
};
/** Conversions that are always exact, and so are written without a rounding mode. */
const NEVER_ROUNDS = /^fcvt\.d\.(s|w|wu)$/;
/** The last is "as `frm` says", which goes without saying. */
const ROUNDING = [',rne', ',rtz', ',rdn', ',rup', ',rmm', ',unknown', ',unknown', ''];
const ORDERING = ['', '.rl', '.aq', '.aqrl'];
const CSR_NAMES = new Map<number, string>(Object.entries(CSR).map(([name, at]) => [at, name]));

const hex = (value: number | bigint): string => `0x${value.toString(16)}`;

/** A compressed instruction that changes nothing is a hint, and goes by its own name. */
function hintOf({ mnemonic, bits, rd, rs1, immediate, operands }: Instruction): Form | null {
  if (operands === 'rd,rs1,shamt' && immediate === 0) return `c.${mnemonic}64 rd`;
  if (rd !== 0 || bits === 1) return null;
  if (mnemonic === 'addi') return bits >> 13 === 0 ? 'c.nop imm' : 'c.li rd,imm';
  if (mnemonic === 'add' && rs1 === 0) return bits & 0x1000 ? 'c.add rd,rs2' : 'c.mv rd,rs2';
  return mnemonic === 'lui' ? 'c.lui rd,upper' : mnemonic === 'slli' ? 'c.slli rd,shamt' : null;
}

/** Null for bits that no assembler would have written. */
function formOf(instruction: Instruction): Form | null {
  const { mnemonic, operands, length, word, rd, rs1, rs2, funct3, immediate } = instruction;
  if (!mnemonic) return instruction.bits === 0 ? 'unimp ' : null;
  const hint = length === 2 && hintOf(instruction);
  if (hint) return hint;
  if (mnemonic === 'fence.i' && word >>> 7 !== 0x20) return null;
  if (mnemonic === 'fence' && (rd || rs1 || (immediate > 0xff && immediate !== 0x833))) return null;
  if (NEVER_ROUNDS.test(mnemonic)) {
    return funct3 === 0 ? `${mnemonic} ${operands.replace(',rm', '')}` : null;
  }
  if (operands.endsWith(',(rs1)')) return `${mnemonic}${ORDERING[(word >> 25) & 3]} ${operands}`;
  const move = operands === 'frd,frs1,frs2' && rs1 === rs2 && SIGN_MOVES[mnemonic.slice(0, -2)];
  if (move) return `${move}${mnemonic.slice(-2)} frd,frs1`;
  const fits = ([fields]: [Fields, Form]): boolean =>
    (Object.keys(fields) as (keyof Fields)[]).every((key) => fields[key] === instruction[key]);
  return ALIASES[mnemonic]?.find(fits)?.[1] ?? `${mnemonic} ${operands}`;
}

function accesses(bits: number): string {
  return [...'iorw'].filter((_, at) => bits & (8 >> at)).join('') || 'unknown';
}

function operandText(operand: string, instruction: Instruction): string {
  const { immediate } = instruction;
  switch (operand) {
    case 'imm':
      return String(immediate);
    case 'uimm':
      return String(instruction.rs1);
    case 'shamt':
      return hex(immediate);
    case 'upper':
      return hex(immediate >>> 12);
    case 'csr':
      return CSR_NAMES.get(immediate) ?? hex(immediate);
    case ',rm':
      return ROUNDING[instruction.funct3];
    case 'pred':
      return accesses(immediate >> 4);
    case 'succ':
      return accesses(immediate);
    default: {
      const field = operand.replace('f', '') as 'rd' | 'rs1' | 'rs2' | 'rs3';
      return (operand[0] === 'f' ? FLOAT_NAMES : INTEGER_NAMES)[instruction[field]];
    }
  }
}

/** All that follows from an instruction's bits alone. */
interface Written {
  instruction: Instruction;
  /** Without the target of a jump, which comes last. */
  text: string;
  hasTarget: boolean;
  /** Whether it adds its immediate to `rs1` in a way that may make an address. */
  isOffset: boolean;
}

function write(instruction: Instruction): Written {
  const { mnemonic, length, bits, rs1 } = instruction;
  const form = formOf(instruction);
  if (!form) {
    const text = `.${length}byte\t${hex(bits >>> 0)}`;
    return { instruction, text, hasTarget: false, isOffset: false };
  }
  const [name, pattern] = form.split(' ');
  const operands = pattern.replace(/,rm|\w+/g, (operand) =>
    operand === 'target' ? '' : operandText(operand, instruction),
  );
  const isSum = /^addiw?$/.test(name) && name === mnemonic && rs1 !== 0;
  // Of the compressed ones, only c.addi and c.addiw are ever the second half of an address.
  const isShortSum = isSum && (bits & 0xc003) === 1;
  return {
    instruction,
    text: pattern ? `${name}\t${operands}` : name,
    hasTarget: pattern.endsWith('target'),
    isOffset: length === 2 ? isShortSum : isSum || pattern.endsWith('imm(rs1)'),
  };
}

/** Programs repeat a few thousand instructions, and share most of those with one another. */
const known = new Map<number, Written>();
const MAX_KNOWN = 50_000;

function written(bits: number): Written {
  if (known.size > MAX_KNOWN) known.clear();
  if (!known.has(bits)) known.set(bits, write(decode(bits)));
  return known.get(bits)!;
}

/**
 * A tab follows each instruction's name. An address is built in two steps, so this remembers each
 * `lui` and `auipc` that it has read, and adds a comment to the next instruction that completes one.
 */
export function riscvDisassembler(options: DisassemblerOptions = {}): Disassembler {
  const { describe = hex, globalPointer } = options;
  const described = (address: number): string => describe(BigInt.asUintN(64, BigInt(address)));
  const upperHalves: (number | undefined)[] = [];

  function takeBase(register: number): number | undefined {
    const upper = register === Register.Zero ? 0 : upperHalves[register];
    upperHalves[register] = undefined;
    if (register === Register.Gp) return upper ?? globalPointer;
    return register === Register.Tp ? (upper ?? 0) : upper;
  }

  function place(
    { instruction, text, hasTarget, isOffset }: Written,
    address: number,
  ): Disassembly {
    const { mnemonic, length, rd, rs1, immediate } = instruction;
    if (hasTarget) {
      const target = address + immediate;
      return { address, length, text: text + described(target), target };
    }
    if (mnemonic === 'lui') upperHalves[rd] = immediate;
    if (mnemonic === 'auipc') upperHalves[rd] = address + immediate;
    const base = isOffset ? takeBase(rs1) : undefined;
    if (base === undefined) return { address, length, text, target: null };
    const whole = mnemonic === 'addiw' ? (base + immediate) | 0 : base + immediate;
    const target = mnemonic === 'jalr' ? whole : null;
    return { address, length, text: `${text} # ${described(whole)}`, target };
  }

  return function* (bytes, start) {
    for (let at = 0, length; at + (length = lengthOf(bytes[at])) <= bytes.length; at += length) {
      const upper = length === 4 ? (bytes[at + 3] << 8) | bytes[at + 2] : 0;
      yield place(written((upper << 16) | (bytes[at + 1] << 8) | bytes[at]), start + at);
    }
  };
}
