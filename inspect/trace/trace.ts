import type { LoadedBuild } from '../loaded-build';
import type {
  CallSummary,
  FileProgress,
  RowDetails,
  Timeline,
  TimelineQuery,
  TraceChoices,
  TraceFilter,
  TraceList,
  TraceQueries,
  TraceRow,
  TraceStatus,
  TraceWindow,
} from '../types';
import type { Chunk } from './chunk';
import { ExportSource } from './export/export-source';
import { exportTrace } from './export/export-trace';
import { rowDetails } from './row-details';
import { FOLD, IN_FOLD, ROW_MASK, RowFilter } from './row-filter';
import { mergeSummaries, summariseChunk } from './summary';
import { timelineOf } from './timeline';
import type { TraceStore } from './trace-store';

/** Remembers the answer to the latest question for each chunk, so only changed chunks are asked again. */
class ChunkCache<T> {
  private key = '';
  private answers = new WeakMap<Chunk, { version: number; answer: T }>();

  ask(question: object, chunks: readonly Chunk[], compute: (chunk: Chunk) => T): T[] {
    const key = JSON.stringify(question);
    if (key !== this.key) [this.key, this.answers] = [key, new WeakMap()];
    return chunks.map((chunk) => {
      let cached = this.answers.get(chunk);
      if (cached?.version !== chunk.version) {
        this.answers.set(chunk, (cached = { version: chunk.version, answer: compute(chunk) }));
      }
      return cached.answer;
    });
  }
}

/** Answers the panes' questions from a store. `build` is null for a saved trace. */
export class Trace implements TraceQueries {
  private readonly lists = new ChunkCache<Uint16Array>();
  private readonly summaries = new ChunkCache<CallSummary[]>();
  private readonly contents = new ChunkCache<TraceChoices>();

  constructor(
    private readonly store: TraceStore,
    private readonly now: () => number,
    private readonly build: LoadedBuild | null,
  ) {}

  status(): TraceStatus {
    const { version, calls, nextId, dropped, lanes } = this.store;
    return { version, calls, rows: nextId - dropped, dropped, start: lanes.start, end: this.now() };
  }

  rows(list: TraceList, from: number | 'end', count: number): TraceWindow {
    const { store } = this;
    const parts = this.list(list);
    const total = parts.reduce((sum, part) => sum + part.length, 0);
    const offset = Math.max(Math.min(from === 'end' ? total - count : Math.floor(from), total), 0);
    const rows: TraceRow[] = [];
    let skip = offset;
    parts.forEach((items, index) => {
      const chunk = store.chunks[index];
      for (const item of items.subarray(skip, skip + Math.max(count - rows.length, 0))) {
        const row = item & ROW_MASK;
        if (item & FOLD) {
          rows.push(store.fold(chunk, row, list.expanded?.includes(chunk.firstId + row) ?? false));
        } else {
          rows.push({ ...store.row(chunk, row), ...(item & IN_FOLD ? { inFold: true } : {}) });
        }
      }
      skip = Math.max(skip - items.length, 0);
    });
    return { total, offset, rows };
  }

  positionOf(list: TraceList, id: number): number {
    let position = 0;
    let before = 0;
    for (const [index, items] of this.list(list).entries()) {
      const row = id - this.store.chunks[index].firstId;
      const exact = items.findIndex((item) => (item & ROW_MASK) === row);
      if (exact >= 0) return before + exact;
      const earlier = items.findLastIndex((item) => (item & ROW_MASK) < row);
      if (earlier >= 0) position = before + earlier;
      before += items.length;
    }
    return position;
  }

  details(id: number): RowDetails | null {
    return rowDetails(this.store, id, this.build);
  }

  choices(): TraceChoices {
    const parts = this.contents.ask({}, this.store.chunks, choicesIn);
    const processes = new Map(parts.flatMap((part) => part.processes.map((p) => [p.pid, p])));
    return {
      processes: [...processes.values()].sort((a, b) => a.pid - b.pid),
      calls: [...new Set(parts.flatMap((part) => part.calls))].sort(),
    };
  }

  summary(filter: TraceFilter = {}): CallSummary[] {
    const rows = new RowFilter(this.store, filter);
    const summarise = (chunk: Chunk): CallSummary[] => summariseChunk(chunk, rows.select(chunk));
    return mergeSummaries(this.summaries.ask(filter, this.store.chunks, summarise).flat());
  }

  timeline(query: TimelineQuery): Timeline {
    return timelineOf(this.store, query, this.now());
  }

  async exportTo(
    file: string,
    filter: TraceFilter = {},
    progress: FileProgress = {},
  ): Promise<number> {
    const source = new ExportSource(this.store, filter, this.now(), this.build?.calls);
    return exportTrace(file, source, progress);
  }

  private list({ filter = {}, fold = true, expanded = [] }: TraceList): Uint16Array[] {
    const rows = new RowFilter(this.store, filter);
    const open = new Set(expanded);
    return this.lists.ask({ filter, fold, expanded }, this.store.chunks, (chunk) =>
      rows.list(chunk, fold, open),
    );
  }
}

function choicesIn(chunk: Chunk): TraceChoices {
  const { pid, program } = chunk.columns;
  const latest = new Map<number, number>();
  for (let row = 0; row < chunk.length; row++) latest.set(pid[row], program[row]);
  return {
    processes: [...latest].map(([pid, label]) => ({ pid, program: chunk.labels.get(label) })),
    calls: summariseChunk(chunk, new Uint8Array(chunk.length).fill(1)).map(({ name }) => name),
  };
}
