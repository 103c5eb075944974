import { deserialize, serialize } from 'node:v8';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Registers } from '../../emulator/api';
import { MAX_ARGUMENTS } from '../calls/c-source';
import type { ProcessEvent } from '../types';
import { TextPool } from './text-pool';

export const CHUNK_ROWS = 4096;
/** The return address and the arguments. */
export const STACK_WORDS = 1 + MAX_ARGUMENTS;

export const KINDS = ['call', 'start', 'exit', 'killed', 'fault'] as const;
export const CALL = 0;

export const Outcome = { open: 0, returned: 1, failed: 2, neverReturned: 3 } as const;

/** In the order of `struct trapframe`. */
// prettier-ignore
export const FRAME_REGISTERS = [
  'edi', 'esi', 'ebp', 'ebx', 'edx', 'ecx', 'eax', 'gs', 'fs', 'es', 'ds', 'eip', 'cs', 'eflags', 'esp', 'ss',
] as const;
/** Spelled out, because looking each register up by name is slow. A test holds it to the order above. */
function writeFrame(r: Registers, words: Uint32Array, at: number): void {
  words[at] = r.edi;
  words[at + 1] = r.esi;
  words[at + 2] = r.ebp;
  words[at + 3] = r.ebx;
  words[at + 4] = r.edx;
  words[at + 5] = r.ecx;
  words[at + 6] = r.eax;
  words[at + 7] = r.gs;
  words[at + 8] = r.fs;
  words[at + 9] = r.es;
  words[at + 10] = r.ds;
  words[at + 11] = r.eip;
  words[at + 12] = r.cs;
  words[at + 13] = r.eflags;
  words[at + 14] = r.esp;
  words[at + 15] = r.ss;
}
const FRAME_WORDS = FRAME_REGISTERS.length + STACK_WORDS;

/** A longer run of one-byte writes starts a new fold. */
const MAX_FOLD = 200;

interface Entry {
  time: number;
  cpu: number;
  pid: number;
  program: string;
  /** Null in a saved trace. */
  registers: Registers | null;
}

export interface CallEntry extends Entry {
  seq: number;
  number: number;
  name: string;
  /** From the user's esp upwards, as far as could be read. */
  stack: readonly number[];
  /** What a one-byte write wrote; otherwise null. */
  byte: number | null;
}

export interface EventEntry extends Entry {
  event: ProcessEvent;
  value: number | null;
  text: string;
}

export interface CallEnding {
  outcome: number;
  /** See call-text.ts. */
  line: string;
  time: number;
  cpu: number;
  result: number;
}

function createColumns() {
  return {
    kind: new Uint8Array(CHUNK_ROWS),
    /** For an event, `returned` says that it has a value. */
    outcome: new Uint8Array(CHUNK_ROWS),
    cpu: new Uint8Array(CHUNK_ROWS),
    endCpu: new Uint8Array(CHUNK_ROWS),
    stackLength: new Uint8Array(CHUNK_ROWS),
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
    /** For an event, its value. */
    result: new Int32Array(CHUNK_ROWS),
    start: new Float64Array(CHUNK_ROWS),
    end: new Float64Array(CHUNK_ROWS),
  };
}

export type Columns = ReturnType<typeof createColumns>;

/** A few thousand rows, by column. Registers and stack words are bulky and rarely read, so a full chunk keeps them compressed. */
export class Chunk {
  /** One chunk's words stay unpacked after a read, as the next read is likely nearby. */
  private static lastUnpacked: { packed: Uint8Array; words: Uint32Array } | null = null;

  /** What the last packed chunk had. Fresh memory costs the host more than filling it does. */
  private static spareWords: Uint32Array | null = null;

  length = 0;
  /** Changes with the contents, so that answers about a chunk can be cached. */
  version = 0;
  labels = new TextPool();
  texts = new TextPool();
  private words: Uint32Array | Uint8Array = Chunk.takeSpareWords();
  /** By pid, the one-byte write that the process's next one would continue. */
  private readonly foldTails = new Map<number, number>();

  constructor(
    readonly firstId: number,
    readonly columns: Columns = createColumns(),
  ) {}

  get bytes(): number {
    const columns = Object.values(this.columns).reduce(
      (sum, { byteLength }) => sum + byteLength,
      0,
    );
    return columns + this.words.byteLength + this.labels.bytes + this.texts.bytes;
  }

  addCall(entry: CallEntry): number {
    const row = this.add(entry, CALL, entry.stack);
    const { columns } = this;
    columns.seq[row] = entry.seq;
    columns.number[row] = entry.number;
    columns.name[row] = this.labels.add(entry.name);
    if (entry.byte !== null) {
      const tail = this.foldTails.get(entry.pid);
      const continues = tail !== undefined && this.stackWord(tail, 1) === entry.stack[1];
      if (continues) columns.foldNext[tail] = row;
      columns.foldPosition[row] = continues ? columns.foldPosition[tail] + 1 : 1;
      columns.byte[row] = entry.byte;
    }
    this.updateFoldTail(row);
    return row;
  }

  addEvent(entry: EventEntry): void {
    const row = this.add(entry, KINDS.indexOf(entry.event), []);
    this.columns.outcome[row] = entry.value === null ? Outcome.neverReturned : Outcome.returned;
    this.columns.result[row] = entry.value ?? 0;
    this.columns.text[row] = this.texts.add(entry.text);
    this.updateFoldTail(row);
  }

  finish(row: number, ending: CallEnding): void {
    const { columns } = this;
    columns.outcome[row] = ending.outcome;
    columns.text[row] = this.texts.add(ending.line);
    columns.end[row] = ending.time;
    columns.endCpu[row] = ending.cpu;
    columns.result[row] = ending.result;
    this.version++;
  }

  reopen(row: number): void {
    this.columns.outcome[row] = Outcome.open;
    this.version++;
  }

  register(row: number, name: (typeof FRAME_REGISTERS)[number]): number {
    return this.unpacked()[row * FRAME_WORDS + FRAME_REGISTERS.indexOf(name)];
  }

  /** Null past what could be read. */
  stackWord(row: number, index: number): number | null {
    if (index >= this.columns.stackLength[row]) return null;
    return this.unpacked()[row * FRAME_WORDS + FRAME_REGISTERS.length + index];
  }

  /** Call when the chunk is full. Its calls can still finish. */
  pack(): void {
    this.texts.pack();
    this.foldTails.clear();
    if (!(this.words instanceof Uint32Array)) return;
    Chunk.spareWords = this.words;
    // The copy lets go of zlib's larger buffer.
    this.words = new Uint8Array(deflateRawSync(this.words, { level: 1 }));
  }

  truncate(length: number): void {
    this.words = this.unpacked()
      .slice()
      .fill(0, length * FRAME_WORDS);
    for (const column of Object.values(this.columns)) column.fill(0, length);
    this.length = length;
    this.foldTails.clear();
    for (let row = 0; row < length; row++) {
      if (this.columns.foldNext[row] >= length) this.columns.foldNext[row] = 0;
      this.updateFoldTail(row);
    }
    this.version++;
  }

  /** For a temporary file of this process; the format is not stable. */
  serialize(): Uint8Array {
    const { firstId, columns, length, words } = this;
    return serialize([firstId, columns, length, words, this.labels.all(), this.texts.all()]);
  }

  static deserialize(bytes: Uint8Array): Chunk {
    type Fields = [number, Columns, number, Uint8Array, string[], string[]];
    const [firstId, columns, length, words, labels, texts] = deserialize(bytes) as Fields;
    const chunk = new Chunk(firstId, columns);
    chunk.length = length;
    chunk.words = words;
    chunk.labels = TextPool.from(labels);
    chunk.texts = TextPool.from(texts);
    return chunk;
  }

  private static takeSpareWords(): Uint32Array {
    const words = Chunk.spareWords?.fill(0) ?? new Uint32Array(CHUNK_ROWS * FRAME_WORDS);
    Chunk.spareWords = null;
    return words;
  }

  private add(entry: Entry, kind: number, stack: readonly number[]): number {
    const row = this.length++;
    const { columns } = this;
    columns.kind[row] = kind;
    columns.start[row] = entry.time;
    columns.cpu[row] = entry.cpu;
    columns.pid[row] = entry.pid;
    columns.program[row] = this.labels.add(entry.program);
    columns.stackLength[row] = stack.length;
    const words = this.unpacked();
    let at = row * FRAME_WORDS;
    if (entry.registers) writeFrame(entry.registers, words, at);
    at += FRAME_REGISTERS.length;
    for (let index = 0; index < stack.length; index++) words[at + index] = stack[index];
    this.version++;
    return row;
  }

  private updateFoldTail(row: number): void {
    const { foldPosition, byte, pid } = this.columns;
    const goesOn = foldPosition[row] > 0 && foldPosition[row] < MAX_FOLD && byte[row] !== 0x0a;
    if (goesOn) this.foldTails.set(pid[row], row);
    else this.foldTails.delete(pid[row]);
  }

  private unpacked(): Uint32Array {
    const packed = this.words;
    if (packed instanceof Uint32Array) return packed;
    if (Chunk.lastUnpacked?.packed !== packed) {
      const words = new Uint32Array(new Uint8Array(inflateRawSync(packed)).buffer);
      Chunk.lastUnpacked = { packed, words };
    }
    return Chunk.lastUnpacked.words;
  }
}
