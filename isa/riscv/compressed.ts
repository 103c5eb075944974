/**
 * The C extension. Each 16-bit instruction is short for one of 32 bits, so it is decoded by writing that
 * one out. The bits are laid out in the RISC-V manual, volume I, "RVC Instruction Set Listings".
 */
import { type Mnemonic, OPCODES } from './opcodes';
import { Register } from './registers';

/** Fills the fields of an instruction that has no immediate, or whose immediate is in one piece. */
function encode(mnemonic: Mnemonic, rd: number, rs1: number, rs2OrImmediate: number): number {
  return OPCODES[mnemonic].match | (rd << 7) | (rs1 << 15) | (rs2OrImmediate << 20);
}

function store(mnemonic: Mnemonic, rs2: number, rs1: number, offset: number): number {
  return encode(mnemonic, offset & 31, rs1, rs2 | (offset & ~31));
}

function branch(mnemonic: Mnemonic, rs1: number, offset: number): number {
  const upper = (offset & 0x7e0) | ((offset >> 1) & 0x800);
  return encode(mnemonic, (offset & 30) | ((offset >> 11) & 1), rs1, upper);
}

function jump(offset: number): number {
  const upper = (offset & 0x7fe) | ((offset >> 11) & 1) | ((offset >> 9) & 0x800);
  return OPCODES.jal.match | (offset & 0xff000) | (upper << 20);
}

/** Where bits 12 down to 2 go in each kind of immediate, as the manual draws them; `_` is nowhere. */
const _ = -1;
// prettier-ignore
const PLACES = {
  small:            [5, _, _, _, _, _, 4, 3, 2, 1, 0],
  stackAddress:     [5, 4, 9, 8, 7, 6, 2, 3, _, _, _],
  stackAdjustment:  [9, _, _, _, _, _, 4, 6, 8, 7, 5],
  word:             [5, 4, 3, _, _, _, 2, 6, _, _, _],
  double:           [5, 4, 3, _, _, _, 7, 6, _, _, _],
  stackLoadWord:    [5, _, _, _, _, _, 4, 3, 2, 7, 6],
  stackLoadDouble:  [5, _, _, _, _, _, 4, 3, 8, 7, 6],
  stackStoreWord:   [5, 4, 3, 2, 7, 6, _, _, _, _, _],
  stackStoreDouble: [5, 4, 3, 8, 7, 6, _, _, _, _, _],
  jump:             [11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5],
  branch:           [8, 4, 3, _, _, _, 7, 6, 2, 1, 5],
};

const ARITHMETIC: readonly Mnemonic[] = ['sub', 'xor', 'or', 'and', 'subw', 'addw'];

/** The 32-bit instruction that these 16 bits stand for, or 0, which is none, if they are reserved. */
export function expand(bits: number): number {
  const unsigned = (places: number[]): number =>
    places.reduce((sum, to, at) => (to === _ ? sum : sum | (((bits >> (12 - at)) & 1) << to)), 0);
  const signed = (places: number[]): number =>
    unsigned(places) | (bits & 0x1000 ? -1 << places[0] : 0);
  // The two register fields, and their short forms, which name x8 to x15.
  const [first, second] = [(bits >> 7) & 31, (bits >> 2) & 31];
  const [shortFirst, shortSecond] = [8 + (first & 7), 8 + (second & 7)];

  // In octal: the quadrant, and then funct3.
  switch (((bits & 3) << 3) | (bits >> 13)) {
    case 0o00: {
      const offset = unsigned(PLACES.stackAddress);
      return offset && encode('addi', shortSecond, Register.Sp, offset);
    }
    case 0o01:
      return encode('fld', shortSecond, shortFirst, unsigned(PLACES.double));
    case 0o02:
      return encode('lw', shortSecond, shortFirst, unsigned(PLACES.word));
    case 0o03:
      return encode('ld', shortSecond, shortFirst, unsigned(PLACES.double));
    case 0o05:
      return store('fsd', shortSecond, shortFirst, unsigned(PLACES.double));
    case 0o06:
      return store('sw', shortSecond, shortFirst, unsigned(PLACES.word));
    case 0o07:
      return store('sd', shortSecond, shortFirst, unsigned(PLACES.double));

    case 0o10:
      return encode('addi', first, first, signed(PLACES.small));
    case 0o11:
      return first && encode('addiw', first, first, signed(PLACES.small));
    case 0o12:
      return encode('addi', first, Register.Zero, signed(PLACES.small));
    case 0o13:
      if (unsigned(PLACES.small) === 0) return 0;
      if (first === Register.Sp)
        return encode('addi', Register.Sp, Register.Sp, signed(PLACES.stackAdjustment));
      return encode('lui', first, 0, 0) | (signed(PLACES.small) << 12);
    case 0o14: {
      const kind = (bits >> 10) & 3;
      if (kind === 2) return encode('andi', shortFirst, shortFirst, signed(PLACES.small));
      if (kind < 2)
        return encode(kind ? 'srai' : 'srli', shortFirst, shortFirst, unsigned(PLACES.small));
      const mnemonic = ARITHMETIC[unsigned(PLACES.small) >> 3];
      return mnemonic ? encode(mnemonic, shortFirst, shortFirst, shortSecond) : 0;
    }
    case 0o15:
      return jump(signed(PLACES.jump));
    case 0o16:
      return branch('beq', shortFirst, signed(PLACES.branch));
    case 0o17:
      return branch('bne', shortFirst, signed(PLACES.branch));

    case 0o20:
      return encode('slli', first, first, unsigned(PLACES.small));
    case 0o21:
      return encode('fld', first, Register.Sp, unsigned(PLACES.stackLoadDouble));
    case 0o22:
      return first && encode('lw', first, Register.Sp, unsigned(PLACES.stackLoadWord));
    case 0o23:
      return first && encode('ld', first, Register.Sp, unsigned(PLACES.stackLoadDouble));
    case 0o24:
      if (second) return encode('add', first, bits & 0x1000 ? first : Register.Zero, second);
      if (first) return encode('jalr', bits & 0x1000 ? Register.Ra : Register.Zero, first, 0);
      return bits & 0x1000 ? OPCODES.ebreak.match : 0;
    case 0o25:
      return store('fsd', second, Register.Sp, unsigned(PLACES.stackStoreDouble));
    case 0o26:
      return store('sw', second, Register.Sp, unsigned(PLACES.stackStoreWord));
    case 0o27:
      return store('sd', second, Register.Sp, unsigned(PLACES.stackStoreDouble));
    default:
      return 0;
  }
}
