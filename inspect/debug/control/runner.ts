import type { Stop } from '../../../emulator';
import type { Session, Supervisor } from '../../api';
import { canGoOn } from '../../time/history';
import type { Journey, Recording } from '../../time/time-travel';
import type { SessionState } from '../../types';
import { DebugError } from '../debug-error';
import type { Direction } from '../types';
import type { Hit, Breakpoints, Ending } from './breakpoints';
import type { Plan } from './forward';

export interface RunnerEvents {
  moving(direction: Direction): void;
  stopped(ending: Ending): void;
  newFuture(lostNanoseconds: number): void;
}

/** A step goes instruction by instruction, so its slices are bounded by count and not by guest time. */
const TURNS_PER_SLICE = 200;

/** Moves the machine: forwards as the session's supervisor, and through the past by journeys. */
export class Runner implements Supervisor {
  moving: Direction | null = null;
  private travelling = false;
  private cancelled = false;
  private plan: Plan<Ending> | null = null;
  private ending: Ending | null = null;
  private hits: Hit[] = [];
  private last: Ending & { position: number };
  /** The latest moment at which a CPU was found sure to run next. A journey that ends there keeps that. */
  private poised: { cpu?: number; position: number } | null = null;
  private waiting: (() => void)[] = [];

  constructor(
    private readonly session: Session,
    private readonly recording: Recording,
    private readonly breakpoints: Breakpoints,
    private readonly events: RunnerEvents,
  ) {
    this.last = { reason: 'reset', position: session.machine.position };
    if (session.state.status === 'running') this.started();
  }

  isPoised(cpu: number | undefined): boolean {
    return this.poised?.position === this.session.machine.position && this.poised.cpu === cpu;
  }

  /** Runs until the plan is done or something else stops the machine. */
  forward(plan: Plan<Ending> | null): Promise<void> {
    const { state } = this.session;
    if (state.status === 'halted')
      throw new DebugError(`${state.halt.message} It can only go backwards from here.`);
    this.plan = plan;
    this.session.resume();
    return this.stopped();
  }

  /** Does work in the past. If it is cancelled or fails, the machine returns to where it was. */
  async travel(direction: Direction, journey: Journey<Ending>): Promise<void> {
    [this.moving, this.travelling, this.cancelled] = [direction, true, false];
    this.events.moving(direction);
    let ending: Ending | null = null;
    try {
      ending = await this.recording.travel(journey, () => this.cancelled);
    } finally {
      this.travelling = false;
      this.finish(ending ?? { reason: 'pause' });
    }
  }

  stopped(): Promise<void> {
    return this.moving ? new Promise((resolve) => this.waiting.push(resolve)) : Promise.resolve();
  }

  pause(): void {
    this.cancelled = true;
    this.session.pause();
  }

  run(nanoseconds: number, steps: number): Stop {
    const { machine } = this.session;
    const [endTime, end] = [machine.time + nanoseconds, machine.position + steps];
    const goesOn = (): boolean => machine.time < endTime && machine.position < end && !this.ending;
    for (let turn = 0; turn < TURNS_PER_SLICE && goesOn(); turn++) {
      const next = this.plan?.next();
      if (next?.done) {
        this.ending = next.value;
      } else {
        const stop = machine.run(
          endTime - machine.time,
          Math.min(end - machine.position, next?.value ?? Infinity),
        );
        if (!canGoOn(stop)) return this.ended(stop);
      }
    }
    return { reason: this.ending ? 'requested' : 'time' };
  }

  stateChanged(state: SessionState): void {
    if (this.travelling || (state.status === 'running') === (this.moving !== null)) return;
    if (state.status === 'running') return this.started();

    this.breakpoints.listen(null);
    this.plan?.return({ reason: 'pause' });
    this.plan = null;
    const [hit] = this.hits;
    // The fault is heard of only once its instruction has been tried.
    if (hit?.reason === 'fault' && state.status === 'paused') this.recording.jumpTo(hit.position);
    for (const each of this.hits) this.breakpoints.count(each);
    if (state.status !== 'halted') return this.finish(this.ending ?? { reason: 'pause' });
    const { cpu = this.ending?.cpu, message } = state.halt;
    this.finish({ cpu, reason: 'halt', message });
  }

  /** Neither the user's breakpoints nor a step's may see the replay. */
  beforeBranch(): void {
    this.breakpoints.listen(null);
    if (this.plan) this.session.pause();
  }

  afterBranch(lostNanoseconds: number): void {
    if (this.poised?.position !== this.session.machine.position) this.poised = null;
    if (this.moving) this.listen();
    this.events.newFuture(lostNanoseconds);
  }

  private started(): void {
    [this.moving, this.ending, this.hits] = ['forward', null, []];
    this.listen();
    this.events.moving('forward');
  }

  private listen(): void {
    const { last } = this;
    this.breakpoints.listen((hit) => {
      // What the machine is stopped at does not stop it again. A write or a fault is still to come, though.
      const isHere = hit.position === last.position && hit.cpu === (last.cpu ?? hit.cpu);
      if (
        isHere &&
        (hit.reason === 'fault' ? last.reason === 'fault' : hit.reason !== 'watchpoint')
      )
        return false;
      this.hits.push(hit);
      this.ending ??= hit;
      return true;
    });
  }

  private ended(stop: Stop): Stop {
    this.ending = { reason: 'halt', cpu: 'cpu' in stop ? stop.cpu : undefined };
    return stop;
  }

  private finish(ending: Ending): void {
    this.moving = null;
    this.last = { ...ending, position: this.session.machine.position };
    if (ending.poised) this.poised = this.last;
    this.events.stopped(ending);
    for (const resolve of this.waiting.splice(0)) resolve();
  }
}
