/** The instructions of user mode that move the stack, the segments or EIP, written from the manual. */
import { littleEndian } from '../dice';
import {
  At,
  CASE_SIZE,
  DATA,
  EAX,
  EBP,
  EBX,
  EDX,
  ESI,
  ESP,
  FIRST_CASE,
  Guard,
  only32,
} from './case';
import type { Encoder } from './encoder';
import { each, type Forms, MARK } from './forms';

const USER_CODE = 0x1b;
const USER_DATA = 0x23;
/** Null, kernel code and data, user code and data, the TSS, a small segment, and beyond the table. */
const SELECTORS = [
  0,
  3,
  0x08,
  0x10,
  0x13,
  USER_CODE,
  USER_DATA,
  0x20,
  0x2b,
  0x33,
  0x3b,
  0x83,
  0x27,
];
/** Where jumps and calls go: the last byte of the first case, which is always an int3. */
const LANDING = FIRST_CASE + CASE_SIZE - 1;

/** Points ESP into the data, and puts `words` there. */
function stack(e: Encoder, ...words: number[]) {
  const top = Math.max(e.place(8), DATA + 64);
  e.item.setData(
    top,
    words.flatMap((word) => littleEndian(word, 4)),
  );
  return e.pin(ESP, top);
}

/** Puts `bytes` where the memory operand is. */
const holding = (e: Encoder, ...bytes: number[]) => e.item.setData(e.address!, bytes);
const selector = (e: Encoder) => e.dice.pick(SELECTORS);
const farPointer = (offset: number, size: number, segment: number) => [
  ...littleEndian(offset, size),
  segment,
  0,
];

function withSelector(e: Encoder, opcode: number[], middle?: number) {
  const register = e.register();
  e.pin(register, selector(e)).bytes32(...opcode);
  if (e.dice.oneIn(2)) e.direct(middle, register);
  else holding(e.memory(middle), selector(e), 0);
}

/** An instruction that pushes a lot may have pushed some of it when it faults. */
function unguarded(e: Encoder) {
  e.item.state[At.Guard] = Guard.Open;
  return e;
}

export const CONTROL_FORMS: Forms = {
  'push r': (e) =>
    stack(e)
      .wide()
      .bytes32(0x50 + e.register()),
  'push r/m': (e) => stack(e).wide().bytes32(0xff).operand(6),
  'push imm': (e) => stack(e).wide().bytes32(0x68).immediate(),
  'push imm8': (e) => stack(e).wide().bytes32(0x6a).immediate(1),
  'push (%esp)': (e) => stack(e).wide().bytes32(0xff, 0x74, 0x24, e.dice.below(8)),
  'pop r': (e) =>
    stack(e)
      .wide()
      .bytes32(0x58 + e.register()),
  'pop r/m': (e) => stack(e).wide().bytes32(0x8f).operand(0),
  'pop (%esp)': (e) => stack(e).wide().bytes32(0x8f, 0x44, 0x24, e.dice.below(8)),
  pusha: (e) => stack(unguarded(e)).wide().bytes32(0x60),
  popa: (e) => stack(unguarded(e)).wide().bytes32(0x61),
  pushf: (e) => stack(e).wide().bytes32(0x9c),
  // The pushf shows which of the other flags ring 3 could change. Trap and alignment check stay off.
  popf: (e) =>
    stack(e, e.dice.word() & 0x203ed5)
      .wide()
      .bytes32(0x9d, 0x9c),
  enter: (e) =>
    stack(unguarded(e))
      .pin(EBP, DATA + 200)
      .bytes32(0xc8, e.dice.below(64), 0, e.dice.below(8) | 0x20),
  leave: (e) => e.pin(EBP, e.place()).wide().bytes32(0xc9),
  'push sreg': (e) =>
    stack(e)
      .prefix(only32(0x66))
      .bytes32(...e.dice.pick([[0x06], [0x0e], [0x16], [0x1e], [0x0f, 0xa0], [0x0f, 0xa8]])),
  ...each('es ss ds fs gs', (op) => {
    const number = [0, 2, 3, 4, 5][op];
    const show = (e: Encoder) => e.bytes(0x8c).direct(number, EAX);
    const pop = [[0x07], [0x17], [0x1f], [0x0f, 0xa1], [0x0f, 0xa9]][op];
    const load = [[0xc4], [0x0f, 0xb2], [0xc5], [0x0f, 0xb4], [0x0f, 0xb5]][op];
    return {
      pop: (e) =>
        show(
          stack(e, selector(e))
            .wide()
            .bytes32(...pop),
        ),
      mov: (e) => (withSelector(e, [0x8e], number), show(e)),
      'far pointer': (e) => {
        holding(
          e
            .wide()
            .bytes32(...load)
            .memory(EDX, 6),
          ...farPointer(e.dice.word(), e.size, selector(e)),
        );
        show(e);
      },
    };
  }),
  lsl: (e) => withSelector(e.wide(), [0x0f, 0x03]),
  lar: (e) => {
    withSelector(e.wide(), [0x0f, 0x02], EDX);
    e.item.undefinedBits.set(4 * EDX + 2, 0x0f);
  },
  ...each('verr verw', (op) => ({ '': (e) => withSelector(e, [0x0f, 0x00], 4 + op) })),
  bound: (e) => e.wide().bytes32(0x62).memory(undefined, 8),
  into: (e) => e.bytes32(0xce),
  int: (e) => e.bytes32(0xcd, e.dice.pick([3, 4, 13, 0x40])),
  call: (e) =>
    stack(e)
      .bytes32(0xe8)
      .immediate(4, MARK.length)
      .bytes(...MARK),
  ...each('call jmp', (op) => ({
    r: (e, r = e.dice.pick([EAX, EBX, ESI])) =>
      stack(e)
        .pin(r, LANDING)
        .bytes32(0xff)
        .direct(2 + 2 * op, r)
        .bytes(...MARK),
    m: (e) =>
      holding(
        stack(e)
          .bytes32(0xff)
          .memory(2 + 2 * op)
          .bytes(...MARK),
        ...littleEndian(LANDING, 4),
      ),
    far: (e) =>
      stack(unguarded(e)).bytes32(
        op ? 0xea : 0x9a,
        ...farPointer(LANDING, 4, e.dice.pick([USER_CODE, 0x08, 0, USER_DATA])),
        ...MARK,
      ),
    'far m': (e) =>
      holding(
        stack(unguarded(e))
          .bytes32(0xff)
          .memory(3 + 2 * op)
          .bytes(...MARK),
        ...farPointer(LANDING, 4, USER_CODE),
      ),
  })),
  ret: (e) => stack(e, LANDING).bytes32(0xc3, ...MARK),
  'ret imm': (e) =>
    stack(e, LANDING)
      .bytes32(0xc2)
      .immediate(2, e.dice.below(0x8000))
      .bytes(...MARK),
  retf: (e) => stack(e, LANDING, e.dice.pick([USER_CODE, 0x08])).bytes32(0xcb, ...MARK),
  'retf imm': (e) => stack(e, LANDING, USER_CODE).bytes32(0xca, e.dice.below(256), 0, ...MARK),
  iret: (e) => stack(e, LANDING, USER_CODE, e.dice.word() & 0xed5).bytes32(0xcf, ...MARK),
};
