/** What an exception says about the code that caused it. */
import { littleEndian } from '../../binary';
import { hex } from '../../common';
import { codeOf, parseFile, type SourceText, type SourceTree } from '../../csource';
import type { CpuView, Trap } from '../../emulator';
import type { Architecture } from '../arch/architecture';
import { STACK_OVERFLOW, type Fault } from '../arch/mistakes';
import type { GuestView } from '../kernel/guest';
import type { Frame } from '../kernel/stack';
import type { Diagnosis, SourceLocation, StackFrame } from '../types';
import { backtraceOf, blame, runawayRecursion } from './blame';

interface Verdict {
  advice: string;
  location: SourceLocation | null;
}

/** A function that takes so many bytes of the stack is to blame when that overflows. */
const LARGE_FRAME = 1024;

/** What a page is filled with: by `kfree` in MIT's xv6 and in the starters, and by MIT's `kalloc`. */
const JUNK = [
  { byte: 0x01, page: 'had been freed: kfree()' },
  { byte: 0xdd, page: 'had been freed: kfree()' },
  { byte: 0x05, page: 'nothing had been stored in yet: kalloc()' },
];

export function faultOn(guest: GuestView, cpu: CpuView, trap: Trap): Fault {
  const { pc, sp, space, mode } = cpu;
  const proc = guest.table?.memory.attach(cpu) ? guest.table.current(cpu) : 0;
  return { trap, pc, sp, space, user: mode === 'user', proc };
}

/** Such as `a page fault (trap 14) reading 0x4 at ...`. */
export function aFault({ traps }: Architecture, { trap, pc }: Fault): string {
  return traps
    .describeFault(trap, pc)
    .replace(/^(?=([aeiou])?)/, (_, vowel) => (vowel ? 'an ' : 'a '));
}

export function diagnoseMainReturned(
  { pcName }: GuestView,
  who: string,
  to: number,
  main: SourceLocation | null,
  sources: SourceTree,
): Diagnosis {
  // Which way out it took cannot be told any more.
  const exits = main ? waysOutOfMain(sources.source(main.file)) : [];
  return {
    kind: 'main-returned',
    message: `${who}: main returned: call exit.`,
    advice:
      `In xv6 nothing called main, so it has nowhere to return to (${pcName} ${hex(to)}). ` +
      'End every path through main with a call of exit.',
    location: exits.pop() ?? main,
    notes: exits.map((location) => ({ text: 'It also returns here.', location })),
    backtrace: [],
  };
}

/** Its `return`s, or its closing brace if it has none. */
function waysOutOfMain(source: SourceText): SourceLocation[] {
  const main = parseFile(source)
    .named.get('main')
    ?.find(({ isDefinition }) => isDefinition);
  if (!main) return [];
  const { start, end } = main.extent;
  const returns = [...codeOf(source, main.extent).matchAll(/\breturn\b.*/g)];
  const offsets = returns.length > 0 ? returns.map(({ index }) => start + index) : [end - 1];
  return offsets.map((offset) => source.locate(offset));
}

/** The linker only warns of this, and the program then starts at whatever function comes first. */
export function diagnoseNoMain(who: string, program: string, sources: SourceTree): Diagnosis {
  const source = sources.files(`${program}.c`).at(0);
  return {
    kind: 'user-fault',
    message: `${who} has no function called main.`,
    advice: 'A program starts at main. Write one, or check its spelling.',
    location: source?.locate(0) ?? null,
    notes: [],
    backtrace: [],
  };
}

export function diagnoseUserFault(
  guest: GuestView,
  who: string,
  fault: Fault,
  frames: Frame[],
): Diagnosis {
  return {
    kind: 'user-fault',
    message: `${who} was killed after ${aFault(guest.arch, fault)}.`,
    ...explainFault(guest, fault, frames),
    notes: [],
    backtrace: backtraceOf(frames),
  };
}

export function diagnoseEndlessFault(
  { arch }: GuestView,
  who: string,
  fault: Fault,
  times: number,
  frames: StackFrame[],
): Diagnosis {
  return {
    kind: 'hang',
    message: `${who} has made ${aFault(arch, fault)}, ${times} times in a row.`,
    advice:
      'Each time, the kernel has gone back to the same instruction. Its trap handler has to mend the ' +
      'cause, such as by mapping that page with the right flags, or else kill the process.',
    location: blame(arch, frames),
    notes: [],
    backtrace: frames,
  };
}

/** `frames` begin at the instruction that faulted. */
export function explainFault(guest: GuestView, fault: Fault, frames: Frame[]): Verdict {
  const { arch } = guest;
  const backtrace = backtraceOf(frames);
  const advice =
    !fault.user && runawayRecursion(backtrace)
      ? STACK_OVERFLOW
      : (arch.mistakes.adviseOnFault(guest, fault) ??
        (fault.user ? adviseOnUserFault : adviseOnKernelFault)(arch, fault));
  if (advice === STACK_OVERFLOW) return stackOverflow(arch, frames);
  return { advice, location: blame(arch, backtrace) };
}

function adviseOnUserFault(
  arch: Architecture,
  { trap, pc, sp }: Fault,
): string | typeof STACK_OVERFLOW {
  const { address, value } = trap;
  if (address === null) return 'The kernel does not handle this trap in a program.';
  if (address === pc) return WILD_JUMP;
  if (Math.abs(address - sp) < arch.pageSize) return STACK_OVERFLOW;
  if (address < arch.pageSize) return NULL_POINTER;
  return `${hex(exactly(address, value))} is outside the program's memory. Check the pointer, or the index if it is an array.`;
}

function adviseOnKernelFault(arch: Architecture, { trap, pc }: Fault): string {
  const { address } = trap;
  if (address === null) {
    return 'An instruction in the kernel faulted. If it looks harmless, a wild write has damaged the code or the stack.';
  }
  if (address === pc) return WILD_JUMP;
  if (address < arch.pageSize) return NULL_POINTER;
  const pointer = exactly(address, trap.value);
  const junk = JUNK.find(({ byte }) => {
    const offset = pointer - littleEndian(new Uint8Array(arch.wordSize).fill(byte));
    return offset >= 0 && offset < arch.pageSize;
  });
  if (junk)
    return `The pointer was read from a page that ${junk.page} fills pages with ${hex(junk.byte)}.`;
  return (
    `The kernel followed a bad pointer to ${hex(pointer)}. If it came from a system call's argument, ` +
    `${arch.mistakes.pointerAdvice}.`
  );
}

const exactly = (address: number, value: bigint | undefined): bigint => value ?? BigInt(address);

/** The stack is that of the innermost frame. */
export function stackOverflow(arch: Architecture, frames: Frame[]): Verdict {
  const { user } = frames[0].context;
  const backtrace = backtraceOf(frames);
  const overflowed = `The ${user ? 'user' : 'kernel'} stack overflowed: ${arch.mistakes.stackSize}.`;
  const recursive = runawayRecursion(backtrace);
  const location = blame(arch, backtrace);
  if (recursive) return { advice: `${overflowed} ${recursive}() keeps calling itself.`, location };

  const sizes = frames.map((frame) => {
    const isOwn = frame.context.user === user && frame.source !== null && frame.depth === 0;
    return isOwn ? (frame.callFrameAddress() ?? frame.sp) - frame.sp : 0;
  });
  const largest = sizes.indexOf(Math.max(...sizes));
  const remedy = 'Make large arrays static, or allocate them.';
  if (sizes[largest] < LARGE_FRAME) return { advice: `${overflowed} ${remedy}`, location };
  return {
    advice: `${overflowed} ${frames[largest].function}() alone takes ${sizes[largest]} bytes. ${remedy}`,
    location: backtrace[largest].location,
  };
}

const NULL_POINTER = 'A NULL pointer was followed.';
const WILD_JUMP =
  'The code jumped to an address where there is none. Either a function pointer is bad, ' +
  'or an overrun of a local array wrote over the return address.';
