import { escapeBytes } from '../../common';
import type { CpuView, Machine } from '../../emulator';
import { CallCapture } from '../calls/call-capture';
import { addressIn, isFile, stringIn, type Referent } from '../calls/call-wording';
import { CONSOLE, type OpenFile, type OpenFiles } from '../kernel/open-files';
import { UserMemory } from '../kernel/user-memory';
import type { LoadedBuild } from '../loaded-build';
import { Outcome, STACK_WORDS } from './chunk';
import type { TaskTracker } from './task-tracker';
import type { TraceStore } from './trace-store';
import type { OpenCall } from './tracer-state';

/**
 * Records the two ends of each call. Much of a short run passes before V8 has optimised this, so each
 * function that it calls and each object that it keeps shows in the benchmark's `trace-cost`.
 */
export class CallRecorder {
  /** Called when a write to the console returns, with the time at which it began. */
  onConsoleWrite: (start: number) => void = () => {};
  private readonly capture: CallCapture;
  private readonly memory: UserMemory;

  constructor(
    private readonly machine: Machine,
    private readonly build: LoadedBuild,
    private readonly store: TraceStore,
    private readonly tasks: TaskTracker,
    /** Null where the kernel's tables cannot be read. */
    private readonly files: OpenFiles | null,
  ) {
    this.memory = new UserMemory(machine, 0);
    this.capture = new CallCapture(build, this.memory, (proc, fd) =>
      files ? files.describe(proc, fd, tasks.state.fileNames) : null,
    );
  }

  enter(cpu: CpuView): void {
    const { tasks, store, memory } = this;
    const { state } = tasks;
    const { index } = cpu;
    // The return to user code has already found out whose code this is, and which thread.
    const task = state.onCpu[index] ?? tasks.current(cpu);
    const threadKey = state.threadKeys[index] ?? 0;
    // A kernel may leave a call by some other way than a return from the trap.
    if (task.call?.threadKey === threadKey) tasks.abandon(task.call);

    const { syscalls } = this.build.arch;
    const number = cpu.registerAsInt(syscalls.number);
    const signature = this.build.calls.get(number);
    const { name } = signature;
    const space = (memory.space = cpu.space ?? 0);
    const stack = syscalls.words(cpu, memory, STACK_WORDS);
    const referents = this.capture.atEntry(signature, stack, task);
    const call: OpenCall = {
      id: store.nextId,
      seq: store.calls + 1,
      time: this.machine.time,
      cpu: index,
      pid: task.pid,
      program: task.program,
      number,
      name,
      signature,
      stack,
      referents,
      byte: name === 'write' && stack[3] === 1 ? memory.byte(addressIn(stack[2])) : null,
      file: signature.takesFile ? fileOf(stack[1], referents[0]) : null,
      slept: false,
      threadKey,
      space,
      task,
    };
    store.begin(call, cpu);
    state.calls.push(call);
    task.call = call;
    tasks.enter(task, 'call', call.time);

    if (call.file?.kind === 'console' && name === 'read') state.firstReader ??= task.program;
  }

  leave(cpu: CpuView, call: OpenCall, time: number): void {
    const { tasks } = this;
    const { task, signature } = call;
    const { returns } = signature;
    const result = cpu.registerAsInt(this.build.arch.syscalls.result);
    const failed = result < 0 && (returns === 'address' ? result === -1 : returns !== 'nothing');
    if (!failed) {
      this.memory.space = call.space;
      if (call.file?.kind === 'console') this.noteConsole(call, result);
      else if (call.name === 'open' || call.name === 'pipe') this.nameFile(call, result);
      // After `exec` the arguments point into an address space that is gone.
      if (signature.delivers && cpu.space === call.space) this.capture.atReturn(call, result, task);
    }
    this.store.finish(call, failed ? Outcome.failed : Outcome.returned, result, time, cpu.index);
    if (!signature.isPlain) tasks.returning(task, call, result);
    tasks.close(call);
    task.lastCall = { name: call.name, time: call.time };
  }

  private noteConsole({ name, time }: OpenCall, result: number): void {
    const { state } = this.tasks;
    if (name === 'write' && result > 0) this.onConsoleWrite(time);
    if (name === 'read') {
      state.consoleReads++;
      state.consoleBytes += result;
    }
  }

  private nameFile({ name, signature, stack, referents, task }: OpenCall, result: number): void {
    const { fileNames } = this.tasks.state;
    if (signature.parameters.length === 0) return;
    const [address, copy] = [addressIn(stack[1]), referents[0]];
    if (name === 'pipe') {
      this.files?.madePipe(task.proc, this.memory.words(address, 1)[0], fileNames);
    } else if (Array.isArray(copy)) {
      const [bytes, more] = stringIn(address, copy);
      this.files?.opened(task.proc, result, escapeBytes(bytes) + (more ? '...' : ''), fileNames);
    }
  }
}

/** Where the kernel's tables cannot be read, the first three descriptors are taken as the console. */
function fileOf(fd: number, referent: Referent): OpenFile | null {
  if (isFile(referent)) return referent;
  return fd >= 0 && fd <= 2 ? CONSOLE : null;
}
