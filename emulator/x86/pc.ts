import type { Mapping, Screen, Settings, Space, Stop } from '../api';
import { Computer } from '../core/computer';
import { InputLog } from '../core/input-log';
import { Page } from '../core/layout';
import { Scheduler } from '../core/scheduler';
import type { CpuPart, MachineParts } from '../core/snapshot';
import type { JitTuning } from '../jit/translator';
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
import { Jit } from './jit/jit';
import { Entry, PageWalk } from './memory/paging';
import { PcSpinProbe } from './spin-probe';

const ADDRESS_LIMIT = 2 ** 32;
/** What one entry of a page directory maps. */
const TABLE_SPAN = 1 << 22;
const FIRST_HARD_DISK = 0x80;
const IDLE_LOOP_TURN = 1 << 12;

/** Puts the parts of a PC together, and gives each CPU's slice to an interrupt or an engine. */
export class Pc extends Computer<Cpu> implements Board {
  readonly ports = new Ports();
  readonly cpus: Cpu[];
  protected readonly scheduler: Scheduler<Cpu>;
  protected readonly input: InputLog;
  protected readonly parts: MachineParts;
  private readonly interrupts: InterruptSystem;
  private readonly devices: Devices;
  private readonly interpreter: Interpreter;
  private readonly jit: Jit | null;
  private readonly walk: PageWalk;

  constructor(options: Settings, tuning: JitTuning = {}) {
    super(options, 0);
    const { memory, clock, random } = this;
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
      transmit: (byte) => this.transmit(byte),
      powerOff: () => this.stop({ reason: 'power-off' }),
      reset: () => this.stop({ reason: 'reset', ...this.place() }),
    });
    this.input = new InputLog(clock, ({ device, bytes }) => {
      (device === 'serial' ? this.devices.uart : this.devices.keyboard).receive(bytes);
    });

    const fetcher = new Fetcher(memory);
    this.interpreter = new Interpreter(memory.words, fetcher, this.breakpoints);
    this.jit =
      options.engine === 'jit'
        ? new Jit(memory, this.cpus, this.interpreter, this.breakpoints, tuning)
        : null;
    const probe = new PcSpinProbe(memory, fetcher);
    this.scheduler = new Scheduler(this.cpus, clock, random, probe, {
      idleLoopTurn: IDLE_LOOP_TURN,
      maxLookSpacing: 1,
      preempted: (cpu) => readAhead(cpu, fetcher),
    });
    this.parts = {
      clock,
      memory,
      cpus: this.cpus.map((cpu) => this.partOf(cpu)),
      disks: this.devices.disks,
      stateful: [...this.stateful, probe, ...this.devices.stateful],
    };
    this.boot(options.disks[0] ?? null);
  }

  get compiledInstructions(): number {
    return this.jit?.compiledInstructions ?? 0;
  }

  override run(nanoseconds: number, steps?: number): Stop {
    try {
      return super.run(nanoseconds, steps);
    } catch (thrown) {
      if (!(thrown instanceof Unimplemented)) throw thrown;
      const { cpu, pc } = this.place();
      const message = `CPU ${cpu} at eip ${hex(pc)} needs ${thrown.what}. The emulator does not implement that`;
      this.stop({ reason: 'unimplemented', cpu, pc, message });
      return super.run(0);
    }
  }

  noticeSwitch(cpu: Cpu): void {
    this.scheduler.noticeSwitch(cpu);
  }

  sendKeys(text: string): void {
    this.input.add('keyboard', scanCodesFor(text));
  }

  get unreadInput(): number {
    const { uart, keyboard } = this.devices;
    return this.input.bytesOnTheWay + uart.state.input.length + keyboard.state.input.length;
  }

  screen(): Screen {
    return this.devices.cga.screen(this.physicalBytes(0, 1 << 20));
  }

  get diskWrites(): number {
    return Math.ceil(
      this.devices.ide.reduce((sum, channel) => sum + channel.state.sectorsWritten, 0),
    );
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

  protected runSlice(cpu: Cpu, instructions: number): void {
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
