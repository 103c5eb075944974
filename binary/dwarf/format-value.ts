import { escapeBytes, escapeString, escapeText, hex } from '../../common';
import { floatIn, littleEndian } from '../elf/byte-reader';
import {
  isCharacter,
  plainType,
  type CType,
  type Member,
  type PlainType,
  type StructType,
} from './c-type';

export interface FormatOptions {
  /** How many values to show in all before `...`; 200 by default. */
  limit?: number;
  /** What stands between a member's name and its value; ` = ` by default, as in gdb. */
  equals?: string;
  /** How to show a pointer; in hexadecimal by default. */
  pointer?: (address: bigint, target: CType) => string;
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
  const formatter = new Formatter(options);
  return 'kind' in what ? formatter.value(what, bytes) : formatter.member(what, bytes);
}

class Formatter {
  private left: number;

  constructor(private readonly options: FormatOptions) {
    this.left = options.limit ?? 200;
  }

  value(declared: CType, bytes: Uint8Array): string {
    this.left--;
    const type = plainType(declared);
    switch (type.kind) {
      case 'void':
      case 'function':
        return '?';
      case 'struct':
      case 'union':
        return this.struct(type, bytes);
      case 'array':
        return this.array(type.element, type.count ?? 0, bytes);
      default:
        if (type.size === 0 || type.size > 16 || bytes.length < type.size) return '?';
        if (type.kind === 'base' && type.encoding === 'float') return formatFloat(bytes, type.size);
        return this.integer(type, littleEndian(bytes.subarray(0, type.size)), type.size * 8);
    }
  }

  member({ type, offset, bits }: Member, bytes: Uint8Array): string {
    if (!bits) return this.value(type, bytes.subarray(offset));
    this.left--;
    const end = offset + Math.ceil((bits.offset + bits.size) / 8);
    if (end > bytes.length) return '?';
    const word = littleEndian(bytes.subarray(offset, end)) >> BigInt(bits.offset);
    return this.integer(plainType(type), word, bits.size);
  }

  private struct({ members }: StructType, bytes: Uint8Array): string {
    return this.list(members.length, (index) => {
      const { name } = members[index];
      const text = this.member(members[index], bytes);
      return name === null ? text : `${escapeText(name)}${this.options.equals ?? ' = '}${text}`;
    });
  }

  private array(element: CType, count: number, bytes: Uint8Array): string {
    if (!isCharacter(element)) {
      return this.list(count, (index) => this.value(element, bytes.subarray(index * element.size)));
    }
    const shown = bytes.subarray(0, Math.min(count, 200));
    return `"${escapeString(shown)}"${shown.length < count && !shown.includes(0) ? '...' : ''}`;
  }

  private list(count: number, itemAt: (index: number) => string): string {
    const items: string[] = [];
    while (items.length < count && this.left > 0) items.push(itemAt(items.length));
    if (items.length < count) items.push('...');
    return `{${items.join(', ')}}`;
  }

  private integer(type: PlainType, word: bigint, width: number): string {
    const unsigned = BigInt.asUintN(width, word);
    const signed = BigInt.asIntN(width, word);
    const isSigned =
      type.kind === 'enum' || (type.kind === 'base' && type.encoding.startsWith('signed'));
    const value = isSigned ? signed : unsigned;
    this.options.onInteger?.(value);
    if (type.kind === 'pointer') {
      return this.options.pointer?.(unsigned, type.target) ?? hex(unsigned);
    }
    if (type.kind === 'enum') {
      const match = type.values.find(
        ({ value }) => BigInt.asUintN(width, BigInt(value)) === unsigned,
      );
      return match ? escapeText(match.name) : String(signed);
    }
    if (type.kind !== 'base') return '?';
    if (type.encoding === 'boolean' && unsigned < 2n) return String(unsigned === 1n);
    return isCharacter(type) ? `${value} '${escapeBytes([Number(unsigned & 255n)])}'` : `${value}`;
  }
}

function formatFloat(bytes: Uint8Array, size: number): string {
  const value = floatIn(bytes.subarray(0, size));
  return String(size === 4 ? Number(value.toPrecision(9)) : value);
}
