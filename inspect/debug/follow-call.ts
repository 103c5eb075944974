import { afterPrologue } from '../../binary';
import type { CpuView } from '../../emulator';
import type { CallPath, Follower } from '../arch/architecture';
import type { GuestView, Thread } from '../kernel/guest';
import { callersOf, contextOfCpu, placeOf, unwind, type Frame } from '../kernel/stack';
import type { History, Travel } from '../time/history';
import type { CallRow, StackFrame, StageStory } from '../types';
import { Search } from './control/search';
import { DebugError } from './debug-error';
import type { CallStage, FollowedCall } from './types';

/** Past this many stages, no more are noted for arguments. */
const MAX_STAGES = 64;

/** Replays one system call from its trace row, and notes each stage of its path. */
export class CallFollower implements Follower {
  private readonly stages: CallStage[] = [];
  private readonly undo: (() => void)[] = [];
  private thread: Thread = { proc: 0, pid: 0, cpu: 0 };
  private path!: CallPath;
  /** Where the handler was called. */
  private dispatcher?: Frame;

  constructor(
    readonly guest: GuestView,
    private readonly history: History,
    readonly row: CallRow,
    private readonly handler: StackFrame | null,
  ) {}

  *follow(): Travel<FollowedCall> {
    const { guest, history, row, stages } = this;
    const { machine } = guest;
    if (row.start <= history.startTime)
      throw new DebugError('That call was made before the recording began.');
    const entry = yield* this.findEntry();
    yield* history.seek(entry - 1);
    const cpu = machine.cpus[row.cpu];
    this.thread = guest.threadOn(cpu);
    this.path = guest.arch.callPath(this, cpu);

    yield* this.beforeTheKernel(cpu, entry);
    let returned = false;
    try {
      this.path.watchKernel();
      const trapReturn = ({ index, mode }: CpuView): void => {
        if (machine.time !== row.end || index !== row.endCpu || mode !== 'user') return;
        returned = true;
        machine.requestStop();
      };
      this.undo.push(machine.observe({ trapReturn }));
      yield* history.replayUntil(() => returned || !guest.isAlive(this.thread));
    } finally {
      for (const undo of this.undo) undo();
    }
    if (row.endCpu !== null)
      this.note('return', machine.cpus[row.endCpu], this.path.stories.return);
    const never = `${row.name} never returned: the process ended inside the call.`;
    const unfinished = row.state === 'never-returned' ? never : `${row.name} has not returned yet.`;
    return { row, stages, unfinished: row.end === null ? unfinished : null };
  }

  /** The position at which the kernel was entered. The row has only its time, which other steps may share. */
  private *findEntry(): Travel<number> {
    const { history, row } = this;
    const { machine } = this.guest;
    yield* history.seekTime(row.start - 1);
    let entered = false;
    const undo = machine.observe({
      trap: ({ index }, { kind }) => {
        if (machine.time !== row.start || index !== row.cpu || kind !== 'syscall') return;
        entered = true;
        machine.requestStop();
      },
    });
    try {
      yield* history.replayUntil(() => entered);
    } finally {
      undo();
    }
    return machine.position;
  }

  private *beforeTheKernel(cpu: CpuView, entry: number): Travel {
    const { guest, history, path } = this;
    const [stub, caller] = unwind(guest, contextOfCpu(guest, cpu), 2);
    const call =
      caller && !stub.source ? yield* new Search(guest, history).callTo(caller.context) : null;
    if (call) {
      yield* history.seek(call.position);
      const title = `${caller.function} calls ${stub.function}`;
      this.note('call', guest.machine.cpus[call.cpu], { title, explanation: path.callExplanation });
    }
    yield* history.seek(entry - 1);
    this.note('stub', cpu, path.stories.stub);
    yield* history.replayTo(entry);
    this.note('vector', cpu, path.stories.vector);
  }

  startOf(name: string): number | undefined {
    return this.guest.build.kernel.elf.symbol(name)?.address;
  }

  bodyOf(name: string): number | undefined {
    const start = this.startOf(name);
    return start && afterPrologue(this.guest.build.kernel, start);
  }

  once(address: number | undefined, kind: string, story: StageStory): void {
    this.at(address, (cpu) => this.has(kind) || this.note(kind, cpu, story));
  }

  watchHandler({ running, returning }: { running: string; returning: string }): void {
    const { handler, guest } = this;
    if (!handler) return;
    const name = handler.function ?? 'The handler';
    this.at(afterPrologue(guest.build.kernel, handler.address), (cpu) => {
      if (this.has('handler')) return;
      const frames = this.note('handler', cpu, { title: `${name} runs`, explanation: running });
      const caller = (this.dispatcher = callersOf(frames).at(0));
      this.at(caller?.address, (cpu) => {
        if (this.has('handler-return') || cpu.sp !== caller?.sp) return;
        const { functions, wordSize } = guest.arch;
        const result = BigInt.asIntN(8 * wordSize, cpu.register(functions.result[0]));
        this.note('handler-return', cpu, {
          title: `${name} returns ${result}`,
          explanation: returning,
        });
      });
    });
  }

  has(kind: string): boolean {
    return this.stages.some((stage) => stage.kind === kind);
  }

  at(address: number | undefined, look: (cpu: CpuView) => unknown): void {
    if (address === undefined) return;
    this.undo.push(this.guest.machine.addBreakpoint({ address, hit: this.inThisCall(look) }));
  }

  atWrite(address: number, look: (cpu: CpuView) => unknown): void {
    const { machine, arch } = this.guest;
    this.undo.push(
      machine.addWatchpoint({ address, length: arch.wordSize, hit: this.inThisCall(look) }),
    );
  }

  note(kind: string, cpu: CpuView, story: StageStory, argument?: number): Frame[] {
    const { guest, stages } = this;
    if (argument !== undefined && stages.length >= MAX_STAGES) return [];
    const frames = unwind(guest, contextOfCpu(guest, cpu));
    stages.push({
      kind,
      ...story,
      time: guest.machine.time,
      position: guest.machine.position,
      cpu: cpu.index,
      frame: this.placeIn(frames),
      mode: cpu.mode === 'user' ? 'user' : 'kernel',
      ...this.path.draw(kind, cpu, frames, argument ?? null),
    });
    return frames;
  }

  /** A stage is about a function, and not about what is inlined where it happens to begin. */
  private placeIn(frames: Frame[]): StackFrame {
    const place = placeOf(frames[frames[0].depth]);
    // Once the handler has returned, the line of interest is the one that called it, and not the next.
    const { dispatcher } = this;
    return dispatcher?.function === place.function
      ? { ...place, location: dispatcher.location }
      : place;
  }

  private inThisCall(look: (cpu: CpuView) => unknown): (cpu: CpuView) => boolean {
    return (cpu) => {
      if (cpu.mode !== 'user' && this.guest.runs(cpu, this.thread)) look(cpu);
      return false;
    };
  }
}
