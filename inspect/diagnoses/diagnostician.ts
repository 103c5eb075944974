import { escapeString } from '../../common';
import { SourceTree } from '../../csource';
import type { CpuView, Observer, Trap } from '../../emulator';
import type { Session } from '../api';
import type { Fault } from '../arch/mistakes';
import { addressIn } from '../calls/call-wording';
import { GuestView } from '../kernel/guest';
import { allProcesses } from '../kernel/process-tree';
import { CONSOLE_INPUT, TIMER } from '../kernel/sleep-channels';
import { callersOf, contextOfCpu, type Context, type Frame } from '../kernel/stack';
import { UserMemory } from '../kernel/user-memory';
import type { LoadedBuild } from '../loaded-build';
import type { Diagnosis } from '../types';
import { backtraceOf, stackOf } from './blame';
import { diagnoseFailedExec, diagnoseUnknownCall } from './failed-calls';
import {
  diagnoseEndlessFault,
  diagnoseMainReturned,
  diagnoseNoMain,
  diagnoseUserFault,
  faultOn,
} from './faults';
import { HangExplainer } from './hangs';
import { MainReturns } from './main-returns';

export interface DiagnosticianOptions {
  /** The folder of the tree's sources. They are read only if a diagnosis has to point into them. */
  sources: string;
  /** Hears of each mistake once, however often it is repeated. */
  onDiagnosis?: (diagnosis: Diagnosis) => void;
}

/** A trap that may be a mistake. What becomes of the process decides whether it is. */
type Suspect = { pid: number } & (
  | { kind: 'fault'; fault: Fault; context: Context }
  | { kind: 'unknown-call'; number: number }
  | { kind: 'exec'; path: string }
);

const MAX_PATH = 128;
const MAX_DIAGNOSES = 50;
/** No healthy CPU misses this many timer ticks in a row. */
const MISSED_TICKS = 5;
/** Guest nanoseconds without progress that count as a hang; several times what a boot takes. */
const HUNG_AFTER = 3e9;
/** It faults and makes bad calls on purpose, by the dozen. */
const TORTURE_TEST = 'usertests';
/** These labs' tests fork children to see that a fault kills them. */
const FAULTING_CHILDREN = /^(lazytests|mmaptest|pgtbltest)$/;
/** A kernel that mends faults needs two or three tries for one instruction at most. */
const ENDLESS_FAULTS = 1000;

/** Watches a session from outside for mistakes that leave the machine running. Attach it before the boot. */
export class Diagnostician implements Observer {
  readonly found: Diagnosis[] = [];
  private readonly guest: GuestView;
  private readonly callTable: { address: number; size: number } | null;
  private readonly seen = new Set<string>();
  /** Both by the address of the `struct proc`. */
  private readonly suspects = new Map<number, Suspect>();
  private readonly failedExecs = new Map<number, { pid: number; path: string }>();
  /** Of each process, the last fault if it has made no system call since, and how often it came. */
  private readonly repeats = new Map<number, { fault: Fault; times: number }>();
  private readonly mainReturns: MainReturns;
  /** Guest times: by CPU, of its last interrupt, and of the last return to user code. */
  private readonly lastInterrupt: number[] = [];
  private lastProgress = 0;
  private isHangReported = false;

  constructor(
    private readonly session: Session,
    private readonly build: LoadedBuild,
    private readonly options: DiagnosticianOptions,
  ) {
    this.guest = new GuestView(session.machine, build);
    this.callTable = build.kernel.elf.symbol('syscalls');
    this.mainReturns = new MainReturns(this.guest, (proc, to) => {
      if (!session.inPast) this.reportMainReturned(proc, to);
    });
    session.machine.observe(this);
    build.arch.kernel.watchSwitches(session.machine, build.kernel, () => this.switched());
  }

  /** Who waits for what, right now. It says so if nothing is stuck. */
  explainHang(): Diagnosis {
    this.guest.table?.memory.attach(this.session.machine.cpus[0]);
    return new HangExplainer(this.session, this.guest).explain(
      this.deafCpus(MISSED_TICKS * this.build.arch.kernel.tick),
    );
  }

  /** Whether there is a hang that nothing can end, which it reports once. Call it every second or so. */
  lookForHang(): boolean {
    if (this.session.state.status !== 'running' || this.session.inPast) return false;
    const wasReported = this.isHangReported;
    this.isHangReported = this.deafCpus(HUNG_AFTER).length > 0 || this.isStalled();
    if (this.isHangReported && !wasReported) this.report('hang', () => this.explainHang());
    return this.isHangReported;
  }

  trap(cpu: CpuView, trap: Trap): void {
    if (trap.kind === 'interrupt') {
      // The firmware may take interrupts that the kernel has turned off for itself.
      if (cpu.interruptsEnabled) this.lastInterrupt[cpu.index] = this.session.machine.time;
      return;
    }
    const table = this.guest.table;
    if (cpu.mode !== 'user' || this.session.inPast || !table?.memory.attach(cpu)) return;
    const proc = table.current(cpu);
    const pid = table.pid(proc);
    const { syscalls } = this.build.arch;
    const number = cpu.registerAsInt(syscalls.number);
    if (trap.kind !== 'fault') this.repeats.delete(proc);
    if (trap.kind === 'fault') {
      this.mainReturns.reached(cpu);
      const fault = faultOn(this.guest, cpu, trap);
      this.suspects.set(proc, {
        pid,
        kind: 'fault',
        fault,
        context: contextOfCpu(this.guest, cpu),
      });
    } else if (this.lacksRow(number)) {
      this.suspects.set(proc, { pid, kind: 'unknown-call', number });
    } else if (this.build.calls.get(number).name === 'exec') {
      const memory = new UserMemory(this.session.machine, cpu.space ?? 0);
      const path = escapeString(
        memory.read(addressIn(syscalls.words(cpu, memory, 2)[1] ?? 0), MAX_PATH),
      );
      this.suspects.set(proc, { pid, kind: 'exec', path });
    }
  }

  trapReturn(cpu: CpuView): void {
    if (cpu.mode !== 'user') return;
    this.lastProgress = this.session.machine.time;
    const { table } = this.guest;
    if (this.suspects.size === 0 || !table || this.session.inPast) return;
    const proc = table.current(cpu);
    const suspect = this.suspects.get(proc);
    // A fault that returns has been mended, as by a kernel that maps pages lazily.
    this.suspects.delete(proc);
    if (suspect?.pid !== table.pid(proc)) return;
    if (suspect.kind === 'fault' && cpu.pc === suspect.fault.pc)
      this.countRepeat(suspect.fault, suspect.context);
    const failed = cpu.registerAsInt(this.build.arch.syscalls.result) === -1;
    if (suspect.kind === 'unknown-call' && failed)
      this.reportUnknownCall(cpu, proc, suspect.number);
    if (suspect.kind !== 'exec') return;
    // A shell may try other folders, so the first failure counts only if none works.
    if (!failed) {
      this.failedExecs.delete(proc);
      this.mainReturns.noteStart(cpu, proc);
    } else if (!this.failedExecs.has(proc)) this.failedExecs.set(proc, suspect);
  }

  /** A process that has just ended is leaving its CPU, and its memory is still there. */
  private switched(): void {
    const table = this.guest.table;
    if (!table || this.suspects.size + this.failedExecs.size === 0 || this.session.inPast) return;
    for (const [proc, suspect] of this.suspects) {
      if (table.state(proc) !== 'zombie') continue;
      this.suspects.delete(proc);
      if (suspect.kind !== 'fault' || suspect.pid !== table.pid(proc)) continue;
      this.reportFault(proc, suspect.fault, suspect.context);
    }
    for (const [proc, { pid, path }] of this.failedExecs) {
      if (table.pid(proc) === pid && table.state(proc) !== 'zombie') continue;
      this.failedExecs.delete(proc);
      if (table.name(proc) === TORTURE_TEST) continue;
      this.report(`exec ${path}`, () => diagnoseFailedExec(path, this.build, this.sources()));
    }
  }

  private lacksRow(number: number): boolean {
    const { table } = this.guest;
    if (!this.callTable || !table) return false;
    const { address, size } = this.callTable;
    const at = number * this.build.arch.wordSize;
    return at < 0 || at >= size || table.memory.word(address + at) === 0;
  }

  private reportFault(proc: number, fault: Fault, context: Context): void {
    const { guest } = this;
    const { program, who } = this.identify(proc);
    if (fault.pc === guest.arch.kernel.afterMain) return this.reportMainReturned(proc, fault.pc);
    if (this.mainReturns.hasReturned(proc) || this.faultsOnPurpose(proc)) return;
    this.report(`fault ${program} ${fault.pc}`, () => {
      const diagnosis = diagnoseUserFault(guest, who, fault, this.stackAt(fault, context));
      diagnosis.location ??=
        this.build.programs.get(program)?.function('main')?.declaration ?? null;
      return diagnosis;
    });
  }

  private reportMainReturned(proc: number, to: number): void {
    const { program, who } = this.identify(proc);
    const info = this.build.programs.get(program);
    this.report(`return ${program}`, () => {
      if (info && info.elf.symbols.length > 0 && !info.elf.symbol('main')) {
        return diagnoseNoMain(who, program, this.sources());
      }
      const main = info?.function('main')?.declaration ?? null;
      return diagnoseMainReturned(this.guest, who, to, main, this.sources());
    });
  }

  /** The kernel is going back to an instruction that faulted. */
  private countRepeat(fault: Fault, context: Context): void {
    const last = this.repeats.get(fault.proc);
    const isSame = last?.fault.pc === fault.pc && last.fault.trap.address === fault.trap.address;
    const times = isSame ? last.times + 1 : 1;
    this.repeats.set(fault.proc, { fault, times });
    if (times !== ENDLESS_FAULTS) return;
    const { program, who } = this.identify(fault.proc);
    this.report(`endless ${program} ${fault.pc}`, () =>
      diagnoseEndlessFault(
        this.guest,
        who,
        fault,
        times,
        backtraceOf(this.stackAt(fault, context)),
      ),
    );
  }

  private stackAt(fault: Fault, context: Context): Frame[] {
    const frames = stackOf(this.guest, context, this.identify(fault.proc).program);
    // A call through a bad pointer is its caller's mistake. Such a call has pushed one word at most.
    const isCall =
      fault.trap.address === fault.pc && frames[1]?.sp <= fault.sp + this.guest.arch.wordSize;
    return isCall ? callersOf(frames) : frames;
  }

  private faultsOnPurpose(proc: number): boolean {
    const { program } = this.identify(proc);
    const parent = this.identify(this.guest.table?.parent(proc) ?? 0).program;
    return program === TORTURE_TEST || (FAULTING_CHILDREN.test(program) && parent === program);
  }

  private reportUnknownCall(cpu: CpuView, proc: number, number: number): void {
    const { program, who } = this.identify(proc);
    if (program === TORTURE_TEST) return;
    this.report(`call ${program} ${number}`, () => {
      const context = { ...contextOfCpu(this.guest, cpu), afterCall: true };
      const frames = stackOf(this.guest, context, program);
      const own = backtraceOf(frames[0].source ? frames : callersOf(frames));
      return diagnoseUnknownCall(who, number, own, this.build, this.sources());
    });
  }

  private report(key: string, diagnose: () => Diagnosis | null): void {
    if (this.found.length >= MAX_DIAGNOSES || this.seen.has(key)) return;
    // A hang that ended and came back is news again.
    if (key !== 'hang') this.seen.add(key);
    const diagnosis = diagnose();
    if (!diagnosis) return;
    this.found.push(diagnosis);
    this.options.onDiagnosis?.(diagnosis);
  }

  private deafCpus(forAtLeast: number): CpuView[] {
    const { cpus, time } = this.session.machine;
    return cpus.filter((cpu) => {
      const last = this.lastInterrupt.at(cpu.index);
      // A kernel may leave the CPUs that it has no use for off, or park them for good.
      const isUnused = cpu.activity === 'off' || (cpu.activity === 'halted' && last === undefined);
      return !isUnused && !cpu.interruptsEnabled && time - (last ?? 0) > forAtLeast;
    });
  }

  /** No user code has run for long, and no process waits for time to pass or for a key. */
  private isStalled(): boolean {
    const { session } = this;
    if (session.machine.time - this.lastProgress < HUNG_AFTER || session.reader) return false;
    return !allProcesses(session.processes()).some(
      ({ waitsOn, call }) =>
        waitsOn === CONSOLE_INPUT || waitsOn === TIMER || /^(sleep|pause)$/.test(call?.name ?? ''),
    );
  }

  private identify(proc: number): { program: string; who: string } {
    const table = this.guest.table;
    const program = table?.name(proc) ?? '?';
    return { program, who: `${program} (pid ${table?.pid(proc)})` };
  }

  /** Read afresh, since the student may have added a file since the last time. */
  private sources(): SourceTree {
    return SourceTree.inFolder(this.options.sources);
  }
}
