/** What an exception says about the code that caused it. */
import { littleEndian } from '../../binary';
import { hex } from '../../common';
import { codeOf, parseFile, type SourceText, type SourceTree } from '../../csource';
import type { Trap } from '../../emulator';
import type { Architecture } from '../arch/architecture';
import type { GuestView } from '../kernel/guest';
import type { Diagnosis, SourceLocation, StackFrame } from '../types';
import { blame, runawayRecursion } from './blame';

export interface Fault {
  trap: Trap;
  pc: number;
  sp: number;
}

/** What `kfree` fills a page with: in MIT's xv6, and in the starter. */
const FREED_BYTES = [0x01, 0xdd];

export function diagnoseMainReturned(
  { arch, pcName }: GuestView,
  who: string,
  main: SourceLocation | null,
  sources: SourceTree,
): Diagnosis {
  // Which way out it took cannot be told any more.
  const exits = main ? waysOutOfMain(sources.source(main.file)) : [];
  return {
    kind: 'main-returned',
    message: `${who}: main returned: call exit.`,
    advice:
      `In xv6 nothing called main, so it has nowhere to return to (${pcName} ${hex(arch.kernel.afterMain ?? 0)}). ` +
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
  arch: Architecture,
  who: string,
  fault: Fault,
  frames: StackFrame[],
): Diagnosis {
  const message = `${who} was killed after a ${arch.traps.describeFault(fault.trap, fault.pc)}.`;
  const advice = adviseOnUserFault(arch, fault, frames);
  return {
    kind: 'user-fault',
    message,
    advice,
    location: blame(frames),
    notes: [],
    backtrace: frames,
  };
}

function adviseOnUserFault(
  arch: Architecture,
  { trap, pc, sp }: Fault,
  frames: StackFrame[],
): string {
  const { address, cause } = trap;
  if (address === null)
    return arch.traps.advice(cause, 'user') ?? 'The kernel does not handle this trap in a program.';
  if (address === pc) return WILD_JUMP;
  if (address >= arch.kernel.base) {
    return `${hex(address)} is in the kernel's memory, which a program may not touch. Check the pointer, and any result of -1 that was used as one.`;
  }
  if (Math.abs(address - sp) < arch.pageSize) return stackOverflow(arch, frames, 'user');
  if (address < arch.pageSize) return NULL_POINTER;
  return `${hex(address)} is outside the program's memory. Check the pointer, or the index if it is an array.`;
}

export function adviseOnKernelFault(
  arch: Architecture,
  { trap, pc }: Fault,
  frames: StackFrame[],
): string {
  const { address, cause } = trap;
  if (runawayRecursion(frames)) return stackOverflow(arch, frames, 'kernel');
  if (address === null) {
    return (
      arch.traps.advice(cause, 'kernel') ??
      'An instruction in the kernel faulted. If it looks harmless, a wild write has damaged the code or the stack.'
    );
  }
  if (address === pc) return WILD_JUMP;
  if (address < arch.pageSize) return NULL_POINTER;
  const filler = FREED_BYTES.find((byte) => {
    const junk = Number(littleEndian(new Uint8Array(arch.wordSize).fill(byte)));
    return address >= junk && address < junk + arch.pageSize;
  });
  if (filler !== undefined) {
    return `The pointer was read from a page that had been freed: kfree() fills pages with ${hex(filler)}.`;
  }
  return (
    `The kernel followed a bad pointer to ${hex(address)}. If it came from a system call's argument, ` +
    'fetch it with argptr() and return -1 when that fails.'
  );
}

export function stackOverflow(
  { pageSize }: Architecture,
  frames: StackFrame[],
  side: 'user' | 'kernel',
): string {
  const recursive = runawayRecursion(frames);
  const cause = recursive
    ? `${recursive}() keeps calling itself.`
    : 'Make large arrays static, or allocate them.';
  return `The ${side} stack overflowed: it is only one page, ${pageSize} bytes. ${cause}`;
}

const NULL_POINTER = 'A NULL pointer was followed.';
const WILD_JUMP =
  'The code jumped to an address where there is none. Either a function pointer is bad, ' +
  'or an overrun of a local array wrote over the return address.';
