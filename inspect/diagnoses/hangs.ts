/** Says what every process and CPU is waiting for, and which of them is the likely cause of a hang. */
import type { CpuView } from '../../emulator';
import type { Session } from '../api';
import type { GuestView } from '../kernel/guest';
import { allProcesses } from '../kernel/process-tree';
import {
  CHILD_EXIT,
  CONSOLE_INPUT,
  CONSOLE_OUTPUT,
  PIPE_DATA,
  PIPE_ROOM,
  TIMER,
} from '../kernel/sleep-channels';
import { contextOfCpu, contextOfSleeper } from '../kernel/stack';
import type { Diagnosis, Note, ProcessNode, StackFrame } from '../types';
import { backtraceOf, blame, culprit, stackOf } from './blame';
import { lockNames, SpinLocks } from './spin-locks';

/** What one process or CPU is doing. */
interface Finding {
  text: string;
  advice: string | null;
  frames: StackFrame[];
  suspicion: number;
}

/** The finding with the most suspicion heads the diagnosis. A waiter is less suspect than what it waits for. */
const SUSPICION = {
  none: 0,
  waiting: 1,
  asleep: 2,
  busy: 3,
  lostWakeup: 4,
  spinning: 5,
  holding: 6,
};

const MAX_NOTES = 16;

export class HangExplainer {
  private readonly locks: SpinLocks | null;

  constructor(
    private readonly session: Session,
    private readonly guest: GuestView,
  ) {
    this.locks = SpinLocks.find(guest);
  }

  /** `deaf` are the CPUs that have had interrupts off for too long to be just passing through. */
  explain(deaf: readonly CpuView[]): Diagnosis {
    const { cpus } = this.session.machine;
    const processes = allProcesses(this.session.processes());
    const hasBooted = processes.some((node) => node.standing !== 'other');
    const stuck = hasBooted || deaf.length > 0 ? deaf : [cpus[0]];
    const onStuckCpu = ({ cpu }: ProcessNode): boolean => stuck.some(({ index }) => index === cpu);
    const findings = [
      ...stuck.map((cpu) => this.ofCpu(cpu, processes, hasBooted)),
      ...processes.filter((node) => !onStuckCpu(node)).map((node) => this.ofProcess(node, stuck)),
    ].sort((a, b) => b.suspicion - a.suspicion);

    const isStuck = findings[0].suspicion > SUSPICION.none;
    const head = isStuck ? findings.shift() : undefined;
    const notes = findings.map(({ text, frames }): Note => ({
      text,
      location: blame(this.guest.arch, frames),
    }));
    if (notes.length > MAX_NOTES) {
      const text = `There are ${notes.length - MAX_NOTES + 1} more processes.`;
      notes.splice(MAX_NOTES - 1, Infinity, { text, location: null });
    }
    return {
      kind: 'hang',
      message: head?.text ?? 'Nothing is stuck: the machine is waiting for you to type.',
      advice: head?.advice ?? null,
      location: blame(this.guest.arch, head?.frames ?? []),
      notes,
      backtrace: head?.frames ?? [],
    };
  }

  private ofCpu(cpu: CpuView, processes: readonly ProcessNode[], hasBooted: boolean): Finding {
    const nodeOn = (index: number) => processes.find((node) => node.cpu === index);
    const who = (index: number): string => {
      const node = nodeOn(index);
      return `CPU ${index}${node ? ` (${node.name}, pid ${node.pid})` : ''}`;
    };
    const frames = this.cpuFrames(cpu, nodeOn(cpu.index)?.name ?? null);
    const held = this.locks?.heldBy(cpu.index) ?? [];
    const holding = held.length > 0 ? `, holding ${lockNames(held)}` : '';
    const wanted = this.locks?.wantedBy(cpu);
    if (
      !wanted &&
      !hasBooted &&
      cpu.index > 0 &&
      culprit(this.guest.arch, frames)?.function === 'main'
    ) {
      const text = `CPU ${cpu.index} is in main(), where it waits for CPU 0 to start the kernel.`;
      return { text, advice: null, frames, suspicion: SUSPICION.waiting };
    }
    if (!wanted) {
      return {
        text: `${who(cpu.index)} is stuck${this.within(frames)} with interrupts off${holding}.`,
        advice:
          held.length > 0
            ? 'While this loop holds the lock, nothing that needs the lock can run, so what it waits for cannot happen. Wait with sleep(), which releases it.'
            : 'This loop does not end, and no timer interrupt can take the CPU from it.',
        frames,
        suspicion: SUSPICION.holding,
      };
    }
    const { name, holder } = wanted;
    const owner = holder === null ? 'which is locked but has no holder' : `held by ${who(holder)}`;
    const isDeadlock = this.waitsForItself(cpu);
    let advice = 'The lock was acquired and never released. Release it on every path.';
    if (holder === null)
      advice = 'Check that this is a lock, and that initlock() was called on it.';
    if (isDeadlock)
      advice =
        'This is a deadlock: each CPU holds what another waits for. Take these locks in the same order everywhere.';
    const suspicion = isDeadlock ? SUSPICION.holding : SUSPICION.spinning;
    return { text: `${who(cpu.index)} spins on ${name}, ${owner}.`, advice, frames, suspicion };
  }

  private waitsForItself(start: CpuView): boolean {
    const { cpus } = this.session.machine;
    let cpu = start;
    for (let steps = 0; steps < cpus.length; steps++) {
      const holder = this.locks?.wantedBy(cpu)?.holder ?? null;
      if (holder === null) return false;
      if (holder === start.index) return true;
      cpu = cpus[holder];
    }
    return false;
  }

  private ofProcess(node: ProcessNode, stuck: readonly CpuView[]): Finding {
    const who = `${node.name} (pid ${node.pid})`;
    const state = node.standing;
    const harmless = (text: string): Finding => ({
      text,
      advice: null,
      frames: [],
      suspicion: SUSPICION.none,
    });
    if (state === 'zombie') return harmless(`${who} has exited, and has not been waited for.`);
    if (state === 'other') return harmless(`${who} is ${node.state}.`);
    if (state === 'sleeping') return this.ofSleeper(who, node);
    if (state === 'runnable' && stuck.length > 0) return harmless(`${who} is waiting for a CPU.`);

    const frames = this.processFrames(node);
    if (node.call) {
      return {
        text: `${who} is busy in the kernel, in ${node.call.text}.`,
        advice: 'If this call should be over by now, a loop in it does not end.',
        frames,
        suspicion: SUSPICION.busy,
      };
    }
    const own = frames.filter(({ program }) => program !== null);
    return {
      text: `${who} is busy${this.within(own)}, in its own code.`,
      advice: 'Either it needs more time, or a loop here does not end.',
      frames: own,
      suspicion: SUSPICION.busy,
    };
  }

  private ofSleeper(who: string, node: ProcessNode): Finding {
    const { call, waitsOn, children } = node;
    const text = `${who} sleeps${call ? ` in ${call.text}` : ''}, waiting for ${waitsOn}.`;
    const frames = this.processFrames(node);
    const own = frames.filter(({ program }) => program !== null);
    const isInPipe = waitsOn === PIPE_DATA || waitsOn === PIPE_ROOM;
    // An ordinary wait is the program's doing; one that should have ended is the kernel's.
    const isOrdinary = [CONSOLE_INPUT, CONSOLE_OUTPUT, TIMER].includes(waitsOn ?? '') || isInPipe;
    const finding = (suspicion: number, advice: string | null): Finding => {
      return { text, advice, frames: isOrdinary || advice === null ? own : frames, suspicion };
    };

    if (waitsOn === CONSOLE_INPUT) {
      if (/sh$/.test(node.name)) return finding(SUSPICION.none, null);
      return finding(
        SUSPICION.waiting,
        'It is reading the console. Type a line, or Ctrl-D to end its input.',
      );
    }
    if (waitsOn === CONSOLE_OUTPUT)
      return finding(
        SUSPICION.waiting,
        'It is printing. If nothing appears, no interrupt from the UART wakes it.',
      );
    if (waitsOn === TIMER)
      return finding(SUSPICION.waiting, 'It asked to sleep, and its time is not up.');
    if (isInPipe) {
      return finding(
        SUSPICION.asleep,
        'A pipe blocks for as long as any process has its other end open, even this one. Close the ends that each process does not use.',
      );
    }
    if (waitsOn !== CHILD_EXIT) {
      return finding(
        SUSPICION.asleep,
        'Nothing has called wakeup() on this channel, or released this lock, since it went to sleep.',
      );
    }
    const zombies = children.filter((child) => child.standing === 'zombie');
    if (children.length === 0) {
      return finding(
        SUSPICION.lostWakeup,
        'It has no children, so none will ever wake it. The call must return -1 instead of sleeping.',
      );
    }
    if (zombies.length < children.length) return finding(SUSPICION.none, null);
    return finding(
      SUSPICION.lostWakeup,
      `Every child has exited already (pid ${zombies.map(({ pid }) => pid).join(', ')}). Either the call passed over the zombie, ` +
        'or it waits for a pid that is not its child, or it sleeps on a channel that exit does not wake.',
    );
  }

  private cpuFrames(cpu: CpuView, program: string | null): StackFrame[] {
    return backtraceOf(stackOf(this.guest, contextOfCpu(this.guest, cpu), program));
  }

  private processFrames({ address, cpu, name }: ProcessNode): StackFrame[] {
    if (cpu !== null) return this.cpuFrames(this.guest.machine.cpus[cpu], name);
    const context = contextOfSleeper(this.guest, address);
    return context ? backtraceOf(stackOf(this.guest, context, name)) : [];
  }

  private within(frames: readonly StackFrame[]): string {
    const name = culprit(this.guest.arch, frames)?.function;
    return name ? ` in ${name}()` : '';
  }
}
