/** The one walk through a value's members and elements. A `Notation` says how the pieces are written. */

import { escapeText } from '../../common';
import { isCharacter, plainType, type CType, type PlainType, type StructType } from './c-type';
import { bytesOfMember, isScalar, numberIn } from './scalars';

export interface Notation {
  /** Roughly how many values to show in all. */
  limit: number;
  /** What stands between a member's name and its value. */
  equals: string;
  /** For arrays: the most elements to show, and the longest run of equal ones that is not folded. */
  arrays?: { maxElements: number; maxRun: number };
  /** Members or elements in their braces. */
  list(items: string[], isCutShort: boolean, of: 'members' | 'elements'): string;
  /** An array of `count` characters, or null to have it written like any other array. */
  characters(bytes: Uint8Array, count: number): string | null;
  /** `name` is the constant or the truth value that the number stands for, if any. */
  scalar(type: PlainType, number: bigint | number, name: string | null, bytes: Uint8Array): string;
}

const MAX_DEPTH = 20;

/** Bytes that are missing show as `?`. */
export function writeValue(type: CType, bytes: Uint8Array, notation: Notation): string {
  return new Writer(notation).value(type, bytes, 0);
}

class Writer {
  private left: number;

  constructor(private readonly notation: Notation) {
    this.left = notation.limit;
  }

  value(declared: CType, bytes: Uint8Array, depth: number): string {
    this.left--;
    const type = plainType(declared);
    if (depth > MAX_DEPTH) return '{...}';
    if ('members' in type) return this.struct(type, bytes, depth);
    if (type.kind === 'array') return this.array(type.element, type.count ?? 0, bytes, depth);
    if (!isScalar(type) || bytes.length < type.size) return '?';
    const own = bytes.subarray(0, type.size);
    const number = numberIn(type, own);
    return this.notation.scalar(type, number, nameOf(type, number), own);
  }

  private struct({ members }: StructType, bytes: Uint8Array, depth: number): string {
    const items: string[] = [];
    for (const member of members) {
      if (this.left <= 0) break;
      const text = this.value(member.type, bytesOfMember(member, bytes), depth + 1);
      items.push(
        member.name === null ? text : escapeText(member.name) + this.notation.equals + text,
      );
    }
    return this.notation.list(items, items.length < members.length, 'members');
  }

  private array(element: CType, count: number, bytes: Uint8Array, depth: number): string {
    const { notation } = this;
    const string = isCharacter(element) ? notation.characters(bytes, count) : null;
    if (string !== null) return string;
    const { maxElements = Infinity, maxRun = Infinity } = notation.arrays ?? {};
    const { size } = element;
    const at = (index: number): Uint8Array => bytes.subarray(index * size, (index + 1) * size);
    const foldable = notation.arrays && size > 0 ? Math.min(count, bytes.length / size) : 0;
    const items: string[] = [];
    let index = 0;
    for (let shown = 0; index < count && shown < maxElements && this.left > 0;) {
      let run = 1;
      while (index + run < foldable && Buffer.compare(at(index), at(index + run)) === 0) run++;
      const folds = run > maxRun;
      items.push(
        this.value(element, at(index), depth + 1) + (folds ? ` <repeats ${run} times>` : ''),
      );
      index += folds ? run : 1;
      shown += folds ? maxRun : 1;
    }
    return notation.list(items, index < count, 'elements');
  }
}

function nameOf(type: PlainType, number: bigint | number): string | null {
  if (type.kind === 'base' && type.encoding === 'boolean' && number < 2n) return `${number === 1n}`;
  if (type.kind !== 'enum') return null;
  const bits = (value: bigint | number): bigint => BigInt.asUintN(8 * type.size, BigInt(value));
  const constant = type.values.find(({ value }) => bits(value) === bits(number));
  return constant ? escapeText(constant.name) : null;
}
