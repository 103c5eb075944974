import type { CType } from '../dwarf/c-type';
import { formatValue } from '../dwarf/format-value';
import { escapeBytes, hex } from '../escape';
import type { UserMemory } from '../kernel/user-memory';
import type { LoadedBuild } from '../loaded-build';
import { isOutput, type Parameter, type Signature } from './call-table';

/** The process that a call is decoded in. */
export interface Caller {
  program: string;
  memory: UserMemory;
  /** What a descriptor refers to; null where that cannot be told. */
  describe(descriptor: number): string | null;
}

// How much is shown before `...`. These bound the size of a row.
const BUFFER_BYTES = 48;
const STRING_BYTES = 128;
const ARGV_ITEMS = 16;
const VALUE_BYTES = 4096;
const VALUE_ITEMS = 24;

const ACCESS_MODE_BITS = 3;
const QUOTED_BYTES = Array.from({ length: 256 }, (_, byte) => quoted([byte], false));

/** Turns the words of a call into text. It only reads guest memory. */
export class CallDecoder {
  private readonly types = new Map<string, CType | null>();

  constructor(private readonly build: LoadedBuild) {}

  /** Each argument's text at entry; outputs show as addresses. `words` may be cut short. */
  entry({ parameters }: Signature, words: readonly number[], caller: Caller): string[] {
    const texts: string[] = [];
    for (let i = 0; i < parameters.length; i++) {
      const next = i + 1 < words.length ? words[i + 1] | 0 : 0;
      texts.push(i < words.length ? this.input(parameters[i], words[i], next, caller) : '?');
    }
    return texts;
  }

  /** Puts what a successful call delivered in place of the addresses in `texts`. */
  fillOutputs(
    { parameters }: Signature,
    words: readonly number[],
    result: number,
    caller: Caller,
    texts: string[],
  ): void {
    for (let i = 0; i < words.length; i++) {
      const parameter = parameters[i];
      if (words[i] === 0 || !isOutput(parameter.role)) continue;
      const length = parameter.role === 'read-out' ? result : words[i + 1] | 0;
      texts[i] = this.output(parameter, words[i], length, caller) ?? badAddress(words[i]);
    }
  }

  result({ returns }: Signature, result: number, caller: Caller): string {
    if (returns === 'descriptor' && result >= 0) return descriptor(result, caller);
    return returns === 'address' && result !== -1 ? hex(result) : String(result);
  }

  private input({ role }: Parameter, word: number, next: number, caller: Caller): string {
    switch (role) {
      case 'signed':
        return String(word | 0);
      case 'unsigned':
        return String(word);
      case 'character':
        return `'${escapeBytes([word & 0xff])}'`;
      case 'descriptor':
        return descriptor(word | 0, caller);
      case 'open-flags':
        return this.openFlags(word);
    }
    if (word === 0) return 'NULL';
    switch (role) {
      case 'address':
        return hex(word);
      case 'string':
        return string(word, caller.memory) ?? badAddress(word);
      case 'argv':
        return argv(word, caller.memory) ?? badAddress(word);
      case 'buffer':
        return buffer(word, next, caller.memory) ?? badAddress(word);
      default:
        return caller.memory.physical(word) === null ? badAddress(word) : hex(word);
    }
  }

  /** Null if the memory cannot be read. */
  private output(
    { role, base }: Parameter,
    address: number,
    length: number,
    caller: Caller,
  ): string | null {
    const { memory } = caller;
    if (role === 'string-out') return string(address, memory);
    if (role === 'read-out') return buffer(address, length, memory);
    if (role === 'buffer-out') {
      const end = base === 'char' ? memory.read(address, BUFFER_BYTES).indexOf(0) : -1;
      return buffer(address, end < 0 ? length : Math.min(end, length), memory);
    }
    if (role === 'value-out') return this.value(base, address, caller);
    const count = role === 'pipe-out' ? 2 : 1;
    const numbers = memory.words(address, count).map((word) => word | 0);
    if (numbers.length < count) return null;
    const items = role === 'pipe-out' ? numbers.map((fd) => descriptor(fd, caller)) : numbers;
    return `[${items.join(', ')}]`;
  }

  private value(typeName: string, address: number, { program, memory }: Caller): string | null {
    const type = this.type(typeName, program);
    if (!type) return hex(address);
    const size = Math.min(type.size, VALUE_BYTES);
    const bytes = memory.read(address, size);
    if (bytes.length < size) return null;
    const text = formatValue(type, bytes, { equals: '=', limit: VALUE_ITEMS });
    return text.startsWith('{') ? text : `[${text}]`;
  }

  private type(name: string, program: string): CType | null {
    const info = this.build.programs.get(program);
    const key = info ? `${program}:${name}` : name;
    let type = this.types.get(key);
    if (type === undefined)
      this.types.set(key, (type = info?.type(name) ?? this.build.kernel.type(name)));
    return type;
  }

  private openFlags(word: number): string {
    const { openFlags } = this.build.calls;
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
}

function badAddress(address: number): string {
  return `${hex(address)}<bad address>`;
}

function descriptor(fd: number, caller: Caller): string {
  const target = caller.describe(fd);
  return target === null ? String(fd) : `${fd}<${target}>`;
}

function quoted(bytes: ArrayLike<number>, more: boolean): string {
  return `"${escapeBytes(bytes)}"${more ? '...' : ''}`;
}

function string(address: number, memory: UserMemory): string | null {
  const bytes = memory.read(address, STRING_BYTES + 1);
  if (bytes.length === 0) return null;
  const end = bytes.indexOf(0);
  return quoted(bytes.subarray(0, end < 0 ? STRING_BYTES : end), end < 0);
}

function buffer(address: number, length: number, memory: UserMemory): string | null {
  if (length < 0) return hex(address);
  if (length === 1) {
    // xv6's `printf` and `gets` make a call for each byte.
    const byte = memory.byte(address);
    return byte === null ? null : QUOTED_BYTES[byte];
  }
  const bytes = memory.read(address, Math.min(length, BUFFER_BYTES));
  if (bytes.length === 0 && length > 0) return null;
  // An escaped byte takes up to four characters, so binary data is cut sooner.
  let shown = 0;
  for (let room = BUFFER_BYTES + 16; shown < bytes.length && room > 0; shown++) {
    room -= bytes[shown] >= 32 && bytes[shown] < 127 ? 1 : 4;
  }
  return quoted(bytes.subarray(0, shown), shown < length);
}

function argv(address: number, memory: UserMemory): string | null {
  const pointers = memory.words(address, ARGV_ITEMS + 1);
  if (pointers.length === 0) return null;
  const end = pointers.indexOf(0);
  const items = pointers
    .slice(0, end < 0 ? ARGV_ITEMS : end)
    .map((pointer) => string(pointer, memory) ?? badAddress(pointer));
  if (end < 0) items.push('...');
  return `[${items.join(', ')}]`;
}
