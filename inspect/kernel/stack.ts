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
  /** By DWARF's numbers. Null for those that are lost. */
  registers: (number | null)[];
  user: boolean;
  /** Whether the pc is a return address, and so just past the instruction that matters. */
  afterCall: boolean;
  trap: string | null;
}

export interface Frame extends StackFrame, FrameAccess {
  context: Context;
  sp: number;
  info: DebugInfo | null;
  /** The address by which to look up its line and its variables. */
  lookup: number;
  /** Null in assembly. */
  source: SourceFrame | null;
  /** 0 for a real function, and one more for each level of inlining. */
  depth: number;
}

export const MAX_FRAMES = 200;
const OUTERMOST = /^(main|entry|_start)$/;

export function contextOfCpu(guest: GuestView, cpu: CpuView): Context {
  return {
    thread: guest.threadOn(cpu),
    space: cpu.space,
    registers: guest.arch.registers.of(cpu),
    user: cpu.mode === 'user',
    afterCall: false,
    trap: null,
  };
}

/** A process that is on no CPU, from what `swtch` saved. */
export function contextOfSleeper({ table, arch }: GuestView, proc: number): Context | null {
  const registers = table && arch.kernel.savedContext(table, proc);
  if (!table || !registers) return null;
  const thread = { proc, pid: table.pid(proc), cpu: 0 };
  const space = arch.kernel.kernelSpace(table, proc);
  return { thread, space, registers, user: false, afterCall: true, trap: null };
}

/** The frames at one context: the real function's last, after any that were inlined into it. */
export function framesOf(
  guest: GuestView,
  context: Context,
  program = context.user ? guest.programIn(context.space, context.thread.proc) : null,
): Frame[] {
  const { space, registers } = context;
  const info = guest.debugInfo(program);
  const address = guest.pcOf(context);
  const lookup = address - Number(context.afterCall);
  const access: FrameAccess = {
    register: (number) => registers[number] ?? null,
    read: (from, length) => guest.machine.read(space, from, length),
    callFrameAddress: () => callerOf(guest, frames[0])?.registers[guest.arch.registers.sp] ?? null,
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
      lookup,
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
    const caller = OUTERMOST.test(last.function ?? '') ? null : callerOf(guest, last);
    if (!caller) break;
    const outer = framesIn(caller);
    const climbs = outer[0].sp > last.sp;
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

function callerOf(guest: GuestView, frame: Frame): Context | null {
  const { arch } = guest;
  const { context, info, lookup } = frame;
  if (!context.user && arch.traps.isEntryCode(frame)) return arch.traps.interrupted(guest, frame);
  const registers =
    info?.callFrames.unwind(lookup, frame, arch) ?? arch.functions.guessCaller(guest, frame);
  const pc = registers?.[arch.registers.pc];
  if (!registers || !pc) return null;
  // A new process "returns" to the start of a function, which no call precedes.
  const afterCall = arch.code.callsBefore(frame.read, pc).length > 0 || !info?.elf.symbolAt(pc);
  return { ...context, registers, afterCall, trap: null };
}
