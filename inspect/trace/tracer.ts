import type { CpuView, Interrupt, Machine, Observer } from '../../emulator/api';
import { CallDecoder, type Caller } from '../calls/call-decoder';
import { type KernelView, viewKernel } from '../kernel/kernel-view';
import { CONSOLE } from '../kernel/open-files';
import { processTree } from '../kernel/process-tree';
import { CONSOLE_INPUT, DISK, TIMER } from '../kernel/sleep-channels';
import { UserMemory } from '../kernel/user-memory';
import type { LoadedBuild } from '../loaded-build';
import type { ConsoleReader, ProcessNode } from '../types';
import { displayText, joinCall } from './call-text';
import { Outcome, STACK_WORDS } from './chunk';
import { describeFault, faultName } from './faults';

import { TaskTracker } from './task-tracker';
import type { TraceStore } from './trace-store';
import { initialTracerState, type OpenCall, type Task, type TracerState } from './tracer-state';

export interface TracerSnapshot {
  state: TracerState;
  nextId: number;
  calls: number;
  time: number;
}

const USER = 3;
/** Where sleeping cannot be seen, or the kernel polls, a read this old counts as blocked. */
const BLOCKED_AFTER = 100e6;

/** Turns what the CPUs do into rows: a call is an `int` from user code, up to the `iret` back. */
export class Tracer implements Observer {
  /** Called when a write to the console returns, with the time at which it began. */
  onConsoleWrite: (start: number) => void = () => {};
  readonly kernel: KernelView | null;
  private readonly tasks: TaskTracker;
  private readonly decoder: CallDecoder;

  constructor(
    private readonly machine: Machine,
    private readonly build: LoadedBuild,
    private readonly store: TraceStore,
  ) {
    this.kernel = viewKernel(machine, build.kernel);
    this.tasks = new TaskTracker(machine, this.kernel, store, initialTracerState());
    this.decoder = new CallDecoder(build);
  }

  get state(): TracerState {
    return this.tasks.state;
  }

  interrupt(cpu: CpuView, interrupt: Interrupt): void {
    if (interrupt.source === 'hardware' || cpu.privilege !== USER) return;
    if (interrupt.source === 'exception') {
      const task = this.tasks.current(cpu);
      const registers = cpu.registers();
      task.fault = faultName(interrupt.vector);
      const text = describeFault(interrupt, registers);
      this.tasks.addEvent(task, cpu, 'fault', interrupt.vector, text, registers);
    } else if (interrupt.vector === this.build.calls.vector) {
      this.enterCall(cpu);
    }
  }

  interruptReturn(cpu: CpuView): void {
    if (cpu.privilege !== USER) return;
    const task = this.tasks.current(cpu);
    const call = this.tasks.callOn(cpu.kernelStackTop() ?? 0);
    if (call?.task === task) this.leaveCall(cpu, call);
    this.tasks.born(task, cpu);
    task.fault = null;
    this.tasks.enter(task, 'running');
  }

  addressSpaceChange(cpu: CpuView): void {
    this.tasks.switched(cpu);
  }

  /** Who is blocked reading the console; the shell, if several are. */
  consoleReader(): ConsoleReader | null {
    let reader: ConsoleReader | null = null;
    for (const call of this.state.calls) {
      if (call.name !== 'read' || call.file !== CONSOLE || !this.isBlocked(call)) continue;
      const { pid, program } = call.task;
      const isShell = /sh$|shell/.test(program) || program === this.state.firstReader;
      if (!reader || isShell) reader = { pid, program, isShell };
    }
    return reader;
  }

  /** Whether some process can run, or soon will. */
  get busy(): boolean {
    for (const { state, waitsOn } of this.state.tasks.values()) {
      if (state === 'sleeping' ? waitsOn === DISK : state !== 'zombie') return true;
    }
    return false;
  }

  /** Whether every process sleeps, and none until a set time. */
  get dormant(): boolean {
    return (
      !this.busy &&
      this.state.sleepers.every((task) => task.waitsOn !== TIMER && task.call?.name !== 'sleep')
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
            text: displayText(joinCall(call.name, call.names, call.texts, null)),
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
          call: row && { id: row.id, text: row.text },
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
    const pending = new Map(state.calls.map((call) => [call.id, call]));
    this.store.rewind(nextId, calls, time, pending);
    for (const { pid, program } of state.tasks.values()) {
      if (!this.store.lanes.byPid.has(pid)) this.store.lanes.open(pid, program, time, null);
      this.store.lanes.rename(pid, program);
    }
  }

  private isBlocked({ task, start, slept }: OpenCall): boolean {
    const state = this.kernel?.table.state(task.proc) ?? 'other';
    if (state === 'sleeping') return task.waitsOn === CONSOLE_INPUT;
    // One that has just been woken, or has been kept from running, is old but not blocked.
    return state !== 'runnable' && !slept && this.machine.time - start > BLOCKED_AFTER;
  }

  private enterCall(cpu: CpuView): void {
    const { state } = this;
    const task = this.tasks.current(cpu);
    const stackTop = cpu.kernelStackTop() ?? 0;
    const stale = this.tasks.callOn(stackTop);
    if (stale) this.tasks.abandon(stale);

    const registers = cpu.registers();
    const number = registers.eax | 0;
    const signature = this.build.calls.get(number);
    const { name, parameters, names } = signature;
    const pageDirectory = cpu.pageDirectory ?? 0;
    const caller = this.callerOf(task, pageDirectory);
    const stack = caller.memory.words(registers.esp, STACK_WORDS);
    const words = stack.slice(1, 1 + parameters.length);
    const file = parameters[0]?.role === 'descriptor' ? this.fileOf(words[0] | 0, caller) : null;
    const { time } = this.machine;
    const call: OpenCall = {
      id: this.store.nextId,
      name,
      names,
      texts: this.decoder.entry(signature, words, caller),
      waiting: false,
      slept: false,
      number,
      start: time,
      stackTop,
      pageDirectory,
      words,
      file,
      task,
    };
    const byte = name === 'write' && words[2] === 1 ? caller.memory.byte(words[1]) : null;
    const { pid, program } = task;
    const seq = this.store.calls + 1;
    this.store.begin(
      { time, cpu: cpu.index, pid, program, registers, seq, number, name, stack, byte },
      call,
    );
    state.calls.push(call);
    task.call = call;
    this.tasks.enter(task, 'call');

    if (name === 'read' && file === CONSOLE) state.firstReader ??= program;
    if (name === 'kill') {
      // The victim may be gone before the call returns.
      for (const other of state.tasks.values()) if (other.pid === words[0]) other.killer = pid;
    }
  }

  private leaveCall(cpu: CpuView, call: OpenCall): void {
    const { task, name, words, texts } = call;
    const signature = this.build.calls.get(call.number);
    const result = cpu.eax | 0;
    const failed =
      signature.returns === 'address'
        ? result === -1
        : signature.returns !== 'nothing' && result < 0;
    const caller = this.callerOf(task, cpu.pageDirectory ?? 0);
    if (!failed) {
      this.noteFiles(call, result, caller);
      // After `exec` the arguments point into an address space that is gone.
      if (cpu.pageDirectory === call.pageDirectory) {
        this.decoder.fillOutputs(signature, words, result, caller, texts);
      }
    }
    this.store.finish(call.id, {
      outcome: failed ? Outcome.failed : Outcome.returned,
      line: joinCall(name, call.names, texts, this.decoder.result(signature, result, caller)),
      time: this.machine.time,
      cpu: cpu.index,
      result,
    });
    this.tasks.returning(task, call, result);
    this.tasks.close(call);
    task.call = null;
    task.lastCall = { name, start: call.start };
  }

  private noteFiles(
    { name, task, file, words, texts, start }: OpenCall,
    result: number,
    caller: Caller,
  ): void {
    const { state } = this;
    if (file === CONSOLE && name === 'write' && result > 0) this.onConsoleWrite(start);
    if (file === CONSOLE && name === 'read') {
      state.consoleReads++;
      state.consoleBytes += result;
    }
    const files = this.kernel?.files;
    if (!files?.known) return;
    if (name === 'open') {
      files.opened(task.proc, result, texts[0]?.replace(/^"|"$/g, '') ?? '', state.fileNames);
    } else if (name === 'pipe' && words.length > 0) {
      files.madePipe(task.proc, caller.memory.words(words[0], 1)[0], state.fileNames);
    }
  }

  /** Where the kernel's tables cannot be read, the first three descriptors are taken as the console. */
  private fileOf(fd: number, caller: Caller): string | null {
    return caller.describe(fd) ?? (fd >= 0 && fd <= 2 ? CONSOLE : null);
  }

  private callerOf({ proc, program }: Task, pageDirectory: number): Caller {
    const files = this.kernel?.files;
    return {
      program,
      memory: new UserMemory(this.machine, pageDirectory),
      describe: (fd) => (files?.known ? files.describe(proc, fd, this.state.fileNames) : null),
    };
  }
}
