import {
  afterPrologue,
  functionRange,
  isFloat,
  isScalar,
  plainType,
  rowAt,
  sameLine,
  statementsIn,
} from '../../../binary';
import { hex } from '../../../common';
import type { CpuView } from '../../../emulator';
import type { GuestView } from '../../kernel/guest';
import {
  callersOf,
  contextOfCpu,
  framesOf,
  unwind,
  type Context,
  type Frame,
} from '../../kernel/stack';
import { DebugError } from '../debug-error';
import { bytesOfWords } from '../target/machine-code';
import type { Selection } from '../target/selection';
import type { Motion } from '../types';
import { fromBytes, type Value } from '../values/value';
import type { Ending } from './breakpoints';

/** Work that needs the machine to run forwards. It yields the most steps that it may run for. */
export type Plan<T = void> = Generator<number, T, void>;

/** After this many instructions on one line, the line is taken for a loop and is run at full speed. */
const LONG_LINE = 200;

/** Cuts a step short, from however deep inside it. */
export class CutShort extends Error {
  constructor(readonly ending: Ending) {
    super(ending.message);
  }
}

export function callerFrame({ frames, level }: Selection): Frame {
  if (!frames[level + 1]) throw new DebugError('"finish" not meaningful in the outermost frame.');
  return frames[level + 1];
}

export function requireLine({ frames: [frame] }: Selection): void {
  if (frame.location) return;
  throw new DebugError(
    `There is no source line for ${hex(frame.address)}. Use stepi, or set a breakpoint and continue.`,
  );
}

/** Whether a jump has led to the start of another function. Between labels of assembly, it is just a jump. */
function hasLeftFunction(before: Frame, after: Frame): boolean {
  const [from, to] = [before, after].map(({ info, linked }) => info?.elf.symbolAt(linked)?.address);
  return !!(before.source ?? after.source) && to === after.linked && to !== from;
}

/**
 * One step forwards. After every instruction it waits until the same thread is about to run the next,
 * on whichever CPU, so interrupts and other processes pass unseen.
 */
export class ForwardStep {
  private cpu: CpuView;

  constructor(
    private readonly guest: GuestView,
    private readonly selection: Selection,
    /** Whether the selected CPU is sure to run the very next instruction. */
    private readonly poised: boolean,
  ) {
    this.cpu = selection.cpu ?? guest.machine.cpus[0];
  }

  *plan(motion: Exclude<Motion, 'continue'>): Plan<Ending> {
    const { selection } = this;
    const { context, hidden, level, frames } = selection;
    const frame = selection.frame();
    const caller = motion === 'finish' ? callerFrame(selection) : null;
    const ending: Ending = { reason: 'step', poised: true };
    try {
      if (!this.poised) yield* this.runTo(context);
      if (caller) {
        if (caller.context !== frame.context) {
          yield* this.runTo(caller.context);
          if (!caller.context.trap) ending.returned = this.resultOf(frame);
        } else {
          if (frame.context !== frames[0].context) yield* this.runTo(frame.context);
          yield* this.leaveInlined(frame);
        }
      } else if (motion === 'stepi' || motion === 'nexti') {
        yield* this.instruction(motion === 'stepi');
      } else {
        // As in gdb, `next` goes on in the selected frame.
        const start = motion === 'next' && level > 0 ? frame : frames[0];
        if (start.context !== frames[0].context) yield* this.runTo(start.context);
        const entersInlined = motion === 'step' && hidden > 0;
        ending.hidden = entersInlined ? hidden - 1 : yield* this.line(start, motion === 'step');
      }
    } catch (error) {
      if (error instanceof CutShort) return error.ending;
      throw error;
    }
    return { ...ending, cpu: this.cpu.index };
  }

  private get frames(): Frame[] {
    return framesOf(this.guest, contextOfCpu(this.guest, this.cpu));
  }

  /** Returns how many inlined frames begin where it stops. */
  private *line(start: Frame, into: boolean): Plan<number> {
    let { location, depth } = start;
    let [frame] = this.frames;
    for (let count = 1; ; count++) {
      const before = frame;
      const exits = count % LONG_LINE === 0 ? this.exitsOfLine(frame, into) : [];
      const skips = exits.length > 0 && !exits.includes(frame.address);
      let returns = !skips && this.guest.arch.code.returnsFrom(frame.read, frame.address) !== null;
      const cfa = skips ? frame.callFrameAddress() : null;
      if (skips) {
        yield* this.runUntil(
          frame.context,
          exits,
          (cpu) =>
            framesOf(this.guest, contextOfCpu(this.guest, cpu))[0].callFrameAddress() === cfa,
        );
      } else {
        const back = yield* this.instruction(into);
        if (back && (yield* this.enter(back))) return this.frames[0].depth;
        if (!back && !returns && hasLeftFunction(before, this.frames[0])) {
          if (yield* this.followJump(into || !before.source)) return this.frames[0].depth;
          returns = true;
        }
      }

      const { frames } = this;
      [frame] = frames;
      const row = rowAt(frame.info, frame.linked);
      if (!row || frame.context.user !== before.context.user) return 0;
      if (returns)
        [location, depth] = [
          null,
          framesOf(this.guest, { ...frame.context, afterCall: true })[0].depth,
        ];
      const deeper = frame.depth - depth;
      if (deeper > 0) {
        if (!sameLine(frames[deeper].location, location)) return deeper;
        if (into) return deeper - 1;
      } else if (!sameLine(row, location)) {
        // A jump or a return into the middle of a line goes on to the end of that line.
        if (row.address !== frame.linked) [location, depth] = [row, frame.depth];
        else if (row.isStatement) return 0;
        else if (returns) location = row;
      }
    }
  }

  /** In a function that has just been called: goes to its first line, or if it has none, back out. */
  private *enter(back: Context): Plan<boolean> {
    const [{ info, linked, location, context }] = this.frames;
    if (!info || !location) {
      yield* this.runTo(back);
      return false;
    }
    const body = afterPrologue(info, linked);
    if (body !== linked) yield* this.runUntil(context, [body], () => true);
    return true;
  }

  /**
   * The same after a tail call, which comes back to the caller's caller, or after the jump from assembly
   * into a trap handler.
   */
  private *followJump(into: boolean): Plan<boolean> {
    const [caller] = callersOf(unwind(this.guest, contextOfCpu(this.guest, this.cpu)));
    if (!caller) return true;
    if (into) return yield* this.enter(caller.context);
    yield* this.runTo(caller.context);
    return false;
  }

  /** Where the thread can leave its line. Bytes that only look like a call or a return are never hit. */
  private exitsOfLine({ info, address, location, read }: Frame, into: boolean): number[] {
    const { code } = this.guest.arch;
    const range = functionRange(info, address);
    if (!info || !range) return [];
    const exits = statementsIn(info, range)
      .filter((row) => !sameLine(row, location))
      .map((row) => row.address);
    for (let at = range.start; at < range.end; at++) {
      const target = code.directTarget(read, at) ?? at;
      const isCall = code.callLength(read, at) > 0;
      const isTailCall = !isCall && (target < range.start || target >= range.end);
      if (code.returnsFrom(read, at) || isTailCall || (into && isCall)) exits.push(at);
    }
    return exits;
  }

  private *leaveInlined(inlined: Frame): Plan {
    const isInside = ({ depth, function: name }: Frame): boolean =>
      depth === inlined.depth && name === inlined.function;
    while (this.frames.some(isInside)) yield* this.instruction(false);
  }

  /** If that went into a call or a trap, returns where it will come back to. */
  private *instruction(into: boolean): Plan<Context | null> {
    const { guest, cpu } = this;
    const { machine, arch } = guest;
    const before = contextOfCpu(guest, cpu);
    const { pc } = cpu;
    const length = arch.code.callLength(
      (address, count) => machine.read(before.space, address, count),
      pc,
    );
    let faulted = false;
    const undo = machine.observe({
      trap: (_, { kind }) => void (faulted = kind === 'fault'),
    });
    try {
      for (const { position } = machine; machine.position === position;) yield 1;
    } finally {
      undo();
    }
    const registers = before.registers.map((value, at) =>
      at === arch.registers.pc && !faulted ? BigInt(pc + length) : value,
    );
    const back = faulted || length > 0 ? { ...before, registers } : null;
    yield* this.runTo(back && !into ? back : contextOfCpu(guest, cpu));
    return into ? back : null;
  }

  /** A recursive call comes by the same address, but further down the stack. */
  private *runTo(context: Context): Plan {
    const [pc, sp] = [this.guest.pcOf(context), this.guest.spOf(context)];
    // No breakpoint can name where a wild 64-bit jump has led, but then the CPU is there already.
    if (Number.isSafeInteger(pc)) yield* this.runUntil(context, [pc], (cpu) => cpu.sp >= sp);
  }

  private *runUntil(
    { thread, user, space }: Context,
    addresses: number[],
    accepts: (cpu: CpuView) => boolean,
  ): Plan {
    const { guest } = this;
    const { machine } = guest;
    let [arrived, gone] = [false, null as Ending | null];
    const lose = (ending: Ending): void => {
      gone = ending;
      machine.requestStop();
    };
    const hit = (cpu: CpuView): boolean => {
      if ((cpu.mode === 'user') !== user || !guest.runs(cpu, thread) || !accepts(cpu)) return false;
      this.cpu = cpu;
      return (arrived = true);
    };
    const undo = addresses.map((address) => machine.addBreakpoint({ address, hit }));
    undo.push(
      guest.arch.kernel.watchSwitches(machine, guest.build.kernel, (cpu) => {
        if (
          guest.isAlive(thread) ||
          guest.arch.kernel.switchedTo(cpu, guest.table!) === thread.proc
        )
          return;
        lose({
          reason: 'process-gone',
          cpu: cpu.index,
          message: `Process ${thread.pid} has ended.`,
        });
      }),
      machine.observe({
        trapReturn: (cpu) => {
          if (cpu.mode !== 'user' || (user && cpu.space === space) || !guest.runs(cpu, thread))
            return;
          // Its kernel stack is empty now, so nothing on it will be returned to.
          if (!user) return lose({ reason: 'step', cpu: cpu.index });
          if (addresses.includes(cpu.pc)) return;
          const message = `Process ${thread.pid} now runs ${guest.programIn(cpu.space, thread.proc)}.`;
          lose({ reason: 'process-gone', cpu: cpu.index, message });
        },
      }),
    );
    try {
      while (!arrived && !gone) yield Infinity;
    } finally {
      for (const each of undo) each();
    }
    if (gone) throw new CutShort(gone);
  }

  private resultOf({ info, function: name, location }: Frame): Value | undefined {
    const type = name === null ? null : info?.function(name, location?.file)?.type;
    const signature = type && plainType(type);
    if (signature?.kind !== 'function') return undefined;
    const { returns } = signature;
    if (!isScalar(returns) || isFloat(returns) || returns.size > 8) return undefined;
    const { arch } = this.guest;
    const bytes = bytesOfWords(
      arch,
      arch.functions.result.map((number) => this.cpu.register(number)),
    );
    return fromBytes(returns, bytes.subarray(0, returns.size));
  }
}
