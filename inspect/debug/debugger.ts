import { escapeText } from '../../common';
import type { Session } from '../api';
import { asAddress } from '../arch/architecture';
import { GuestView } from '../kernel/guest';
import type { LoadedBuild } from '../loaded-build';
import type { Journey, Recording } from '../time/time-travel';
import { BackwardStep, continueBackwards } from './control/backward';
import { Breakpoints, type Ending } from './control/breakpoints';
import { callerFrame, ForwardStep, requireLine } from './control/forward';
import { Runner } from './control/runner';
import { DebugError } from './debug-error';
import { CallFollower } from './follow-call';
import { describeRegister, disassemble, registerNamed } from './target/machine-code';
import { Selection } from './target/selection';
import type * as Data from './types';
import {
  describeChildren,
  describeFrame,
  describeValue,
  describeVariable,
} from './values/describe';
import { evaluateText } from './values/evaluate';
import { printValue } from './values/print';
import { Scope } from './values/scope';
import type { Value } from './values/value';

export interface DebuggerOptions {
  /** How much memory the history may take. */
  historyBytes?: number;
}

const MAX_BYTES = 65536;

/**
 * A debugger for one session, which it records from the moment it is made. Methods take and give plain
 * data, and refuse with a `DebugError`. Those that look need the machine stopped, and never change it.
 * `level` picks a frame, by default the selected one.
 */
export class Debugger {
  /** The values that `print` has shown, which expressions know as `$1` and on. */
  readonly printed: Value[] = [];
  readonly guest: GuestView;
  private readonly selection: Selection;
  private readonly recording: Recording;
  private readonly points: Breakpoints;
  private readonly runner: Runner;
  private readonly listeners = new Set<(event: Data.DebugEvent) => void>();
  private stop: Data.DebugStop;

  constructor(
    private readonly session: Session,
    build: LoadedBuild,
    options: DebuggerOptions = {},
  ) {
    this.guest = new GuestView(session.machine, build);
    this.selection = new Selection(this.guest);
    this.recording = session.record(options.historyBytes);
    this.points = new Breakpoints(this.guest, () => this.emit({ kind: 'breakpoints' }));
    this.stop = this.describeStop({ reason: session.machine.position === 0 ? 'reset' : 'pause' });
    this.runner = new Runner(session, this.recording, this.points, {
      moving: (direction) => this.emit({ kind: 'moving', direction }),
      stopped: (ending) =>
        this.emit({ kind: 'stopped', stop: (this.stop = this.describeStop(ending)) }),
      newFuture: (lost) => {
        const span = lost < 1e6 ? `${lost} ns` : `${(lost / 1e9).toFixed(3)} s`;
        const message = `Input in the past has started a new future. The ${span} that had come after this moment are gone.`;
        this.emit({ kind: 'new-future', message });
      },
    });
    session.supervise(this.runner);
  }

  /** Returns a function that ends the subscription. */
  subscribe(listener: (event: Data.DebugEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  status(): Data.DebugStatus {
    const { moving } = this.runner;
    const { session, selection } = this;
    return {
      moving,
      stop: moving ? null : this.stop,
      focus: moving ? this.stop.focus : selection.focus,
      frame: selection.level,
      time: session.machine.time,
      position: session.machine.position,
      present: this.recording.presentTime,
      presentPosition: this.recording.present,
      history: this.recording.size,
    };
  }

  // Moving

  /** Resolves at the next stop, whatever causes it. */
  async move(motion: Data.Motion, direction: Data.Direction = 'forward'): Promise<Data.DebugStop> {
    const { guest, selection, runner } = this;
    this.requireStopped();
    if (motion !== 'continue' && selection.cpu?.activity === 'off') {
      throw new DebugError(`CPU ${selection.cpu.index} has not been started.`);
    }
    if (motion === 'step' || motion === 'next') requireLine(selection);
    if (motion === 'finish') callerFrame(selection);
    if (direction === 'backward') {
      await runner.travel(direction, (history) =>
        motion === 'continue'
          ? continueBackwards(guest, history, this.points)
          : new BackwardStep(guest, history, selection).plan(motion),
      );
    } else {
      const step = new ForwardStep(guest, selection, runner.isPoised(selection.cpu?.index));
      await runner.forward(motion === 'continue' ? null : step.plan(motion));
    }
    return this.stop;
  }

  /** Also gives up a search through the past, which returns to where it began. */
  async pause(): Promise<Data.DebugStop> {
    this.runner.pause();
    await this.runner.stopped();
    return this.stop;
  }

  /** Goes straight to any time up to `status().present`, pausing first if need be. */
  async travelTo(time: number, cpu?: number): Promise<Data.DebugStop> {
    await this.pause();
    const { startTime, presentTime, present } = this.recording;
    if (!Number.isInteger(time) || time < startTime || time > presentTime) {
      throw new DebugError(`The recording runs from time ${startTime} to ${presentTime}.`);
    }
    if (time === presentTime) return this.travelToPosition(present, cpu);
    return this.jump(time <= this.session.machine.time, (history) => history.seekTime(time), cpu);
  }

  /** The same for an exact moment, up to `status().presentPosition`. */
  async travelToPosition(position: number, cpu?: number): Promise<Data.DebugStop> {
    await this.pause();
    const { start, present } = this.recording;
    if (!Number.isInteger(position) || position < start || position > present) {
      throw new DebugError(`The recording runs from step ${start} to ${present}.`);
    }
    const goesBack = position < this.session.machine.position;
    return this.jump(goesBack, (history) => history.seek(position), cpu);
  }

  /** The path of the call in a trace row. The machine is left at its first stage. */
  async followCall(rowId: number): Promise<Data.FollowedCall> {
    await this.pause();
    const { guest, session } = this;
    const details = session.trace.details(rowId);
    if (details?.row.kind !== 'call') throw new DebugError('The trace holds no such system call.');
    const { row, handler } = details;
    let followed: Data.FollowedCall | undefined;
    await this.travel('backward', function* (history) {
      const call = yield* new CallFollower(guest, history, row, handler).follow();
      yield* history.seek(call.stages[0].position);
      followed = call;
      return { reason: 'travel', cpu: call.stages[0].cpu };
    });
    if (!followed) throw new DebugError('Following the call was interrupted.');
    return followed;
  }

  /** The id of the last row of the trace that is a call of that name. */
  latestCall(name: string): number | null {
    const { rows } = this.session.trace.rows({ filter: { calls: [name] }, fold: false }, 'end', 1);
    return rows[0]?.id ?? null;
  }

  // Breakpoints

  breakpoints(): (Data.BreakpointInfo | Data.WatchpointInfo)[] {
    return this.points.list;
  }

  /** One that cannot take effect is refused if `strict`, and is otherwise kept with its `problem`. */
  addBreakpoint(request: Data.BreakpointRequest, strict = false): Data.BreakpointInfo {
    return this.points.addBreakpoint(request, strict);
  }

  /** Stops when the memory that the expression names now is changed. */
  addWatchpoint(expression: string, condition = '', level?: number): Data.WatchpointInfo {
    const scope = this.scope(level);
    const frames = this.selection.frames.slice(level ?? this.selection.level);
    return this.points.addWatchpoint(
      escapeText(expression),
      evaluateText(expression, scope),
      scope,
      frames,
      condition,
    );
  }

  changeBreakpoint(id: number, changes: Data.BreakpointChanges): void {
    this.points.change(id, changes);
  }

  removeBreakpoint(id: number): void {
    this.points.remove(id);
  }

  /** Both are off at first. Returns the settings as they are after the changes. */
  stopOn(changes: Partial<Data.StopSettings> = {}): Data.StopSettings {
    return (this.points.settings = { ...this.points.settings, ...changes });
  }

  // Choosing what to look at

  threads(): Data.DebugThread[] {
    this.requireStopped();
    return this.selection.threads();
  }

  select(choice: { cpu: number } | { pid: number } | { frame: number }): Data.DebugFrame {
    const { selection } = this;
    this.requireStopped();
    if ('cpu' in choice) selection.selectCpu(choice.cpu);
    else if ('pid' in choice) selection.selectProcess(choice.pid);
    else if (selection.frame(choice.frame)) selection.level = choice.frame;
    this.emit({ kind: 'selected' });
    return describeFrame(this.scope(), selection.level);
  }

  // Looking

  stack(): Data.DebugFrame[] {
    this.requireStopped();
    return this.selection.frames.map((_, level) => describeFrame(this.scope(level), level));
  }

  /** `globals` are those of the frame's program, or of the kernel. */
  variables(kind: 'arguments' | 'locals' | 'globals', level?: number): Data.DebugValue[] {
    const scope = this.scope(level);
    const variables =
      kind === 'globals'
        ? [...new Map(scope.frame.info?.globals().map((each) => [each.name, each])).values()].sort(
            (a, b) => (a.name < b.name ? -1 : 1),
          )
        : scope.variables.filter(({ isParameter }) => isParameter === (kind === 'arguments'));
    return variables.map((variable) => describeVariable(variable, scope));
  }

  /** For watches and hovers. `format` is a letter, as in `print/x`. */
  evaluate(expression: string, format?: string, level?: number): Data.DebugValue {
    const scope = this.scope(level);
    const value = evaluateText(expression, scope);
    printValue(value, scope, { format, limit: 1 });
    return describeValue(expression, expression, value, scope, format);
  }

  /** An array gives 256 elements at a time, from `first`. */
  children(expression: string, first = 0, level?: number): Data.DebugValue[] {
    const scope = this.scope(level);
    return describeChildren(expression, evaluateText(expression, scope), scope, first);
  }

  /** Those named; by default, all but the ones that xv6 has no use for. */
  registers(level?: number, names?: readonly string[]): Data.DebugRegister[] {
    const { arch } = this.guest;
    const scope = this.scope(level);
    const named = names?.map((name) => {
      const register = registerNamed(arch, name);
      if (!register) throw new DebugError(`There is no register ${escapeText(name)}.`);
      return register;
    });
    return (named ?? arch.registers.all.filter(({ isRare }) => !isRare)).map((register) =>
      describeRegister(scope, this.selection.cpu, register),
    );
  }

  /** Up to 64 KB of the selected address space, cut short at the first byte that is not mapped. */
  memory(address: number, length: number): Uint8Array {
    return this.scope().read(
      asAddress(address, this.guest.arch.wordSize),
      Math.min(length, MAX_BYTES),
    );
  }

  /** The function around an address, by default the frame's; or `count` instructions from it. */
  async disassemble(address?: number, count?: number): Promise<Data.DebugInstruction[]> {
    const scope = this.scope();
    const { arch } = this.guest;
    const at = asAddress(address ?? scope.frame.address, arch.wordSize);
    return disassemble(arch, scope, this.selection.cpu, { at, count });
  }

  /** For the command interpreter; this is not plain data. */
  scope(level?: number): Scope {
    this.requireStopped();
    return this.scopeAt(level);
  }

  private scopeAt(level?: number): Scope {
    return new Scope(this.guest, this.selection.frame(level), this.selection.cpu, this.printed);
  }

  private travel(direction: Data.Direction, journey: Journey<Ending>): Promise<void> {
    this.requireStopped();
    return this.runner.travel(direction, journey);
  }

  private requireStopped(): void {
    if (this.session.state.status === 'closed')
      throw new DebugError('The machine has been shut down.');
    if (this.runner.moving) throw new DebugError('The machine is running. Pause it first.');
  }

  private async jump(goesBack: boolean, way: Journey<void>, cpu?: number): Promise<Data.DebugStop> {
    if (cpu !== undefined) this.selection.selectCpu(cpu);
    await this.travel(goesBack ? 'backward' : 'forward', function* (history) {
      yield* way(history);
      return { reason: 'travel', cpu };
    });
    return this.stop;
  }

  private describeStop({
    reason,
    cpu,
    hidden,
    message,
    id,
    change,
    returned,
  }: Ending): Data.DebugStop {
    const { selection } = this;
    if (cpu === undefined) selection.selectBusiest();
    else selection.selectCpu(cpu, hidden);
    const scope = this.scopeAt(0);
    const name = returned && `$${this.printed.push(returned)}`;
    return {
      reason,
      message: message ?? null,
      time: this.session.machine.time,
      position: this.session.machine.position,
      focus: selection.focus,
      frame: describeFrame(scope, 0),
      id: id ?? null,
      change: change ?? null,
      returned: returned && name ? describeValue(name, name, returned, scope) : null,
    };
  }

  private emit(event: Data.DebugEvent): void {
    for (const listener of [...this.listeners]) listener(event);
  }
}
