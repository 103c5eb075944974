/** Puts a captured call into words. Nothing here looks at the guest. */

import { escapeBytes, hex } from '../escape';
import { bytesOf } from '../kernel/user-memory';
import type { Signature } from './call-table';
import { BUFFER_BYTES, type CapturedCall, type Referent, STRING_BYTES } from './captured-call';

const ACCESS_MODE_BITS = 3;

/** Outputs show as addresses until the call has succeeded. */
export function argumentText(call: CapturedCall, index: number, result: number): string {
  const { signature, stack } = call;
  if (index + 1 >= stack.length) return '?';
  const { role } = signature.parameters[index];
  const word = stack[index + 1];
  const referent = call.referents[index] ?? null;
  switch (role) {
    case 'signed':
      return String(word);
    case 'unsigned':
      return String(word >>> 0);
    case 'character':
      return `'${escapeBytes([word & 0xff])}'`;
    case 'descriptor':
      return descriptorText(word, referent);
    case 'open-flags':
      return openFlagsText(word, signature);
  }
  if (word === 0) return 'NULL';
  if (referent === null) return hex(word);
  if (typeof referent === 'string') return referent;
  if (typeof referent === 'function') return referent();
  if (role === 'string') return stringText(word, referent);
  return bufferText(word, role === 'read-out' ? result : stack[index + 2], referent);
}

export function resultText({ signature, referents }: CapturedCall, result: number): string {
  if (signature.returns === 'address' && result !== -1) return hex(result);
  return descriptorText(result, referents.at(signature.parameters.length) ?? null);
}

export function badAddress(address: number): string {
  return `${hex(address)}<bad address>`;
}

export function descriptorText(fd: number, file: Referent): string {
  return typeof file === 'string' ? `${fd}<${file}>` : String(fd);
}

export function quoted(bytes: readonly number[], more: boolean): string {
  return `"${escapeBytes(bytes)}"${more ? '...' : ''}`;
}

export function stringText(address: number, copy: readonly number[]): string {
  if (copy.length === 0) return badAddress(address);
  const bytes = bytesOf(copy, address, STRING_BYTES + 1);
  const end = bytes.indexOf(0);
  return quoted(bytes.slice(0, end < 0 ? STRING_BYTES : end), end < 0);
}

export function bufferText(address: number, length: number, copy: readonly number[]): string {
  if (copy.length === 0) return badAddress(address);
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
