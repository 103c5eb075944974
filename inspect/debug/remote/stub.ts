import type { CpuView } from '../../../emulator';
import { DebugError } from '../debug-error';
import type { Debugger } from '../debugger';
import { bytesOfWords, readRegister } from '../target/machine-code';
import type { DebugStop, Direction, Motion } from '../types';
import { LONGEST_PACKET } from './packets';
import { targetDescription } from './target-description';

const FEATURES = `PacketSize=${LONGEST_PACKET.toString(16)};QStartNoAckMode+;qXfer:features:read+;swbreak+;hwbreak+;ReverseStep+;ReverseContinue+`;
const [REFUSED, UNMAPPED, UNKNOWN] = ['E01', 'E0e', ''];
const Signal = { interrupt: '02', trap: '05', abort: '06', segmentation: '0b' };
const WRITE_WATCHPOINT = '2';
const MAX_BREAKPOINTS = 1024;

type Handler = [pattern: RegExp, answer: (...parts: string[]) => string | null | Promise<string>];

const toHex = (text: string): string => Buffer.from(text).toString('hex');
const number = (digits: string): number => parseInt(digits, 16);

/** Answers one gdb's packets. Thread N is CPU N - 1. Nothing that would change the guest is allowed. */
export class Stub {
  /** Set once gdb has said how it leaves. */
  parting: 'detach' | 'kill' | null = null;
  private reading = 0;
  private stepping: number | null = null;
  /** The user program that breakpoints below the kernel are for, or else all. */
  private program: string | undefined;
  /** By their kind, address and length, as gdb wrote them. */
  private readonly points = new Map<string, number>();

  private readonly handlers: Handler[] = [
    [/^qSupported/, () => FEATURES],
    [/^QStartNoAckMode$/, () => 'OK'],
    [
      /^qXfer:features:read:target\.xml:(\w{1,8}),(\w{1,8})$/,
      (offset, length) => this.target(number(offset), number(length)),
    ],
    [/^qAttached/, () => '1'],
    [/^qC$/, () => `QC${this.reading + 1}`],
    [/^qfThreadInfo$/, () => `m${this.cpus.map(({ index }) => index + 1).join(',')}`],
    [/^qsThreadInfo$/, () => 'l'],
    [/^qThreadExtraInfo,(\w+)$/, (thread) => toHex(this.threadText(thread))],
    [
      /^qRcmd,([\da-f]*)$/,
      (text) => toHex(`${this.monitor(Buffer.from(text, 'hex').toString())}\n`),
    ],
    [/^T(\w+)$/, (thread) => (this.cpuOf(thread), 'OK')],
    [/^H([gc])(-1|\w+)$/, (use, thread) => this.chooseThread(use, thread)],
    [/^\?$/, async () => this.stopReply(await this.debugger.pause())],
    [/^g$/, () => this.registers()],
    [/^p([\da-f]{1,8})$/i, (digits) => this.register(number(digits))],
    [
      /^m([\da-f]+),([\da-f]{1,8})$/i,
      (address, length) => this.memory(this.address(address), number(length)),
    ],
    [/^[GMPX]/, () => REFUSED],
    [/^([Zz])([012]),([\da-f]+),([\da-f]{1,8})$/i, (...parts) => this.point(...parts)],
    [/^vCont\?$/, () => 'vCont;c;C;s;S'],
    [
      /^vCont;(?:.*;)?(?:s|S\w\w)(?::(\w+))?(?:;.*)?$/,
      (thread) => this.move('stepi', 'forward', thread),
    ],
    [/^(?:vCont;.+|c|C\w\w)$/, () => this.move('continue', 'forward')],
    [/^(?:s|S\w\w)$/, () => this.move('stepi', 'forward')],
    [/^b([cs])$/, (how) => this.move(how === 'c' ? 'continue' : 'stepi', 'backward')],
    [/^D/, () => ((this.parting = 'detach'), 'OK')],
    [/^vKill/, () => ((this.parting = 'kill'), 'OK')],
    [/^k$/, () => ((this.parting = 'kill'), null)],
    [/^(?:[mHT]|[Zz][012])/, () => REFUSED],
  ];

  private readonly debugger: Debugger;

  constructor(target: Debugger) {
    this.debugger = target;
  }

  /** Null for a packet that gets no answer. */
  async answer(packet: string): Promise<string | null> {
    try {
      for (const [pattern, answer] of this.handlers) {
        const match = pattern.exec(packet);
        if (match) return await answer(...match.slice(1));
      }
      return UNKNOWN;
    } catch (error) {
      if (error instanceof DebugError) return REFUSED;
      throw error;
    }
  }

  /** Takes away the breakpoints that gdb has left behind. */
  dispose(): void {
    for (const key of this.points.keys()) this.removePoint(key);
  }

  private get cpus(): readonly CpuView[] {
    return this.debugger.guest.machine.cpus;
  }

  private cpuOf(thread: string): CpuView {
    const cpu = this.cpus[Number(`0x${thread}`) - 1];
    if (!cpu) throw new DebugError('There is no such thread.');
    return cpu;
  }

  private target(offset: number, length: number): string {
    const xml = targetDescription(this.debugger.guest.arch);
    length = Math.min(length, LONGEST_PACKET - 1);
    return (offset + length < xml.length ? 'm' : 'l') + xml.slice(offset, offset + length);
  }

  private threadText(thread: string): string {
    const { cpu, state, pid, name } = this.debugger.threads()[this.cpuOf(thread).index];
    return `CPU ${cpu}, ${state}${pid === null ? '' : `, pid ${pid} ${name}`}`;
  }

  private chooseThread(use: string, thread: string): string {
    const cpu = thread === '0' || thread === '-1' ? null : this.cpuOf(thread).index;
    if (use === 'c') this.stepping = cpu;
    else this.reading = cpu ?? this.reading;
    return 'OK';
  }

  private registers(): string {
    const { arch } = this.debugger.guest;
    const cpu = this.cpus[this.reading];
    const words = Array.from({ length: arch.registers.gdb.count }, (_, at) => cpu.register(at));
    return bytesOfWords(arch, words).toString('hex');
  }

  /** gdb asks one by one for those that it does not get at once. */
  private register(wanted: number): string {
    const { arch } = this.debugger.guest;
    const described = Object.values(arch.registers.gdb.features).flat();
    const register = described.find(({ number }) => number === wanted);
    if (!register) return UNKNOWN;
    return bytesOfWords(arch, [readRegister(this.cpus[this.reading], register)]).toString('hex');
  }

  private address(digits: string): number {
    if (digits.length > 2 * this.debugger.guest.arch.wordSize)
      throw new DebugError('No such address.');
    return number(digits);
  }

  private memory(address: number, length: number): string {
    const { space } = this.cpus[this.reading];
    const bytes = this.debugger.guest.machine.read(
      space,
      address,
      Math.min(length, LONGEST_PACKET / 2),
    );
    return bytes.length > 0 ? Buffer.from(bytes).toString('hex') : UNMAPPED;
  }

  private point(...[action, kind, digits, length]: string[]): string {
    const [key, address] = [`${kind},${digits},${length}`, this.address(digits)];
    this.removePoint(key);
    if (action === 'z') return 'OK';
    if (this.points.size >= MAX_BREAKPOINTS) return REFUSED;
    if (kind === WRITE_WATCHPOINT) {
      this.debugger.select({ cpu: this.reading });
      this.points.set(key, this.debugger.addWatchpoint(`*(char *)${address}@${number(length)}`).id);
    } else {
      const {
        arch,
        build: { kernel },
      } = this.debugger.guest;
      const inKernel = kernel.elf.symbolAt(arch.movedCode.linkAddress(kernel, address)) !== null;
      const program = inKernel ? undefined : this.program;
      this.points.set(key, this.debugger.addBreakpoint({ place: { address }, program }).id);
    }
    return 'OK';
  }

  private removePoint(key: string): void {
    const id = this.points.get(key);
    this.points.delete(key);
    if (this.debugger.breakpoints().some((each) => each.id === id))
      this.debugger.removeBreakpoint(id!);
  }

  private monitor(command: string): string {
    const [, name] = /^\s*program\s+(\S+)\s*$/.exec(command) ?? [];
    if (name === undefined)
      return 'monitor program NAME|all: which user program breakpoints are for';
    if (name !== 'all' && !this.debugger.guest.debugInfo(name)) return 'There is no such program.';
    this.program = name === 'all' ? undefined : name;
    return `User breakpoints now stop in ${this.program ?? 'any program'}.`;
  }

  private async move(motion: Motion, direction: Direction, thread?: string): Promise<string> {
    const { stop } = this.debugger.status();
    // gdb takes an error here for a lost target, so a machine that cannot go on stops again instead.
    if (stop?.reason === 'halt' && direction === 'forward') return this.stopReply(stop);
    const cpu = thread ? this.cpuOf(thread).index : (this.stepping ?? this.reading);
    if (motion !== 'continue') this.debugger.select({ cpu });
    const next = await this.debugger.move(motion, direction);
    if (next.reason === 'watchpoint' && this.debugger.guest.arch.registers.gdb.stopsBeforeWrites) {
      // Whichever way it runs, gdb will step over the write itself.
      const position = next.position + (direction === 'forward' ? -1 : 1);
      await this.debugger.travelToPosition(position, next.focus.cpu ?? undefined);
    }
    return this.stopReply(next, motion !== 'continue');
  }

  private stopReply({ reason, focus, id }: DebugStop, isStep = false): string {
    this.reading = focus.cpu ?? 0;
    const signals: Partial<Record<DebugStop['reason'], string>> = {
      pause: Signal.interrupt,
      panic: Signal.abort,
      halt: Signal.abort,
      fault: Signal.segmentation,
    };
    const [kind, address] = [...this.points].find(([, each]) => each === id)?.[0].split(',') ?? [];
    let cause = '';
    if (reason === 'history-start') cause = 'replaylog:begin;';
    else if (kind === WRITE_WATCHPOINT) cause = `watch:${address};`;
    else if (kind && !isStep) cause = kind === '0' ? 'swbreak:;' : 'hwbreak:;';
    return `T${signals[reason] ?? Signal.trap}thread:${this.reading + 1};${cause}`;
  }
}
