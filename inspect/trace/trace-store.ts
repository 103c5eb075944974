import type { CallTable } from '../calls/call-table';
import type { CapturedCall, Referent } from '../calls/captured-call';
import { escapeBytes } from '../escape';
import { lastIndexAtOrBelow } from '../sorted';
import type { CallRow, EventRow, FoldRow } from '../types';
import { displayText, lineOf, NO_RESULT, splitCall } from './call-text';
import {
  type CallEntry,
  Chunk,
  CHUNK_ROWS,
  type EventEntry,
  KINDS,
  Outcome,
  type RegisterSource,
} from './chunk';
import { Lanes } from './lanes';
import { OverflowFile } from './overflow-file';

/** Room for a million calls and the process events among them. */
export const DEFAULT_ROW_LIMIT = 1_100_000;
/** For rows and lanes together. Reached first only when most rows have long, different texts. */
const BYTE_LIMIT = 190e6;

/**
 * A call's text costs more than all else about it, so it is made only when it is asked for. But a search
 * needs the text of every row, and must be quick. So only this many of the newest rows may be without.
 */
const DRAFT_CHUNKS = 4;
const DRAFT_LIMIT = DRAFT_CHUNKS * CHUNK_ROWS;
/** Few enough that the guest is not held up. */
const DRAFTS_AT_ONCE = 256;
const DRAFT_BYTES = 250;

/** A call as the guest makes it. Its owner completes the referents before it finishes. */
export interface LiveCall extends CallEntry, CapturedCall {
  id: number;
}

export interface CallEnding {
  outcome: number;
  result: number;
  time: number;
  cpu: number;
  /** See call-text.ts. */
  line: string;
}

/** All rows in order of entry, and the lanes of the timeline. */
export class TraceStore {
  readonly lanes = new Lanes();
  /** Oldest first. All but the last are full. */
  chunks: Chunk[] = [];
  nextId = 0;
  calls = 0;
  /** Rows before this id were let go. */
  dropped = 0;
  private changes = 0;
  /** One for each of the newest rows; null for a row that came with its text. */
  private readonly drafts: (Referent[] | null)[] = [];
  /** By id, the older calls that are still under way. */
  private readonly longCalls = new Map<number, Referent[]>();
  private readonly overflow: OverflowFile | null;

  constructor(
    /** Null for a saved trace. */
    private readonly table: Pick<CallTable, 'get'> | null,
    private readonly rowLimit = DEFAULT_ROW_LIMIT,
    keepWhole = false,
  ) {
    this.overflow = keepWhole ? new OverflowFile() : null;
  }

  get version(): number {
    return this.changes + this.lanes.version;
  }

  begin(call: LiveCall, registers: RegisterSource): void {
    this.chunkWithRoom().addCall(call, registers);
    this.drafts.push(call.referents);
    this.calls++;
    this.nextId++;
  }

  finish(call: LiveCall, outcome: number, result: number, time: number, cpu: number): void {
    const { id } = call;
    this.changes++;
    if (id >= this.nextId - this.drafts.length) {
      const chunk = this.chunkOf(id);
      chunk?.finish(id - chunk.firstId, outcome, result, time, cpu);
    } else {
      this.finishLong(call, outcome, result, time, cpu);
    }
  }

  private finishLong(
    call: LiveCall,
    outcome: number,
    result: number,
    time: number,
    cpu: number,
  ): void {
    const { id } = call;
    this.longCalls.delete(id);
    const line = lineOf(call, outcome === Outcome.neverReturned ? NO_RESULT : result);
    const end = (chunk: Chunk): void => {
      chunk.finish(id - chunk.firstId, outcome, result, time, cpu);
      chunk.setText(id - chunk.firstId, line);
    };
    const chunk = this.chunkOf(id);
    if (chunk) end(chunk);
    else this.overflow?.finish(id, end);
  }

  /** For a call that is over, and already in words. Returns the row's id. */
  addCall(entry: CallEntry, { outcome, result, time, cpu, line }: CallEnding): number {
    const chunk = this.chunkWithRoom();
    const row = chunk.addCall(entry, null);
    chunk.finish(row, outcome, result, time, cpu);
    chunk.setText(row, line);
    this.drafts.push(null);
    this.calls++;
    return this.nextId++;
  }

  addEvent(entry: EventEntry, registers: RegisterSource = null): void {
    this.chunkWithRoom().addEvent(entry, registers);
    this.drafts.push(null);
    this.nextId++;
  }

  /** Puts the text of every finished call before `endId` into its chunk's `texts`. */
  storeTexts(endId = this.nextId): void {
    const firstId = this.nextId - this.drafts.length;
    this.drafts.splice(0, endId - firstId).forEach((draft, at) => {
      const chunk = this.chunkOf(firstId + at);
      if (!draft || !chunk) return;
      const row = firstId + at - chunk.firstId;
      if (chunk.columns.outcome[row] === Outcome.open) this.longCalls.set(firstId + at, draft);
      else chunk.setText(row, this.lineFrom(draft, chunk, row));
    });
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
    const draft = this.draftOf(chunk.firstId + row);
    return draft ? this.lineFrom(draft, chunk, row) : chunk.texts.get(chunk.columns.text[row]);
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
    const result = returned ? columns.result[row] : null;
    if (kind !== 'call') {
      return { kind: 'event', id, pid, program, cpu, start, text, event: kind, value: result };
    }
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
      args: splitCall(line).args.map(({ name, text }, i) => ({
        name,
        raw: chunk.stackWord(row, i + 1),
        text,
      })),
      state,
      result,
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

  foldedText(chunk: Chunk, members: number[]): string {
    return escapeBytes(members.map((row) => chunk.columns.byte[row]));
  }

  fold(chunk: Chunk, head: number, expanded: boolean): FoldRow {
    const members = this.foldMembers(chunk, head);
    const { id, pid, program, cpu, start, name, args } = this.row(chunk, head) as CallRow;
    const { end } = this.row(chunk, members[members.length - 1]) as CallRow;
    const count = members.length;
    const written = this.foldedText(chunk, members);
    const text = `${name}(${args[0].name}=${args[0].text}, "${written}") in ${count} calls`;
    return { kind: 'fold', id, pid, program, cpu, start, text, count, end, expanded };
  }

  /** Cuts the trace back to an earlier moment, when `pending` were the calls under way. */
  rewind(nextId: number, calls: number, time: number, pending: readonly LiveCall[]): void {
    this.drafts.length = Math.max(this.drafts.length - (this.nextId - nextId), 0);
    this.chunks.length =
      lastIndexAtOrBelow(this.chunks.length, nextId, (i) => this.chunks[i].firstId) + 1;
    const last = this.chunks.at(-1);
    last?.truncate(nextId - last.firstId);
    if (nextId < this.dropped) {
      this.dropped = nextId;
      this.overflow?.discard('the machine was rewound past the rows held in memory');
    }
    [this.nextId, this.calls] = [nextId, calls];
    this.longCalls.clear();
    const firstDraft = nextId - this.drafts.length;
    for (const { id, referents } of pending) {
      if (id >= firstDraft) this.drafts[id - firstDraft] = referents;
      else this.longCalls.set(id, referents);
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

  private lineFrom(referents: Referent[], chunk: Chunk, row: number): string {
    const { number, outcome, result } = chunk.columns;
    const call = { signature: this.table!.get(number[row]), stack: chunk.stack(row), referents };
    if (outcome[row] === Outcome.open) return lineOf(call, null);
    return lineOf(call, outcome[row] === Outcome.neverReturned ? NO_RESULT : result[row]);
  }

  private draftOf(id: number): Referent[] | null {
    const at = id - (this.nextId - this.drafts.length);
    return (at >= 0 ? this.drafts[at] : this.longCalls.get(id)) ?? null;
  }

  private chunkWithRoom(): Chunk {
    this.changes++;
    const { chunks } = this;
    if (this.drafts.length === DRAFT_LIMIT)
      this.storeTexts(this.nextId - DRAFT_LIMIT + DRAFTS_AT_ONCE);
    const last = chunks.length > 0 ? chunks[chunks.length - 1] : null;
    if (last && last.length < CHUNK_ROWS) return last;
    // The drafts do not reach back that far.
    chunks.at(-1 - DRAFT_CHUNKS)?.pack();
    const chunk = new Chunk(this.nextId);
    chunks.push(chunk);
    this.dropOldest();
    return chunk;
  }

  private dropOldest(): void {
    const unchunked = this.lanes.bytes + this.drafts.length * DRAFT_BYTES;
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
