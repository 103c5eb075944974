import type { TraceFilter } from '../types';
import { searchPattern } from './call-text';
import { CALL, type Chunk, KINDS, Outcome } from './chunk';
import type { TraceStore } from './trace-store';

const FAILURE_KINDS = [KINDS.indexOf('killed'), KINDS.indexOf('fault')];

/** Set on an item of a chunk's list, beside the row's index. */
export const FOLD = 0x4000;
export const IN_FOLD = 0x8000;
export const ROW_MASK = FOLD - 1;

/** A filter, made ready to be run over many chunks. */
export class RowFilter {
  private readonly pids: Set<number> | null;
  private readonly calls: Set<string> | null;
  private readonly failedOnly: boolean;
  private readonly pattern: RegExp | null;

  constructor(
    private readonly store: TraceStore,
    { pids, calls, failedOnly = false, text }: TraceFilter = {},
  ) {
    this.pids = pids?.length ? new Set(pids) : null;
    this.calls = calls?.length ? new Set(calls) : null;
    this.failedOnly = failedOnly;
    this.pattern = text ? searchPattern(text) : null;
  }

  /** A flag for each row. Text found in a run of one-byte writes selects the whole run. */
  select(chunk: Chunk): Uint8Array {
    const { pids, calls, failedOnly, pattern, store } = this;
    const { kind, outcome, pid, name, program, text, foldPosition, foldNext } = chunk.columns;
    if (pattern) store.storeTexts();
    const named = calls && chunk.labels.all().map((label) => calls.has(label));
    const inTexts = pattern && chunk.texts.search(pattern);
    const inLabels = pattern && chunk.labels.search(pattern);
    const inRun = new Uint8Array(chunk.length);
    const selected = new Uint8Array(chunk.length);

    for (let row = 0; row < chunk.length; row++) {
      if (pids && !pids.has(pid[row])) continue;
      if (named && !(kind[row] === CALL && named[name[row]])) continue;
      if (failedOnly && outcome[row] !== Outcome.failed && !FAILURE_KINDS.includes(kind[row]))
        continue;
      if (pattern && inTexts && inLabels) {
        if (foldPosition[row] === 1 && foldNext[row]) {
          const members = store.foldMembers(chunk, row);
          if (`"${store.foldedText(chunk, members)}"`.search(pattern) >= 0) {
            for (const member of members) inRun[member] = 1;
          }
        }
        const inLine =
          outcome[row] === Outcome.open
            ? store.line(chunk, row).search(pattern) >= 0
            : inTexts[text[row]];
        if (!inLine && !inRun[row] && !inLabels[program[row]]) continue;
      }
      selected[row] = 1;
    }
    return selected;
  }

  /** The chunk's part of a pane's list. A run is folded if all of its rows are selected. */
  list(chunk: Chunk, fold: boolean, expanded: ReadonlySet<number>): Uint16Array {
    const { foldPosition, foldNext } = chunk.columns;
    const selected = this.select(chunk);
    const items: number[] = [];
    for (let row = 0; row < chunk.length; row++) {
      if (!selected[row]) continue;
      const isHead = fold && foldPosition[row] === 1 && foldNext[row] !== 0;
      const members = isHead ? this.store.foldMembers(chunk, row) : null;
      if (!members?.every((member) => selected[member])) {
        items.push(row);
        continue;
      }
      items.push(row | FOLD);
      for (const member of members) selected[member] = 0;
      if (expanded.has(chunk.firstId + row))
        items.push(...members.map((member) => member | IN_FOLD));
    }
    return Uint16Array.from(items);
  }
}
