import { formatValue, type CType } from '../../binary';
import type { OpenFile } from '../kernel/open-files';
import { bytesOf, type UserMemory } from '../kernel/user-memory';
import type { LoadedBuild } from '../loaded-build';
import { OUTPUT_ROLES, type Parameter, type Role } from './call-table';
import {
  addressIn,
  badAddress,
  BUFFER_BYTES,
  bufferText,
  descriptorText,
  lengthAfter,
  quoted,
  STRING_BYTES,
  stringText,
  type CapturedCall,
  type Referent,
} from './call-wording';

/** The process that makes a call. */
export interface Caller {
  /** The address of its `struct proc`. */
  proc: number;
  program: string;
}

/** Takes the call, and the position of one of its arguments. */
type Reader = (call: CapturedCall, index: number, caller: Caller) => Referent;

// How much is shown before `...`.
const ARGV_ITEMS = 16;
const VALUE_BYTES = 4096;
const VALUE_ITEMS = 24;

const QUOTED_BYTES = Array.from({ length: 256 }, (_, byte) => quoted([byte], false));
const NOTHING: readonly number[] = [];

/**
 * Reads what a call's arguments refer to, while that is still there. The guest waits for this at every
 * call and most rows are never looked at, so the common kinds are only copied.
 */
export class CallCapture {
  private readonly types = new Map<string, CType | null>();
  /** A table and not a switch, so that the first argument of a rare kind deoptimises nothing. */
  private readonly readers = new Map<Role, Reader>();

  constructor(
    private readonly build: LoadedBuild,
    /** The caller's, whenever a method is called. */
    private readonly memory: UserMemory,
    /** What a descriptor is open on; null where that cannot be told. */
    private readonly fileOf: (proc: number, descriptor: number) => OpenFile | null,
  ) {
    // An output is not read yet, but a bad address shows from the start.
    for (const role of OUTPUT_ROLES) {
      this.readers.set(role, (call, i) =>
        memory.physical(addressOf(call, i)) === null ? NOTHING : null,
      );
    }
    this.readers
      .set('descriptor', ({ words }, i, { proc }) => fileOf(proc, words[i + 1]))
      .set('string', (call, i) => string(addressOf(call, i), memory))
      .set('buffer', (call, i) => buffer(addressOf(call, i), lengthAfter(call, i), memory))
      .set('argv', (call, i) => argv(addressOf(call, i), memory, build.arch.wordSize));
  }

  /** Fills in the call's referents. */
  atEntry(call: CapturedCall, caller: Caller): void {
    const { signature, words, referents } = call;
    const { parameters } = signature;
    for (let i = 0; i < parameters.length; i++) {
      const read = i + 1 < words.length ? this.readers.get(parameters[i].role) : undefined;
      referents[i] = read ? read(call, i, caller) : null;
    }
  }

  /** An address within the `size` bytes of the process is not bad just because its page is yet to come. */
  excuseUnmapped(call: CapturedCall, size: number): void {
    call.referents.forEach((referent, i) => {
      const address = addressOf(call, i);
      if (isMissing(referent) && address < size && !this.memory.isMapped(address))
        call.referents[i] = null;
    });
  }

  /** For inputs that were not all there at entry: the kernel may have mapped their pages to read them. */
  readInputsAgain(call: CapturedCall, caller: Caller): void {
    call.signature.parameters.forEach(({ role, isOutput }, i) => {
      if (isOutput || role === 'descriptor' || i + 1 >= call.words.length) return;
      const referent = this.readers.get(role)?.(call, i, caller) ?? null;
      if (!isMissing(referent)) call.referents[i] = referent;
    });
  }

  /** Adds what a successful call delivered. */
  atReturn(call: CapturedCall, result: number, caller: Caller): void {
    const { signature, words, referents } = call;
    const { parameters } = signature;
    for (let i = 0; i < parameters.length && i + 1 < words.length; i++) {
      const parameter = parameters[i];
      if (!parameter.isOutput) continue;
      const address = addressOf(call, i);
      if (address === 0) continue;
      referents[i] =
        parameter.role === 'read-out'
          ? buffer(address, result, this.memory)
          : this.output(parameter, address, lengthAfter(call, i), caller);
    }
    if (signature.returns === 'descriptor')
      referents[parameters.length] = this.fileOf(caller.proc, result);
  }

  private output(
    { role, base }: Parameter,
    address: number,
    next: number,
    { proc, program }: Caller,
  ): Referent {
    const { memory } = this;
    if (role === 'string-out') return string(address, memory);
    if (role === 'value-out') return this.value(base, address, program);
    if (role === 'buffer-out') {
      const end = base === 'char' ? memory.read(address, BUFFER_BYTES).indexOf(0) : -1;
      const length = end < 0 ? next : Math.min(end, next);
      const copy = buffer(address, length, memory);
      return Array.isArray(copy) && copy.length > 0 ? bufferText(address, length, copy) : copy;
    }
    const count = role === 'pipe-out' ? 2 : 1;
    const numbers = memory.words(address, count);
    if (numbers.length < count) return NOTHING;
    const items =
      role === 'pipe-out'
        ? numbers.map((fd) => descriptorText(fd, this.fileOf(proc, fd)))
        : numbers;
    return `[${items.join(', ')}]`;
  }

  private value(typeName: string, address: number, program: string): Referent {
    const type = this.type(typeName, program);
    if (!type) return null;
    const size = Math.min(type.size, VALUE_BYTES);
    const copy = this.memory.copy(address, size, false);
    if (size > 0 && 4 * copy.length < size + (address & 3)) return NOTHING;
    return () => {
      const bytes = Uint8Array.from(bytesOf(copy, address, size));
      const text = formatValue(type, bytes, { equals: '=', limit: VALUE_ITEMS });
      return text.startsWith('{') ? text : `[${text}]`;
    };
  }

  private type(name: string, program: string): CType | null {
    // A program may have its own idea of a type, but not of `fstat`'s, so its DWARF is spared that.
    const info = name === 'struct stat' ? undefined : this.build.programs.get(program);
    const key = info ? `${program}:${name}` : name;
    let type = this.types.get(key);
    if (type === undefined)
      this.types.set(key, (type = info?.type(name) ?? this.build.kernel.type(name, 'sysfile.c')));
    return type;
  }
}

function addressOf({ words, highWords }: CapturedCall, index: number): number {
  return addressIn(words[index + 1], highWords[index + 1]);
}

function isMissing(referent: Referent): boolean {
  return Array.isArray(referent) && referent.length === 0;
}

function string(address: number, memory: UserMemory): readonly number[] {
  return memory.copy(address, STRING_BYTES + 1, true);
}

function buffer(
  address: number,
  length: number,
  memory: UserMemory,
): readonly number[] | string | null {
  if (length > 1) return memory.copy(address, Math.min(length, BUFFER_BYTES), false);
  if (length <= 0) return length === 0 ? '""' : null;
  // xv6's `printf` and `gets` make a call for each byte.
  const byte = memory.byte(address);
  return byte === null ? NOTHING : QUOTED_BYTES[byte];
}

function argv(address: number, memory: UserMemory, wordSize: number): Referent {
  const stride = wordSize / 4;
  const halves = memory.words(address, (ARGV_ITEMS + 1) * stride);
  if (halves.length < stride) return NOTHING;
  const items: string[] = [];
  for (let at = 0; at + stride <= halves.length; at += stride) {
    const [low, high] = [halves[at], stride > 1 ? halves[at + 1] : 0];
    if (low === 0 && high === 0) return `[${items.join(', ')}]`;
    if (items.length === ARGV_ITEMS) break;
    const copy = string(addressIn(low, high), memory);
    items.push(copy.length > 0 ? stringText(low, copy) : badAddress(low, high));
  }
  return `[${[...items, '...'].join(', ')}]`;
}
