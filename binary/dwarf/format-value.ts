import { escapeBytes, escapeString, hex } from '../../common';
import { isCharacter, type CType, type Member } from './c-type';
import { bytesOfMember } from './scalars';
import { writeValue, type Notation } from './write-value';

const MAX_CHARACTERS = 200;

export interface FormatOptions {
  /** How many values to show in all before `...`; 200 by default. */
  limit?: number;
  /** What stands between a member's name and its value; ` = ` by default, as in gdb. */
  equals?: string;
  /** How to show a pointer; in hexadecimal by default. */
  pointer?: (address: bigint, target: CType) => string;
  /** How to show any other whole number; in decimal by default. */
  integer?: (value: bigint, type: CType) => string;
  /** Hears of each integer, enum and pointer that is shown. */
  onInteger?: (value: bigint) => void;
}

/**
 * A value as C would initialise it, in printable ASCII. Bytes that are missing show as `?`. For a member,
 * the bytes are those of its struct.
 */
export function formatValue(
  what: CType | Member,
  bytes: Uint8Array,
  options: FormatOptions = {},
): string {
  const { limit = 200, equals = ' = ', pointer = hex, integer = decimal, onInteger } = options;
  const notation: Notation = {
    limit,
    equals,
    list: (items, isCutShort) => `{${[...items, ...(isCutShort ? ['...'] : [])].join(', ')}}`,
    characters(bytes, count) {
      const shown = bytes.subarray(0, Math.min(count, MAX_CHARACTERS));
      return `"${escapeString(shown)}"${shown.length < count && !shown.includes(0) ? '...' : ''}`;
    },
    scalar(type, number, name, bytes) {
      if (typeof number === 'number')
        return String(type.size === 4 ? Number(number.toPrecision(9)) : number);
      const value = type.kind === 'enum' ? BigInt.asIntN(8 * type.size, number) : number;
      onInteger?.(value);
      if (type.kind === 'pointer') return pointer(value, type.target);
      return (
        name ?? (isCharacter(type) ? `${value} '${escapeBytes([bytes[0]])}'` : integer(value, type))
      );
    },
  };
  return 'kind' in what
    ? writeValue(what, bytes, notation)
    : writeValue(what.type, bytesOfMember(what, bytes), notation);
}

function decimal(value: bigint): string {
  return String(value);
}
