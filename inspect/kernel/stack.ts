/** The one stack unwinder, for the debugger and the diagnoses alike. */

import {
  locationOf,
  rowAt,
  sourceFramesAt,
  type DebugInfo,
  type FrameAccess,
  type SourceFrame,
} from '../../binary';
import { escapeText } from '../../common';
import type { CpuView, Space } from '../../emulator';
import type { StackFrame } from '../types';
import type { GuestView, Thread } from './guest';

/** A thread's registers, as they are or as they will be when a frame is returned to. */
export interface Context {
  thread: Thread;
  space: Space;
  /** By their numbers, and unsigned. Null for those that are lost. */
  registers: (bigint | null)[];
  /** The CPU whose control registers tell of this context, as long as the machine has not moved. */
  cpu: CpuView | null;
  /** The function that it has called, if that is how the unwinder came to it. */
  callee: Frame | null;
  user: boolean;
  /** Whether the pc is a return address, and so just past the instruction that matters. */
  afterCall: boolean;
  trap: string | null;
}

export interface Frame extends StackFrame, FrameAccess {
  context: Context;
  sp: number;
  info: DebugInfo | null;
  /** `address` as the debug information has it, which differs for code that runs elsewhere. */
  linked: number;
  /** The address by which to look up its line and its variables. */
  lookup: number;
  /** Null in assembly. */
  source: SourceFrame | null;
  /** 0 for a real function, and one more for each level of inlining. */
  depth: number;
  /** Those that it returns with, taking it for a function that was called. */
  callerRegisters(): Context['registers'] | null;
}

export const MAX_FRAMES = 200;
const OUTERMOST = /^(main|entry|_entry|_start)$/;

export function asRegisters(values: (bigint | number | null)[]): Context['registers'] {
  return values.map((value) => (value === null ? null : BigInt(value)));
}

export function contextOfCpu(guest: GuestView, cpu: CpuView): Context {
  return {
    thread: guest.threadOn(cpu),
    space: cpu.space,
    registers: guest.arch.registers.of(cpu),
    cpu,
    callee: null,
    user: cpu.mode === 'user',
    afterCall: false,
    trap: null,
  };
}

/** A process that is on no CPU, from what `swtch` saved. */
export function contextOfSleeper(guest: GuestView, proc: number): Context | null {
  const { table, arch } = guest;
  const registers = table && arch.kernel.savedContext(table, proc);
  if (!table || !registers) return null;
  const thread = { proc, pid: table.pid(proc), cpu: 0 };
  const space = arch.kernel.kernelSpace(table, proc);
  const context = {
    thread,
    space,
    registers,
    cpu: null,
    callee: null,
    user: false,
    afterCall: true,
    trap: null,
  };
  return { ...context, afterCall: isAfterCall(guest, context, guest.build.kernel) };
}

/** The address space in which a context finds an address: its own, or else the kernel's. */
export function spaceFor(
  { machine, table, arch }: GuestView,
  { space, thread }: Context,
  address: number,
): Space {
  const isOwn =
    !table || !arch.kernel.isIdentityMapped || machine.translate(space, address) !== null;
  return isOwn ? space : (arch.kernel.kernelSpace(table, thread.proc) ?? space);
}

/** The frames at one context: the real function's last, after any that were inlined into it. */
export function framesOf(
  guest: GuestView,
  context: Context,
  program = context.user ? guest.programIn(context.space, context.thread.proc) : null,
): Frame[] {
  const { registers, functions, movedCode } = guest.arch;
  const info = guest.debugInfo(program);
  const address = guest.pcOf(context);
  const linked = context.user ? address : movedCode.linkAddress(guest.build.kernel, address);
  const lookup = linked - Number(context.afterCall);
  let caller: Context['registers'] | null | undefined;
  const callerRegisters = (): Context['registers'] | null =>
    (caller ??=
      info?.callFrames.unwind(lookup, frames[0], registers) ??
      functions.guessCaller(guest, frames[0]));
  const access: FrameAccess = {
    register(dwarfNumber) {
      const number = registers.fromDwarf(dwarfNumber);
      if (number < registers.unwound) return context.registers[number] ?? null;
      const isFloat = registers.all.some((each) => each.number === number && each.kind === 'float');
      return isFloat && !context.callee && !context.trap
        ? (context.cpu?.register(number) ?? null)
        : null;
    },
    read: (from, length) => guest.machine.read(spaceFor(guest, context, from), from, length),
    callFrameAddress() {
      const sp = callerRegisters()?.[registers.sp] ?? null;
      return sp === null ? null : Number(sp);
    },
  };
  const sources = sourceFramesAt(info, lookup);
  const frames = (sources.length > 0 ? sources : [null]).map((source, index): Frame => {
    const name = source?.function ?? info?.elf.symbolAt(lookup)?.name;
    return {
      ...access,
      context,
      sp: guest.spOf(context),
      info,
      program,
      address,
      linked,
      lookup,
      callerRegisters,
      source,
      depth: Math.max(sources.length - 1 - index, 0),
      function: name ? escapeText(name) : null,
      location: locationOf(index === 0 ? rowAt(info, lookup) : (source?.location ?? null)),
    };
  });
  return frames;
}

/** Innermost first, through trap frames and into the user program, which is found out unless given. */
export function unwind(
  guest: GuestView,
  start: Context,
  limit = MAX_FRAMES,
  program?: string,
): Frame[] {
  const framesIn = (context: Context): Frame[] =>
    framesOf(guest, context, context.user ? program : null);
  const frames = framesIn(start);
  while (frames.length < limit) {
    const last = frames[frames.length - 1];
    const caller = isOutermost(last) ? null : callerOf(guest, last);
    if (!caller) break;
    const outer = framesIn(caller);
    // Only a function that has called nothing can have taken no stack.
    const mayBeLeaf = !guest.arch.functions.pushesReturnAddress && !last.context.callee;
    const climbs = outer[0].sp > last.sp || mayBeLeaf;
    // A trap frame is sure even where it leads to no known code, as after a wild jump.
    if (!caller.trap && (!climbs || outer[0].function === null)) break;
    frames.push(...outer);
  }
  return frames;
}

export function placeOf({ address, function: name, location, program }: StackFrame): StackFrame {
  return { address, function: name, location, program };
}

/** The frames without the innermost real function, and those inlined into it. */
export function callersOf(frames: readonly Frame[]): Frame[] {
  return frames.filter(({ context }) => context !== frames[0].context);
}

function isOutermost({ function: name, info, lookup, context }: Frame): boolean {
  const isEntry =
    context.user && info?.elf.symbolAt(lookup)?.address === (info?.elf.header?.entry ?? NaN);
  return isEntry || OUTERMOST.test(name ?? '');
}

function callerOf(guest: GuestView, frame: Frame): Context | null {
  const { context, info } = frame;
  const interrupted = context.user ? undefined : guest.arch.traps.interrupted(guest, frame);
  if (interrupted !== undefined) return interrupted;
  const registers = frame.callerRegisters();
  if (!registers?.[guest.arch.registers.pc]) return null;
  const caller = { ...context, registers, callee: frame, trap: null };
  return { ...caller, afterCall: isAfterCall(guest, caller, info) };
}

/** A new process "returns" to the start of a function, which no call of its own precedes. */
function isAfterCall(guest: GuestView, context: Context, info: DebugInfo | null): boolean {
  const pc = guest.pcOf(context);
  const symbol = info?.elf.symbolAt(pc);
  if (!symbol) return true;
  if (symbol.name === 'forkret' && symbol.address === pc) return false;
  const read = (from: number, length: number): Uint8Array =>
    guest.machine.read(context.space, from, length);
  return guest.arch.code.callsBefore(read, pc).length > 0;
}
