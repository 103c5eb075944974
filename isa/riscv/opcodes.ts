/**
 * The instructions of RV64GC: the one table that the emulator and the disassembler both decode by. The
 * encodings are those of the RISC-V Instruction Set Manual, volume I, "RV32/64G Instruction Set
 * Listings", and volume II, "RISC-V Privileged Instruction Set Listings".
 */

/**
 * An instruction's operands as assembly writes them, which also says where its immediate is. An `f`
 * marks a floating-point register, `rm` is a rounding mode, and `target` is relative to the instruction.
 */
export type Operands =
  | ''
  | 'rd,rs1,rs2'
  | 'rd,rs1,imm'
  | 'rd,rs1,shamt'
  | 'rd,upper'
  | 'rd,target'
  | 'rs1,rs2,target'
  | 'rd,imm(rs1)'
  | 'rs2,imm(rs1)'
  | 'rd,(rs1)'
  | 'rd,rs2,(rs1)'
  | 'rd,csr,rs1'
  | 'rd,csr,uimm'
  | 'pred,succ'
  | 'rs1,rs2'
  | 'frd,imm(rs1)'
  | 'frs2,imm(rs1)'
  | 'frd,frs1,frs2,frs3,rm'
  | 'frd,frs1,frs2,rm'
  | 'frd,frs1,frs2'
  | 'frd,frs1,rm'
  | 'rd,frs1,frs2'
  | 'rd,frs1,rm'
  | 'rd,frs1'
  | 'frd,rs1,rm'
  | 'frd,rs1';

/** The major opcodes: an instruction's lowest seven bits. */
export const enum Major {
  Load = 0x03,
  LoadFloat = 0x07,
  Fence = 0x0f,
  Immediate = 0x13,
  Auipc = 0x17,
  ImmediateWord = 0x1b,
  Store = 0x23,
  StoreFloat = 0x27,
  Atomic = 0x2f,
  Register = 0x33,
  Lui = 0x37,
  RegisterWord = 0x3b,
  MultiplyAdd = 0x43,
  MultiplySubtract = 0x47,
  NegatedMultiplySubtract = 0x4b,
  NegatedMultiplyAdd = 0x4f,
  Float = 0x53,
  Branch = 0x63,
  Jalr = 0x67,
  Jal = 0x6f,
  System = 0x73,
}

/** A word is this instruction if its bits under `mask` are `match`. */
export interface Opcode {
  operands: Operands;
  match: number;
  mask: number;
}

/** Each fixed field as its lowest bit and its width. */
const FIELDS = {
  rd: [7, 5],
  funct3: [12, 3],
  rs1: [15, 5],
  rs2: [20, 5],
  funct12: [20, 12],
  funct7: [25, 7],
  format: [25, 2],
  funct6: [26, 6],
  funct5: [27, 5],
};
type Fixed = Partial<Record<keyof typeof FIELDS, number>>;

function opcode(operands: Operands, major: Major, fixed: Fixed = {}): Opcode {
  const result: Opcode = { operands, match: major, mask: 0x7f };
  for (const [field, value] of Object.entries(fixed)) {
    const [lowest, width] = FIELDS[field as keyof Fixed];
    result.match |= value << lowest;
    result.mask |= ((1 << width) - 1) << lowest;
  }
  return result;
}

const branch = (funct3: number): Opcode => opcode('rs1,rs2,target', Major.Branch, { funct3 });
const load = (funct3: number): Opcode => opcode('rd,imm(rs1)', Major.Load, { funct3 });
const store = (funct3: number): Opcode => opcode('rs2,imm(rs1)', Major.Store, { funct3 });
const immediate = (funct3: number): Opcode => opcode('rd,rs1,imm', Major.Immediate, { funct3 });
const shift = (funct3: number, funct6: number): Opcode =>
  opcode('rd,rs1,shamt', Major.Immediate, { funct3, funct6 });
const shiftWord = (funct3: number, funct7: number): Opcode =>
  opcode('rd,rs1,shamt', Major.ImmediateWord, { funct3, funct7 });
const register = (funct3: number, funct7: number): Opcode =>
  opcode('rd,rs1,rs2', Major.Register, { funct3, funct7 });
const registerWord = (funct3: number, funct7: number): Opcode =>
  opcode('rd,rs1,rs2', Major.RegisterWord, { funct3, funct7 });
const system = (funct12: number): Opcode =>
  opcode('', Major.System, { funct12, rs1: 0, funct3: 0, rd: 0 });
const csr = (funct3: number): Opcode =>
  opcode(funct3 & 4 ? 'rd,csr,uimm' : 'rd,csr,rs1', Major.System, { funct3 });

/** The A extension, for words or doublewords. Bits 25 and 26, which order accesses, are free. */
function atomics(funct3: number) {
  const update = (funct5: number): Opcode =>
    opcode('rd,rs2,(rs1)', Major.Atomic, { funct3, funct5 });
  // prettier-ignore
  return {
    lr: opcode('rd,(rs1)', Major.Atomic, { funct3, funct5: 2, rs2: 0 }), sc: update(3),
    amoswap: update(1), amoadd: update(0), amoxor: update(4), amoand: update(12), amoor: update(8),
    amomin: update(16), amomax: update(20), amominu: update(24), amomaxu: update(28),
  };
}

function float(operands: Operands, format: number, funct5: number, fixed: Fixed = {}): Opcode {
  return opcode(operands, Major.Float, { format, funct5, ...fixed });
}

/** What the F and D extensions have alike. Each name gets its format as a suffix. */
function floats(format: number) {
  const fused = (major: Major): Opcode => opcode('frd,frs1,frs2,frs3,rm', major, { format });
  const rounded = (funct5: number): Opcode => float('frd,frs1,frs2,rm', format, funct5);
  const exact = (funct5: number, funct3: number): Opcode =>
    float('frd,frs1,frs2', format, funct5, { funct3 });
  const compare = (funct3: number): Opcode => float('rd,frs1,frs2', format, 20, { funct3 });
  const toInteger = (rs2: number): Opcode => float('rd,frs1,rm', format, 24, { rs2 });
  // prettier-ignore
  return {
    fmadd: fused(Major.MultiplyAdd), fmsub: fused(Major.MultiplySubtract),
    fnmsub: fused(Major.NegatedMultiplySubtract), fnmadd: fused(Major.NegatedMultiplyAdd),
    fadd: rounded(0), fsub: rounded(1), fmul: rounded(2), fdiv: rounded(3),
    fsqrt: float('frd,frs1,rm', format, 11, { rs2: 0 }),
    fsgnj: exact(4, 0), fsgnjn: exact(4, 1), fsgnjx: exact(4, 2), fmin: exact(5, 0), fmax: exact(5, 1),
    fle: compare(0), flt: compare(1), feq: compare(2),
    fclass: float('rd,frs1', format, 28, { rs2: 0, funct3: 1 }),
    'fcvt.w': toInteger(0), 'fcvt.wu': toInteger(1), 'fcvt.l': toInteger(2), 'fcvt.lu': toInteger(3),
  };
}

const fromInteger = (format: number, rs2: number): Opcode =>
  float('frd,rs1,rm', format, 26, { rs2 });

function suffixed<Name extends string, Suffix extends string>(
  group: Record<Name, Opcode>,
  suffix: Suffix,
): Record<`${Name}.${Suffix}`, Opcode> {
  const entries = Object.entries(group).map(([name, entry]) => [`${name}.${suffix}`, entry]);
  return Object.fromEntries(entries);
}

// prettier-ignore
export const OPCODES = {
  lui: opcode('rd,upper', Major.Lui), auipc: opcode('rd,upper', Major.Auipc),
  jal: opcode('rd,target', Major.Jal), jalr: opcode('rd,imm(rs1)', Major.Jalr, { funct3: 0 }),
  beq: branch(0), bne: branch(1), blt: branch(4), bge: branch(5), bltu: branch(6), bgeu: branch(7),
  lb: load(0), lh: load(1), lw: load(2), ld: load(3), lbu: load(4), lhu: load(5), lwu: load(6),
  sb: store(0), sh: store(1), sw: store(2), sd: store(3),
  addi: immediate(0), slti: immediate(2), sltiu: immediate(3),
  xori: immediate(4), ori: immediate(6), andi: immediate(7),
  slli: shift(1, 0), srli: shift(5, 0), srai: shift(5, 16),
  add: register(0, 0), sub: register(0, 32), sll: register(1, 0), slt: register(2, 0), sltu: register(3, 0),
  xor: register(4, 0), srl: register(5, 0), sra: register(5, 32), or: register(6, 0), and: register(7, 0),
  addiw: opcode('rd,rs1,imm', Major.ImmediateWord, { funct3: 0 }),
  slliw: shiftWord(1, 0), srliw: shiftWord(5, 0), sraiw: shiftWord(5, 32),
  addw: registerWord(0, 0), subw: registerWord(0, 32),
  sllw: registerWord(1, 0), srlw: registerWord(5, 0), sraw: registerWord(5, 32),
  fence: opcode('pred,succ', Major.Fence, { funct3: 0 }), 'fence.i': opcode('', Major.Fence, { funct3: 1 }),

  mul: register(0, 1), mulh: register(1, 1), mulhsu: register(2, 1), mulhu: register(3, 1),
  div: register(4, 1), divu: register(5, 1), rem: register(6, 1), remu: register(7, 1),
  mulw: registerWord(0, 1), divw: registerWord(4, 1), divuw: registerWord(5, 1),
  remw: registerWord(6, 1), remuw: registerWord(7, 1),

  ...suffixed(atomics(2), 'w'), ...suffixed(atomics(3), 'd'),

  flw: opcode('frd,imm(rs1)', Major.LoadFloat, { funct3: 2 }),
  fld: opcode('frd,imm(rs1)', Major.LoadFloat, { funct3: 3 }),
  fsw: opcode('frs2,imm(rs1)', Major.StoreFloat, { funct3: 2 }),
  fsd: opcode('frs2,imm(rs1)', Major.StoreFloat, { funct3: 3 }),
  ...suffixed(floats(0), 's'), ...suffixed(floats(1), 'd'),
  'fcvt.s.w': fromInteger(0, 0), 'fcvt.s.wu': fromInteger(0, 1),
  'fcvt.s.l': fromInteger(0, 2), 'fcvt.s.lu': fromInteger(0, 3),
  'fcvt.d.w': fromInteger(1, 0), 'fcvt.d.wu': fromInteger(1, 1),
  'fcvt.d.l': fromInteger(1, 2), 'fcvt.d.lu': fromInteger(1, 3),
  'fcvt.s.d': float('frd,frs1,rm', 0, 8, { rs2: 1 }), 'fcvt.d.s': float('frd,frs1,rm', 1, 8, { rs2: 0 }),
  'fmv.x.w': float('rd,frs1', 0, 28, { rs2: 0, funct3: 0 }), 'fmv.w.x': float('frd,rs1', 0, 30, { rs2: 0, funct3: 0 }),
  'fmv.x.d': float('rd,frs1', 1, 28, { rs2: 0, funct3: 0 }), 'fmv.d.x': float('frd,rs1', 1, 30, { rs2: 0, funct3: 0 }),

  csrrw: csr(1), csrrs: csr(2), csrrc: csr(3), csrrwi: csr(5), csrrsi: csr(6), csrrci: csr(7),
  ecall: system(0), ebreak: system(1), sret: system(0x102), wfi: system(0x105), mret: system(0x302),
  'sfence.vma': opcode('rs1,rs2', Major.System, { funct7: 9, funct3: 0, rd: 0 }),
};

export type Mnemonic = keyof typeof OPCODES;
