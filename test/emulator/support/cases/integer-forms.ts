/** The integer instructions of user mode, written from the manual and not from the decoder's table. */
import { littleEndian } from '../dice';
import {
  AF,
  anywhere,
  ARITHMETIC,
  CF,
  DATA,
  DATA_SIZE,
  EAX,
  EBX,
  ECX,
  EDI,
  EDX,
  ESI,
  OF,
  PF,
  SF,
  ZF,
} from './case';
import type { Encoder } from './encoder';
import { each, type Forms, MARK } from './forms';

const AFTER_MULTIPLY = SF | ZF | AF | PF;

const alu = each('add or adc sbb and sub xor cmp', (op, name) => {
  const open = ['or', 'and', 'xor'].includes(name) ? AF : 0;
  const lock = (e: Encoder) => (name === 'cmp' ? e : e.sometimesLocked()).leaves(open);
  return {
    'r/m,r': (e) => lock(e.sized(8 * op).operand()),
    'r,r/m': (e) =>
      e
        .sized(8 * op + 2)
        .operand()
        .leaves(open),
    'a,imm': (e) =>
      e
        .sized(8 * op + 4)
        .immediate()
        .leaves(open),
    'r/m,imm': (e) => lock(e.sized(0x80).operand(op).immediate()),
    'r/m,imm8': (e) => lock(e.wide().bytes(0x83).operand(op).immediate(1)),
    'r/m8,imm8 (82)': (e) =>
      lock(
        e
          .add({ guest: [0x82], host: [0x80] })
          .operand(op)
          .immediate(1),
      ),
  };
});

function shiftCount(e: Encoder) {
  return e.dice.oneIn(4) ? e.dice.pick([0, 1, 8, 9, 16, 17, 32, 33]) : e.dice.below(256);
}

function afterShift(e: Encoder, rotates: boolean, given: number) {
  const count = given & 31;
  if (count === 0) return;
  e.leaves(count > 1 ? OF : 0);
  if (!rotates) e.leaves(AF | (count >= 8 * e.size ? CF : 0));
}

const inCl = (e: Encoder, count: number) => e.pin(ECX, (e.dice.word() << 8) | count);

const shifts = each('rol ror rcl rcr shl shr sal sar', (op) => ({
  '1': (e) => afterShift(e.sized(0xd0).operand(op), op < 4, 1),
  imm: (e, count = shiftCount(e)) =>
    afterShift(e.sized(0xc0).operand(op).bytes(count), op < 4, count),
  cl: (e, count = shiftCount(e)) =>
    afterShift(inCl(e, count).sized(0xd2).operand(op), op < 4, count),
}));

const doubleShifts = each('shld shrd', (op) => {
  // A 16-bit result is undefined for counts above 16.
  const countFor = (e: Encoder) => shiftCount(e) & (e.wide().size === 2 ? 0xef : 0xff);
  return {
    imm: (e, count = countFor(e)) =>
      afterShift(
        e
          .bytes(0x0f, 0xa4 + 8 * op)
          .operand()
          .bytes(count),
        false,
        count,
      ),
    cl: (e, count = countFor(e)) =>
      afterShift(
        inCl(e, count)
          .bytes(0x0f, 0xa5 + 8 * op)
          .operand(),
        false,
        count,
      ),
  };
});

const bitTests = each('bt bts btr btc', (op) => {
  const open = OF | (AFTER_MULTIPLY & ~ZF);
  return {
    imm: (e) =>
      e
        .wide()
        .bytes(0x0f, 0xba)
        .operand(4 + op)
        .immediate(1)
        .leaves(open),
    'r,r': (e) =>
      e
        .wide()
        .bytes(0x0f, 0xa3 + 8 * op)
        .direct()
        .leaves(open),
    'm,r': (e, bit = e.register()) =>
      e
        .pin(bit, e.dice.between(-64, 63))
        .wide()
        .bytes(0x0f, 0xa3 + 8 * op)
        .memory(bit)
        .leaves(open),
  };
});

/** Left to chance, most quotients would not fit. */
function divide(e: Encoder, op: number) {
  e.sized(0xf6);
  if (e.amid || !e.dice.oneIn(4)) {
    const high = e.dice.pick(op === 6 ? [0, 0, 1, 77] : [0, -1, 1, -77]);
    if (e.size === 1) e.pin(EAX, (e.dice.word() & ~0xff00) | ((high & 0xff) << 8));
    else e.pin(EDX, high);
  }
  e.operand(op).leaves(ARITHMETIC);
}

function compareExchange(e: Encoder) {
  const value = e.dice.word();
  if (e.dice.oneIn(2)) e.pin(EAX, value);
  e.sized(0x0f, 0xb0).operand().sometimesLocked();
  if (e.address) e.item.setData(e.address, littleEndian(value, 4));
}

function compareExchange8(e: Encoder) {
  const [low, high] = [e.dice.word(), e.dice.word()];
  e.pin(EAX, e.dice.oneIn(4) ? ~low : low).pin(EDX, e.dice.oneIn(4) ? ~high : high);
  e.bytes(0x0f, 0xc7).memory(1, 8).sometimesLocked();
  e.item.setData(e.address!, [...littleEndian(low, 4), ...littleEndian(high, 4)]);
}

/** The processor locks an `xchg` with memory by itself. */
function exchange(e: Encoder) {
  e.aligned = e.portable;
  e.sized(0x86).operand();
}

const strings = each('movs cmps test stos lods scas', (op, name): Forms => {
  const form = (repeat: number[]) => (e: Encoder) => {
    const reach = e.amid ? 0 : 24;
    const [source, target] = [e.place(8), e.place(8)].map((address) =>
      Math.max(address, DATA + reach + 16),
    );
    const [offset, short] = e.reach(source, name === 'movs' || name === 'cmps' || name === 'lods');
    e.pinOffset(ESI, offset, short).pinOffset(EDI, target, short);
    if (repeat.length > 0)
      e.prefix(anywhere(...repeat)).pinOffset(ECX, e.dice.below(e.amid ? 4 : 10), short);
    e.sized(0xa4 + 2 * op);
    if (e.amid || (name !== 'cmps' && name !== 'scas')) return;
    // Long runs of equal elements, so that a repeated comparison gets somewhere.
    const byte = e.dice.below(256);
    e.pin(EAX, Math.imul(byte, 0x01010101));
    e.item.setData(
      DATA,
      e.dice.bytes(DATA_SIZE).map((other) => (other < 16 ? other : byte)),
    );
  };
  if (name === 'test') return {};
  const compares = name === 'cmps' || name === 'scas';
  return { '': form([]), rep: form([0xf3]), ...(compares && { repne: form([0xf2]) }) };
});

function absolute(e: Encoder, opcode: number) {
  const [offset, short] = e.reach(e.place());
  e.sized(opcode).immediate(short ? 2 : 4, offset);
}

function translate(e: Encoder) {
  const index = e.dice.below(256);
  const [offset, short] = e.reach(e.place());
  e.pin(EAX, (e.dice.word() << 8) | index)
    .pinOffset(EBX, offset - index, short)
    .bytes(0xd7);
}

function countedJump(e: Encoder, opcode: number) {
  const [, short] = e.reach(0, false);
  e.pinOffset(ECX, e.dice.pick([0, 1, 2, 0x10000, 0x10001]), short).bytes(
    opcode,
    MARK.length,
    ...MARK,
  );
}

const condition = (e: Encoder) => e.dice.below(16);

/** These exist in 64-bit mode too, unless the encoder picks 16-bit addresses or GS. */
export const COMMON_FORMS: Forms = {
  ...alu,
  ...shifts,
  ...doubleShifts,
  ...bitTests,
  ...strings,
  ...each('inc dec', (op) => ({
    'r/m': (e) => e.sized(0xfe).operand(op).sometimesLocked(),
    r: (e, r = e.register()) =>
      e.wide().add({ guest: [0x40 + 8 * op + r], host: [0xff, 0xc0 + 8 * op + r] }),
  })),
  ...each('not neg', (op) => ({
    '': (e) =>
      e
        .sized(0xf6)
        .operand(2 + op)
        .sometimesLocked(),
  })),
  ...each('mul imul', (op) => ({
    '': (e) =>
      e
        .sized(0xf6)
        .operand(4 + op)
        .leaves(AFTER_MULTIPLY),
  })),
  ...each('div idiv', (op) => ({ '': (e) => divide(e, 6 + op) })),
  ...each('bsf bsr', (op) => ({
    '': (e) =>
      e
        .wide()
        .bytes(0x0f, 0xbc + op)
        .operand()
        .leaves(ARITHMETIC & ~ZF),
  })),
  ...each('movzx movsx', (op) => ({
    '': (e) =>
      e
        .wide()
        .bytes(0x0f, 0xb6 + 8 * op + e.dice.below(2))
        .operand(),
  })),
  ...each('loopne loope loop jcxz', (op) => ({ '': (e) => countedJump(e, 0xe0 + op) })),
  ...each('clc stc', (op) => ({ '': (e) => e.bytes(0xf8 + op) })),
  ...each('cld std', (op) => ({ '': (e) => e.bytes(0xfc + op) })),
  ...each('sahf lahf', (op) => ({ '': (e) => e.bytes(0x9e + op) })),
  ...each('cbw cwd', (op) => ({ '': (e) => e.wide().bytes(0x98 + op) })),
  'imul r,r/m': (e) => e.wide().bytes(0x0f, 0xaf).operand().leaves(AFTER_MULTIPLY),
  'imul r,r/m,imm': (e) => e.wide().bytes(0x69).operand().immediate().leaves(AFTER_MULTIPLY),
  'imul r,r/m,imm8': (e) => e.wide().bytes(0x6b).operand().immediate(1).leaves(AFTER_MULTIPLY),
  'test r/m,r': (e) => e.sized(0x84).operand().leaves(AF),
  'test a,imm': (e) => e.sized(0xa8).immediate().leaves(AF),
  'test r/m,imm': (e) => e.sized(0xf6).operand(0).immediate().leaves(AF),
  'mov r/m,r': (e) => e.sized(0x88).operand(),
  'mov r,r/m': (e) => e.sized(0x8a).operand(),
  'mov r/m,imm': (e) => e.sized(0xc6).operand(0).immediate(),
  'mov r8,imm': (e) => e.bytes(0xb0 + e.register()).immediate(1),
  'mov r,imm': (e) =>
    e
      .wide()
      .bytes(0xb8 + e.register())
      .immediate(),
  'mov a,moffs': (e) => absolute(e, 0xa0),
  'mov moffs,a': (e) => absolute(e, 0xa2),
  lea: (e) => e.wide().bytes(0x8d).memory(),
  'xchg r/m,r': exchange,
  'xchg a,r': (e) => e.wide().bytes(0x90 + e.register()),
  xadd: (e) => e.sized(0x0f, 0xc0).operand().sometimesLocked(),
  cmpxchg: compareExchange,
  cmpxchg8b: compareExchange8,
  bswap: (e) => e.bytes(0x0f, 0xc8 + e.register()),
  cmov: (e) =>
    e
      .wide()
      .bytes(0x0f, 0x40 + condition(e))
      .operand(),
  set: (e) => e.bytes(0x0f, 0x90 + condition(e)).operand(0),
  'jcc short': (e) => e.bytes(0x70 + condition(e), MARK.length, ...MARK),
  'jcc near': (e) =>
    e
      .bytes(0x0f, 0x80 + condition(e))
      .immediate(4, MARK.length)
      .bytes(...MARK),
  'jmp short': (e) => e.bytes(0xeb, MARK.length, ...MARK),
  'jmp near': (e) =>
    e
      .bytes(0xe9)
      .immediate(4, MARK.length)
      .bytes(...MARK),
  xlat: translate,
  cmc: (e) => e.bytes(0xf5),
  'nop r/m': (e) => e.wide().bytes(0x0f, 0x1f).operand(0),
  pause: (e) => e.bytes(0xf3, 0x90),
};

export const REFUSED_FORMS: Forms = {
  ud2: (e) => e.bytes(0x0f, 0x0b),
  'lea r,r': (e) => e.bytes(0x8d).direct(),
  'cmpxchg8b r': (e) => e.bytes(0x0f, 0xc7).direct(1),
  'lock mov': (e) => e.bytes(0xf0, 0x89).direct(),
  'FE /2 to /7': (e) => e.bytes(0xfe).direct(e.dice.between(2, 7)),
  'FF /7': (e) => e.bytes(0xff).direct(7),
  'mov cs,r': (e) => e.bytes(0x8e).direct(1),
  'too long': (e) => e.bytes(...new Array(e.dice.between(13, 16)).fill(0x3e), 0x90),
  ...each('hlt cli sti in out', (op) => ({
    '': (e) => e.bytes([0xf4, 0xfa, 0xfb, 0xec, 0xee][op]),
  })),
};

/** Forms that only 32-bit mode has, and that can stand amid others. */
export const LEGACY_FORMS: Forms = {
  ...each('daa das', (op) => ({ '': (e) => e.bytes32(0x27 + 8 * op).leaves(OF) })),
  ...each('aaa aas', (op) => ({ '': (e) => e.bytes32(0x37 + 8 * op).leaves(OF | SF | ZF | PF) })),
  ...each('aam aad', (op) => ({
    '': (e) =>
      e.bytes32(0xd4 + op, e.dice.oneIn(2) ? 10 : e.dice.word() & 0xff).leaves(OF | AF | CF),
  })),
  salc: (e) => e.bytes32(0xd6),
  arpl: (e) => e.bytes32(0x63).direct(),
  'mov r/m,sreg': (e) => e.wide().bytes32(0x8c).operand(e.dice.below(6)),
};
