import { Interrupt } from '../../../isa';
import type { Clock, Random, Timer } from '../../core/clock';
import type { Device } from '../../devices/api';
import type { Hart } from '../hart';

const enum Register {
  Compares = 0x4000,
  Time = 0xbff8,
}

/** 10 MHz, as in QEMU. */
const NANOSECONDS_PER_COUNT = 100;
/** xv6's tick, in counts. */
const USUAL_PERIOD = 1e6;
/** Further off than this, a deadline is taken to mean never. */
const FOR_EVER = 2 ** 46;
const WORD = 2 ** 32;

/**
 * The time, and each hart's timers and software interrupt: "RISC-V Advanced Core Local Interruptor
 * Specification", in SiFive's layout. It keeps the deadlines of `stimecmp` too. The time cannot be set.
 */
export class Clint implements Device {
  /** `lead` is what the time is ahead of the clock, and null until the first deadline is set. */
  state: { compares: number[][]; softwareInterrupts: number[]; lead: number | null };
  private readonly machineTimers: Timer[];
  private readonly supervisorTimers: Timer[];

  constructor(
    private readonly harts: readonly Hart[],
    private readonly clock: Clock,
    private readonly random: Random,
  ) {
    this.state = {
      compares: harts.map(() => [-1, -1]),
      softwareInterrupts: harts.map(() => 0),
      lead: null,
    };
    const timers = (cause: Interrupt): Timer[] =>
      harts.map((hart) => clock.addTimer(() => hart.setLine(cause, true)));
    this.machineTimers = timers(Interrupt.MachineTimer);
    this.supervisorTimers = timers(Interrupt.SupervisorTimer);
  }

  get time(): number {
    return Math.floor(this.clock.now / NANOSECONDS_PER_COUNT) + (this.state.lead ?? 0);
  }

  read(offset: number): number {
    const { state } = this;
    const half = (offset >> 2) & 1;
    if (offset >= Register.Time) return half ? Math.floor(this.time / WORD) : this.time;
    if (offset >= Register.Compares)
      return state.compares[(offset - Register.Compares) >> 3]?.[half] ?? 0;
    return state.softwareInterrupts[offset >> 2] ?? 0;
  }

  write(offset: number, _size: number, value: number): void {
    const { state, harts } = this;
    const hart =
      harts[offset < Register.Compares ? offset >> 2 : (offset - Register.Compares) >> 3];
    if (!hart) return;
    if (offset < Register.Compares) {
      state.softwareInterrupts[hart.index] = value & 1;
      hart.setLine(Interrupt.MachineSoftware, (value & 1) === 1);
      return;
    }
    const compare = state.compares[hart.index];
    compare[(offset >> 2) & 1] = value;
    const deadline = (compare[1] >>> 0) * WORD + (compare[0] >>> 0);
    this.setDeadline(hart, Interrupt.MachineTimer, this.machineTimers[hart.index], deadline);
  }

  setSupervisorDeadline(hart: Hart, deadline: number): void {
    this.setDeadline(hart, Interrupt.SupervisorTimer, this.supervisorTimers[hart.index], deadline);
  }

  private setDeadline(hart: Hart, cause: Interrupt, timer: Timer, deadline: number): void {
    const { state } = this;
    const wait = deadline - this.time;
    const isToCome = wait > 0 && wait < FOR_EVER;
    // The time jumps ahead once, so that the seed picks where in a program the ticks fall.
    if (isToCome) state.lead ??= this.random.below(Math.min(wait, USUAL_PERIOD));
    hart.setLine(cause, wait <= 0);
    this.clock.schedule(
      timer,
      isToCome ? (deadline - (state.lead ?? 0)) * NANOSECONDS_PER_COUNT : Infinity,
    );
  }
}
