/**
 * What the CPU held as each call of a chunk began: the registers, the call's words and the top of the
 * user's stack. That is several times all else about a row, and it is rarely read. So a state that is
 * the same as the one before is not kept again, which is what a program that polls in a loop has
 * millions of times. `pack` deflates the rest. Reading then inflates them, and only those of the last
 * chunk to be read stay so.
 */
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { CpuView } from '../../emulator';
import type { Architecture } from '../arch/architecture';
import { MAX_ARGUMENTS } from '../calls/call-table';
import { joinHalves, NO_HIGH_WORDS, type CapturedCall } from '../calls/call-wording';
import type { UserMemory } from '../kernel/user-memory';

/** The return address and the arguments. */
export const CALL_WORDS = 1 + MAX_ARGUMENTS;
/** How much of the user's stack is kept, where the arguments are not on it. */
const STACK_TOP_BYTES = 48;

/** Null where they are not kept, as in a saved trace. */
export type RegisterSource = Pick<CpuView, 'saveRegisters' | 'sp'> | null;

export type CallWords = Pick<CapturedCall, 'words' | 'highWords'>;

/**
 * Where each part of a state starts, in 32-bit words, after the registers. `words` and `stackTop`
 * begin with how many words they have. A part that a machine has no need of is empty.
 */
export interface StateLayout {
  wordSize: number;
  words: number;
  highWords: number;
  stackTop: number;
  length: number;
}

/** A saved trace has neither registers nor stacks. */
export function stateLayout(
  { wordSize, registers, syscalls }: Architecture,
  isLive: boolean,
): StateLayout {
  const words = isLive ? registers.savedWords : 0;
  const highWords = words + 1 + CALL_WORDS;
  const stackTop = highWords + (wordSize > 4 ? CALL_WORDS : 0);
  const length = stackTop + (isLive && syscalls.registers.length > 0 ? 1 + STACK_TOP_BYTES / 4 : 0);
  return { wordSize, words, highWords, stackTop, length };
}

/** A state is named by its place in the list. */
export class EntryStates {
  /** These stay unpacked after a read, as the next read is likely nearby. */
  private static lastUnpacked: { packed: Uint8Array; words: Int32Array } | null = null;
  /** What the last to be packed had, cleared. Fresh memory costs the host more than clearing it does. */
  private static spare: Int32Array | null = null;

  count = 0;
  private data: Int32Array | Uint8Array;

  constructor(
    readonly layout: StateLayout,
    private readonly capacity: number,
  ) {
    this.data = this.emptyData();
  }

  get bytes(): number {
    return this.data.byteLength;
  }

  /** Not once they are packed. */
  add({ words, highWords }: CallWords, cpu: RegisterSource, memory: UserMemory | null): number {
    const { layout } = this;
    const { length } = layout;
    const data = this.data as Int32Array;
    const start = this.count * length;
    cpu?.saveRegisters(data, start);
    data[start + layout.words] = words.length;
    for (let i = 0, at = start + layout.words + 1; i < words.length; i++) data[at++] = words[i];
    if (layout.wordSize > 4) {
      for (let i = 0, at = start + layout.highWords; i < words.length; i++)
        data[at++] = highWords[i];
    }
    if (layout.stackTop < length) {
      const at = start + layout.stackTop;
      data[at] = cpu && memory ? memory.copyTo(data, at + 1, cpu.sp, STACK_TOP_BYTES / 4) : 0;
    }

    if (start === 0) return this.count++;
    for (let at = start, end = start + length; at < end; at++) {
      if (data[at] !== data[at - length]) return this.count++;
    }
    return this.count - 1;
  }

  register(state: number, number: number): bigint {
    return this.wordAt(state, (number * this.layout.wordSize) / 4);
  }

  /** As `add` was given them. */
  callWords(state: number): CallWords {
    const { layout } = this;
    const [data, start] = [this.unpacked(), state * layout.length];
    const words: number[] = [];
    let highWords: number[] | null = null;
    for (let i = 0; i < data[start + layout.words]; i++) {
      words.push(data[start + layout.words + 1 + i]);
      const high = layout.wordSize > 4 ? data[start + layout.highWords + i] : 0;
      if (high !== 0) (highWords ??= NO_HIGH_WORDS.slice())[i] = high;
    }
    return { words, highWords: highWords ?? NO_HIGH_WORDS };
  }

  firstArgument(state: number): number {
    return this.unpacked()[state * this.layout.length + this.layout.words + 2];
  }

  /** From the stack pointer upwards, on a machine whose arguments are not there. */
  stackTop(state: number): bigint[] {
    const { wordSize, stackTop, length } = this.layout;
    const stride = wordSize / 4;
    return Array.from({ length: this.unpacked()[state * length + stackTop] / stride }, (_, i) =>
      this.wordAt(state, stackTop + 1 + i * stride),
    );
  }

  pack(): void {
    const { data } = this;
    if (!(data instanceof Int32Array)) return;
    const used = this.count * this.layout.length;
    // The copy lets go of zlib's larger buffer.
    this.data = new Uint8Array(deflateRawSync(data.subarray(0, used), { level: 1 }));
    // `add` has also written where the next state would be.
    EntryStates.spare = data.fill(0, 0, used + this.layout.length);
  }

  /** Keeps the first so many, and makes room for more. */
  truncate(count: number): void {
    const kept = this.unpacked().subarray(0, count * this.layout.length);
    this.data = this.emptyData();
    this.data.set(kept);
    this.count = count;
  }

  private emptyData(): Int32Array {
    const [{ spare }, length] = [EntryStates, this.capacity * this.layout.length];
    EntryStates.spare = null;
    return spare?.length === length ? spare : new Int32Array(length);
  }

  /** Unsigned, and as wide as a register. */
  private wordAt(state: number, at: number): bigint {
    const [data, start] = [this.unpacked(), state * this.layout.length + at];
    return joinHalves(data[start], this.layout.wordSize > 4 ? data[start + 1] : 0);
  }

  private unpacked(): Int32Array {
    const packed = this.data;
    if (packed instanceof Int32Array) return packed;
    if (EntryStates.lastUnpacked?.packed !== packed) {
      const words = new Int32Array(new Uint8Array(inflateRawSync(packed)).buffer);
      EntryStates.lastUnpacked = { packed, words };
    }
    return EntryStates.lastUnpacked.words;
  }
}
