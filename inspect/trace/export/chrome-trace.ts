import type { CallRow } from '../../types';
import { arrowsOf } from '../lanes';
import type { ExportSource } from './export-source';

interface Life {
  program: string;
  start: number;
  /** The latest time at which one of its slices ends. */
  end: number;
}

/** Chrome's trace-event format. A process is one slice, with its calls inside and their sleeps inside those. */
export function* chromeTrace(source: ExportSource): Generator<string> {
  let separator = '';
  yield '{"displayTimeUnit":"ns","traceEvents":[';
  for (const event of traceEvents(source)) {
    yield `${separator}\n${JSON.stringify(event)}`;
    separator = ',';
  }
  yield '\n]}\n';
}

function* traceEvents(source: ExportSource): Generator<object> {
  const { lanes } = source.store;
  const lives = new Map<number, Life>();
  /** By pid: calls that never returned. They last until their process ends. */
  const endless = new Map<number, CallRow>();

  function* callSlices(call: CallRow, end: number): Generator<object> {
    const { pid, seq, cpu, result, exactResult, text } = call;
    const args = Object.fromEntries(call.args.map(({ name, text }) => [name, text]));
    yield {
      ...slice('call', call.name, pid, call.start, end),
      args: { text, seq, cpu, args, result, exactResult },
    };
    for (const sleep of lanes.sleepsOf(pid, call.id, call.start)) {
      if (sleep.start >= end) break;
      yield slice(
        'sleep',
        `waiting for ${sleep.waitsOn}`,
        pid,
        sleep.start,
        Math.min(sleep.end ?? end, end),
      );
    }
  }

  for (const row of source.rows()) {
    const { pid, program, start } = row;
    const life = lives.get(pid) ?? { program, start, end: start };
    lives.set(pid, life);
    life.program = program;
    life.end = Math.max(life.end, (row.kind === 'call' && row.end) || start);

    const earlier = endless.get(pid);
    if (earlier) yield* callSlices(earlier, start);
    endless.delete(pid);
    if (row.kind === 'event')
      yield { ph: 'i', s: 't', cat: row.event, name: row.text, ...at(pid, start) };
    else if (row.end === null) endless.set(pid, row);
    else yield* callSlices(row, row.end);
  }

  for (const [pid, life] of lives) {
    const lane = lanes.byPid.get(pid);
    const unreturned = endless.get(pid);
    const last =
      lane || unreturned ? Math.max(life.end, lane?.collection?.time ?? source.endTime) : life.end;
    // It starts before its first call, since viewers cannot tell how to nest slices that start together.
    const first = Math.max(Math.min(life.start - 1, lane?.start ?? Infinity), 0);
    yield { ph: 'M', name: 'process_name', pid, tid: pid, args: { name: life.program } };
    yield { ph: 'M', name: 'thread_name', pid, tid: pid, args: { name: life.program } };
    yield { ph: 'M', name: 'process_sort_index', pid, tid: pid, args: { sort_index: pid } };
    yield slice('process', life.program, pid, first, last);
    if (unreturned) yield* callSlices(unreturned, lane?.exit ?? last);
    if (lane && lane.exit !== null && lane.exit < last)
      yield slice('zombie', 'zombie', pid, lane.exit, last);
  }

  let id = 0;
  for (const lane of lanes.byPid.values()) {
    for (const { kind, from, to } of arrowsOf(lane)) {
      if (!lives.has(from.pid) || !lives.has(to.pid)) continue;
      // Each end binds to the slice around it, so it must lie inside: a `wait` ends at `to.time`.
      const flow = { cat: kind, name: kind, id: ++id };
      yield { ph: 's', ...flow, ...at(from.pid, from.time + 1) };
      yield { ph: 'f', bp: 'e', ...flow, ...at(to.pid, to.time + (kind === 'wait' ? -1 : 1)) };
    }
  }
}

/** The format counts in microseconds. */
function at(pid: number, time: number): object {
  return { pid, tid: pid, ts: time / 1000 };
}

function slice(cat: string, name: string, pid: number, start: number, end: number): object {
  return { ph: 'X', cat, name, ...at(pid, start), dur: duration(end - start) };
}

/**
 * Perfetto multiplies a duration by 1000 and cuts off the fraction. 1.001 would lose a nanosecond that
 * way, and no longer hold a slice that ends with it, so it is written as the next larger number.
 */
function duration(nanoseconds: number): number {
  const microseconds = nanoseconds / 1000;
  return microseconds * 1000 < nanoseconds ? microseconds * (1 + Number.EPSILON) : microseconds;
}
