/** Values as gdb prints them. */

import {
  isCharacter,
  littleEndian,
  plainType,
  typeName,
  type CType,
  type PlainType,
  type Notation,
  writeValue,
} from '../../../binary';
import { escapeText, hex } from '../../../common';
import { DebugError, orElse } from '../debug-error';
import type { Scope } from './scope';
import { MAX_RUN, MAX_ELEMENTS, quoteCharacter, quoteString } from './strings';
import { OPTIMISED_OUT, type Value } from './value';

export interface PrintOptions {
  /** One of gdb's letters, as in `print/x`. */
  format?: string;
  /** Whether a pointer gets its type in front, as it does in the answer to `print`. */
  typed?: boolean;
  /** Roughly how many values to show in all. */
  limit?: number;
}

export const FORMATS = 'xduotcazs';
const DEFAULT_LIMIT = 20_000;

export function printValue(value: Value, scope: Scope, options: PrintOptions = {}): string {
  const { format = '', typed = false, limit = DEFAULT_LIMIT } = options;
  if (format && (format.length > 1 || !FORMATS.includes(format))) {
    throw new DebugError(
      `Undefined output format "${escapeText(format)}". Use one of ${[...FORMATS].join(' ')}.`,
    );
  }
  const printer = new Printer(scope, format === 's' ? '' : format, limit);
  const type = plainType(value.type);
  const name = escapeText(typeName(value.type));
  if (value.address !== null) {
    if (type.kind === 'function') return `{${name}} ${printer.address(value.address)}`;
    if (type.kind === 'array' && !type.count) return printer.pointer(value.address, type.element);
  }
  const bytes = value.load();
  if (!bytes) return OPTIMISED_OUT;
  const text = type.kind === 'void' ? 'void' : writeValue(type, bytes, printer);
  const isString =
    value.type.kind === 'pointer' && typeName(value.type.target).replace('const ', '') === 'char';
  return typed && !format && type.kind === 'pointer' && !isString ? `(${name}) ${text}` : text;
}

/** For lists, in which one value that cannot be had must not hide the others. */
export function printOrExplain(value: () => Value, scope: Scope, options?: PrintOptions): string {
  return orElse(
    () => printValue(value(), scope, options),
    (message) => `<error: ${message}>`,
  );
}

export function printString(address: bigint, scope: Scope): { text: string; length: number } {
  const bytes = scope.read(Number(address), MAX_ELEMENTS + 1);
  const end = bytes.indexOf(0);
  if (end >= 0) return { text: quoteString(bytes.subarray(0, end)), length: end + 1 };
  if (bytes.length > MAX_ELEMENTS) {
    return { text: `${quoteString(bytes.subarray(0, MAX_ELEMENTS))}...`, length: MAX_ELEMENTS };
  }
  const error = `<error: Cannot access memory at address ${hex(address + BigInt(bytes.length))}>`;
  return { text: (bytes.length > 0 ? quoteString(bytes) : '') + error, length: bytes.length };
}

class Printer implements Notation {
  readonly equals = ' = ';
  readonly arrays = { maxElements: MAX_ELEMENTS, maxRun: MAX_RUN };

  constructor(
    private readonly scope: Scope,
    private readonly format: string,
    readonly limit: number,
  ) {}

  address(address: bigint): string {
    // Address 0 is the start of every user program, but is far more often a null pointer.
    const symbol = address !== 0n && this.scope.symbolAt(Number(address));
    return symbol ? `${hex(address)} <${symbol}>` : hex(address);
  }

  pointer(address: bigint, target: CType): string {
    const hasString = address !== 0n && isCharacter(target);
    return this.address(address) + (hasString ? ` ${printString(address, this.scope).text}` : '');
  }

  list(items: string[], isCutShort: boolean, of: 'members' | 'elements'): string {
    if (of === 'members' && items.length === 0 && !isCutShort) return '{<No data fields>}';
    return `{${items.join(', ')}${isCutShort ? '...' : ''}}`;
  }

  characters(bytes: Uint8Array): string | null {
    return this.format ? null : quoteString(bytes.at(-1) === 0 ? bytes.subarray(0, -1) : bytes);
  }

  scalar(type: PlainType, number: bigint | number, name: string | null, bytes: Uint8Array): string {
    if (this.format) {
      const isWhole = typeof number === 'number' && Number.isFinite(number);
      return this.formatted(
        isWhole ? BigInt(Math.trunc(number)) : littleEndian(bytes),
        type.size * 8,
      );
    }
    if (typeof number === 'number') return printFloat(number, type.size);
    if (type.kind === 'pointer') return this.pointer(number, type.target);
    return name ?? (isCharacter(type) ? `${number} ${quoteCharacter(bytes[0])}` : `${number}`);
  }

  private formatted(word: bigint, width: number): string {
    const unsigned = BigInt.asUintN(width, word);
    switch (this.format) {
      case 'x':
        return `0x${unsigned.toString(16)}`;
      case 'z':
        return `0x${unsigned.toString(16).padStart(width / 4, '0')}`;
      case 'o':
        return unsigned === 0n ? '0' : `0${unsigned.toString(8)}`;
      case 't':
        return unsigned.toString(2);
      case 'u':
        return `${unsigned}`;
      case 'a':
        return this.address(BigInt.asUintN(8 * this.scope.wordSize, word));
      case 'c':
        return `${BigInt.asIntN(8, word)} ${quoteCharacter(Number(unsigned & 0xffn))}`;
      default:
        return `${BigInt.asIntN(width, word)}`;
    }
  }
}

function printFloat(number: number, size: number): string {
  if (!Number.isFinite(number)) return Number.isNaN(number) ? 'nan' : number > 0 ? 'inf' : '-inf';
  return number
    .toPrecision(size === 4 ? 9 : 17)
    .replace(/(\.\d*?)0+(?=e|$)/, '$1')
    .replace(/\.(?=e|$)/, '');
}
