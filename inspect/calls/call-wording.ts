/** What is kept of a call, and how that is put into words. Nothing here looks at the guest. */

import { escapeBytes, hex } from '../../common';
import type { OpenFile } from '../kernel/open-files';
import { bytesOf } from '../kernel/user-memory';
import { MAX_ARGUMENTS, type Signature } from './call-table';

/**
 * What an argument's word referred to, kept because the guest will change it:
 * - for a descriptor, what it is open on;
 * - for a string or a buffer, the words from `UserMemory.copy`, or none at a bad address;
 * - for a struct that was delivered, a function that gives its text;
 * - for another pointer, or where that is no dearer, its finished text;
 * - null where there is nothing to add to the word.
 */
export type Referent = OpenFile | string | readonly number[] | (() => string) | null;

/** A result as its type reads it. Only one that does not fit an `int` is a bigint, since those are dear. */
export type Result = number | bigint;

/** All that is needed to put a call into words at any later time, but for its result. While it is under way, it is plain data. */
export interface CapturedCall {
  signature: Signature;
  /** The low 32 bits of the return address and the arguments, signed, as far as they could be read. */
  words: readonly number[];
  /** The 32 bits above each of those. */
  highWords: readonly number[];
  /** One for each parameter, and after them one for a result that is a descriptor. */
  referents: Referent[];
}

// How much is shown before `...`. These bound the size of a row.
export const BUFFER_BYTES = 48;
export const STRING_BYTES = 128;

const ACCESS_MODE_BITS = 3;

/** Shared by all calls whose words fit in 32 bits, as nearly all do. */
export const NO_HIGH_WORDS: readonly number[] = Array.from({ length: 1 + MAX_ARGUMENTS }, () => 0);

/** The address in two signed halves. It is not exact past 2^53, where nothing is mapped. */
export function addressIn(low: number, high = 0): number {
  return high === 0 ? low >>> 0 : (high >>> 0) * 2 ** 32 + (low >>> 0);
}

/** Unsigned and exact. */
export function joinHalves(low: number, high: number): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

export function addressText(low: number, high: number): string {
  return hex(high === 0 ? low : joinHalves(low, high));
}

/** The argument after a buffer, which is its length, cut down to an `int`. */
export function lengthAfter({ signature, words, highWords }: CapturedCall, index: number): number {
  const low = words[index + 2] ?? 0;
  if ((signature.wideParameters & (2 << index)) === 0) return low;
  return highWords[index + 2] === 0 && low >= 0 ? low : 2 ** 31 - 1;
}

export function isFile(referent: Referent): referent is OpenFile {
  return typeof referent === 'object' && referent !== null && 'kind' in referent;
}

/** Outputs show as addresses until the call has succeeded. */
export function argumentText(call: CapturedCall, index: number, result: Result): string {
  const { signature, words, highWords } = call;
  if (index + 1 >= words.length) return '?';
  const { role } = signature.parameters[index];
  const word = words[index + 1];
  const high = highWords[index + 1];
  const referent = call.referents[index] ?? null;
  switch (role) {
    case 'signed':
      return String(word);
    case 'unsigned':
      return String(word >>> 0);
    case 'long':
      return String(BigInt.asIntN(64, joinHalves(word, high)));
    case 'unsigned-long':
      return String(joinHalves(word, high));
    case 'character':
      return `'${escapeBytes([word & 0xff])}'`;
    case 'descriptor':
      return descriptorText(word, referent);
    case 'open-flags':
      return openFlagsText(word, signature);
  }
  if (word === 0 && high === 0) return 'NULL';
  if (referent === null || isFile(referent)) return addressText(word, high);
  if (typeof referent === 'string') return referent;
  if (typeof referent === 'function') return referent();
  if (referent.length === 0) return badAddress(word, high);
  if (role === 'string' || role === 'string-out') return stringText(word, referent);
  return bufferText(
    word,
    role === 'read-out' ? Number(result) : lengthAfter(call, index),
    referent,
  );
}

export function resultText({ signature, referents }: CapturedCall, result: Result): string {
  if (signature.returns === 'address' && result !== -1) return hex(result);
  return descriptorText(result, referents.at(signature.parameters.length) ?? null);
}

export function badAddress(low: number, high: number): string {
  return `${addressText(low, high)}<bad address>`;
}

export function descriptorText(fd: Result, file: Referent): string {
  return isFile(file) ? `${fd}<${file.text}>` : String(fd);
}

export function quoted(bytes: readonly number[], more: boolean): string {
  return `"${escapeBytes(bytes)}"${more ? '...' : ''}`;
}

/** The bytes of a string that was copied from an address, and whether it goes on after them. */
export function stringIn(
  address: number,
  copy: readonly number[],
): [bytes: number[], more: boolean] {
  const bytes = bytesOf(copy, address, STRING_BYTES + 1);
  const end = bytes.indexOf(0);
  return [bytes.slice(0, end < 0 ? STRING_BYTES : end), end < 0];
}

export function stringText(address: number, copy: readonly number[]): string {
  return quoted(...stringIn(address, copy));
}

export function bufferText(address: number, length: number, copy: readonly number[]): string {
  const bytes = bytesOf(copy, address, Math.min(length, BUFFER_BYTES));
  // An escaped byte takes up to four characters, so binary data is cut sooner.
  let shown = 0;
  for (let room = BUFFER_BYTES + 16; shown < bytes.length && room > 0; shown++) {
    room -= bytes[shown] >= 32 && bytes[shown] < 127 ? 1 : 4;
  }
  return quoted(bytes.slice(0, shown), shown < length);
}

function openFlagsText(word: number, { openFlags }: Signature): string {
  const names: string[] = [];
  let rest = word;
  for (const [name, value] of openFlags) {
    const isSet = value === 0 ? (word & ACCESS_MODE_BITS) === 0 : (rest & value) === value;
    if (!isSet) continue;
    names.push(name);
    rest &= ~value;
  }
  if (rest !== 0 || names.length === 0) names.push(hex(rest));
  return names.join('|');
}
