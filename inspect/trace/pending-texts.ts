import type { CallTable } from '../calls/call-table';
import type { Referent } from '../calls/call-wording';
import { lineOf } from './call-text';
import { Outcome, type Chunk } from './chunk';

/** About what V8 spends on the referents of a call with a buffer. */
const PENDING_BYTES = 250;

/**
 * The calls whose text is not in their chunk yet. Text costs more than all else about a call, and most
 * rows are never looked at. So until it is needed, a call's referents are kept in its place.
 */
export class PendingTexts {
  /** One for each row from `firstId` on; null for a row that came with its text. */
  readonly recent: (Referent[] | null)[] = [];
  firstId = 0;
  /** By id, the calls before those that are still under way. */
  readonly longCalls = new Map<number, Referent[]>();

  /** A saved trace has no table, and all its texts. */
  constructor(private readonly table: CallTable | null) {}

  get bytes(): number {
    return this.recent.length * PENDING_BYTES;
  }

  /** Null if the chunk has the row's text. */
  line(chunk: Chunk, row: number): string | null {
    const id = chunk.firstId + row;
    const referents = id >= this.firstId ? this.recent[id - this.firstId] : this.longCalls.get(id);
    if (!referents || !this.table) return null;
    const { number, outcome } = chunk.columns;
    const { words, highWords } = chunk.callWords(row);
    const call = { signature: this.table.get(number[row]), words, highWords, referents };
    return lineOf(call, outcome[row], chunk.result(row));
  }

  /** Puts the text of every finished call before `endId` into its chunk. */
  writeOut(endId: number, chunkOf: (id: number) => Chunk | null): void {
    const count = Math.max(endId - this.firstId, 0);
    let chunk: Chunk | null = null;
    for (let at = 0; at < count; at++) {
      const id = this.firstId + at;
      const referents = this.recent[at];
      if (!chunk || id >= chunk.firstId + chunk.length) chunk = chunkOf(id);
      if (!referents || !chunk) continue;
      const row = id - chunk.firstId;
      const { outcome, text } = chunk.columns;
      if (outcome[row] === Outcome.open) this.longCalls.set(id, referents);
      // A program that polls makes the same call over and over.
      else if (at > 0 && row > 0 && areSame(referents, this.recent[at - 1]) && chunk.repeats(row))
        text[row] = text[row - 1];
      else chunk.setText(row, this.line(chunk, row) ?? '');
    }
    this.recent.splice(0, count);
    this.firstId += count;
  }

  /** Forgets the rows from `nextId` on. `pending` were the calls under way then. */
  rewind(nextId: number, pending: readonly { id: number; referents: Referent[] }[]): void {
    this.firstId = Math.min(this.firstId, nextId);
    this.recent.length = nextId - this.firstId;
    this.longCalls.clear();
    for (const { id, referents } of pending) {
      if (id >= this.firstId) this.recent[id - this.firstId] = referents;
      else this.longCalls.set(id, referents);
    }
  }
}

function areSame(referents: Referent[], others: Referent[] | null): boolean {
  if (referents.length !== others?.length) return false;
  for (let i = 0; i < referents.length; i++) if (referents[i] !== others[i]) return false;
  return true;
}
