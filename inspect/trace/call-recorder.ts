import { escapeBytes } from '../../common';
import type { CpuView, Machine } from '../../emulator';
import type { Signature } from '../calls/call-table';
import { CallCapture } from '../calls/call-capture';
import {
  addressIn,
  isFile,
  NO_HIGH_WORDS,
  stringIn,
  type Referent,
  type Result,
} from '../calls/call-wording';
import type { KernelView } from '../kernel/guest';
import { CONSOLE, type OpenFile, type OpenFiles } from '../kernel/open-files';
import { UserMemory } from '../kernel/user-memory';
import type { LoadedBuild } from '../loaded-build';
import { Outcome } from './chunk';
import { CALL_WORDS } from './entry-states';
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
  /** Null where the kernel's tables cannot be read. */
  private readonly files: OpenFiles | null;

  constructor(
    private readonly machine: Machine,
    private readonly build: LoadedBuild,
    private readonly store: TraceStore,
    private readonly tasks: TaskTracker,
    private readonly kernel: KernelView | null,
  ) {
    const files = (this.files = kernel?.files.known ? kernel.files : null);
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

    const { syscalls, kernel: habits } = this.build.arch;
    const number = cpu.registerAsInt(syscalls.number);
    const signature = this.build.calls.get(number);
    const { name, parameters, returns } = signature;
    const space = (memory.space = cpu.space ?? 0);
    // The registers are saved anyway, so of those only the arguments are read.
    const words = syscalls.words(
      cpu,
      memory,
      syscalls.registers.length > 0 ? 1 + parameters.length : CALL_WORDS,
    );
    const highWords = highWordsOf(cpu, syscalls.registers, words.length);
    const referents = new Array<Referent>(parameters.length + (returns === 'descriptor' ? 1 : 0));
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
      words,
      highWords,
      wideArguments: signature.wideParameters,
      referents,
      byte:
        name === 'write' && words[3] === 1 ? memory.byte(addressIn(words[2], highWords[2])) : null,
      file: null,
      missedPage: false,
      slept: false,
      threadKey,
      space,
      task,
    };
    memory.missed = false;
    this.capture.atEntry(call, task);
    call.missedPage = memory.missed;
    if (call.missedPage && habits.mapsLazily)
      this.capture.excuseUnmapped(call, this.kernel?.table.size(task.proc) ?? 0);
    if (signature.takesFile) call.file = fileOf(words[1], referents[0]);
    store.begin(call, cpu, memory);
    state.calls.push(call);
    task.call = call;
    tasks.enter(task, 'call', call.time);

    if (call.file?.kind === 'console' && name === 'read') state.firstReader ??= task.program;
  }

  leave(cpu: CpuView, call: OpenCall, time: number): void {
    const { tasks } = this;
    const { task, signature } = call;
    const { returns } = signature;
    const result = resultOf(cpu, this.build.arch.syscalls.result, signature);
    const value = typeof result === 'number' ? result : Number(result);
    const failed = value < 0 && (returns === 'address' ? value === -1 : returns !== 'nothing');
    this.memory.space = call.space;
    // After `exec` the arguments point into an address space that is gone.
    if (call.missedPage && cpu.space === call.space) this.capture.readInputsAgain(call, task);
    if (!failed) {
      if (call.file?.kind === 'console') this.noteConsole(call, value);
      else if (call.name === 'open' || call.name === 'pipe') this.nameFile(call, value);
      if (signature.delivers && cpu.space === call.space) this.capture.atReturn(call, value, task);
    }
    this.store.finish(call, failed ? Outcome.failed : Outcome.returned, result, time, cpu.index);
    if (!signature.isPlain) tasks.returning(task, call, value);
    tasks.close(call);
    task.lastCall.name = call.name;
    task.lastCall.time = call.time;
  }

  private noteConsole({ name, time }: OpenCall, result: number): void {
    const { state } = this.tasks;
    if (name === 'write' && result > 0) this.onConsoleWrite(time);
    if (name === 'read') {
      state.consoleReads++;
      state.consoleBytes += result;
    }
  }

  private nameFile(
    { name, signature, words, highWords, referents, task }: OpenCall,
    result: number,
  ): void {
    const { fileNames } = this.tasks.state;
    if (signature.parameters.length === 0) return;
    const [address, copy] = [addressIn(words[1], highWords[1]), referents[0]];
    if (name === 'pipe') {
      this.files?.madePipe(task.proc, this.memory.words(address, 1)[0], fileNames);
    } else if (Array.isArray(copy)) {
      const [bytes, more] = stringIn(address, copy);
      this.files?.opened(task.proc, result, escapeBytes(bytes) + (more ? '...' : ''), fileNames);
    }
  }
}

/** The upper halves of the first `count` of some registers. */
function highWordsOf(cpu: CpuView, registers: readonly number[], count: number): readonly number[] {
  let highWords: number[] | null = null;
  for (let i = 0; i < count && i < registers.length; i++) {
    const high = cpu.upperHalf(registers[i]);
    if (high !== 0) (highWords ??= NO_HIGH_WORDS.slice())[i] = high;
  }
  return highWords ?? NO_HIGH_WORDS;
}

/** xv6 fails with -1 whatever the type, so that value stays -1 in an unsigned one too. */
function resultOf(cpu: CpuView, register: number, { hasWideResult, returns }: Signature): Result {
  const low = cpu.registerAsInt(register);
  if (!hasWideResult || (low >= -1 && cpu.upperHalf(register) === low >> 31)) return low;
  const value = cpu.register(register);
  return returns === 'long' ? BigInt.asIntN(64, value) : value;
}

/** Where the kernel's tables cannot be read, the first three descriptors are taken as the console. */
function fileOf(fd: number, referent: Referent): OpenFile | null {
  if (isFile(referent)) return referent;
  return fd >= 0 && fd <= 2 ? CONSOLE : null;
}
