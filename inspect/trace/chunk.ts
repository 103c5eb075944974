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
 * - `states` has the registers, the arguments and the top of the user's stack; see entry-states.ts.
 *
 * A chunk's life, which trace-store.ts directs:
 *
 * - It fills. A call gets its row as it enters the kernel, so rows are in order of entry, and
 *   `finish` adds the outcome, perhaps many chunks later. Its text is made later still, by
 *   `setText`.
 * - Once it is full and no longer recent, `pack` deflates the states and joins the texts into one
 *   string. The columns stay as they are, so queries are as quick and open calls can still finish.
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
import type { Result } from '../calls/call-wording';
import type { UserMemory } from '../kernel/user-memory';
import type { ProcessEvent } from '../types';
import { EntryStates, type CallWords, type RegisterSource, type StateLayout } from './entry-states';
import { TextPool } from './text-pool';

export const CHUNK_ROWS = 4096;

export const KINDS = ['call', 'start', 'exit', 'killed', 'fault'] as const;
export const CALL = 0;

export const Outcome = { open: 0, returned: 1, failed: 2, neverReturned: 3 } as const;

/** A longer run of one-byte writes starts a new fold. */
const MAX_FOLD = 200;
/** About what V8 spends on a bigint and its entry in a map. */
const WIDE_RESULT_BYTES = 64;
const NO_CALL: CallWords = { words: [], highWords: [] };

interface Entry {
  time: number;
  cpu: number;
  pid: number;
  program: string;
}

export interface CallEntry extends Entry, CallWords {
  seq: number;
  number: number;
  name: string;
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
    wideArguments: new Uint8Array(CHUNK_ROWS),
    /** For a one-byte write: its place in its run from 1, its byte, and the run's next row or 0. */
    foldPosition: new Uint8Array(CHUNK_ROWS),
    byte: new Uint8Array(CHUNK_ROWS),
    foldNext: new Uint16Array(CHUNK_ROWS),
    /** Its place in `states`. An event that is no fault has none, and repeats that of the row before. */
    state: new Uint16Array(CHUNK_ROWS),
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

const COLUMN_BYTES = Object.values(createColumns()).reduce(
  (sum, { byteLength }) => sum + byteLength,
  0,
);

/** A few thousand rows, by column. */
export class Chunk {
  length = 0;
  /** Changes with the contents, so that answers about a chunk can be cached. */
  version = 0;
  labels = new TextPool();
  texts = new TextPool();
  readonly states: EntryStates;
  /** By row, the few results that need more than 32 bits. */
  private readonly wideResults = new Map<number, bigint>();
  /** Most rows have the labels of the one before, which saves looking them up. */
  private lastProgram: string | null = null;
  private lastName: string | null = null;
  /** By pid, the one-byte write that the process's next one would continue. */
  private readonly foldTails = new Map<number, number>();

  constructor(
    readonly firstId: number,
    layout: StateLayout,
    readonly columns: Columns = createColumns(),
  ) {
    this.states = new EntryStates(layout, CHUNK_ROWS);
  }

  get bytes(): number {
    const results = this.wideResults.size * WIDE_RESULT_BYTES;
    return COLUMN_BYTES + results + this.states.bytes + this.labels.bytes + this.texts.bytes;
  }

  addCall(entry: CallEntry, registers: RegisterSource, memory: UserMemory | null): number {
    const row = this.add(entry);
    const { columns } = this;
    columns.seq[row] = entry.seq;
    columns.number[row] = entry.number;
    columns.name[row] =
      entry.name === this.lastName ? columns.name[row - 1] : this.labels.add(entry.name);
    this.lastName = entry.name;
    columns.wideArguments[row] = entry.wideArguments;
    columns.state[row] = this.states.add(entry, registers, memory);
    if (entry.byte !== null) this.fold(row, entry.byte);
    else if (this.foldTails.size > 0) this.foldTails.delete(entry.pid);
    return row;
  }

  addEvent(entry: EventEntry, registers: RegisterSource): void {
    const row = this.add(entry);
    const { columns, states } = this;
    this.lastName = null;
    columns.state[row] = registers
      ? states.add(NO_CALL, registers, null)
      : Math.max(states.count - 1, 0);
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

  /** Whether a call began and ended as the one in the row before did, as far as the chunk can tell. */
  repeats(row: number): boolean {
    const { state, number, outcome, result } = this.columns;
    const before = row - 1;
    return (
      state[row] === state[before] &&
      number[row] === number[before] &&
      outcome[row] === outcome[before] &&
      result[row] === result[before] &&
      !(this.wideResults.size > 0 && this.result(row) !== this.result(before))
    );
  }

  register(row: number, number: number): bigint {
    return this.states.register(this.columns.state[row], number);
  }

  callWords(row: number): CallWords {
    return this.states.callWords(this.columns.state[row]);
  }

  /** Call when the chunk is full. Its calls can still finish. */
  pack(): void {
    this.texts.pack();
    this.foldTails.clear();
    this.states.pack();
  }

  truncate(length: number): void {
    this.states.truncate(
      length > 0 ? Math.min(this.columns.state[length - 1] + 1, this.states.count) : 0,
    );
    for (const column of Object.values(this.columns)) column.fill(0, length);
    for (const row of this.wideResults.keys()) if (row >= length) this.wideResults.delete(row);
    this.length = length;
    this.lastProgram = this.lastName = null;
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
    const chunk = new Chunk(fields.firstId, fields.states.layout, fields.columns);
    return Object.assign(chunk, fields, {
      states: Object.assign(chunk.states, fields.states),
      labels: Object.assign(new TextPool(), fields.labels),
      texts: Object.assign(new TextPool(), fields.texts),
    });
  }

  /** A chunk with room is not packed. */
  private add(entry: Entry): number {
    const row = this.length++;
    const { columns } = this;
    columns.start[row] = entry.time;
    columns.cpu[row] = entry.cpu;
    columns.pid[row] = entry.pid;
    const isSame = entry.program === this.lastProgram;
    columns.program[row] = isSame ? columns.program[row - 1] : this.labels.add(entry.program);
    this.lastProgram = entry.program;
    this.version++;
    return row;
  }

  private fold(row: number, byte: number): void {
    const { columns, states } = this;
    const tail = this.foldTails.get(columns.pid[row]);
    const continues =
      tail !== undefined &&
      states.firstArgument(columns.state[tail]) === states.firstArgument(columns.state[row]);
    if (continues) columns.foldNext[tail] = row;
    columns.foldPosition[row] = continues ? columns.foldPosition[tail] + 1 : 1;
    columns.byte[row] = byte;
    this.updateFoldTail(row);
  }

  private updateFoldTail(row: number): void {
    const { foldPosition, byte, pid } = this.columns;
    const goesOn = foldPosition[row] > 0 && foldPosition[row] < MAX_FOLD && byte[row] !== 0x0a;
    if (goesOn) this.foldTails.set(pid[row], row);
    else this.foldTails.delete(pid[row]);
  }
}
