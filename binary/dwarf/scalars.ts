/** Numbers, as C's types keep them in bytes. */

import { floatIn, littleEndian } from '../elf/byte-reader';
import { plainType, type CType, type Member } from './c-type';

export function isFloat(type: CType): boolean {
  const plain = plainType(type);
  return plain.kind === 'base' && plain.encoding === 'float';
}

export function isSigned(type: CType): boolean {
  const plain = plainType(type);
  if (plain.kind === 'enum') return plain.values.some(({ value }) => value < 0);
  return plain.kind === 'base' && plain.encoding.startsWith('signed');
}

export function isScalar(type: CType): boolean {
  return (
    ['base', 'enum', 'pointer'].includes(plainType(type).kind) && type.size > 0 && type.size <= 16
  );
}

/** A bigint for integers and pointers, and a number for floats. */
export function numberIn(type: CType, bytes: Uint8Array): bigint | number {
  if (isFloat(type)) return floatIn(bytes);
  return isSigned(type) ? BigInt.asIntN(type.size * 8, littleEndian(bytes)) : littleEndian(bytes);
}

/** A number as the eight bytes of a `long long`, of which narrower types take the first few. */
export function integerBytes(value: bigint): Uint8Array {
  const bytes = new Uint8Array(8);
  new DataView(bytes.buffer).setBigInt64(0, value, true);
  return bytes;
}

/** Out of those of its struct, and cut short if they are. A bit field is widened to its type. */
export function bytesOfMember({ type, offset, bits }: Member, whole: Uint8Array): Uint8Array {
  if (!bits) return whole.subarray(offset, offset + type.size);
  const end = offset + Math.ceil((bits.offset + bits.size) / 8);
  if (end > whole.length) return whole.subarray(0, 0);
  const shifted = littleEndian(whole.subarray(offset, end)) >> BigInt(bits.offset);
  const value = isSigned(type)
    ? BigInt.asIntN(bits.size, shifted)
    : BigInt.asUintN(bits.size, shifted);
  return integerBytes(value).subarray(0, type.size);
}
