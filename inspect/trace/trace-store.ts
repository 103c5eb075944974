import { escapeBytes, lastIndexAtOrBelow } from '../../common';
import type { Architecture } from '../arch/architecture';
import type { CallTable } from '../calls/call-table';
import { addressIn, addressText, type CapturedCall, type Result } from '../calls/call-wording';
import type { UserMemory } from '../kernel/user-memory';
import type { CallArgument, CallRow, EventRow, FoldRow } from '../types';
import { displayText, joinFold, lineOf, splitCall, type ArgumentText } from './call-text';
import { Chunk, CHUNK_ROWS, KINDS, Outcome, type CallEntry, type EventEntry } from './chunk';
import { stateLayout, type RegisterSource, type StateLayout } from './entry-states';
import { ProcessLanes } from './lanes';
import { PendingTexts } from './pending-texts';
import { OverflowFile } from './trace-files';

/** Room for a million calls and the process events among them. */
export const DEFAULT_ROW_LIMIT = 1_100_000;
/** For rows and lanes together. Reached first only when most rows have long, different texts. */
const BYTE_LIMIT = 190e6;

/** A search needs the text of every row and must be quick, so only this many chunks may be without. */
const PENDING_CHUNKS = 4;
const PENDING_LIMIT = PENDING_CHUNKS * CHUNK_ROWS;
/** Texts are made after every so many rows: few enough not to hold up the guest. It divides `CHUNK_ROWS`. */
const BATCH_ROWS = 256;

/** A call as the guest makes it. Its owner completes the referents before it finishes. */
export interface LiveCall extends CallEntry, CapturedCall {
  id: number;
}

export interface CallEnding {
  outcome: number;
  result: Result;
  time: number;
  cpu: number;
  /** See call-text.ts. */
  line: string;
}

/** All rows in order of entry, and the lanes of the timeline. */
export class TraceStore {
  readonly lanes = new ProcessLanes();
  private last: Chunk;
  /** Oldest first. All but the last are full. */
  readonly chunks: Chunk[];
  nextId = 0;
  calls = 0;
  /** Rows before this id were let go. */
  dropped = 0;
  private changes = 0;
  private readonly layout: StateLayout;
  private readonly pendingTexts: PendingTexts;
  private readonly overflow: OverflowFile | null;

  constructor(
    readonly arch: Architecture,
    /** Null for a saved trace. */
    calls: CallTable | null,
    private readonly rowLimit = DEFAULT_ROW_LIMIT,
    keepWhole = false,
  ) {
    this.layout = stateLayout(arch, calls !== null);
    this.last = new Chunk(0, this.layout);
    this.chunks = [this.last];
    this.pendingTexts = new PendingTexts(calls);
    this.overflow = keepWhole ? new OverflowFile() : null;
  }

  get version(): number {
    return this.changes + this.lanes.version;
  }

  begin(call: LiveCall, registers: RegisterSource, memory: UserMemory | null = null): void {
    this.chunkWithRoom().addCall(call, registers, memory);
    this.pendingTexts.recent.push(call.referents);
    this.calls++;
    this.nextId++;
  }

  finish(call: LiveCall, outcome: number, result: Result, time: number, cpu: number): void {
    const { id } = call;
    this.changes++;
    const { last } = this;
    if (id >= last.firstId && id >= this.pendingTexts.firstId) {
      last.finish(id - last.firstId, outcome, result, time, cpu);
    } else {
      this.finishOlder(call, outcome, result, time, cpu);
    }
  }

  /** For a call that is over, and already in words. Returns the row's id. */
  addCall(entry: CallEntry, { outcome, result, time, cpu, line }: CallEnding): number {
    const chunk = this.chunkWithRoom();
    const row = chunk.addCall(entry, null, null);
    chunk.finish(row, outcome, result, time, cpu);
    chunk.setText(row, line);
    this.pendingTexts.recent.push(null);
    this.calls++;
    return this.nextId++;
  }

  addEvent(entry: EventEntry, registers: RegisterSource = null): void {
    this.chunkWithRoom().addEvent(entry, registers);
    this.pendingTexts.recent.push(null);
    this.nextId++;
  }

  /** Puts the text of every finished call before `endId` into its chunk's `texts`. */
  storeTexts(endId = this.nextId): void {
    this.pendingTexts.writeOut(endId, (id) => this.chunkOf(id));
  }

  chunkOf(id: number): Chunk | null {
    if (!(id >= this.dropped && id < this.nextId)) return null;
    return this.chunks[Math.floor((id - this.chunks[0].firstId) / CHUNK_ROWS)];
  }

  /** The chunks as they are now, with any that overflowed to disk before them. */
  everyChunk(): Iterable<Chunk> {
    const inMemory = [...this.chunks];
    const overflowed = this.overflow?.chunks(this.dropped) ?? [];
    return (function* () {
      yield* overflowed;
      yield* inMemory;
    })();
  }

  /** The row's text as stored; see call-text.ts. */
  line(chunk: Chunk, row: number): string {
    return this.pendingTexts.line(chunk, row) ?? chunk.texts.get(chunk.columns.text[row]);
  }

  row(chunk: Chunk, row: number): CallRow | EventRow {
    const { columns, labels } = chunk;
    const id = chunk.firstId + row;
    const line = this.line(chunk, row);
    const [pid, cpu, start] = [columns.pid[row], columns.cpu[row], columns.start[row]];
    const [program, text] = [labels.get(columns.program[row]), displayText(line)];
    const kind = KINDS[columns.kind[row]];
    const outcome = columns.outcome[row];
    const returned = outcome === Outcome.returned || outcome === Outcome.failed;
    const exact = returned ? chunk.result(row) : null;
    const result = exact === null ? null : Number(exact);
    if (kind !== 'call') {
      return { kind: 'event', id, pid, program, cpu, start, text, event: kind, value: result };
    }
    const parts = splitCall(line);
    let state: CallRow['state'] = returned ? 'returned' : 'never-returned';
    if (outcome === Outcome.open) state = this.lanes.isAsleepIn(pid, id) ? 'waiting' : 'running';
    return {
      kind,
      id,
      pid,
      program,
      cpu,
      start,
      text,
      seq: columns.seq[row],
      number: columns.number[row],
      name: labels.get(columns.name[row]),
      args: this.argumentsOf(chunk, row, parts.args),
      state,
      result,
      ...(exact !== null && this.arch.wordSize > 4 && { exactResult: String(exact) }),
      ...(typeof exact === 'bigint' && { resultText: parts.result }),
      end: returned ? columns.end[row] : null,
      endCpu: returned ? columns.endCpu[row] : null,
      failed: outcome === Outcome.failed,
      inFold: false,
    };
  }

  /** The rows of the run of one-byte writes that begins at `head`. */
  foldMembers(chunk: Chunk, head: number): number[] {
    const members = [head];
    for (let row = head; (row = chunk.columns.foldNext[row]);) members.push(row);
    return members;
  }

  /** The run's text, in the form of a stored line. */
  foldLine(chunk: Chunk, members: number[]): string {
    const written = escapeBytes(members.map((row) => chunk.columns.byte[row]));
    return joinFold(this.line(chunk, members[0]), written, members.length);
  }

  fold(chunk: Chunk, head: number, expanded: boolean): FoldRow {
    const members = this.foldMembers(chunk, head);
    const { id, pid, program, cpu, start } = this.row(chunk, head) as CallRow;
    const { end } = this.row(chunk, members[members.length - 1]) as CallRow;
    const count = members.length;
    const text = displayText(this.foldLine(chunk, members));
    return { kind: 'fold', id, pid, program, cpu, start, text, count, end, expanded };
  }

  /** Cuts the trace back to an earlier moment, when `pending` were the calls under way. */
  rewind(nextId: number, calls: number, time: number, pending: readonly LiveCall[]): void {
    this.chunks.length =
      lastIndexAtOrBelow(this.chunks.length, nextId, (i) => this.chunks[i].firstId) + 1;
    if (this.chunks.length === 0) this.chunks.push(new Chunk(nextId, this.layout));
    this.last = this.chunks[this.chunks.length - 1];
    this.last.truncate(nextId - this.last.firstId);
    if (nextId < this.dropped) {
      this.dropped = nextId;
      this.overflow?.discard('the machine was rewound past the rows held in memory');
    }
    [this.nextId, this.calls] = [nextId, calls];
    this.pendingTexts.rewind(nextId, pending);
    for (const { id } of pending) {
      const chunk = this.chunkOf(id);
      if (chunk) chunk.reopen(id - chunk.firstId);
      else this.overflow?.reopen(id);
    }
    this.lanes.rewind(time);
    this.changes++;
  }

  close(): void {
    this.overflow?.discard('the machine has been closed');
  }

  private argumentsOf(chunk: Chunk, row: number, texts: ArgumentText[]): CallArgument[] {
    const { words, highWords } = chunk.callWords(row);
    return texts.map(({ name, text }, i) => {
      if (i + 1 >= words.length) return { name, raw: null, text };
      const [low, high] = [words[i + 1], highWords[i + 1]];
      const raw = addressIn(low, chunk.columns.wideArguments[row] & (1 << i) ? high : 0);
      return this.arch.wordSize > 4
        ? { name, raw, exact: addressText(low, high), text }
        : { name, raw, text };
    });
  }

  private finishOlder(
    call: LiveCall,
    outcome: number,
    result: Result,
    time: number,
    cpu: number,
  ): void {
    const { id } = call;
    // A call that is still among the recent ones gets its text with them.
    const line = this.pendingTexts.longCalls.delete(id) && lineOf(call, outcome, result);
    const end = (chunk: Chunk): void => {
      chunk.finish(id - chunk.firstId, outcome, result, time, cpu);
      if (line) chunk.setText(id - chunk.firstId, line);
    };
    const chunk = this.chunkOf(id);
    if (chunk) end(chunk);
    else this.overflow?.finish(id, end);
  }

  private chunkWithRoom(): Chunk {
    this.changes++;
    if (this.last.length % BATCH_ROWS === 0) this.makeRoom();
    return this.last;
  }

  private makeRoom(): void {
    // In a long trace every text has to be made anyway, and that is cheapest while the call is fresh.
    if (this.nextId + BATCH_ROWS > PENDING_LIMIT)
      this.storeTexts(Math.min(this.pendingTexts.firstId + 2 * BATCH_ROWS, this.nextId));
    if (this.last.length < CHUNK_ROWS) return;
    // The pending texts do not reach back that far.
    this.chunks.at(-1 - PENDING_CHUNKS)?.pack();
    this.chunks.push((this.last = new Chunk(this.nextId, this.layout)));
    this.dropOldest();
  }

  private dropOldest(): void {
    const unchunked = this.lanes.bytes + this.pendingTexts.bytes;
    let bytes = this.chunks.reduce((sum, chunk) => sum + chunk.bytes, unchunked);
    const before = this.dropped;
    while (this.nextId - this.dropped - CHUNK_ROWS >= this.rowLimit || bytes > BYTE_LIMIT) {
      this.storeTexts(this.dropped + CHUNK_ROWS);
      const [oldest] = this.chunks.splice(0, 1);
      oldest.pack();
      this.overflow?.append(oldest);
      this.dropped += oldest.length;
      bytes -= oldest.bytes;
    }
    // The lanes have a limit of their own, which is all that holds when the whole trace is kept.
    if (this.dropped > before && !this.overflow)
      this.lanes.dropBefore(this.chunks[0].columns.start[0]);
  }
}
