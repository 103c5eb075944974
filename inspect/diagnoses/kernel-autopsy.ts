import { framesAt } from '../../binary';
import type { CpuView, Observer, Trap } from '../../emulator';
import type { Fault } from '../arch/mistakes';
import type { GuestView } from '../kernel/guest';
import { contextOfCpu, type Context, type Frame } from '../kernel/stack';
import type { Tracer } from '../trace/tracer';
import type { Explanation, Note, SourceLocation, StackFrame } from '../types';
import { backtraceOf, blame, culprit, runawayRecursion, stackOf } from './blame';
import { aFault, explainFault, faultOn, stackOverflow } from './faults';
import { meaningOfPanic } from './panic-meanings';
import { lockNames, SpinLocks, type SpinLock } from './spin-locks';

export type Cause = Omit<Explanation, 'message'>;

/** A system call that returned with locks held. The panic comes later, in innocent code. */
interface Leak {
  position: number;
  call: string;
  locks: SpinLock[];
}

/** A fault that no trap has returned from since. Any `further` ones were made in handling it. */
interface Unmended {
  fault: Fault;
  context: Context;
  position: number;
  further: number;
  /** Those that are under way inside its handler, as the firmware's timer may be. Their return mends nothing. */
  interrupts: number;
}

/** A kernel stack that has overflowed takes 16 faults to push its way through the guard page. */
const ENDLESS_FAULTS = 200;

/** Works out why a kernel died, from its state then and from the little that it noted before. */
export class KernelAutopsy implements Observer {
  private readonly locks: SpinLocks | null;
  /** All by CPU. */
  private readonly leaks: (Leak | null)[] = [];
  private readonly faults: (Unmended | null)[] = [];
  private readonly userFaults: (Pick<Unmended, 'fault' | 'position'> | null)[] = [];
  private readonly guest: GuestView;

  /** `onEndlessFaults` hears of a CPU whose trap handler does nothing but fault. */
  constructor(
    private readonly tracer: Tracer,
    private readonly onEndlessFaults: (cpu: CpuView) => void,
  ) {
    this.guest = tracer.guest;
    this.locks = SpinLocks.find(this.guest);
  }

  trap(cpu: CpuView, trap: Trap): void {
    const first = this.unlessFuture(this.faults[cpu.index]);
    if (first && trap.kind === 'interrupt') first.interrupts++;
    if (trap.kind !== 'fault') return;
    const { guest } = this;
    const { position } = guest.machine;
    if (cpu.mode === 'user') {
      this.userFaults[cpu.index] = { fault: faultOn(guest, cpu, trap), position };
    } else if (!first) {
      const context = { ...contextOfCpu(guest, cpu), cpu: null };
      this.faults[cpu.index] = {
        fault: faultOn(guest, cpu, trap),
        context,
        position,
        further: 0,
        interrupts: 0,
      };
    } else if (++first.further % ENDLESS_FAULTS === 0) this.onEndlessFaults(cpu);
  }

  trapReturn(cpu: CpuView): void {
    const { index } = cpu;
    const first = this.faults[index];
    if (first && (cpu.mode === 'user' || first.interrupts-- === 0)) this.faults[index] = null;
    if (cpu.mode !== 'user') return;
    this.userFaults[index] = null;
    if (!this.locks) return;
    if (this.locks.depth(index) === 0) {
      this.leaks[index] = null;
    } else if (!this.unlessFuture(this.leaks[index])) {
      // The tracer may or may not have heard of this return yet.
      const task = this.tracer.state.onCpu[index];
      const call = (task?.call ?? task?.lastCall)?.name ?? 'A system call';
      this.leaks[index] = {
        position: this.guest.machine.position,
        call,
        locks: this.locks.heldBy(index),
      };
    }
  }

  /** The CPU is about to run the first instruction of `panic`. */
  ofPanic(cpu: CpuView, text: string, callers: Frame[]): Cause {
    const { arch, table } = this.guest;
    const frames = backtraceOf(callers);
    table?.memory.attach(cpu);
    const first = this.unlessFuture(this.faults[cpu.index]);
    const faulted = frames.findIndex(({ address }) => address === first?.fault.pc);
    if (first && (faulted >= 0 || text === arch.mistakes.faultPanic)) {
      const below =
        faulted >= 0 && first.further === 0 ? callers.slice(faulted) : this.stackAt(first);
      const { advice, location } = explainFault(this.guest, first.fault, below);
      const backtrace = first.further === 0 ? frames : backtraceOf(below);
      return { advice: `${this.describe(first.fault)} ${advice}`, location, notes: [], backtrace };
    }
    const meaning = meaningOfPanic(arch, text);
    const notes = [...this.lockNotes(cpu, text, callers[0]), ...this.userFaultNotes(cpu, frames)];
    const earlier = this.unlessFuture(this.leaks[cpu.index]);
    const leak = earlier ?? this.leakOnTheWayOut(cpu, frames);
    if (!leak) {
      return {
        advice: meaning ?? 'This is where the kernel gave up.',
        location: blame(arch, frames),
        notes,
        backtrace: frames,
      };
    }
    return {
      advice:
        `${leak.call} returned${earlier ? ' to user mode' : ''} still holding ${lockNames(leak.locks)}. ` +
        'Release it before every return. The backtrace only shows who noticed.',
      location: leak.locks.find((lock) => lock.takenAt)?.takenAt ?? this.bodyOf(leak.call),
      notes: [],
      backtrace: frames,
    };
  }

  /** `now` is the CPU's stack as it stands. */
  ofFailedTrap(cpu: CpuView, now: Frame[]): Cause {
    const { arch } = this.guest;
    const first = this.unlessFuture(this.faults[cpu.index]);
    const frames = first ? this.stackAt(first) : now;
    const backtrace = backtraceOf(frames);
    const { meaning, cause, blamesFirst } = arch.mistakes.failedTrap(this.guest, cpu);
    const why = runawayRecursion(backtrace) ? stackOverflow(arch, frames).advice : cause;
    const verdict = first && blamesFirst ? explainFault(this.guest, first.fault, frames) : null;
    const location = verdict?.location ?? blame(arch, backtrace);
    const text = first && this.describe(first.fault) + (verdict ? ` ${verdict.advice}` : '');
    const notes = text ? [{ text, location }] : [];
    return { advice: `${meaning} ${why}`, location, notes, backtrace };
  }

  /** A call's handler has returned, and the trap code has tripped over a lock before leaving the kernel. */
  private leakOnTheWayOut(cpu: CpuView, frames: StackFrame[]): Omit<Leak, 'position'> | null {
    const call = this.tracer.state.onCpu[cpu.index]?.call?.name;
    const isInTrapCode = !!culprit(this.guest.arch, frames)?.program;
    if (!call || !isInTrapCode || frames.some((frame) => frame.function === 'syscall')) return null;
    const locks = this.locks?.heldBy(cpu.index) ?? [];
    return locks.length > 0 ? { call, locks } : null;
  }

  private describe(fault: Fault): string {
    return `The kernel itself made ${aFault(this.guest.arch, fault)}.`;
  }

  private stackAt({ context, fault }: Unmended): Frame[] {
    const program = fault.proc === 0 ? null : (this.guest.table?.name(fault.proc) ?? null);
    return stackOf(this.guest, context, program);
  }

  /** What is from the future is left over from before the machine was wound back. */
  private unlessFuture<T extends { position: number }>(noted: T | null | undefined): T | null {
    return noted && noted.position <= this.guest.machine.position ? noted : null;
  }

  /** The fault of a program that the kernel was handling, if the stack leads back to it. */
  private userFaultNotes(cpu: CpuView, frames: StackFrame[]): Note[] {
    const { arch } = this.guest;
    const fault = this.unlessFuture(this.userFaults[cpu.index])?.fault;
    const own = frames.filter(({ program }) => program !== null);
    if (!fault || own[0]?.address !== fault.pc) return [];
    return [
      {
        text: `${own[0].program} had just made ${aFault(arch, fault)}.`,
        location: blame(arch, own),
      },
    ];
  }

  private lockNotes(cpu: CpuView, text: string, caller: Frame | undefined): Note[] {
    if (!this.locks) return [];
    if (caller && (text === 'acquire' || text === 'release')) {
      const { name, holder, takenAt } = this.locks.argumentOf(caller);
      const state = holder === null ? 'no CPU holds it' : `CPU ${holder} holds it`;
      const since = takenAt ? ', since this line' : '';
      return [{ text: `The lock is ${name}; ${state}${since}.`, location: takenAt }];
    }
    if (!text.startsWith('sched')) return [];
    const { table } = this.guest;
    const proc = table?.current(cpu) ?? 0;
    // The scheduler's lock has to be held: one for all processes, or one in each.
    const isSchedulers = ({ name, address }: SpinLock): boolean =>
      name === 'ptable.lock' || (proc !== 0 && table?.slotHolding(address) === proc);
    return this.locks
      .heldBy(cpu.index)
      .filter((lock) => !isSchedulers(lock))
      .map(({ name, takenAt }) => ({ text: `CPU ${cpu.index} holds ${name}.`, location: takenAt }));
  }

  /** A `sys_` handler often only fetches arguments for a function with the call's own name, or a `k` before it. */
  private bodyOf(call: string): SourceLocation | null {
    const { kernel } = this.guest.build;
    // sleep() is not the body of the call of that name, as the others are of theirs.
    const names = call === 'sleep' ? ['sys_sleep'] : [call, `k${call}`, `sys_${call}`];
    for (const name of names) {
      const address = kernel.elf.symbol(name)?.address;
      if (address === undefined) continue;
      return kernel.function(name)?.declaration ?? framesAt(kernel, address, null)[0].location;
    }
    return null;
  }
}
