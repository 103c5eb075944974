import type { TraceStore } from '../trace-store';

export interface Period {
  start: number;
  end: number;
}

/** In timer ticks: more than a wait for the disk, and less than any wait for a person. */
const PAUSE = 5;

/**
 * Cuts a period wherever none of the processes ran for a while. A command takes milliseconds and
 * typing it takes seconds, so on one axis with the pauses it would be a hairline.
 */
export function busyPeriods(
  { lanes, arch }: TraceStore,
  pids: Iterable<number>,
  within: Period,
): Period[] {
  const pause = PAUSE * arch.kernel.tick;
  const ofEach = [...pids].flatMap((pid) => {
    const lane = lanes.byPid.get(pid);
    const periods: Period[] = [];
    for (let i = 0; lane && i < lane.marks.length; i++) {
      const { state } = lanes.markOf(lane, i);
      if (state === 'sleeping' || state === 'zombie') continue;
      const start = Math.max(lane.marks.time(i), within.start);
      const end = Math.min(
        i + 1 < lane.marks.length ? lane.marks.time(i + 1) : Infinity,
        within.end,
      );
      if (end > start) extend(periods, { start, end }, pause);
    }
    return periods;
  });
  const merged: Period[] = [];
  for (const period of ofEach.sort((a, b) => a.start - b.start)) extend(merged, period, pause);
  return merged;
}

/** `next` starts no earlier than the last of `periods`. */
function extend(periods: Period[], next: Period, pause: number): void {
  const last = periods.at(-1);
  if (last && next.start - last.end < pause) last.end = Math.max(last.end, next.end);
  else periods.push(next);
}
