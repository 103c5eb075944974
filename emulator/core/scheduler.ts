import type { CpuActivity, Mode } from '../api';
import type { Clock, Random } from './clock';
import { has, TimeShare } from './time-share';

/** Why a CPU gives up its turn: it went round an idle loop, or it waits for a lock. */
export type YieldReason = 'idle-loop' | 'lock';

/** What the scheduler needs to know of a CPU. */
export interface Schedulable {
  readonly index: number;
  readonly started: boolean;
  readonly halted: boolean;
  /** Whether an interrupt waits, and the CPU would let it in. */
  readonly interruptible: boolean;
  readonly mode: Mode;
  readonly sp: number;
  /** It gave up its turn as if in an idle loop, and was in none. */
  postponeIdleHint(): void;
}

export interface Suspect<Cpu> {
  cpu: Cpu;
  /**
   * Whether it has just turned interrupts on, and so holds no lock. Only then may its loop take and
   * release locks: parked with one in hand, it would hold up CPUs that it would have let through.
   */
  holdsNoLock: boolean;
}

/** Proves that CPUs are only spinning, and changes nothing. */
export interface Probe<Cpu> {
  allSpin(suspects: readonly Suspect<Cpu>[]): boolean;
  /** How many instructions the last proof tried. */
  readonly cost: number;
}

/** What depends on the machine, and on the kernels that it runs. */
export interface Habits<Cpu> {
  /** How many instructions an idle loop gets to go round in. */
  idleLoopTurn: number;
  /** While others work, a CPU whose looks find nothing waits ever longer, up to this many times a look. */
  maxLookSpacing: number;
  /** Hears of a CPU whose turn ran out in the middle of its work, when there are others. */
  preempted?(cpu: Cpu): void;
}

/** How a CPU's last turn ended. `loop` is a tight loop that a probe found to change nothing. */
type Outcome = 'work' | 'loop' | YieldReason;

const NOBODY = -1;
/**
 * A turn lasts from 2^6 to 2^18 instructions, each power of two as likely as the next. Short turns
 * make races show; the long ones, which take most of the time, keep the cost of switching low.
 */
const SHORTEST_TURN_BITS = 6;
const TURN_BITS_RANGE = 12;
const LOOPING_TURN = 64;
/** A CPU that is back at a taken lock within this many instructions has got nowhere. */
const FUTILE_TURN = 256;
/** About what a context switch takes on hardware; see `noticeSwitch`. */
const HEAD_START = 1 << 11;
/** Probes are interpreted, so each failure doubles the wait for the next, within these bounds. */
const FIRST_LOOP_CHECK = 1 << 13;
const LAST_LOOP_CHECK = 1 << 21;
const MAX_IDLE_BACKOFF = 4096;
const LONGEST_IDLE_WAIT = 1 << 27;
/** A stack pointer this near to where it was when the CPU last proved idle is on the same stack. */
const SAME_STACK = 1024;

interface Backoff {
  until: number;
  factor: number;
}

interface CpuRecord {
  outcome: Outcome;
  /** Instructions of work until the next check for a tight loop, and the present gap between checks. */
  untilLoopCheck: number;
  loopCheckGap: number;
  /** Whether another CPU has got somewhere since this one's turn, and may have freed its lock. */
  overtaken: boolean;
  /** The stack pointer when it last proved idle. */
  idleStack: number;
  /** Whether it goes next, for at least `HEAD_START` instructions. */
  hasHeadStart: boolean;
  /**
   * Whether it was waiting already, and then got no further than a taken lock. One that meets a lock in
   * its work is still busy, as the holder's turn may have ended just short of the release.
   */
  lockedOut: boolean;
  /** When it may look around again: as long after its last look as that took, times `lookSpacing`. */
  nextLook: number;
  lookSpacing: number;
}

/**
 * Decides which CPU runs and for how long, and lets time pass untouched when none has work.
 * Every decision rests on the seed and the guest's state, never on the engine or on the host.
 * Turns and waits are measured in the clock's steps; time-share.ts turns those into guest time.
 */
export class Scheduler<Cpu extends Schedulable> {
  state: {
    current: number;
    previous: number;
    turnStart: number;
    turnEnd: number;
    yielded: YieldReason | null;
    idleTime: number;
    /** Kept apart, so that false alarms in working code do not delay noticing the usual idle loop. */
    backoffs: Record<'usual' | 'unusual', Backoff>;
    cpus: CpuRecord[];
  };
  readonly share: TimeShare;

  constructor(
    private readonly cpus: readonly Cpu[],
    private readonly clock: Clock,
    private readonly random: Random,
    private readonly probe: Probe<Cpu>,
    private readonly habits: Habits<Cpu>,
  ) {
    this.share = new TimeShare(cpus.length, clock);
    this.state = {
      current: NOBODY,
      previous: 0,
      turnStart: 0,
      turnEnd: 0,
      yielded: null,
      idleTime: 0,
      backoffs: { usual: { until: 0, factor: 1 }, unusual: { until: 0, factor: 1 } },
      cpus: cpus.map(() => ({
        outcome: 'work',
        untilLoopCheck: FIRST_LOOP_CHECK,
        loopCheckGap: FIRST_LOOP_CHECK,
        overtaken: false,
        idleStack: 0,
        hasHeadStart: false,
        lockedOut: false,
        nextLook: 0,
        lookSpacing: 1,
      })),
    };
  }

  get idle(): boolean {
    return this.state.current === NOBODY && this.state.turnEnd === Infinity;
  }

  /** The CPU whose turn it is, after starting a new turn if need be. Null while none runs. */
  pick(): Cpu | null {
    const { state } = this;
    if (this.clock.position >= state.turnEnd) {
      this.share.endTurn(this.clock.position - state.turnStart);
      if (state.current !== NOBODY) this.finishTurn(this.cpus[state.current]);
      this.startTurn();
    }
    return state.current === NOBODY ? null : this.cpus[state.current];
  }

  /** Goes on to a position while no CPU runs. */
  skipTo(position: number): void {
    if (this.idle) this.state.idleTime += position - this.clock.position;
    this.clock.jumpTo(position);
  }

  endTurn(reason: YieldReason | null): void {
    this.state.yielded = reason;
    this.state.turnEnd = this.clock.position;
    this.clock.endSlice();
  }

  /** A device did something, so an idle machine has to look again. */
  wake(): void {
    if (this.idle) this.endTurn(null);
  }

  /** An interrupt handler deserves a full turn, even on a CPU that was only looping. */
  noticeInterrupt(cpu: Cpu): void {
    const record = this.state.cpus[cpu.index];
    if (record.outcome === 'loop') record.outcome = 'work';
    // Nor should it use up the time that an idle loop has to get round in, while nobody else has work.
    if (record.outcome === 'idle-loop' && this.cpus.length > 1 && !this.share.timeStandsStill)
      this.state.turnEnd = this.state.turnStart + 2 * this.habits.idleLoopTurn;
  }

  /**
   * While a real CPU switches address space, the others go on. Here they would stand still, and a process
   * that was just woken could overtake its waker, as it hardly ever does on hardware or in QEMU. MIT's
   * xv6 deadlocks in `create` when that happens. A waker is in the kernel, so a CPU that is there gets
   * its head start even if it has had more than its share.
   */
  noticeSwitch(cpu: Cpu): void {
    // It was only looking around, and has found work, which has to take time.
    if (this.share.timeStandsStill) this.endTurn(null);
    for (const other of this.cpus) {
      const record = this.state.cpus[other.index];
      if (other === cpu || record.outcome !== 'work' || !canRun(other)) continue;
      if (other.mode === 'user' && this.share.room(other.index, this.busyCpus()) <= 0) continue;
      record.hasHeadStart = true;
      this.endTurn(null);
    }
  }

  activityOf(cpu: Cpu): CpuActivity {
    if (!cpu.started) return 'off';
    if (cpu.halted) return 'halted';
    return this.state.cpus[cpu.index].outcome === 'work' ? 'running' : 'spinning';
  }

  private finishTurn(cpu: Cpu): void {
    const { state } = this;
    const record = state.cpus[cpu.index];
    const steps = this.clock.position - state.turnStart;
    const wasLooping = record.outcome === 'loop';
    if (state.yielded === 'idle-loop' && this.onlySeemsIdle(cpu)) {
      cpu.postponeIdleHint();
      state.yielded = null;
    }
    const inVain = state.yielded === 'idle-loop' && record.outcome === 'idle-loop';
    record.lookSpacing = inVain ? Math.min(2 * record.lookSpacing, this.habits.maxLookSpacing) : 1;
    if (this.share.timeStandsStill) record.nextLook = this.clock.now + steps * record.lookSpacing;
    const wasWaiting =
      record.outcome === 'idle-loop' || (record.outcome === 'lock' && steps < FUTILE_TURN);
    record.lockedOut = state.yielded === 'lock' && wasWaiting;
    if (state.yielded !== record.outcome && !wasLooping)
      for (const other of state.cpus) other.overtaken = true;
    record.overtaken = false;
    record.outcome = state.yielded ?? 'work';
    if (state.yielded || cpu.halted) return;
    record.untilLoopCheck -= steps;
    if (record.untilLoopCheck <= 0 || wasLooping) this.checkForLoop(cpu, record);
    if (record.outcome === 'work' && cpu.started && this.cpus.length > 1)
      this.habits.preempted?.(cpu);
  }

  /**
   * Believed, a wrong hint would leave a working CPU a few instructions for each turn of the others. So
   * one that comes from elsewhere than the known idle loop needs proof.
   */
  private onlySeemsIdle(cpu: Cpu): boolean {
    const { cpus, backoffs } = this.state;
    if (cpus.length === 1 || cpus[cpu.index].idleStack === 0 || this.isOnIdleStack(cpu))
      return false;
    if (this.clock.position < backoffs.unusual.until) return true;
    return !this.prove([{ cpu, holdsNoLock: true }], backoffs.unusual);
  }

  private checkForLoop(cpu: Cpu, record: CpuRecord): void {
    if (this.probe.allSpin([{ cpu, holdsNoLock: false }])) record.outcome = 'loop';
    record.loopCheckGap =
      record.outcome === 'loop'
        ? FIRST_LOOP_CHECK
        : Math.min(record.loopCheckGap * 2, LAST_LOOP_CHECK);
    record.untilLoopCheck = record.loopCheckGap;
  }

  private startTurn(): void {
    const { state, share } = this;
    state.yielded = null;
    state.turnStart = this.clock.position;
    state.current = NOBODY;
    if (this.allAreIdle()) {
      share.beginIdling();
      state.turnEnd = Infinity;
      return;
    }
    let busy = this.busyCpus();
    const heldUp = share.heldUp(busy);
    if (heldUp) {
      share.beginTurn(heldUp.cpu, busy);
      state.turnEnd = state.turnStart + heldUp.steps;
      return;
    }
    const next = (state.current = state.previous = this.pickNext(busy));
    const record = state.cpus[next];
    // If the lock is free by now, it goes straight on with its work.
    if (record.outcome === 'lock') busy |= 1 << next;
    share.beginTurn(next, busy);
    const length = this.turnLength(record, share.room(next, busy));
    state.turnEnd = state.turnStart + length + (record.hasHeadStart ? HEAD_START : 0);
    record.hasHeadStart = false;
  }

  private busyCpus(): number {
    let busy = 0;
    for (const cpu of this.cpus) {
      const { outcome, lockedOut } = this.state.cpus[cpu.index];
      if ((outcome === 'work' || (outcome === 'lock' && !lockedOut)) && canRun(cpu))
        busy |= 1 << cpu.index;
    }
    return busy;
  }

  /** Someone else goes next, if anyone else is due. The hindmost of the busy always is. */
  private pickNext(busy: number): number {
    const { state, cpus } = this;
    for (const cpu of cpus) if (state.cpus[cpu.index].hasHeadStart && canRun(cpu)) return cpu.index;
    let next = state.previous + (cpus.length > 2 ? this.random.below(cpus.length - 1) : 0);
    do next = (next + 1) % cpus.length;
    while (!this.isDue(next, busy));
    return next;
  }

  private isDue(cpu: number, busy: number): boolean {
    if (has(busy, cpu)) return this.share.room(cpu, busy) > 0;
    const isEarly = busy !== 0 && this.clock.now < this.state.cpus[cpu].nextLook;
    return !isEarly && canRun(this.cpus[cpu]);
  }

  private turnLength(record: CpuRecord, room: number): number {
    if (record.outcome === 'loop') return LOOPING_TURN;
    if (this.cpus.length === 1) return record.untilLoopCheck;
    // An idle loop ends its own turn. Cut short, it would only be left holding the scheduler's lock.
    if (record.outcome === 'idle-loop') return this.habits.idleLoopTurn;
    const least = 1 << (SHORTEST_TURN_BITS + this.random.below(TURN_BITS_RANGE));
    return Math.min(least + this.random.below(least), Math.max(room, 1 << SHORTEST_TURN_BITS));
  }

  private allAreIdle(): boolean {
    const { state } = this;
    let usual = true;
    for (const cpu of this.cpus) {
      if (!canRun(cpu)) continue;
      const { outcome, overtaken } = state.cpus[cpu.index];
      if (cpu.interruptible || outcome === 'work' || (outcome === 'lock' && overtaken))
        return false;
      usual &&= this.isOnIdleStack(cpu);
    }
    if (this.proveIdle(state.backoffs[usual ? 'usual' : 'unusual'])) return true;
    for (const cpu of this.cpus) {
      if (state.cpus[cpu.index].outcome === 'idle-loop' && !this.isOnIdleStack(cpu))
        cpu.postponeIdleHint();
    }
    return false;
  }

  private proveIdle(backoff: Backoff): boolean {
    const { state, cpus, clock } = this;
    // Tight loops have each just passed a probe, so they are worth another in any case.
    const doubtful = cpus.some((cpu) => canRun(cpu) && state.cpus[cpu.index].outcome !== 'loop');
    if (doubtful && clock.position < backoff.until) return false;
    const suspects = cpus
      .filter(canRun)
      .map((cpu) => ({ cpu, holdsNoLock: state.cpus[cpu.index].outcome === 'idle-loop' }));
    return this.prove(suspects, backoff);
  }

  private prove(suspects: readonly Suspect<Cpu>[], backoff: Backoff): boolean {
    const { state, clock } = this;
    if (!this.probe.allSpin(suspects)) {
      backoff.until =
        clock.position + Math.min(this.probe.cost * backoff.factor, LONGEST_IDLE_WAIT);
      backoff.factor = Math.min(backoff.factor * 2, MAX_IDLE_BACKOFF);
      return false;
    }
    backoff.factor = 1;
    for (const { cpu, holdsNoLock } of suspects)
      if (holdsNoLock) state.cpus[cpu.index].idleStack = cpu.sp;
    return true;
  }

  private isOnIdleStack(cpu: Cpu): boolean {
    return Math.abs(cpu.sp - this.state.cpus[cpu.index].idleStack) < SAME_STACK;
  }
}

function canRun(cpu: Schedulable): boolean {
  return cpu.started && (!cpu.halted || cpu.interruptible);
}
