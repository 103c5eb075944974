import { createMachine, type Machine } from '../../emulator';
import type {
  ScriptLimits,
  ScriptResult,
  Session,
  SessionOptions,
  SessionSnapshot,
  Supervisor,
} from '../api';
import { copyOfDisk, type LoadedBuild } from '../loaded-build';
import { TimeTravel, type Recording } from '../time/time-travel';
import { Trace } from '../trace/trace';
import { TraceStore } from '../trace/trace-store';
import { Tracer } from '../trace/tracer';
import type { ConsoleReader, Halt, ProcessNode, SessionState } from '../types';
import { GuestConsole } from './guest-console';
import { Halts, internalError } from './halts';
import { Pace } from './pace';
import { Script } from './script';

/** Host time between turns of the event loop. Longer is a little faster, and slower to hear a key. */
const SLICE_MS = 4;
/** A script has no keys to hear. */
const SCRIPT_SLICE_MS = 25;
/** The console is looked at, and typed at, only at multiples of this guest time. */
const POLL_INTERVAL = 1e6;
/** The shortest `run`, in guest nanoseconds, that a slow engine is cut down to. */
const MIN_STEP = 20e3;

/** Why a slice was the last: the script's result, or that the debugger stopped the machine. */
type Ending = ScriptResult | { outcome: 'stopped' };

/** A machine at reset with the build's disks in it. */
export function createSession(build: LoadedBuild, options: SessionOptions = {}): Session {
  return new MachineSession(build, options);
}

/** Runs a machine in slices, at the pace of a person or a script. Going back is `TimeTravel`'s job. */
class MachineSession implements Session {
  state: SessionState = { status: 'paused' };
  readonly machine: Machine;
  readonly disks: readonly (Uint8Array | null)[];
  readonly trace: Trace;
  readonly tracer: Tracer;
  readonly console: GuestConsole;
  readonly halts: Halts;
  supervisor: Supervisor | null = null;
  private readonly store: TraceStore;
  private readonly timeTravel: TimeTravel;
  private readonly pace = new Pace();
  private script: Script | null = null;
  private step = POLL_INTERVAL;
  private nextPoll = POLL_INTERVAL;
  private driving = false;
  /** Ends the current nap. */
  private wake: () => void = () => {};

  constructor(
    build: LoadedBuild,
    private readonly options: SessionOptions,
  ) {
    const { cpus = build.cpus, seed, engine, startDate } = options;
    const { memoryMegabytes, preloaded, legacyVirtio } = build;
    const board = { architecture: build.arch.name, memoryMegabytes, preloaded, legacyVirtio };
    const disks = options.disks ?? build.disks.map((disk) => disk && copyOfDisk(disk));
    const machine = createMachine({ ...board, disks, cpus, seed, engine, startDate });
    this.machine = machine;
    this.disks = disks;
    this.store = new TraceStore(
      build.arch,
      build.calls,
      options.traceLimit,
      options.keepWholeTrace,
    );
    this.trace = new Trace(this.store, () => this.timeTravel.presentTime, build);
    this.tracer = new Tracer(machine, build, this.store);
    this.console = new GuestConsole(machine, this.tracer);
    this.halts = new Halts(this.tracer);
    this.timeTravel = new TimeTravel(this);
  }

  get reader(): ConsoleReader | null {
    return this.console.reader;
  }

  get inPast(): boolean {
    return this.timeTravel.inPast;
  }

  resume(): void {
    if (this.state.status !== 'paused') return;
    this.pace.reset(performance.now());
    this.setState({ status: 'running' });
    if (!this.driving) void this.drive();
  }

  pause(): void {
    if (this.state.status === 'running') this.setState({ status: 'paused' });
  }

  input(data: string | Uint8Array, device?: 'keyboard'): void {
    if (this.state.status === 'halted' || this.state.status === 'closed') return;
    const bytes = typeof data === 'string' ? new TextEncoder().encode(data) : new Uint8Array(data);
    if (bytes.length === 0) return;
    this.timeTravel.input(() => {
      this.console.input(bytes, device === 'keyboard');
      this.pace.hurry(performance.now());
      this.wake();
    });
  }

  runScript(commands: readonly string[], limits: ScriptLimits = {}): Promise<ScriptResult> {
    const { state } = this;
    if (state.status === 'halted') return Promise.resolve({ outcome: 'halted', halt: state.halt });
    if (state.status === 'closed') return Promise.resolve({ outcome: 'closed' });
    if (this.script) return Promise.reject(new Error('A script is already running.'));
    return new Promise((resolve) => {
      this.script = new Script(commands, limits, this.machine.time, resolve);
      this.resume();
      this.wake();
    });
  }

  processes(): ProcessNode[] {
    return this.inPast ? this.tracer.pastProcesses() : this.tracer.processes();
  }

  snapshot(): SessionSnapshot {
    return this.timeTravel.snapshot();
  }

  restore(snapshot: SessionSnapshot): void {
    if (this.state.status === 'closed') throw new Error('The session is closed.');
    this.timeTravel.restore(snapshot);
  }

  record(budget?: number): Recording {
    return this.timeTravel.record(budget);
  }

  supervise(supervisor: Supervisor): void {
    this.supervisor = supervisor;
  }

  close(): void {
    if (this.state.status === 'closed') return;
    this.store.close();
    this.setState({ status: 'closed' });
    this.endScript({ outcome: 'closed' });
  }

  setHalt(halt: Halt | null): void {
    if (halt) this.end({ outcome: 'halted', halt });
    else if (this.state.status === 'halted') this.setState({ status: 'paused' });
  }

  rewound(): void {
    this.console.rewound();
    this.schedulePoll();
  }

  private setState(state: SessionState): void {
    this.state = state;
    this.wake();
    this.options.onState?.(state);
    this.supervisor?.stateChanged(state);
  }

  private endScript(result: ScriptResult): void {
    this.script?.resolve(result);
    this.script = null;
  }

  private async drive(): Promise<void> {
    this.driving = true;
    let lastMs = performance.now();
    for (let nap = 0; ;) {
      await this.rest(nap);
      if (this.state.status !== 'running') break;
      let ending: Ending | null;
      try {
        ending = this.runSlice();
        const now = performance.now();
        if (this.script?.spend(now - lastMs)) ending ??= { outcome: 'timeout' };
        lastMs = now;
        await this.deliverOutput(ending !== null && ending.outcome !== 'stopped');
      } catch (error) {
        ending = { outcome: 'halted', halt: internalError(error) };
      }
      if (ending) this.end(ending);
      nap = this.mustWait() ? this.pace.nap(performance.now()) : 0;
    }
    this.driving = false;
  }

  private end(ending: Ending): void {
    if (this.state.status === 'closed') return;
    if (ending.outcome !== 'stopped') this.endScript(ending);
    if (ending.outcome === 'halted') this.setState({ status: 'halted', halt: ending.halt });
    else this.pause();
  }

  /** Whether someone is watching in real time. */
  private get isLive(): boolean {
    return !this.script && !this.inPast;
  }

  private mustWait(): boolean {
    return this.isLive && !this.halts.panic && this.pace.isAhead && this.state.status === 'running';
  }

  private runSlice(): Ending | null {
    const { machine, pace, store } = this;
    const [startMs, startVersion] = [performance.now(), store.nextId];
    const [startTime, startIdleTime] = [machine.time, machine.idleTime];
    const sliceMs = this.script ? SCRIPT_SLICE_MS : SLICE_MS;
    pace.beginSlice(startMs);
    for (let nowMs = startMs; nowMs - startMs < sliceMs && !this.mustWait();) {
      const { time, idleTime } = machine;
      const until = this.inPast ? Infinity : this.nextPoll;
      const length = Math.min(machine.idle ? POLL_INTERVAL : this.step, until - time);
      const { isLive } = this;
      const stop = this.timeTravel.run(length);
      const idle = machine.idleTime - idleTime;
      if (isLive) pace.ran(machine.time - time - idle, idle);
      if (this.state.status !== 'running') return null;
      if (stop.reason !== 'time') {
        const halt = this.halts.ofStop(stop);
        return halt ? { outcome: 'halted', halt } : { outcome: 'stopped' };
      }
      const ending = machine.time >= this.nextPoll && !this.inPast ? this.poll() : null;
      if (ending) return ending;

      const stepMs = performance.now() - nowMs;
      nowMs += stepMs;
      if (stepMs > sliceMs) this.step = Math.max(this.step / 2, MIN_STEP);
      else if (stepMs < sliceMs / 4) this.step = Math.min(this.step * 2, POLL_INTERVAL);
      this.step = Math.round(this.step);
    }
    if (store.nextId !== startVersion) pace.noteActivity(startMs);
    const neverIdle = machine.time > startTime && machine.idleTime === startIdleTime;
    if (neverIdle && this.isLive && this.reader && this.tracer.dormant) pace.ranInVain(startMs);
    return null;
  }

  private poll(): Ending | null {
    this.schedulePoll();
    const halt = this.halts.finishedPanic(this.console.lastSerialOutput);
    if (this.halts.panic) return halt && { outcome: 'halted', halt };
    this.console.poll();
    return this.script?.poll(this.machine.time, this.console, this.tracer) ?? null;
  }

  private schedulePoll(): void {
    this.nextPoll = (Math.floor(this.machine.time / POLL_INTERVAL) + 1) * POLL_INTERVAL;
  }

  private async deliverOutput(final: boolean): Promise<void> {
    const bytes = this.console.takeOutput(final);
    if (bytes) await this.options.onOutput?.(bytes);
  }

  private rest(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      if (milliseconds === 0) {
        setImmediate(resolve);
        return;
      }
      const timer = setTimeout(resolve, milliseconds);
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
