import type { LaneState, Sleep, TimelineArrow } from '../types';
import { Marks } from './marks';

/** One process's history: a mark for each change of state, holding until the next. */
export interface Lane {
  pid: number;
  program: string;
  /** The parent, and when its call began. */
  fork: { pid: number; time: number } | null;
  start: number;
  exit: number | null;
  /** When its slot was freed, and whose call did that. */
  collection: { pid: number | null; time: number } | null;
  /** Each value holds the state, the reason for a sleep and the call's id; see `markOf`. */
  marks: Marks;
}

export interface Mark {
  state: LaneState;
  waitsOn: string | null;
  callId: number | null;
}

const STATES: LaneState[] = ['running', 'call', 'ready', 'sleeping', 'zombie'];
const STATE_RANGE = 8;
const REASON_RANGE = 1024;

/** A process that only computes or sleeps adds marks but no rows, so rows cannot bound them. */
const MARK_LIMIT = 3_000_000;
const MARK_BYTES = 16;
/** A lane with no marks takes as much memory as this many. */
const LANE_WEIGHT = 40;

/** What each process was doing when, in order of creation. */
export class ProcessLanes {
  readonly byPid = new Map<number, Lane>();
  /** Marks before this time may have been let go. */
  start = 0;
  version = 0;
  private weight = 0;
  /** Most marks are for the same lane as the last, which saves looking it up. */
  private lastMarked: Lane | null = null;
  private readonly reasons = ['', 'something else'];

  get bytes(): number {
    return this.weight * MARK_BYTES;
  }

  open(pid: number, program: string, time: number, fork: Lane['fork']): void {
    const lane: Lane = {
      pid,
      program,
      fork,
      start: time,
      exit: null,
      collection: null,
      marks: new Marks(),
    };
    this.byPid.set(pid, lane);
    this.lastMarked = null;
    this.weight += LANE_WEIGHT;
  }

  rename(pid: number, program: string): void {
    const lane = this.byPid.get(pid);
    if (lane) lane.program = program;
  }

  mark(pid: number, time: number, state: LaneState, callId: number | null, waitsOn = ''): void {
    const lane = this.lastMarked?.pid === pid ? this.lastMarked : this.byPid.get(pid);
    if (!lane) return;
    this.lastMarked = lane;
    const reason = waitsOn ? this.reasonId(waitsOn) : 0;
    const mark =
      (((callId ?? -1) + 1) * REASON_RANGE + reason) * STATE_RANGE + STATES.indexOf(state);
    if (!lane.marks.push(time, mark)) return;
    if (state === 'zombie') lane.exit = time;
    this.version++;
    if (++this.weight > MARK_LIMIT) this.dropBefore(this.start + (time - this.start) / 8);
  }

  collect(pid: number, time: number, collector: number | null): void {
    const lane = this.byPid.get(pid);
    if (!lane) return;
    lane.collection = { pid: collector, time };

    this.version++;
  }

  markOf({ marks }: Lane, index: number): Mark {
    const mark = marks.value(index);
    const rest = Math.floor(mark / STATE_RANGE);
    const callId = Math.floor(rest / REASON_RANGE) - 1;
    return {
      state: STATES[mark % STATE_RANGE],
      waitsOn: this.reasons[rest % REASON_RANGE] || null,
      callId: callId < 0 ? null : callId,
    };
  }

  isAsleepIn(pid: number, callId: number): boolean {
    const lane = this.byPid.get(pid);
    const mark = lane && lane.marks.length > 0 ? this.markOf(lane, lane.marks.length - 1) : null;
    return mark?.state === 'sleeping' && mark.callId === callId;
  }

  /** The times that a call, entered at `start`, spent asleep. */
  sleepsOf(pid: number, callId: number, start: number): Sleep[] {
    const lane = this.byPid.get(pid);
    const sleeps: Sleep[] = [];
    if (!lane) return sleeps;
    const { marks } = lane;
    for (let i = Math.max(marks.indexAt(start), 0); i < marks.length; i++) {
      const { state, waitsOn, callId: id } = this.markOf(lane, i);
      if (id !== callId) break;
      if (state !== 'sleeping') continue;
      const end = i + 1 < marks.length ? marks.time(i + 1) : null;
      sleeps.push({ start: marks.time(i), end, waitsOn: waitsOn ?? '' });
    }
    return sleeps;
  }

  dropBefore(time: number): void {
    this.start = Math.max(this.start, time);
    for (const lane of this.byPid.values()) {
      if (lane.start >= time) break;
      if (lane.collection && lane.collection.time <= time) this.remove(lane);
      else this.weight -= lane.marks.dropBefore(Math.max(lane.marks.indexAt(time), 0));
    }
  }

  rewind(time: number): void {
    for (const lane of this.byPid.values()) {
      const kept = lane.marks.indexAt(time) + 1;
      this.weight -= lane.marks.length - kept;
      lane.marks.truncate(kept);
      if (lane.exit !== null && lane.exit > time) lane.exit = null;
      if (lane.collection && lane.collection.time > time) lane.collection = null;
      if (lane.start > time) this.remove(lane);
    }
    this.start = Math.min(this.start, time);
    this.version++;
  }

  private remove(lane: Lane): void {
    this.byPid.delete(lane.pid);
    this.lastMarked = null;
    this.weight -= LANE_WEIGHT + lane.marks.length;
  }

  private reasonId(reason: string): number {
    const id = this.reasons.indexOf(reason);
    if (id >= 0) return id;
    return this.reasons.length < REASON_RANGE ? this.reasons.push(reason) - 1 : 1;
  }
}

export function arrowsOf({ pid, fork, start, exit, collection }: Lane): TimelineArrow[] {
  const arrows: TimelineArrow[] = [];
  if (fork) arrows.push({ kind: 'fork', from: fork, to: { pid, time: start } });
  if (exit !== null && collection && collection.pid !== null) {
    const to = { pid: collection.pid, time: collection.time };
    arrows.push({ kind: 'wait', from: { pid, time: exit }, to });
  }
  return arrows;
}
