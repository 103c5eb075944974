/** WebAssembly instructions as nested arrays, which `Writer` flattens once at the end. */

/**
 * A number up to 255 is a byte; others are what `unsigned`, `constant` and `withLocal` make, which saves
 * an array for most instructions. A function stands for code that is only known later, such as the
 * depth of a branch.
 */
export type Wasm = number | readonly Wasm[] | ((writer: Writer) => Wasm);

/** Names a `block` or `loop` for the branches to it. Any object will do. */
export type Label = object;

const LONGEST_NUMBER = 6;
const I32_CONST = 0x41;
/** Above every offset that `unsigned` is used for. */
const WITH_LOCAL = 1 << 29;

export class Writer {
  bytes = new Uint8Array(1 << 14);
  length = 0;
  readonly labels: (Label | null)[] = [];

  /** The names of the module's functions, by index. */
  functions: readonly string[] = [];

  restart(functions: readonly string[]): this {
    this.functions = functions;
    this.length = this.labels.length = 0;
    return this;
  }

  write(code: Wasm): this {
    if (typeof code === 'number') {
      this.writeNumber(code);
    } else if (typeof code === 'function') {
      this.write(code(this));
    } else {
      for (let at = 0; at < code.length; at++) {
        const part = code[at];
        if (typeof part === 'number') this.writeNumber(part);
        else this.write(part);
      }
    }
    return this;
  }

  private writeNumber(code: number): void {
    if (this.length + LONGEST_NUMBER > this.bytes.length) this.grow();
    const { bytes } = this;
    if (code < 0) {
      bytes[this.length++] = I32_CONST;
      let value = ~code;
      value = (value >>> 1) ^ -(value & 1);
      for (; value < -64 || value >= 64; value >>= 7) bytes[this.length++] = value | 0x80;
      code = value & 0x7f;
    } else if (code > 0xff) {
      if (code >= WITH_LOCAL) {
        bytes[this.length++] = code;
        code = ((code - WITH_LOCAL) >> 8) + 0x100;
      }
      for (code -= 0x100; code >= 0x80; code >>>= 7) bytes[this.length++] = code | 0x80;
    }
    bytes[this.length++] = code;
  }

  private grow(): void {
    const larger = new Uint8Array(2 * this.bytes.length);
    larger.set(this.bytes);
    this.bytes = larger;
  }
}

export const unsigned = (value: number): Wasm => value + 0x100;
const withLocal = (opcode: number, local: number): Wasm => WITH_LOCAL + (local << 8) + opcode;

const unary =
  (opcode: number) =>
  (value: Wasm): Wasm => [value, opcode];
const binary =
  (opcode: number) =>
  (left: Wasm, right: Wasm): Wasm => [left, right, opcode];

/** The sign moves to the lowest bit, which keeps small numbers of either sign small. */
export const constant = (value: number): Wasm => -1 - (((value << 1) ^ (value >> 31)) >>> 0);
export const get = (local: number): Wasm => withLocal(0x20, local);
export const set = (local: number, value: Wasm): Wasm => [value, withLocal(0x21, local)];
export const select = (test: Wasm, yes: Wasm, no: Wasm): Wasm => [yes, no, test, 0x1b];

export const isZero = unary(0x45);
export const equal = binary(0x46);
export const unequal = binary(0x47);
export const less = binary(0x48);
export const below = binary(0x49);
export const lessOrEqual = binary(0x4c);
export const belowOrEqual = binary(0x4d);
export const leadingZeros = unary(0x67);
export const trailingZeros = unary(0x68);
export const countOnes = unary(0x69);
export const add = binary(0x6a);
export const subtract = binary(0x6b);
export const multiply = binary(0x6c);
export const divide = binary(0x6d);
export const divideUnsigned = binary(0x6e);
export const and = binary(0x71);
export const or = binary(0x72);
export const xor = binary(0x73);
export const shiftLeft = binary(0x74);
export const shiftRightSigned = binary(0x75);
export const shiftRight = binary(0x76);
export const rotateLeft = binary(0x77);
export const rotateRight = binary(0x78);

/** A signed 64-bit constant. */
function wideConstant(value: number | bigint): Wasm {
  if (typeof value === 'number' && value >= -64 && value < 64) return [0x42, value & 0x7f];
  const bytes = [0x42];
  let rest = BigInt.asIntN(64, BigInt(value));
  for (; rest < -64n || rest >= 64n; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return [bytes, Number(rest & 0x7fn)];
}

/** By size in bytes: the opcodes that load with and without the sign, and that store. */
const WIDE_ACCESSES: Record<number, number[]> = {
  1: [0x30, 0x31, 0x3c],
  2: [0x32, 0x33, 0x3d],
  4: [0x34, 0x35, 0x3e],
  8: [0x29, 0x29, 0x37],
};

/** 64-bit arithmetic. It is unsigned, but for `less` and where the name says otherwise. */
export const wide = {
  constant: wideConstant,
  isZero: unary(0x50),
  equal: binary(0x51),
  unequal: binary(0x52),
  less: binary(0x53),
  below: binary(0x54),
  belowOrEqual: binary(0x58),
  leadingZeros: unary(0x79),
  add: binary(0x7c),
  subtract: binary(0x7d),
  multiply: binary(0x7e),
  divideSigned: binary(0x7f),
  divideUnsigned: binary(0x80),
  remainderSigned: binary(0x81),
  remainderUnsigned: binary(0x82),
  and: binary(0x83),
  or: binary(0x84),
  xor: binary(0x85),
  shiftLeft: binary(0x86),
  shiftRightSigned: binary(0x87),
  shiftRight: binary(0x88),
  extend: (value: Wasm, signed = false): Wasm => [value, signed ? 0xac : 0xad],
  join: (high: Wasm, low: Wasm): Wasm => [high, 0xad, 0x42, 32, 0x86, low, 0xad, 0x84],
  low: unary(0xa7),
  high: (value: Wasm): Wasm => [value, 0x42, 32, 0x88, 0xa7],
  load: (address: Wasm, offset: number, size = 8, signed = false): Wasm => [
    address,
    WIDE_ACCESSES[size][signed ? 0 : 1],
    0,
    unsigned(offset),
  ],
  store: (address: Wasm, offset: number, value: Wasm, size = 8): Wasm => [
    address,
    value,
    WIDE_ACCESSES[size][2],
    0,
    unsigned(offset),
  ],
  /** The bits of the double that equals a signed 32-bit integer. */
  doubleOf: (integer: Wasm): Wasm => [integer, 0xb7, 0xbd],
};

// The same with a constant on the right, left out where it would change nothing.
export const plus = (value: Wasm, by: number): Wasm => (by ? add(value, constant(by)) : value);
export const masked = (value: Wasm, bits: number): Wasm => and(value, constant(bits));
export const up = (value: Wasm, by: number): Wasm => (by ? shiftLeft(value, constant(by)) : value);
export const down = (value: Wasm, by: number): Wasm =>
  by ? shiftRight(value, constant(by)) : value;
export const bit = (value: Wasm, position: number): Wasm => masked(down(value, position), 1);

export function signExtend(value: Wasm, size: number): Wasm {
  return size === 4 ? value : [value, size === 1 ? 0xc0 : 0xc1];
}

/** Unsigned for one and two bytes. */
export function load(address: Wasm, offset: number, size = 4): Wasm {
  return [address, size === 4 ? 0x28 : size === 2 ? 0x2f : 0x2d, 0, unsigned(offset)];
}

export function store(address: Wasm, offset: number, value: Wasm, size = 4): Wasm {
  return [address, value, size === 4 ? 0x36 : size === 2 ? 0x3b : 0x3a, 0, unsigned(offset)];
}

const NO_RESULT = 0x40;
const ELSE = 0x05;
export const END = 0x0b;
export const UNREACHABLE = 0x00;

function nested(opcode: number, label: Label | null, body: Wasm): Wasm {
  return (writer) => {
    writer.labels.push(label);
    writer.write(opcode).write(NO_RESULT).write(body);
    writer.labels.pop();
    return END;
  };
}

/** A branch to a `block` goes to its end, and a branch to a `loop` to its start. */
export const block = (label: Label, body: Wasm): Wasm => nested(0x02, label, body);
export const loop = (label: Label, body: Wasm): Wasm => nested(0x03, label, body);
export const when = (test: Wasm, body: Wasm): Wasm => [test, nested(0x04, null, body)];

export const unless = (test: Wasm, body: Wasm): Wasm => when(isZero(test), body);
export const either = (test: Wasm, yes: Wasm, no: Wasm): Wasm => when(test, [yes, ELSE, no]);

export function whileTrue(test: Wasm, body: Wasm): Wasm {
  const label = {};
  return loop(label, when(test, [body, branch(label)]));
}

const depthOf =
  (label: Label): Wasm =>
  ({ labels }) =>
    unsigned(labels.length - 1 - labels.lastIndexOf(label));
export const branch = (label: Label): Wasm => [0x0c, depthOf(label)];
export const branchIf = (test: Wasm, label: Label): Wasm => [test, 0x0d, depthOf(label)];

/** Runs the case at `index`, or the last if there is none. Each must end by branching or returning. */
export function cases(index: Wasm, bodies: readonly Wasm[]): Wasm {
  const table: Wasm = [
    index,
    0x0e,
    unsigned(bodies.length - 1),
    bodies.map((_, at) => unsigned(at)),
  ];
  return bodies.reduce((inner, body) => [nested(0x02, null, inner), body], table);
}

export const drop = unary(0x1a);
export const RETURN = 0x0f;
export const returnWith = (value: Wasm): Wasm => [value, RETURN];
export const call = (index: Wasm, ...values: Wasm[]): Wasm => [values, 0x10, index];
export const tailCall = (index: Wasm, ...values: Wasm[]): Wasm => [values, 0x12, index];
export const callInTable = (type: number, index: Wasm, ...values: Wasm[]): Wasm => [
  values,
  index,
  0x11,
  type,
  0,
];
export const tailCallInTable = (type: number, index: Wasm, ...values: Wasm[]): Wasm => [
  values,
  index,
  0x13,
  type,
  0,
];
export const fill = (to: Wasm, byte: Wasm, length: Wasm): Wasm => [to, byte, length, 0xfc, 11, 0];
export const copy = (to: Wasm, from: Wasm, length: Wasm): Wasm => [
  to,
  from,
  length,
  0xfc,
  10,
  0,
  0,
];
