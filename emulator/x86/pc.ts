import type {
  Breakpoint,
  CpuActivity,
  InputEvent,
  Machine,
  Settings,
  Mapping,
  Observer,
  Screen,
  Snapshot,
  Space,
  Stop,
  Watchpoint,
} from '../api';
import { Breakpoints } from '../core/breakpoints';
import { Clock, Random } from '../core/clock';
import { InputLog } from '../core/input-log';
import { Page } from '../core/layout';
import { Memory } from '../core/memory';
import { Scheduler, type YieldReason } from '../core/scheduler';
import {
  type CpuPart,
  type MachineParts,
  restoreMachine,
  type SavedMachine,
  saveMachine,
} from '../core/snapshot';
import { type Board, Cpu } from './cpu/cpu';
import { Fault, hex, Unimplemented, Vector } from './cpu/faults';
import { Fetcher } from './cpu/fetch';
import { Interpreter } from './cpu/interpreter';
import { deliverHardwareInterrupt, raise } from './cpu/interrupts';
import { readAhead } from './cpu/split-update';
import { Cr4, Flag, Word } from './cpu/state';
import { attachDevices, type Devices } from './devices/index';
import { InterruptSystem } from './devices/interrupt-system';
import { Ports } from './devices/ports';
import { scanCodesFor } from './devices/scan-codes';
import { BOOT_ADDRESS, loadFirmware } from './firmware';
import { Jit, type JitTuning } from './jit/jit';
import { crossesPage } from './memory/mmu';
import { Entry, PageWalk } from './memory/paging';
import { SpinProbe } from './spin-probe';

/** Keeps the budget, which is a 32-bit word, far from overflowing. */
const LONGEST_SLICE = 1 << 28;
const ADDRESS_LIMIT = 2 ** 32;
/** What one entry of a page directory maps. */
const TABLE_SPAN = 1 << 22;
const FIRST_HARD_DISK = 0x80;
const PAUSES: readonly Stop['reason'][] = ['time', 'requested', 'breakpoint', 'watchpoint'];

/** Puts the parts together, and runs the loop that hands time to timers, interrupts and CPUs. */
export class Pc implements Machine, Board {
  readonly memory: Memory;
  readonly clock: Clock;
  readonly ports = new Ports();
  readonly cpus: Cpu[];
  observers: readonly Observer[] = [];
  /** A stop that the machine cannot go on from. It is state, so that a snapshot can undo it. */
  state: { end: Stop | null } = { end: null };
  private pause: Stop | null = null;
  private readonly interrupts: InterruptSystem;
  private readonly devices: Devices;
  private readonly breakpoints: Breakpoints;
  private readonly interpreter: Interpreter;
  private readonly jit: Jit | null;
  private readonly scheduler: Scheduler<Cpu>;
  private readonly input: InputLog;
  private readonly walk: PageWalk;
  private readonly parts: MachineParts;

  constructor(options: Settings, tuning: JitTuning = {}) {
    const memory = (this.memory = new Memory(options.memoryMegabytes << 20));
    const clock = (this.clock = new Clock(memory.words));
    const random = new Random(options.seed);
    this.walk = new PageWalk(memory);
    this.cpus = Array.from({ length: options.cpus }, (_, index) => this.newCpu(index));
    this.interrupts = new InterruptSystem(this.cpus, clock, memory.words, random);
    this.devices = attachDevices({
      clock,
      ports: this.ports,
      interrupts: this.interrupts,
      images: options.disks,
      memorySize: memory.size,
      startDate: options.startDate,
      transmit: (byte) => this.observers.forEach((observer) => observer.serialOutput?.(byte)),
      powerOff: () => this.stop({ reason: 'power-off' }),
      reset: () => this.stop({ reason: 'reset', ...this.place() }),
    });
    this.input = new InputLog(clock, ({ device, bytes }) => {
      (device === 'serial' ? this.devices.uart : this.devices.keyboard).receive(bytes);
    });

    const fetcher = new Fetcher(memory);
    this.breakpoints = new Breakpoints(this);
    this.interpreter = new Interpreter(memory.words, fetcher, this.breakpoints);
    this.jit =
      options.engine === 'jit'
        ? new Jit(memory, this.cpus, this.interpreter, this.breakpoints, tuning)
        : null;
    const probe = new SpinProbe(memory, fetcher);
    this.scheduler = new Scheduler(this.cpus, clock, random, probe, (cpu) =>
      readAhead(cpu, fetcher),
    );
    this.parts = {
      clock,
      memory,
      cpus: this.cpus.map((cpu) => this.partOf(cpu)),
      disks: this.devices.disks,
      stateful: [
        this,
        clock,
        random,
        probe,
        this.scheduler,
        this.scheduler.share,
        this.input,
        ...this.devices.stateful,
      ],
    };
    this.boot(options.disks[0] ?? null);
  }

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

  get compiledInstructions(): number {
    return this.jit?.compiledInstructions ?? 0;
  }

  run(nanoseconds: number, steps = Infinity): Stop {
    const endTime = this.time + Math.floor(nanoseconds);
    const endPosition = this.position + steps;
    this.pause = null;
    try {
      while (!this.pause && !this.state.end && this.time < endTime && this.position < endPosition)
        this.advance(endTime, endPosition);
    } catch (thrown) {
      if (!(thrown instanceof Unimplemented)) throw thrown;
      const { cpu, pc } = this.place();
      const message = `CPU ${cpu} at eip ${hex(pc)} needs ${thrown.what}. The emulator does not implement that`;
      this.stop({ reason: 'unimplemented', cpu, pc, message });
    }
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

  noticeSwitch(cpu: Cpu): void {
    this.scheduler.noticeSwitch(cpu);
  }

  activityOf(cpu: Cpu): CpuActivity {
    return this.scheduler.activityOf(cpu);
  }

  sendSerial(bytes: Uint8Array): void {
    this.input.add('serial', bytes);
  }

  sendKeys(text: string): void {
    this.input.add('keyboard', scanCodesFor(text));
  }

  get unreadInput(): number {
    const { uart, keyboard } = this.devices;
    return this.input.bytesOnTheWay + uart.state.input.length + keyboard.state.input.length;
  }

  get inputLog(): readonly InputEvent[] {
    return this.input.events;
  }

  screen(): Screen {
    return this.devices.cga.screen(this.physicalBytes(0, 1 << 20));
  }

  get diskWrites(): number {
    return Math.ceil(
      this.devices.ide.reduce((sum, channel) => sum + channel.state.sectorsWritten, 0),
    );
  }

  get ram(): Uint8Array {
    return this.memory.settleAll();
  }

  physicalWord(address: number): number {
    const { memory } = this;
    if (!(address >= 0 && address + 4 <= memory.size)) return 0;
    if ((address & 3) === 0) return memory.words[memory.locate(address, 4) >>> 2] >>> 0;
    const host = crossesPage(address, 4)
      ? memory.locateAcross(address, 4)
      : memory.locate(address, 4);
    return memory.load(host, 4) >>> 0;
  }

  physicalBytes(address: number, length: number): Uint8Array {
    const fitting = Math.min(length, this.memory.size - address);
    if (!(address >= 0 && fitting > 0)) return new Uint8Array(0);
    const host = this.memory.locateAcross(address, fitting);
    return this.memory.bytes.subarray(host, host + fitting);
  }

  translate(space: Space, address: number, forUser = false): number | null {
    if (!(address >= 0 && address < ADDRESS_LIMIT)) return null;
    if (space === null) return address;
    const { walk } = this;
    const largePages = (this.cpus[0].state[Word.Cr4] & Cr4.LargePages) !== 0;
    if (!walk.find(space, address | 0, largePages)) return null;
    if (forUser && !(walk.bits & Entry.User)) return null;
    return (walk.frame | (address & Page.OffsetMask)) >>> 0;
  }

  *mappings(space: number): Iterable<Mapping> {
    for (let address = 0; address < ADDRESS_LIMIT; address += Page.Size) {
      const physical = this.translate(space, address);
      const { bits, directoryEntry } = this.walk;
      if (physical !== null) {
        yield {
          address,
          physical,
          user: !!(bits & Entry.User),
          writable: !!(bits & Entry.Writable),
        };
      } else if (!(this.physicalWord(directoryEntry) & Entry.Present)) {
        address += TABLE_SPAN - Page.Size;
      }
    }
  }

  read(space: Space, address: number, length: number): Uint8Array {
    const { memory } = this;
    const bytes = new Uint8Array(Math.max(0, Math.min(length, memory.size)));
    for (let done = 0; done < bytes.length;) {
      const from = this.translate(space, address + done);
      if (from === null || from >= memory.size) return bytes.slice(0, done);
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

  private newCpu(index: number): Cpu {
    return new Cpu(index, this, {
      read: (address, size) => this.interrupts.read(index, address, size),
      write: (address, _size, value) => this.interrupts.write(index, address, value),
    });
  }

  private partOf(cpu: Cpu): CpuPart {
    const { data, code } = cpu.mmu;
    const apic = this.interrupts.localApics[cpu.index];
    return {
      save: () => ({
        registers: [cpu.state.slice(), apic.registers.slice()],
        tlbs: [data.save(), code.save()],
      }),
      flushTlbs: () => cpu.mmu.flush(),
      restore: ({ registers, tlbs }) => {
        cpu.loadState(registers[0]);
        data.restore(tlbs[0]);
        code.restore(tlbs[1]);
        apic.registers.set(registers[1]);
        apic.update();
      },
    };
  }

  private boot(disk: Uint8Array | null): void {
    const [cpu] = this.cpus;
    cpu.start(0, BOOT_ADDRESS);
    cpu.state[Word.Esp] = BOOT_ADDRESS;
    cpu.state[Word.Edx] = FIRST_HARD_DISK;
    if (loadFirmware(this.memory, this.cpus.length, disk)) return;
    const message = 'The first disk cannot be booted: its first sector does not end in 0x55 0xaa';
    this.stop({ reason: 'cannot-boot', message });
  }

  private place(): { cpu: number; pc: number } {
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

  private runSlice(cpu: Cpu, instructions: number): void {
    const { clock } = this;
    const { state } = cpu;
    const shadowed = state[Word.Eip] === state[Word.ShadowEip] && !state[Word.Halted];
    if (state[Word.HeldSize] !== 0) {
      this.stepAlone(cpu);
    } else if (cpu.interruptible && !shadowed) {
      // Delivery takes a step of its own, so that a debugger can stop before the handler starts.
      clock.jumpTo(clock.position + 1);
      this.scheduler.noticeInterrupt(cpu);
      deliverHardwareInterrupt(cpu, this.interrupts.acknowledge(cpu));
    } else if (state[Word.Halted] || !state[Word.Started]) {
      this.scheduler.endTurn(null);
    } else if (cpu.interruptible || state[Word.SystemFlags] & Flag.Trap) {
      this.stepAlone(cpu);
    } else {
      clock.startSlice(instructions);
      (this.jit ?? this.interpreter).run(cpu);
    }
  }

  /** One instruction: one that is half done, one that an interrupt has to wait for, or one under the trap flag. */
  private stepAlone(cpu: Cpu): void {
    const { clock } = this;
    const { state } = cpu;
    const [start, eip, trapping] = [
      clock.position,
      state[Word.Eip],
      state[Word.SystemFlags] & Flag.Trap,
    ];
    const { handlersEntered } = cpu;
    clock.startSlice(1);
    this.interpreter.step(cpu);
    if (clock.position === start) return;
    state[Word.HeldSize] = 0;
    if (state[Word.ShadowEip] === eip) state[Word.ShadowEip] = -1;
    // An instruction that entered a handler gets no trap.
    if (trapping && cpu.handlersEntered === handlersEntered) raise(cpu, new Fault(Vector.Debug));
  }
}
