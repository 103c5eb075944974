import {
  afterPrologue,
  functionRange,
  rowAt,
  sameLine,
  statementsIn,
  type AddressRange,
} from '../../../binary';
import type { CpuView } from '../../../emulator';
import type { GuestView } from '../../kernel/guest';
import { contextOfCpu, framesOf, type Frame } from '../../kernel/stack';
import type { History, Travel } from '../../time/history';
import type { SourceLocation } from '../../types';
import type { Selection } from '../target/selection';
import type { Motion } from '../types';
import type { Hit, Breakpoints, Ending } from './breakpoints';
import { callerFrame, CutShort } from './forward';
import { Search, type Moment, type Visit } from './search';

export const NO_MORE_HISTORY: Ending = {
  reason: 'history-start',
  message: 'No more reverse-execution history.',
};

/** How a walk back through one frame ends: at the start of a line, or where the thread came from another. */
interface Landing extends Moment {
  isLineStart: boolean;
}

/** Goes back to the last hit before now, or else to the start. */
export function* continueBackwards(
  guest: GuestView,
  history: History,
  breakpoints: Breakpoints,
): Travel<Ending> {
  function* look(end: number): Travel<Hit | null> {
    let last: Hit | null = null;
    breakpoints.listen((hit) => {
      if (!hit.expires) last = hit;
      return false;
    });
    try {
      yield* history.replayTo(end);
    } finally {
      breakpoints.listen(null);
    }
    return last;
  }
  const hit = yield* history.searchBack(guest.machine.position, look);
  yield* history.seek(hit?.position ?? history.start);
  if (hit) breakpoints.count(hit);
  return hit ?? { ...NO_MORE_HISTORY, cpu: 0 };
}

/** A macro makes several instructions of one line. Code without lines stops everywhere. */
function startsAssemblyLine(
  { arch }: GuestView,
  { info, address, linked, location, read }: Frame,
): boolean {
  if (!location || info?.elf.symbolAt(linked)?.address === linked) return true;
  return (
    !sameLine(rowAt(info, linked - 1), location) || arch.code.callsBefore(read, address).length > 0
  );
}

/** One step backwards: to the last place where the same step forwards would have stopped. */
export class BackwardStep {
  private cpu: CpuView;
  private readonly search: Search;

  constructor(
    private readonly guest: GuestView,
    private readonly history: History,
    private readonly selection: Selection,
  ) {
    this.cpu = selection.cpu ?? guest.machine.cpus[0];
    this.search = new Search(guest, history);
  }

  *plan(motion: Exclude<Motion, 'continue'>): Travel<Ending> {
    const { selection, search } = this;
    const { context, cpu, frames } = selection;
    const frame = selection.frame();
    const caller = motion === 'finish' ? callerFrame(selection) : null;
    const origin = this.guest.machine.position;
    let hidden = 0;
    try {
      if (caller && caller.context !== frame.context) {
        yield* this.goTo(
          yield* caller.context.trap
            ? search.trapFrom(caller.context)
            : search.callTo(caller.context),
        );
      } else if (caller) {
        if (!cpu || frame.context !== frames[0].context)
          yield* this.goTo(yield* search.callTo(frame.context));
        const isInside = (other: Frame): boolean =>
          other.depth === frame.depth && other.function === frame.function;
        while (this.frames.some(isInside)) yield* this.instruction(false);
      } else if (motion === 'stepi' || motion === 'nexti') {
        if (cpu) yield* this.instruction(motion === 'stepi');
        else yield* this.goTo(yield* search.callTo(context));
      } else {
        if (!cpu) yield* this.goTo(yield* search.callTo(context));
        hidden = yield* this.line(motion === 'step', frames[0].depth);
      }
    } catch (error) {
      if (!(error instanceof CutShort)) throw error;
      yield* this.history.seek(origin);
      return error.ending;
    }
    return { reason: 'step', cpu: this.cpu.index, hidden };
  }

  private get frames(): Frame[] {
    return framesOf(this.guest, contextOfCpu(this.guest, this.cpu));
  }

  private get now(): Moment {
    return { position: this.guest.machine.position, cpu: this.cpu.index };
  }

  private *goTo(moment: Moment | null): Travel {
    if (!moment) throw new CutShort(NO_MORE_HISTORY);
    yield* this.history.seek(moment.position);
    this.cpu = this.guest.machine.cpus[moment.cpu];
  }

  /** Returns how many inlined frames begin where it stops. */
  private *line(into: boolean, depth: number): Travel<number> {
    for (let moved = false; ; moved = true) {
      const [frame] = this.frames;
      const range = functionRange(frame.info, frame.address);
      if (moved) depth = frame.depth;
      if (range) {
        const { now } = this;
        const landing = yield* this.walkBack(range, into ? Infinity : depth, moved);
        yield* this.goTo(landing ?? now);
        if (landing?.isLineStart) return into ? 0 : Math.max(this.frames[0].depth - depth, 0);
      } else if (moved && startsAssemblyLine(this.guest, frame)) {
        return 0;
      }
      yield* this.instruction(into);
    }
  }

  /**
   * Looks back through the frame that the thread is in. Code inlined deeper than `depth` counts as the
   * line that calls it, and an infinite depth enters real calls too. `inclusive` lets now be the answer.
   */
  private *walkBack(
    range: AddressRange,
    depth: number,
    inclusive: boolean,
  ): Travel<Landing | null> {
    const { guest } = this;
    const [frame] = this.frames;
    const { read, context } = frame;
    const info = frame.info!;
    const body = afterPrologue(info, range.start);
    const statements = new Set(
      statementsIn(info, { ...range, start: body }).map((row) => row.address),
    );
    const returnSites = new Set<number>();
    for (let at = range.start; at < range.end && depth === Infinity; at++) {
      const length = guest.arch.code.callLength(read, at);
      if (length > 0) returnSites.add(at + length);
    }
    const cfa = frame.callFrameAddress();

    // The earliest statement so far of the line that was run last.
    let best: { visit: Visit; line: SourceLocation | null } | null = null;
    const lineStart = (): Landing | null => best && { ...best.visit, isLineStart: true };
    const consider = (visit: Visit, asStatement: boolean): Landing | null => {
      const pc = guest.pcOf(visit.context);
      const frames = framesOf(guest, visit.context, frame.program);
      if (visit !== start && frames[0].callFrameAddress() !== cfa) return null;
      if (asStatement && statements.has(pc)) {
        const line = frames[Math.max(frames[0].depth - depth, 0)].location;
        if (best && !sameLine(line, best.line)) return lineStart();
        best = { visit, line };
      }
      if (pc === range.start) return lineStart() ?? { ...visit, isLineStart: false };
      if (!returnSites.has(pc)) return null;
      return best && !sameLine(rowAt(info, pc - 1), best.line)
        ? lineStart()
        : { ...visit, isLineStart: false };
    };
    const start = { ...this.now, context };
    const addresses = new Set([range.start, ...statements, ...returnSites]);
    return (
      consider(start, inclusive) ??
      (yield* this.search.visits(context, addresses, (visit) => consider(visit, true))) ??
      lineStart()
    );
  }

  private *instruction(into: boolean): Travel {
    const { guest, search } = this;
    const { code, traps } = guest.arch;
    for (;;) {
      const [after] = this.frames;
      const wasCalled = code.callsBefore(after.read, after.address).length > 0;
      yield* this.goTo(yield* search.lastMove(this.cpu));
      const { now } = this;
      const [{ read, address, context }] = this.frames;
      const left = code.returnsFrom(read, address);
      if (!left || address === after.address) return;
      if (left === 'call') {
        if (!into && wasCalled) yield* this.goTo((yield* search.callTo(after.context)) ?? now);
        return;
      }
      const wasSyscall = traps.causeAtReturn(guest, context) === guest.build.syscallCause;
      if (wasSyscall && (into || !wasCalled)) return;
      const trap = yield* search.trapFrom(after.context);
      const passesOver = trap && (trap.kind === 'interrupt' || !into);
      yield* this.goTo(passesOver ? trap : now);
      if (!passesOver || trap.kind === 'syscall') return;
    }
  }
}
