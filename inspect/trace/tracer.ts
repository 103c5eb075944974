import type { CpuView, Machine, Observer, Trap } from '../../emulator';
import { GuestView, type KernelView } from '../kernel/guest';
import { processTree } from '../kernel/process-tree';
import { CONSOLE_INPUT, CONSOLE_OUTPUT, DISK, TIMER } from '../kernel/sleep-channels';
import type { LoadedBuild } from '../loaded-build';
import type { ConsoleReader, ProcessNode } from '../types';
import { CallRecorder } from './call-recorder';
import { displayText, lineOf } from './call-text';
import { TaskTracker } from './task-tracker';
import type { TraceStore } from './trace-store';
import { initialTracerState, type OpenCall, type TracerState } from './tracer-state';

export interface TracerSnapshot {
  state: TracerState;
  nextId: number;
  calls: number;
  time: number;
}

/** Where sleeping cannot be seen, or the kernel polls, a read this old counts as blocked. */
const BLOCKED_AFTER = 100e6;

/** Turns what the CPUs do into rows: a call is a trap from user code, up to the return from it. */
export class Tracer implements Observer {
  readonly calls: CallRecorder;
  readonly guest: GuestView;
  readonly kernel: KernelView | null;
  private readonly tasks: TaskTracker;

  constructor(
    private readonly machine: Machine,
    private readonly build: LoadedBuild,
    private readonly store: TraceStore,
  ) {
    this.guest = new GuestView(machine, build);
    this.kernel = this.guest.kernel;
    this.tasks = new TaskTracker(machine, this.kernel, store, initialTracerState());
    this.calls = new CallRecorder(machine, build, store, this.tasks, this.kernel);
  }

  get state(): TracerState {
    return this.tasks.state;
  }

  /** Starts to listen, and returns what stops it. */
  attach(): () => void {
    const { machine, build, tasks } = this;
    const undo = [
      machine.observe(this),
      build.arch.kernel.watchSwitches(machine, build.kernel, (cpu) => tasks.switched(cpu)),
    ];
    return () => undo.forEach((each) => each());
  }

  trap(cpu: CpuView, trap: Trap): void {
    if (trap.kind === 'interrupt' || cpu.mode !== 'user') return;
    if (trap.kind === 'fault') {
      const { traps } = this.build.arch;
      const task = this.tasks.current(cpu);
      task.fault = traps.faultName(trap.cause);
      this.tasks.addEvent(task, cpu, 'fault', trap.cause, traps.describeFault(trap, cpu.pc));
    } else if (trap.cause === this.build.syscallCause) {
      this.calls.enter(cpu);
    }
  }

  trapReturn(cpu: CpuView): void {
    const { tasks } = this;
    const { state } = tasks;
    const { kernel, syscalls } = this.build.arch;
    const { mode } = cpu;
    if (kernel.switchesRarely && (mode !== 'user' || mayHaveWoken(state.onCpu[cpu.index]?.call)))
      tasks.noticeWakeUps();
    if (mode !== 'user') return;
    const { time } = this.machine;
    const threadKey = (state.threadKeys[cpu.index] = kernel.threadKey(
      cpu,
      this.machine,
      this.guest.table,
    ));
    let task = state.onCpu[cpu.index];
    let call = task?.call;
    // Reading the process table is dear, and a plain call leaves the process as it was.
    if (!task || call?.threadKey !== threadKey || !call.signature.isPlain) {
      task = tasks.current(cpu);
      call = tasks.callIn(threadKey);
    }
    if (call?.task === task) this.calls.leave(cpu, call, time);
    // Otherwise, the key's last owner went unnoticed.
    else if (call) tasks.abandon(call);
    if (task.birth) tasks.born(task, task.birth, cpu, cpu.registerAsInt(syscalls.result));
    task.fault = null;
    tasks.enter(task, 'running', time);
  }

  /** Who is blocked reading the console; the shell, if several are. */
  consoleReader(): ConsoleReader | null {
    let reader: ConsoleReader | null = null;
    for (const call of this.state.calls) {
      if (call.name !== 'read' || call.file?.kind !== 'console' || !this.isBlocked(call)) continue;
      const { pid, program } = call.task;
      const isShell = /sh$|shell/.test(program) || program === this.state.firstReader;
      if (!reader || isShell) reader = { pid, program, isShell };
    }
    return reader;
  }

  /** Whether some process can run, or soon will. */
  get busy(): boolean {
    for (const { state, waitsOn } of this.state.tasks.values()) {
      if (waitsOn === DISK || waitsOn === CONSOLE_OUTPUT) return true;
      if (state !== 'sleeping' && state !== 'zombie') return true;
    }
    return false;
  }

  /** Whether every process sleeps, and none until a set time. */
  get dormant(): boolean {
    return (
      !this.busy &&
      this.state.sleepers.every(
        (task) => task.waitsOn !== TIMER && !/^(sleep|pause)$/.test(task.call?.name ?? ''),
      )
    );
  }

  processes(): ProcessNode[] {
    const { kernel } = this;
    if (!kernel) return [];
    const { tasks, onCpu, fileNames } = this.state;
    return processTree(kernel, {
      fileNames,
      procs: [...tasks.keys()].filter((proc) => proc !== 0),
      of: (proc) => {
        const cpu = onCpu.findIndex((task) => task?.proc === proc);
        const call = tasks.get(proc)?.call ?? null;
        const asleep = kernel.table.state(proc) === 'sleeping';
        const holder = asleep ? kernel.channels.lockHolder(proc) : null;
        const heldBy = holder === null ? '' : `, held by pid ${holder}`;
        return {
          cpu: cpu < 0 ? null : cpu,
          call: call && {
            id: call.id,
            name: call.name,
            text: displayText(lineOf(call)),
          },
          waitsOn: asleep ? kernel.channels.describe(proc, call) + heldBy : null,
        };
      },
    });
  }

  /** While the machine visits the past and the tracer waits in the present, the lanes know the rest. */
  pastProcesses(): ProcessNode[] {
    const { kernel, machine, store } = this;
    if (!kernel) return [];
    return processTree(kernel, {
      fileNames: this.state.fileNames,
      procs: [],
      of: (proc) => {
        const lane = store.lanes.byPid.get(kernel.table.pid(proc));
        const at = lane?.marks.indexAt(machine.time) ?? -1;
        const mark = lane && at >= 0 ? store.lanes.markOf(lane, at) : null;
        const chunk = store.chunkOf(mark?.callId ?? -1);
        const row = chunk && store.row(chunk, (mark?.callId ?? 0) - chunk.firstId);
        return {
          cpu: machine.cpus.find((cpu) => kernel.table.current(cpu) === proc)?.index ?? null,
          call: row?.kind === 'call' ? { id: row.id, name: row.name, text: row.text } : null,
          waitsOn: mark?.waitsOn ?? null,
        };
      },
    });
  }

  snapshot(): TracerSnapshot {
    const { nextId, calls } = this.store;
    return { state: structuredClone(this.state), nextId, calls, time: this.machine.time };
  }

  restore({ state: saved, nextId, calls, time }: TracerSnapshot): void {
    const state = (this.tasks.state = structuredClone(saved));
    this.store.rewind(nextId, calls, time, state.calls);
    for (const { pid, program } of state.tasks.values()) {
      if (!this.store.lanes.byPid.has(pid)) this.store.lanes.open(pid, program, time, null);
      this.store.lanes.rename(pid, program);
    }
  }

  private isBlocked({ task, time, slept }: OpenCall): boolean {
    const state = this.kernel?.table.state(task.proc) ?? 'other';
    if (state === 'sleeping') return task.waitsOn === CONSOLE_INPUT;
    // One that has just been woken, or has been kept from running, is old but not blocked.
    return state !== 'runnable' && !slept && this.machine.time - time > BLOCKED_AFTER;
  }
}

/** Whether a trap from user code is worth a look at the sleepers. With no call, it was an interrupt or a fault. */
function mayHaveWoken(call: OpenCall | null | undefined): boolean {
  return !call?.signature.isPlain || call.file?.kind === 'pipe';
}
