import type { LaneState, Timeline, TimelineQuery, TimelineSpan } from '../types';
import { arrowsOf, type Lane } from './lanes';
import type { TraceStore } from './trace-store';

const DEFAULT_LANES = 200;
const MAX_PIXELS = 16384;
const MAX_ARROWS = 2000;
/** How many of the marks within one pixel are weighed to choose its state. */
const SAMPLED_MARKS = 8;

/** The work depends on the lanes and pixels asked for, hardly on how much happened in the range. */
export function timelineOf(store: TraceStore, query: TimelineQuery, now: number): Timeline {
  const { start, end, firstLane = 0, laneCount = DEFAULT_LANES } = query;
  const pids = query.pids?.length ? new Set(query.pids) : null;
  const alive = [...store.lanes.byPid.values()].filter(
    (lane) =>
      lane.start <= end && (lane.collection?.time ?? now) >= start && (pids?.has(lane.pid) ?? true),
  );
  const shown = alive.slice(firstLane, firstLane + laneCount);
  const shownPids = new Set(shown.map(({ pid }) => pid));
  const pixel = (end - start) / Math.min(Math.max(query.pixels, 1), MAX_PIXELS);

  return {
    totalLanes: alive.length,
    lanes: shown.map((lane) => ({
      pid: lane.pid,
      program: lane.program,
      parent: lane.fork?.pid ?? null,
      start: lane.start,
      end: lane.collection?.time ?? null,
      spans: spansOf(store, lane, start, Math.min(end, lane.collection?.time ?? now), pixel),
    })),
    arrows: shown
      .flatMap(arrowsOf)
      .filter(({ from, to }) => shownPids.has(from.pid) && shownPids.has(to.pid))
      .filter(({ from, to }) => from.time <= end && to.time >= start)
      .slice(0, MAX_ARROWS),
  };
}

function spansOf(
  store: TraceStore,
  lane: Lane,
  start: number,
  end: number,
  pixel: number,
): TimelineSpan[] {
  const spans: TimelineSpan[] = [];
  const { marks } = lane;
  const timeOf = (index: number): number =>
    index < marks.length ? Math.min(Math.max(marks.time(index), start), end) : end;

  for (let first = Math.max(marks.indexAt(start), 0); timeOf(first) < end;) {
    // The marks that end within a pixel of this one's start are drawn as one.
    const next = Math.max(marks.indexAt(timeOf(first) + pixel), first + 1);
    let mark = store.lanes.markOf(lane, first);
    if (next > first + 1) {
      const weights = new Map<LaneState, number>();
      for (let i = first; i < Math.min(next, first + SAMPLED_MARKS); i++) {
        const candidate = store.lanes.markOf(lane, i);
        const weight = (weights.get(candidate.state) ?? 0) + timeOf(i + 1) - timeOf(i);
        weights.set(candidate.state, weight);
        if (weight > (weights.get(mark.state) ?? 0)) mark = candidate;
      }
      const lastCall = store.lanes.markOf(lane, next - 1).callId;
      if (lastCall !== store.lanes.markOf(lane, first).callId) mark.callId = null;
    }

    const { state, waitsOn } = mark;
    const call = callOf(store, mark.callId);
    const previous = spans.at(-1);
    if (
      previous?.state === state &&
      previous.call?.id === call?.id &&
      previous.waitsOn === waitsOn
    ) {
      previous.end = timeOf(next);
    } else {
      spans.push({ state, start: timeOf(first), end: timeOf(next), call, waitsOn });
    }
    first = next;
  }
  return spans;
}

function callOf(store: TraceStore, id: number | null): TimelineSpan['call'] {
  const chunk = id === null ? null : store.chunkOf(id);
  if (id === null || !chunk) return null;
  return { id, name: chunk.labels.get(chunk.columns.name[id - chunk.firstId]) };
}
