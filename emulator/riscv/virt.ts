import { decode, Exception, Register } from '../../isa';
import type { Mapping, Observer, Screen, Settings, Space, Trap } from '../api';
import { Computer } from '../core/computer';
import { InputLog } from '../core/input-log';
import { Page, pageOf } from '../core/layout';
import { Scheduler } from '../core/scheduler';
import type { CpuPart, MachineParts } from '../core/snapshot';
import { createTable } from '../jit/module';
import type { JitTuning } from '../jit/translator';
import { STATUS_AT_RESET } from './csrs';
import { Devices } from './devices';
import type { Clint } from './devices/clint';
import { DriverError } from './devices/virtqueue';
import { createEngine, type Engine } from './engine';
import { predecode } from './engine/operations';
import { FRAME_LIMIT, LEVEL_BITS, Pte } from './engine/paging';
import type { Host } from './engine/program';
import { type Board, Hart } from './hart';
import { Jit } from './jit/jit';
import { Event, Field, Privilege, RAM_BASE, Shared } from './layout';
import { permitted } from './pmp';
import { HartSpinProbe } from './spin-probe';
import { execute } from './system';
import { Tlbs } from './tlbs';

/** A scheduler takes the lock of each of 64 processes as it goes round, so its looks are long. */
const HABITS = { idleLoopTurn: 1 << 14, maxLookSpacing: 64 };
/** Sv39 has this many pages at each end of the 64 bits. */
const PAGES_AT_EACH_END = 2 ** 26;
const ALL_PAGES = 2 ** 52;
const ECALL_LENGTH = 4;
const HOOKS: [Event, keyof Observer][] = [
  [Event.Trap, 'trap'],
  [Event.TrapReturn, 'trapReturn'],
  [Event.SpaceChange, 'spaceChange'],
];

/** Puts the parts of QEMU's `virt` together, and gives each hart's slice to an interrupt or the engine. */
export class Virt extends Computer<Hart> implements Board {
  readonly cpus: Hart[];
  readonly clint: Clint;
  readonly engine: Engine;
  protected readonly scheduler: Scheduler<Hart>;
  protected readonly input: InputLog;
  protected readonly parts: MachineParts;
  private readonly devices: Devices;
  private readonly tlbs: Tlbs;
  private readonly jit: Jit | null;
  private readonly probe: HartSpinProbe;
  /** The hart whose fields the engine works on, and the position at which its slice began, if it is in one. */
  private running: Hart;
  private sliceStart: number | null = null;

  constructor(options: Settings, tuning: JitTuning = {}) {
    super(options, RAM_BASE);
    const { memory, clock, random } = this;
    const harts = (this.cpus = Array.from({ length: options.cpus }, (_, at) => new Hart(at, this)));
    this.devices = new Devices(options, {
      memory,
      clock,
      random,
      harts,
      transmit: (byte) => this.transmit(byte),
      powerOff: () => this.stop({ reason: 'power-off' }),
      reset: () => this.stop({ reason: 'reset', ...this.place() }),
    });
    this.clint = this.devices.clint;
    this.input = new InputLog(clock, ({ bytes }) => this.devices.uart.receive(bytes));
    this.tlbs = new Tlbs(memory, harts);
    this.probe = new HartSpinProbe(memory, this.tlbs, (hart) => this.switchTo(hart));
    this.scheduler = new Scheduler(harts, clock, random, this.probe, HABITS);
    memory.words[Shared.HeatMask >> 2] = -1;
    this.jit = options.engine === 'jit' ? new Jit(this, this.tlbs, this.breakpoints, tuning) : null;
    const table = this.jit?.translator.table ?? createTable(0);
    this.engine = createEngine({ memory: memory.wasm, table, ...this.host() });
    this.jit?.linkTo(this.engine);
    this.parts = {
      clock,
      memory,
      cpus: harts.map((hart) => this.partOf(hart)),
      disks: this.devices.disks,
      stateful: [...this.stateful, this.probe, ...this.devices.stateful],
    };
    this.running = harts[0];
    this.running.moveTo(Shared.Running);
    this.boot(options);
  }

  /** There is no keyboard. */
  sendKeys(): void {}

  screen(): Screen {
    return { columns: 0, rows: 0, cells: new Uint16Array(0), cursor: 0 };
  }

  get unreadInput(): number {
    return this.input.bytesOnTheWay + this.devices.uart.state.input.length;
  }

  get diskWrites(): number {
    return this.devices.slots.reduce((sum, slot) => sum + slot.state.sectorsWritten, 0);
  }

  get compiledInstructions(): number {
    return this.jit?.translator.compiledInstructions ?? 0;
  }

  stepsOf(hart: Hart): number {
    const start = hart === this.running ? this.sliceStart : null;
    return hart.number(Field.Steps) + (start === null ? 0 : this.position - start);
  }

  override observe(observer: Observer): () => void {
    const undo = super.observe(observer);
    this.noteWhatIsWanted();
    return () => {
      undo();
      this.noteWhatIsWanted();
    };
  }

  translate(space: Space, address: number, forUser = false): number | null {
    if (space === null) return address >= 0 && address < FRAME_LIMIT * Page.Size ? address : null;
    const page = pageOf(address);
    const isInside =
      page >= 0 && page < ALL_PAGES && Math.min(page, ALL_PAGES - 1 - page) < PAGES_AT_EACH_END;
    const frame = isInside ? this.walk(space, page) : -1;
    if (frame < 0 || frame === FRAME_LIMIT || (forUser && !(this.walkedLeaf() & Pte.User)))
      return null;
    return frame * Page.Size + (address & Page.OffsetMask);
  }

  *mappings(space: number): Iterable<Mapping> {
    for (const first of [0, ALL_PAGES - PAGES_AT_EACH_END]) {
      for (let page = first; page < first + PAGES_AT_EACH_END;) {
        const address = page * Page.Size;
        const physical = this.translate(space, address);
        if (physical === null) {
          // Nothing is mapped under the entry at which the walk ended.
          page += 1 << (LEVEL_BITS * this.memory.words[Shared.WalkLevel >> 2]);
          continue;
        }
        const leaf = this.walkedLeaf();
        yield { address, physical, user: !!(leaf & Pte.User), writable: !!(leaf & Pte.Write) };
        page++;
      }
    }
  }

  protected runSlice(hart: Hart, instructions: number): void {
    const { clock } = this;
    if (hart.halted) return this.scheduler.endTurn(null);
    this.switchTo(hart);
    for (const other of this.cpus) if (other !== hart) other.setNumber(Field.Reservation, 0);
    if (hart.interruptible) return this.deliverInterrupt(hart);
    this.sliceStart = clock.position;
    clock.startSlice(instructions);
    this.engine.run();
    hart.setNumber(Field.Steps, this.stepsOf(hart));
    this.jit?.ran(clock.position - this.sliceStart);
    this.sliceStart = null;
  }

  /** It takes a step of its own, so that a debugger can stop before the handler starts. */
  private deliverInterrupt(hart: Hart): void {
    const cause = hart.nextInterrupt();
    this.clock.jumpTo(this.position + 1);
    this.scheduler.noticeInterrupt(hart);
    this.reportTrap({ kind: 'interrupt', cause, address: null, isWrite: false, value: 0n });
    this.engine.interrupt(cause);
  }

  private switchTo(hart: Hart): void {
    if (hart === this.running) return;
    this.running.moveTo(this.running.home);
    hart.moveTo(Shared.Running);
    this.running = hart;
  }

  /** Every hart starts in machine mode at the bottom of RAM, with its number in a0. */
  private boot({ preloaded }: Settings): void {
    const { memory } = this;
    memory.words[Shared.RamSize >> 2] = memory.size;
    // The engine reaches RAM directly, so no page's filling may be put off.
    memory.locateAcross(0, memory.size);
    for (const hart of this.cpus) {
      this.switchTo(hart);
      hart.set(Field.Status, STATUS_AT_RESET);
      hart.setWord(Field.Privilege, Privilege.Machine);
      hart.setNumber(Field.Pc, RAM_BASE);
      hart.setX(Register.A0, BigInt(hart.index));
      this.engine.chooseContext();
    }
    const parts = preloaded.filter(({ bytes }) => bytes.length > 0);
    for (const { address, bytes } of parts) {
      if (this.physicalBytes(address, bytes.length).length === bytes.length) {
        memory.preload(address - RAM_BASE, bytes);
      } else {
        const ram = `${hex(RAM_BASE)} to ${hex(RAM_BASE + memory.size)}`;
        const message = `The kernel has ${bytes.length} bytes at ${hex(address)}, and RAM goes from ${ram}`;
        this.stop({ reason: 'cannot-boot', message });
      }
    }
    if (parts.some(({ address }) => address === RAM_BASE)) return;
    this.stop({
      reason: 'cannot-boot',
      message: `The kernel has no code at ${hex(RAM_BASE)}, where the machine starts`,
    });
  }

  private host(): Host {
    const { memory, tlbs, probe } = this;
    return {
      decode: (at, bits) => predecode(memory, at, bits),
      execute: (bits) => execute(this.running, decode(bits)),
      stopsHere: () => this.breakpoints.stopAt(this.running, this.running.pc),
      notify: (event) => this.notify(event),
      trapping: (cause, value) => this.reportException(cause, value),
      trapFailed: (cause) => {
        const { cpu, pc } = this.place();
        const message = `CPU ${cpu} cannot run its trap handler at ${hex(this.running.get(Field.Pc))}, whose first instruction traps with cause ${cause}`;
        this.stop({ reason: 'trap-failed', cpu, pc, message });
      },
      readDevice: (physical, size) => this.accessDevice(physical, size, false),
      writeDevice: (physical, size) => this.accessDevice(physical, size, true),
      guardedWrite: (offset, size) => tlbs.noteWrite(offset, size),
      permitted: (physical, ...rest) => permitted(this.running, physical >>> 0, ...rest),
      entryTable: (tag, frame) => tlbs.entryTableFor(tag, frame),
      hot: (slot) => this.jit?.visited(this.running, slot) ?? false,
      stale: (region) => this.jit?.retire(region),
      tryRead: (address, size) => probe.read(address, size),
      tryWrite: (address, size, value) => probe.write(address, size, value),
    };
  }

  private accessDevice(physical: number, size: number, isWrite: boolean): boolean {
    try {
      return this.devices.access(physical >>> 0, size, isWrite);
    } catch (thrown) {
      if (!(thrown instanceof DriverError)) throw thrown;
      const message = `The disk cannot make sense of its driver's request: ${thrown.message}`;
      this.stop({ reason: 'device-failed', ...this.place(), message });
      return true;
    }
  }

  private notify(event: Event): void {
    const hart = this.running;
    if (event === Event.TrapReturn)
      for (const observer of this.observers) observer.trapReturn?.(hart);
    else if (event === Event.SpaceChange)
      for (const observer of this.observers) observer.spaceChange?.(hart);
    else if (event === Event.MayInterrupt) hart.updatePending();
    else this.yieldTurn(event === Event.Lock ? 'lock' : 'idle-loop');
  }

  private reportException(cause: Exception, value: bigint): void {
    const hart = this.running;
    if (cause === Exception.UserCall + hart.privilege) {
      // Observers see the program counter where the call will go on, on any machine.
      const pc = hart.word(Field.Pc);
      hart.setWord(Field.Pc, pc + ECALL_LENGTH);
      this.reportTrap({ kind: 'syscall', cause, address: null, isWrite: false, value: 0n });
      hart.setWord(Field.Pc, pc);
      return;
    }
    const exact = BigInt.asUintN(64, value);
    const hasAddress = cause !== Exception.IllegalInstruction && cause !== Exception.Breakpoint;
    const isWrite = [
      Exception.StoreMisaligned,
      Exception.StoreAccess,
      Exception.StorePage,
    ].includes(cause);
    this.reportTrap({
      kind: 'fault',
      cause,
      address: hasAddress ? Number(exact) : null,
      isWrite,
      value: exact,
    });
  }

  private reportTrap(trap: Trap): void {
    for (const observer of this.observers) observer.trap?.(this.running, trap);
  }

  private noteWhatIsWanted(): void {
    const wanted = HOOKS.filter(([, hook]) => this.observers.some((observer) => observer[hook]));
    this.memory.words[Shared.Wanted >> 2] = wanted.reduce(
      (bits, [event]) => bits | (1 << event),
      0,
    );
  }

  private walk(space: number, page: number): number {
    return this.engine.walk(Math.min(pageOf(space), FRAME_LIMIT), page);
  }

  /** The low word of the page-table entry at which the last walk ended. */
  private walkedLeaf(): number {
    const { words } = this.memory;
    return words[words[(Shared.WalkPath >> 2) + words[Shared.WalkLevel >> 2]] >> 2];
  }

  private partOf(hart: Hart): CpuPart {
    return {
      save: () => ({ registers: [hart.fields.slice()], tlbs: this.tlbs.save(hart) }),
      flushTlbs: () => this.tlbs.flush(hart),
      restore: ({ registers, tlbs }) => {
        hart.fields.set(registers[0]);
        this.tlbs.restore(hart, tlbs);
      },
    };
  }
}

function hex(value: number | bigint): string {
  return `0x${value.toString(16)}`;
}
