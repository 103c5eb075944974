import {
  isFloat,
  isScalar,
  numberIn,
  typeName,
  type CType,
  type Encoding,
  type PlainType,
} from '../../../binary';
import { asWord, type Read } from '../../arch/architecture';
import { cannotAccess, DebugError } from '../debug-error';

/** A typed value. One in memory is read only when it is needed, so `&p->name` reads nothing. */
export interface Value {
  type: CType;
  /** Exact, since a wild pointer can be followed too. */
  address: bigint | null;
  /** For a value in memory, the size of a pointer to it. */
  pointerSize?: number;
  /** Null if it is optimised out. Throws if its memory is not mapped. */
  load(): Uint8Array | null;
}

export interface Memory {
  read: Read;
  wordSize: number;
}

export const OPTIMISED_OUT = '<optimized out>';
const MAX_VALUE_BYTES = 1 << 20;

function base(name: string, size: number, encoding: Encoding): PlainType {
  return { kind: 'base', name, size, encoding };
}

export const DOUBLE = base('double', 8, 'float');
export const FLOAT = base('float', 4, 'float');

/** Where C leaves it to the machine. */
export interface DataModel {
  /** The size of a pointer, and of a `long`. */
  wordSize: number;
  isCharSigned: boolean;
}

export function charType({ isCharSigned }: DataModel): PlainType {
  return base('char', 1, isCharSigned ? 'signed-char' : 'unsigned-char');
}

export function integerType(
  size: number,
  signed: boolean,
  model?: Pick<DataModel, 'wordSize'>,
): PlainType {
  const name =
    { 1: 'char', 2: 'short', 8: model?.wordSize === 8 ? 'long' : 'long long' }[size] ?? 'int';
  const encoding = `${signed ? 'signed' : 'unsigned'}${size === 1 ? '-char' : ''}` as Encoding;
  return base(signed ? name : `unsigned ${name}`, size, encoding);
}

export const INT = integerType(4, true);

/** What `sizeof` gives. */
export function sizeOf(type: CType, model: DataModel): Value {
  return fromNumber(integerType(model.wordSize, false, model), type.size);
}

export function pointerType(target: CType, size: number): PlainType {
  return { kind: 'pointer', size, target };
}

export function arrayType(element: CType, count: number): PlainType {
  return { kind: 'array', size: element.size * count, element, count };
}

export function inMemory(type: CType, at: number | bigint, { read, wordSize }: Memory): Value {
  const address = asWord(at, wordSize);
  const load = (): Uint8Array => {
    if (!(type.size >= 0 && type.size <= MAX_VALUE_BYTES)) {
      throw new DebugError(`The value takes ${type.size} bytes, which is too many to show.`);
    }
    const bytes = read(Number(address), type.size);
    if (bytes.length === type.size) return bytes;
    throw cannotAccess(address + BigInt(bytes.length));
  };
  return { type, address, pointerSize: wordSize, load };
}

export function fromBytes(type: CType, bytes: Uint8Array | null): Value {
  return { type, address: null, load: () => bytes };
}

/** Converts as C does on assignment. */
export function fromNumber(type: CType, number: number | bigint): Value {
  const view = new DataView(new ArrayBuffer(16));
  if (isFloat(type)) {
    if (type.size === 4) view.setFloat32(0, Number(number), true);
    else view.setFloat64(0, Number(number), true);
    if (type.size > 8) type = DOUBLE;
  } else {
    const finite = typeof number === 'bigint' || Number.isFinite(number) ? number : 0;
    view.setBigInt64(0, typeof finite === 'bigint' ? finite : BigInt(Math.trunc(finite)), true);
  }
  return fromBytes(type, new Uint8Array(view.buffer).subarray(0, type.size));
}

export function bytesOf(value: Value): Uint8Array {
  const bytes = value.load();
  if (!bytes) throw new DebugError('The value has been optimized out. A debug build keeps it.');
  return bytes;
}

/** A bigint for integers and pointers, and a number for floats. */
export function numberOf(value: Value): bigint | number {
  const { type } = value;
  if (!isScalar(type)) throw new DebugError(`A value of type ${typeName(type)} is not a number.`);
  return numberIn(type, bytesOf(value));
}

/** An element or a member. */
export function partOf(whole: Value, type: CType, at: number | bigint, memory: Memory): Value {
  if (whole.address !== null) return inMemory(type, whole.address + BigInt(at), memory);
  const offset = Number(at);
  const bytes = whole.load();
  if (bytes && (offset < 0 || offset + type.size > bytes.length)) {
    throw new DebugError('That lies outside the value, which is not in memory.');
  }
  return fromBytes(type, bytes && bytes.subarray(offset, offset + type.size));
}
