/**
 * How the trace holds a million rows. An object for each row would take several times the memory,
 * and the garbage collector would walk them all while the guest waits. So rows are kept by column,
 * in typed arrays, `CHUNK_ROWS` of them to a chunk. A row's id is its chunk's `firstId` plus its
 * index.
 *
 * A row is in three places:
 *
 * - `columns` has the numbers that filters and sums read, such as pid, times and result.
 * - `labels` and `texts` have its strings, each kept once and named in a column by its number.
 * - `bulk` has the registers, the arguments and the top of the user's stack at entry, as `RowLayout`
 *   places them. They are rarely read.
 *
 * A chunk's life, which trace-store.ts directs:
 *
 * - It fills. A call gets its row as it enters the kernel, so rows are in order of entry, and
 *   `finish` adds the outcome, perhaps many chunks later. Its text is made later still, by
 *   `setText`.
 * - Once it is full and no longer recent, `pack` deflates the bulk and joins the texts into one
 *   string. The columns stay as they are, so queries are as quick and open calls can still finish.
 *   Reading a word inflates that chunk's, and only the last to be inflated are kept.
 * - Past the trace's limit it is dropped, or serialised to a file if the whole trace is wanted.
 * - When the machine goes back in time, `truncate` unpacks it and cuts it short, to fill again.
 *
 * `version` changes as rows come, finish and go. Queries keep their answer for each chunk with the
 * version that it was for, so a new call costs them one chunk and not the whole trace.
 *
 * A fold is a run of one-byte writes by one process to one descriptor, as xv6's printf makes, which
 * is shown as one row. Other processes' rows may lie in between, so its rows are linked by
 * `foldNext`. It ends at a newline, at the process's next other row, after `MAX_FOLD` bytes and
 * with the chunk.
 */
import { deserialize, serialize } from 'node:v8';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { CpuView } from '../../emulator';
import type { Architecture } from '../arch/architecture';
import { MAX_ARGUMENTS } from '../calls/call-table';
import { joinHalves, NO_HIGH_WORDS, type Result } from '../calls/call-wording';
import type { UserMemory } from '../kernel/user-memory';
import type { ProcessEvent } from '../types';
import { TextPool } from './text-pool';

export const CHUNK_ROWS = 4096;
/** The return address and the arguments. */
export const CALL_WORDS = 1 + MAX_ARGUMENTS;
/** How much of the user's stack is kept, where the arguments are not on it. */
const STACK_TOP_BYTES = 48;
/** About what V8 spends on a bigint and its entry in a map. */
const WIDE_RESULT_BYTES = 64;

/** Where each part of a row's bulk starts, in 32-bit words. The registers come first. */
export interface RowLayout {
  wordSize: number;
  words: number;
  /** These two parts are empty on a machine that has no need of them. */
  highWords: number;
  stackTop: number;
  length: number;
}

/** A saved trace has neither registers nor stacks. */
export function rowLayout(
  { wordSize, registers, syscalls }: Architecture,
  isLive: boolean,
): RowLayout {
  const words = isLive ? registers.savedWords : 0;
  const highWords = words + CALL_WORDS;
  const stackTop = highWords + (wordSize > 4 ? CALL_WORDS : 0);
  const length = stackTop + (isLive && syscalls.registers.length > 0 ? STACK_TOP_BYTES / 4 : 0);
  return { wordSize, words, highWords, stackTop, length };
}

export const KINDS = ['call', 'start', 'exit', 'killed', 'fault'] as const;
export const CALL = 0;

export const Outcome = { open: 0, returned: 1, failed: 2, neverReturned: 3 } as const;

/** A longer run of one-byte writes starts a new fold. */
const MAX_FOLD = 200;

/** Null where they are not kept, as in a saved trace. */
export type RegisterSource = Pick<CpuView, 'saveRegisters' | 'sp'> | null;

interface Entry {
  time: number;
  cpu: number;
  pid: number;
  program: string;
}

export interface CallEntry extends Entry {
  seq: number;
  number: number;
  name: string;
  /** As in `CapturedCall`. */
  words: readonly number[];
  highWords: readonly number[];
  /** As `Signature.wideParameters`. */
  wideArguments: number;
  /** What a one-byte write wrote; otherwise null. */
  byte: number | null;
}

export interface EventEntry extends Entry {
  event: ProcessEvent;
  value: number | null;
  text: string;
}

function createColumns() {
  return {
    kind: new Uint8Array(CHUNK_ROWS),
    /** For an event, `returned` says that it has a value. */
    outcome: new Uint8Array(CHUNK_ROWS),
    cpu: new Uint8Array(CHUNK_ROWS),
    endCpu: new Uint8Array(CHUNK_ROWS),
    /** How many of the call's words could be read, and of those at the top of its stack. */
    wordCount: new Uint8Array(CHUNK_ROWS),
    stackTopCount: new Uint8Array(CHUNK_ROWS),
    wideArguments: new Uint8Array(CHUNK_ROWS),
    /** For a one-byte write: its place in its run from 1, its byte, and the run's next row or 0. */
    foldPosition: new Uint8Array(CHUNK_ROWS),
    byte: new Uint8Array(CHUNK_ROWS),
    foldNext: new Uint16Array(CHUNK_ROWS),
    /** These two are ids in `labels`, and `text` is one in `texts`. */
    program: new Uint16Array(CHUNK_ROWS),
    name: new Uint16Array(CHUNK_ROWS),
    text: new Uint32Array(CHUNK_ROWS),
    seq: new Uint32Array(CHUNK_ROWS),
    pid: new Int32Array(CHUNK_ROWS),
    number: new Int32Array(CHUNK_ROWS),
    /** For an event, its value. A call's may be in `wideResults` instead. */
    result: new Int32Array(CHUNK_ROWS),
    start: new Float64Array(CHUNK_ROWS),
    end: new Float64Array(CHUNK_ROWS),
  };
}

export type Columns = ReturnType<typeof createColumns>;

/** A few thousand rows, by column. */
export class Chunk {
  /** One chunk's words stay unpacked after a read, as the next read is likely nearby. */
  private static lastUnpacked: { packed: Uint8Array; words: Int32Array } | null = null;

  /** What the last packed chunk had. Fresh memory costs the host more than filling it does. */
  private static spareWords: Int32Array | null = null;

  length = 0;
  /** Changes with the contents, so that answers about a chunk can be cached. */
  version = 0;
  labels = new TextPool();
  texts = new TextPool();
  private bulk: Int32Array | Uint8Array;
  /** By row, the few results that need more than 32 bits. */
  private readonly wideResults = new Map<number, bigint>();
  private lastProgram: string | null = null;
  /** By pid, the one-byte write that the process's next one would continue. */
  private readonly foldTails = new Map<number, number>();

  constructor(
    readonly firstId: number,
    private readonly layout: RowLayout,
    readonly columns: Columns = createColumns(),
  ) {
    this.bulk = Chunk.takeSpareWords(CHUNK_ROWS * layout.length);
  }

  get bytes(): number {
    const columns = Object.values(this.columns).reduce(
      (sum, { byteLength }) => sum + byteLength,
      0,
    );
    const results = this.wideResults.size * WIDE_RESULT_BYTES;
    return columns + results + this.bulk.byteLength + this.labels.bytes + this.texts.bytes;
  }

  addCall(entry: CallEntry, registers: RegisterSource, memory: UserMemory | null): number {
    const row = this.add(entry, registers);
    const { columns, layout } = this;
    const { words, highWords } = entry;
    columns.seq[row] = entry.seq;
    columns.number[row] = entry.number;
    columns.name[row] = this.labels.add(entry.name);
    columns.wordCount[row] = words.length;
    const bulk = this.bulk as Int32Array;
    const start = row * layout.length;
    for (let i = 0, at = start + layout.words; i < words.length; i++) bulk[at++] = words[i];
    if (highWords !== NO_HIGH_WORDS) {
      bulk.set(highWords, start + layout.highWords);
      columns.wideArguments[row] = entry.wideArguments;
    }
    const room = layout.length - layout.stackTop;
    if (room > 0 && registers && memory)
      columns.stackTopCount[row] = memory.copyTo(bulk, start + layout.stackTop, registers.sp, room);
    if (entry.byte === null) this.foldTails.delete(entry.pid);
    else this.fold(row, entry.byte);
    return row;
  }

  addEvent(entry: EventEntry, registers: RegisterSource): void {
    const row = this.add(entry, registers);
    const { columns } = this;
    columns.kind[row] = KINDS.indexOf(entry.event);
    columns.outcome[row] = entry.value === null ? Outcome.neverReturned : Outcome.returned;
    columns.result[row] = entry.value ?? 0;
    this.setText(row, entry.text);
    this.foldTails.delete(entry.pid);
  }

  finish(row: number, outcome: number, result: Result, time: number, cpu: number): void {
    const { columns } = this;
    columns.outcome[row] = outcome;
    if (typeof result === 'number') columns.result[row] = result;
    else this.wideResults.set(row, result);
    columns.end[row] = time;
    columns.endCpu[row] = cpu;
    this.version++;
  }

  /** For a call, its line; see call-text.ts. */
  setText(row: number, text: string): void {
    this.columns.text[row] = this.texts.add(text);
  }

  reopen(row: number): void {
    this.columns.outcome[row] = Outcome.open;
    this.wideResults.delete(row);
    this.version++;
  }

  result(row: number): Result {
    return this.wideResults.get(row) ?? this.columns.result[row];
  }

  register(row: number, number: number): bigint {
    return this.wordAt(row, (number * this.layout.wordSize) / 4);
  }

  /** These two are as `addCall` was given them. */
  words(row: number): number[] {
    return this.slice(row, this.layout.words, this.columns.wordCount[row]);
  }

  highWords(row: number): readonly number[] {
    const { wordSize, highWords } = this.layout;
    return wordSize > 4 ? this.slice(row, highWords, CALL_WORDS) : NO_HIGH_WORDS;
  }

  /** From the stack pointer upwards, on a machine whose arguments are not there. */
  stackTop(row: number): bigint[] {
    const stride = this.layout.wordSize / 4;
    return Array.from({ length: this.columns.stackTopCount[row] / stride }, (_, i) =>
      this.wordAt(row, this.layout.stackTop + i * stride),
    );
  }

  /** Call when the chunk is full. Its calls can still finish. */
  pack(): void {
    this.texts.pack();
    this.foldTails.clear();
    if (!(this.bulk instanceof Int32Array)) return;
    Chunk.spareWords = this.bulk;
    // The copy lets go of zlib's larger buffer.
    this.bulk = new Uint8Array(deflateRawSync(this.bulk, { level: 1 }));
  }

  truncate(length: number): void {
    this.bulk = this.unpacked()
      .slice()
      .fill(0, length * this.layout.length);
    for (const column of Object.values(this.columns)) column.fill(0, length);
    for (const row of this.wideResults.keys()) if (row >= length) this.wideResults.delete(row);
    this.length = length;
    this.lastProgram = null;
    this.foldTails.clear();
    for (let row = 0; row < length; row++) {
      if (this.columns.foldNext[row] >= length) this.columns.foldNext[row] = 0;
      this.updateFoldTail(row);
    }
    this.version++;
  }

  /** For a temporary file of this process; the format is not stable. */
  serialize(): Uint8Array {
    return serialize(this);
  }

  /** V8 keeps the fields of an object, but not its class. */
  static deserialize(bytes: Uint8Array): Chunk {
    const fields = deserialize(bytes) as Chunk;
    return Object.assign(new Chunk(fields.firstId, fields.layout, fields.columns), fields, {
      labels: Object.assign(new TextPool(), fields.labels),
      texts: Object.assign(new TextPool(), fields.texts),
    });
  }

  private static takeSpareWords(length: number): Int32Array {
    const spare = Chunk.spareWords;
    const words = spare?.length === length ? spare.fill(0) : new Int32Array(length);
    Chunk.spareWords = null;
    return words;
  }

  /** A chunk with room is not packed. */
  private add(entry: Entry, registers: RegisterSource): number {
    const row = this.length++;
    const { columns } = this;
    columns.start[row] = entry.time;
    columns.cpu[row] = entry.cpu;
    columns.pid[row] = entry.pid;
    const isSame = entry.program === this.lastProgram;
    columns.program[row] = isSame ? columns.program[row - 1] : this.labels.add(entry.program);
    this.lastProgram = entry.program;
    registers?.saveRegisters(this.bulk as Int32Array, row * this.layout.length);
    this.version++;
    return row;
  }

  private fold(row: number, byte: number): void {
    const { columns } = this;
    const tail = this.foldTails.get(columns.pid[row]);
    const continues = tail !== undefined && this.firstArgument(tail) === this.firstArgument(row);
    if (continues) columns.foldNext[tail] = row;
    columns.foldPosition[row] = continues ? columns.foldPosition[tail] + 1 : 1;
    columns.byte[row] = byte;
    this.updateFoldTail(row);
  }

  private firstArgument(row: number): number {
    return this.unpacked()[row * this.layout.length + this.layout.words + 1];
  }

  /** The unsigned word at a place in a row's bulk. */
  private wordAt(row: number, at: number): bigint {
    const [bulk, start] = [this.unpacked(), row * this.layout.length + at];
    return joinHalves(bulk[start], this.layout.wordSize > 4 ? bulk[start + 1] : 0);
  }

  private slice(row: number, at: number, count: number): number[] {
    const bulk = this.unpacked();
    const words: number[] = [];
    for (let i = 0, start = row * this.layout.length + at; i < count; i++)
      words.push(bulk[start + i]);
    return words;
  }

  private updateFoldTail(row: number): void {
    const { foldPosition, byte, pid } = this.columns;
    const goesOn = foldPosition[row] > 0 && foldPosition[row] < MAX_FOLD && byte[row] !== 0x0a;
    if (goesOn) this.foldTails.set(pid[row], row);
    else this.foldTails.delete(pid[row]);
  }

  private unpacked(): Int32Array {
    const packed = this.bulk;
    if (packed instanceof Int32Array) return packed;
    if (Chunk.lastUnpacked?.packed !== packed) {
      const words = new Int32Array(new Uint8Array(inflateRawSync(packed)).buffer);
      Chunk.lastUnpacked = { packed, words };
    }
    return Chunk.lastUnpacked.words;
  }
}
