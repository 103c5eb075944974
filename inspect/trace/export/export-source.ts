import type { CallTable } from '../../calls/call-table';
import type { CallRow, EventRow, TraceFilter } from '../../types';
import { CALL, type Chunk } from '../chunk';
import { RowFilter } from '../row-filter';
import type { TraceStore } from '../trace-store';

/** What an export is made from. The machine may run on meanwhile; rows that it adds are left out. */
export class ExportSource {
  /** How many calls have been read so far. */
  callCount = 0;
  /** The share of the rows that has been reached. */
  fraction = 0;
  readonly filter: RowFilter;
  private readonly chunks: Iterable<Chunk>;
  private readonly endId: number;

  constructor(
    readonly store: TraceStore,
    filter: TraceFilter,
    readonly endTime: number,
    /** A saved trace has none. */
    readonly calls?: CallTable,
  ) {
    this.filter = new RowFilter(store, filter);
    this.chunks = store.everyChunk();
    this.endId = store.nextId;
  }

  /** Each chunk with a flag for each row that is exported. It can be gone through once. */
  *selections(): Generator<{ chunk: Chunk; selected: Uint8Array }> {
    let firstId: number | undefined;
    for (const chunk of this.chunks) {
      firstId ??= chunk.firstId;
      this.fraction = Math.min((chunk.firstId - firstId) / Math.max(this.endId - firstId, 1), 1);
      const selected = this.filter
        .select(chunk)
        .subarray(0, Math.max(this.endId - chunk.firstId, 0));
      selected.forEach(
        (flag, row) => (this.callCount += flag && Number(chunk.columns.kind[row] === CALL)),
      );
      yield { chunk, selected };
    }
  }

  /**
   * For the formats whose records are calls, once the rows have been gone through: whether a filter
   * has left them no call, so that the events must be records of their own.
   */
  get hasOnlyEvents(): boolean {
    return this.callCount === 0 && !this.filter.isEmpty;
  }

  *rows(): Generator<CallRow | EventRow> {
    for (const { chunk, selected } of this.selections()) {
      for (let row = 0; row < selected.length; row++) {
        if (selected[row]) yield this.store.row(chunk, row);
      }
    }
  }
}
