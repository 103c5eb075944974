import type {
  Breakpoint,
  CpuActivity,
  CpuView,
  InputEvent,
  Machine,
  Mapping,
  Observer,
  Screen,
  Settings,
  Snapshot,
  Space,
  Stop,
  Watchpoint,
} from '../api';
import { Breakpoints } from './breakpoints';
import { Clock, Random } from './clock';
import type { InputLog } from './input-log';
import { Page } from './layout';
import { Memory } from './memory';
import type { Schedulable, Scheduler, YieldReason } from './scheduler';
import { type MachineParts, restoreMachine, type SavedMachine, saveMachine } from './snapshot';

/** Keeps the budget, which is a 32-bit word, far from overflowing. */
const LONGEST_SLICE = 1 << 28;
const PAUSES: readonly Stop['reason'][] = ['time', 'requested', 'breakpoint', 'watchpoint'];

/** What every machine does alike: the loop that hands time to timers and CPUs, and looking at RAM. */
export abstract class Computer<Cpu extends Schedulable & CpuView> implements Machine {
  readonly memory: Memory;
  readonly clock: Clock;
  observers: readonly Observer[] = [];
  /** A stop that the machine cannot go on from. It is state, so that a snapshot can undo it. */
  state: { end: Stop | null } = { end: null };
  protected readonly random: Random;
  protected readonly breakpoints: Breakpoints;
  private pause: Stop | null = null;

  abstract readonly cpus: readonly Cpu[];
  abstract readonly unreadInput: number;
  abstract readonly diskWrites: number;
  protected abstract readonly scheduler: Scheduler<Cpu>;
  protected abstract readonly input: InputLog;
  protected abstract readonly parts: MachineParts;

  constructor({ memoryMegabytes, seed }: Settings, ramBase: number) {
    this.memory = new Memory(memoryMegabytes << 20, ramBase);
    this.clock = new Clock(this.memory.words);
    this.random = new Random(seed);
    this.breakpoints = new Breakpoints(this);
  }

  abstract sendKeys(text: string): void;
  abstract screen(): Screen;
  abstract translate(space: Space, address: number, forUser?: boolean): number | null;
  abstract mappings(space: number): Iterable<Mapping>;
  /** Lets a CPU take an interrupt, or run for so many instructions at most. */
  protected abstract runSlice(cpu: Cpu, instructions: number): void;

  get time(): number {
    return this.clock.now;
  }

  get position(): number {
    return this.clock.position;
  }

  get idleTime(): number {
    return this.scheduler.state.idleTime;
  }

  get idle(): boolean {
    return this.scheduler.idle && this.input.bytesOnTheWay === 0;
  }

  run(nanoseconds: number, steps = Infinity): Stop {
    const endTime = this.time + Math.floor(nanoseconds);
    const endPosition = this.position + steps;
    this.pause = null;
    while (!this.pause && !this.state.end && this.time < endTime && this.position < endPosition)
      this.advance(endTime, endPosition);
    return this.state.end ?? this.pause ?? { reason: 'time' };
  }

  requestStop(): void {
    this.stop({ reason: 'requested' });
  }

  stop(stop: Stop): void {
    if (PAUSES.includes(stop.reason)) this.pause ??= stop;
    else this.state.end ??= stop;
    this.clock.endSlice();
  }

  yieldTurn(reason: YieldReason): void {
    this.scheduler.endTurn(reason);
  }

  activityOf(cpu: Cpu): CpuActivity {
    return this.scheduler.activityOf(cpu);
  }

  sendSerial(bytes: Uint8Array): void {
    this.input.add('serial', bytes);
  }

  get inputLog(): readonly InputEvent[] {
    return this.input.events;
  }

  physicalWord(physical: number): number {
    const { memory } = this;
    const address = physical - memory.base;
    if (!(address >= 0 && address + 4 <= memory.size)) return 0;
    if ((address & 3) === 0) return memory.words[memory.locate(address, 4) >>> 2] >>> 0;
    const crosses = (address & Page.OffsetMask) + 4 > Page.Size;
    return (
      memory.load(crosses ? memory.locateAcross(address, 4) : memory.locate(address, 4), 4) >>> 0
    );
  }

  physicalBytes(physical: number, length: number): Uint8Array {
    const address = physical - this.memory.base;
    const fitting = Math.min(length, this.memory.size - address);
    if (!(address >= 0 && fitting > 0)) return new Uint8Array(0);
    const host = this.memory.locateAcross(address, fitting);
    return this.memory.bytes.subarray(host, host + fitting);
  }

  read(space: Space, address: number, length: number): Uint8Array {
    const { memory } = this;
    const bytes = new Uint8Array(Math.max(0, Math.min(length, memory.size)));
    for (let done = 0; done < bytes.length;) {
      const from = (this.translate(space, address + done) ?? -1) - memory.base;
      if (from < 0 || from >= memory.size) return bytes.slice(0, done);
      const piece = Math.min(bytes.length - done, Page.Size - (from & Page.OffsetMask));
      const host = memory.locate(from, piece);
      // Most reads are a word or two, for which making a view costs more than the copy.
      if (piece > 32) bytes.set(memory.bytes.subarray(host, host + piece), done);
      else for (let at = 0; at < piece; at++) bytes[done + at] = memory.bytes[host + at];
      done += piece;
    }
    return bytes;
  }

  observe(observer: Observer): () => void {
    this.observers = [...this.observers, observer];
    return () => (this.observers = this.observers.filter((other) => other !== observer));
  }

  addBreakpoint(breakpoint: Breakpoint): () => void {
    return this.breakpoints.add(breakpoint);
  }

  addWatchpoint(watchpoint: Watchpoint): () => void {
    return this.breakpoints.watch(watchpoint);
  }

  snapshot(): Snapshot {
    return saveMachine(this.parts);
  }

  restore(snapshot: Snapshot): void {
    restoreMachine(this.parts, snapshot as SavedMachine);
    this.input.schedule();
    this.breakpoints.rearm();
  }

  /** The parts here whose `state` belongs in a snapshot. */
  protected get stateful(): { state: object }[] {
    return [this, this.clock, this.random, this.scheduler, this.scheduler.share, this.input];
  }

  protected transmit(byte: number): void {
    for (const observer of this.observers) observer.serialOutput?.(byte);
  }

  /** Where the CPU is that ran last. */
  protected place(): { cpu: number; pc: number } {
    const cpu = this.scheduler.state.previous;
    return { cpu, pc: this.cpus[cpu].pc };
  }

  /** Goes on until something needs a decision: a timer, the end of a turn, or an interrupt. */
  private advance(endTime: number, endPosition: number): void {
    const { clock, scheduler } = this;
    if (clock.now >= clock.nextEvent) {
      clock.fireDueTimers();
      scheduler.wake();
    }
    const cpu = scheduler.pick();
    const due = clock.positionAt(Math.min(endTime, clock.nextEvent));
    const until = Math.min(due, endPosition, scheduler.state.turnEnd);
    if (cpu) {
      this.runSlice(cpu, Math.min(until - clock.position, LONGEST_SLICE));
      this.breakpoints.reportWrites(cpu);
    } else if (until === Infinity) {
      this.stop({ reason: 'time' });
    } else {
      scheduler.skipTo(until);
    }
  }
}
