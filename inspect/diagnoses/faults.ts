/** What an exception says about the code that caused it. */
import { littleEndian } from '../../binary';
import { hex } from '../../common';
import { codeOf, parseFile, type SourceText, type SourceTree } from '../../csource';
import type { CpuView, Trap } from '../../emulator';
import type { Architecture } from '../arch/architecture';
import type { Fault } from '../arch/mistakes';
import type { GuestView } from '../kernel/guest';
import type { Diagnosis, SourceLocation, StackFrame } from '../types';
import { blame, runawayRecursion } from './blame';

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
  frames: StackFrame[],
): Diagnosis {
  return {
    kind: 'user-fault',
    message: `${who} was killed after ${aFault(guest.arch, fault)}.`,
    advice:
      guest.arch.mistakes.adviseOnFault(guest, fault) ??
      adviseOnUserFault(guest.arch, fault, frames),
    location: blame(guest.arch, frames),
    notes: [],
    backtrace: frames,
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

function adviseOnUserFault(
  arch: Architecture,
  { trap, pc, sp }: Fault,
  frames: StackFrame[],
): string {
  const { address, value } = trap;
  if (address === null) return 'The kernel does not handle this trap in a program.';
  if (address === pc) return WILD_JUMP;
  if (Math.abs(address - sp) < arch.pageSize) return stackOverflow(arch, frames, 'user');
  if (address < arch.pageSize) return NULL_POINTER;
  return `${hex(exactly(address, value))} is outside the program's memory. Check the pointer, or the index if it is an array.`;
}

export function adviseOnKernelFault(guest: GuestView, fault: Fault, frames: StackFrame[]): string {
  const { arch } = guest;
  const { trap, pc, sp } = fault;
  const { address } = trap;
  if (runawayRecursion(frames)) return stackOverflow(arch, frames, 'kernel');
  const own = arch.mistakes.adviseOnFault(guest, fault);
  if (own) return own;
  if (address === null) {
    return 'An instruction in the kernel faulted. If it looks harmless, a wild write has damaged the code or the stack.';
  }
  if (address === pc) return WILD_JUMP;
  if (address < arch.pageSize) return NULL_POINTER;
  if (address >= sp && address - sp < arch.pageSize) return stackOverflow(arch, frames, 'kernel');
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

export function stackOverflow(
  { mistakes }: Architecture,
  frames: StackFrame[],
  side: 'user' | 'kernel',
): string {
  const recursive = runawayRecursion(frames);
  const cause = recursive
    ? `${recursive}() keeps calling itself.`
    : 'Make large arrays static, or allocate them.';
  return `The ${side} stack overflowed: ${mistakes.stackSize}. ${cause}`;
}

const NULL_POINTER = 'A NULL pointer was followed.';
const WILD_JUMP =
  'The code jumped to an address where there is none. Either a function pointer is bad, ' +
  'or an overrun of a local array wrote over the return address.';
