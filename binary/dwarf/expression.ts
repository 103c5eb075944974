/** DWARF's stack machine, which says where a variable is. */

import { ByteReader, DamagedDataError, littleEndian, unlessDamaged } from '../elf/byte-reader';
import { integerBytes } from './scalars';

/** What an expression may ask about the frame that it runs in. Null means unknown. */
export interface FrameAccess {
  /** By DWARF's numbers, and unsigned. */
  register: (number: number) => bigint | null;
  /** May be cut short. */
  read: (address: number, length: number) => Uint8Array;
  /** The stack pointer before the call that made the frame. */
  callFrameAddress: () => number | null;
}

export type Place =
  | { kind: 'memory'; address: number }
  | { kind: 'register'; register: number }
  /** The variable is stored nowhere, but its value is known. */
  | { kind: 'value'; bytes: Uint8Array }
  | { kind: 'pieces'; pieces: { size: number; place: Place }[] }
  | { kind: 'optimised-out' };

export interface ExpressionContext extends FrameAccess {
  /** In bytes. It is also the width of the values on the stack. */
  addressSize: number;
  frameBase(): bigint | null;
  indexedAddress(index: number): number;
}

export const OPTIMISED_OUT: Place = { kind: 'optimised-out' };

/** Branches can loop; compilers never use more than a few dozen steps. */
const MAX_STEPS = 2000;

const Op = {
  addr: 0x03,
  deref: 0x06,
  const1u: 0x08,
  const8s: 0x0f,
  constu: 0x10,
  consts: 0x11,
  dup: 0x12,
  drop: 0x13,
  over: 0x14,
  pick: 0x15,
  swap: 0x16,
  rot: 0x17,
  plusUconst: 0x23,
  bra: 0x28,
  skip: 0x2f,
  lit0: 0x30,
  reg0: 0x50,
  breg0: 0x70,
  regx: 0x90,
  fbreg: 0x91,
  bregx: 0x92,
  piece: 0x93,
  derefSize: 0x94,
  nop: 0x96,
  callFrameCfa: 0x9c,
  implicitValue: 0x9e,
  stackValue: 0x9f,
  addrx: 0xa1,
  constx: 0xa2,
  entryValue: 0xa3,
  gnuEntryValue: 0xf3,
} as const;

/** On the stack: signed, as wide as an address, and null if it is not known. */
type Operand = bigint | null;

const UNARY: Record<number, (a: bigint) => bigint> = {
  0x19: (a) => (a < 0n ? -a : a),
  0x1f: (a) => -a,
  0x20: (a) => ~a,
};

type Unsigned = (value: bigint) => bigint;

const shift = (count: bigint): bigint => (count < 0n || count > 64n ? 64n : count);

const BINARY: Record<number, (a: bigint, b: bigint, unsigned: Unsigned) => Operand | boolean> = {
  0x1a: (a, b) => a & b,
  0x1b: (a, b) => (b === 0n ? null : a / b),
  0x1c: (a, b) => a - b,
  0x1d: (a, b, unsigned) => (b === 0n ? null : unsigned(a) % unsigned(b)),
  0x1e: (a, b) => a * b,
  0x21: (a, b) => a | b,
  0x22: (a, b) => a + b,
  0x24: (a, b) => a << shift(b),
  0x25: (a, b, unsigned) => unsigned(a) >> shift(b),
  0x26: (a, b) => a >> shift(b),
  0x27: (a, b) => a ^ b,
  0x29: (a, b) => a === b,
  0x2a: (a, b) => a >= b,
  0x2b: (a, b) => a > b,
  0x2c: (a, b) => a <= b,
  0x2d: (a, b) => a < b,
  0x2e: (a, b) => a !== b,
};

/**
 * Whatever is damaged, unknown to us or no longer in the frame comes out as optimised out.
 * `initial` is on the stack at the start.
 */
export function evaluate(
  expression: Uint8Array,
  context: ExpressionContext,
  initial?: bigint,
): Place {
  return unlessDamaged(OPTIMISED_OUT, () => new Evaluation(expression, context).run(initial));
}

/** The `size` bytes at a place, or null unless all of them can be had. */
export function readPlace(place: Place, size: number, frame: FrameAccess): Uint8Array | null {
  const whole = (bytes: Uint8Array): Uint8Array | null =>
    bytes.length >= size ? bytes.subarray(0, size) : null;
  switch (place.kind) {
    case 'memory':
      return whole(frame.read(place.address, size));
    case 'value':
      return whole(place.bytes);
    case 'register': {
      const value = frame.register(place.register);
      return value === null ? null : whole(integerBytes(value));
    }
    case 'pieces': {
      const parts = place.pieces.map((piece) => readPlace(piece.place, piece.size, frame));
      return parts.every((part) => part !== null) ? whole(Buffer.concat(parts)) : null;
    }
    case 'optimised-out':
      return null;
  }
}

class Evaluation {
  private readonly reader: ByteReader;
  private stack: Operand[] = [];
  private readonly pieces: { size: number; place: Place }[] = [];
  /** Set by the operations that say the variable is not in memory. */
  private place: Place | null = null;
  private readonly unsigned: Unsigned = (value) =>
    BigInt.asUintN(8 * this.context.addressSize, value);

  constructor(
    expression: Uint8Array,
    private readonly context: ExpressionContext,
  ) {
    this.reader = new ByteReader(expression);
  }

  run(initial?: bigint): Place {
    if (initial !== undefined) this.push(initial);
    for (let steps = 0; !this.reader.done; steps++) {
      if (steps === MAX_STEPS) throw new DamagedDataError('endless expression');
      this.step(this.reader.u8());
    }
    return this.pieces.length > 0 ? { kind: 'pieces', pieces: this.pieces } : this.takePlace();
  }

  private step(op: number): void {
    const { reader, context } = this;
    if (op in BINARY) {
      const [b, a] = [this.pop(), this.pop()];
      return this.push(a === null || b === null ? null : BINARY[op](a, b, this.unsigned));
    }
    if (op in UNARY) {
      const a = this.pop();
      return this.push(a === null ? null : UNARY[op](a));
    }
    if (op >= Op.const1u && op <= Op.const8s) {
      const size = 1 << ((op - Op.const1u) >> 1);
      const value = littleEndian(reader.bytes(size));
      return this.push(op & 1 ? BigInt.asIntN(8 * size, value) : value);
    }
    if (op >= Op.lit0 && op < Op.reg0) return this.push(op - Op.lit0);
    if ((op >= Op.reg0 && op < Op.breg0) || op === Op.regx) {
      this.place = { kind: 'register', register: op === Op.regx ? reader.uleb() : op - Op.reg0 };
      return;
    }
    if ((op >= Op.breg0 && op < Op.regx) || op === Op.bregx) {
      const base = context.register(op === Op.bregx ? reader.uleb() : op - Op.breg0);
      return this.pushSum(base, reader.bigLeb(true));
    }
    switch (op) {
      case Op.addr:
        return this.push(littleEndian(reader.bytes(context.addressSize)));
      case Op.addrx:
      case Op.constx:
        return this.push(context.indexedAddress(reader.uleb()));
      case Op.constu:
      case Op.consts:
        return this.push(reader.bigLeb(op === Op.consts));
      case Op.fbreg:
        return this.pushSum(context.frameBase(), reader.bigLeb(true));
      case Op.callFrameCfa:
        return this.push(context.callFrameAddress());
      case Op.plusUconst:
        return this.pushSum(this.pop(), reader.bigLeb(false));
      case Op.deref:
        return this.load(context.addressSize);
      case Op.derefSize:
        return this.load(Math.min(reader.u8(), context.addressSize));
      case Op.dup:
        return this.pick(0);
      case Op.over:
        return this.pick(1);
      case Op.pick:
        return this.pick(reader.u8());
      case Op.drop:
        this.pop();
        return;
      case Op.swap:
        this.stack.push(this.pop(), this.pop());
        return;
      case Op.rot: {
        const [top, second, third] = [this.pop(), this.pop(), this.pop()];
        this.stack.push(top, third, second);
        return;
      }
      case Op.skip:
      case Op.bra: {
        const distance = reader.signed(2);
        const condition = op === Op.skip ? 1n : this.pop();
        if (condition === null) throw new DamagedDataError('branch on an unknown value');
        if (condition !== 0n) reader.position += distance;
        return;
      }
      case Op.entryValue:
      case Op.gnuEntryValue:
        reader.bytes(reader.uleb());
        return this.push(null);
      case Op.implicitValue:
        this.place = { kind: 'value', bytes: reader.bytes(reader.uleb()) };
        return;
      case Op.stackValue: {
        const value = this.pop();
        this.place = value === null ? OPTIMISED_OUT : { kind: 'value', bytes: integerBytes(value) };
        return;
      }
      case Op.piece:
        this.pieces.push({ size: reader.uleb(), place: this.takePlace() });
        return;
      case Op.nop:
        return;
      default:
        throw new DamagedDataError(`unknown operation ${op}`);
    }
  }

  private takePlace(): Place {
    const { place } = this;
    const address = this.stack.at(-1) ?? null;
    this.place = null;
    this.stack = [];
    if (place) return place;
    return address === null
      ? OPTIMISED_OUT
      : { kind: 'memory', address: Number(this.unsigned(address)) };
  }

  private load(size: number): void {
    const address = this.pop();
    const bytes = address === null ? null : this.context.read(Number(this.unsigned(address)), size);
    this.push(bytes?.length === size ? littleEndian(bytes) : null);
  }

  private pick(depth: number): void {
    this.push(this.stack.at(-1 - depth) ?? null);
  }

  private push(value: Operand | number | boolean): void {
    this.stack.push(
      value === null ? null : BigInt.asIntN(8 * this.context.addressSize, BigInt(value)),
    );
  }

  private pushSum(base: Operand, offset: bigint): void {
    this.push(base === null ? null : base + offset);
  }

  private pop(): Operand {
    const value = this.stack.pop();
    if (value === undefined) throw new DamagedDataError('empty stack');
    return value;
  }
}
