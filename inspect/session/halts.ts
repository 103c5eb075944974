import { hex } from '../../common';
import type { CpuView, Stop } from '../../emulator';
import { backtraceOf, blame, stackOf } from '../diagnoses/blame';
import { KernelAutopsy } from '../diagnoses/kernel-autopsy';
import type { GuestView } from '../kernel/guest';
import { callersOf, contextOfCpu, type Frame } from '../kernel/stack';
import { canGoOn } from '../time/history';
import type { Tracer } from '../trace/tracer';
import type { Halt } from '../types';

/** After `panic` is entered the machine runs on until it stops printing, but for no longer than this. */
const PANIC_PATIENCE = 50e6;
const PANIC_SILENCE = 1e6;

const DEVICE_ADVICE =
  'A device takes physical addresses. A buffer on a kernel stack, or in a program, is not at the address that the code sees.';

/** Notices that a machine has stopped for good, and explains why. */
export class Halts {
  /** The first call of `panic`, or else a trap handler that only faults, and when that was. */
  panic: { halt: Halt; time: number } | null = null;
  private readonly autopsy: KernelAutopsy;
  private readonly guest: GuestView;

  constructor(private readonly tracer: Tracer) {
    this.guest = tracer.guest;
    const { machine, build } = this.guest;
    this.autopsy = new KernelAutopsy(tracer, (cpu) => {
      const message = `CPU ${cpu.index} takes one fault after another in its trap handler.`;
      this.panic ??= { halt: this.ofFailedTrap(cpu, message), time: machine.time };
    });
    machine.observe(this.autopsy);
    const panic = build.kernel.elf.symbol('panic');
    if (!panic) return;
    machine.addBreakpoint({
      address: panic.address,
      hit: (cpu) => {
        if (cpu.mode !== 'user') this.panic ??= { halt: this.ofPanic(cpu), time: machine.time };
        return false;
      },
    });
  }

  /** The panic, once it has had its say. `lastOutput` is when the guest last printed. */
  finishedPanic(lastOutput: number): Halt | null {
    if (!this.panic) return null;
    const { time } = this.guest.machine;
    const quiet = time - Math.max(this.panic.time, lastOutput) > PANIC_SILENCE;
    return quiet || time - this.panic.time > PANIC_PATIENCE ? this.panic.halt : null;
  }

  /** The CPU is about to run the first instruction of `panic`. */
  private ofPanic(cpu: CpuView): Halt {
    const { guest } = this;
    const text = guest.panicText(
      cpu.space,
      guest.arch.functions.argumentAtEntry(guest.machine, cpu, 0),
    );
    const frames = callersOf(this.stackOn(cpu));
    const cause = this.autopsy.ofPanic(cpu, text, frames);
    return {
      reason: 'panic',
      cpu: cpu.index,
      message: `The kernel panicked: ${text}`,
      ...cause,
    };
  }

  /** Null for a stop that the machine can go on from. */
  ofStop(stop: Stop): Halt | null {
    // A kernel may reset or power off as part of its panic.
    if (this.panic && !canGoOn(stop)) return this.panic.halt;
    switch (stop.reason) {
      case 'power-off':
        return plainHalt(stop.reason, 'The machine was powered off.');
      case 'cannot-boot':
        return plainHalt('no-boot-block', `${stop.message}.`);
      case 'trap-failed':
        return this.ofFailedTrap(this.guest.machine.cpus[stop.cpu], `${stop.message}.`);
      case 'reset': {
        const asked = `CPU ${stop.cpu} asked for it at ${this.guest.pcName} ${hex(stop.pc)}`;
        return this.haltOn(stop.cpu, stop.reason, `The kernel reset the machine: ${asked}.`);
      }
      case 'device-failed':
        return { ...this.haltOn(stop.cpu, stop.reason, `${stop.message}.`), advice: DEVICE_ADVICE };
      case 'unimplemented':
        return this.haltOn(stop.cpu, stop.reason, `Unimplemented instruction: ${stop.message}.`);
      default:
        return null;
    }
  }

  private ofFailedTrap(cpu: CpuView, message: string): Halt {
    const cause = this.autopsy.ofFailedTrap(cpu, this.stackOn(cpu));
    return { reason: 'triple-fault', message, ...cause };
  }

  private haltOn(cpu: number, reason: Halt['reason'], message: string): Halt {
    // The store that a device could not act on has been made, so the pc is just past it.
    const frames = this.stackOn(this.guest.machine.cpus[cpu], reason === 'device-failed');
    const backtrace = backtraceOf(frames);
    return {
      ...plainHalt(reason, message),
      location: blame(this.guest.arch, backtrace),
      backtrace,
    };
  }

  private stackOn(cpu: CpuView, afterCall = false): Frame[] {
    const program = this.tracer.state.onCpu[cpu.index]?.program ?? null;
    return stackOf(this.guest, { ...contextOfCpu(this.guest, cpu), afterCall }, program);
  }
}

export function internalError(error: unknown): Halt {
  const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
  const message = `The machine stopped on a fault of xv6 Lab's own: ${detail}`;
  return plainHalt('internal-error', message);
}

function plainHalt(reason: Halt['reason'], message: string): Halt {
  return { reason, message, advice: null, location: null, notes: [], backtrace: [] };
}
