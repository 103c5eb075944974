/** What an exception says about the code that caused it. */
import type { Interrupt, Registers } from '../../emulator/api';
import { hex } from '../escape';
import { PAGE_FAULT } from '../trace/faults';
import type { Diagnosis, SourceLocation, StackFrame } from '../types';
import { blame, runawayRecursion } from './blame';
import type { TreeSources } from './tree-sources';

export interface Fault {
  interrupt: Interrupt;
  registers: Registers;
}

const PAGE_SIZE = 4096;
/** Where the kernel's half of every address space begins. */
const KERNEL_BASE = 0x80000000;
/** What `exec` leaves as the return address of `main`. */
const AFTER_MAIN = 0xffffffff;
/** What `kfree` fills a page with: in MIT's xv6, and in the starter. */
const FREED_BYTES = [0x01, 0xdd];

const [DIVIDE_ERROR, BAD_INSTRUCTION, PROTECTION_FAULT] = [0, 6, 13];

const DIVISION = 'The divisor is 0, or the quotient does not fit.';

export function mainReturned({ registers }: Fault): boolean {
  return registers.eip === AFTER_MAIN;
}

export function diagnoseMainReturned(
  who: string,
  main: SourceLocation | null,
  sources: TreeSources,
): Diagnosis {
  // Which way out it took cannot be told any more.
  const exits = main ? sources.waysOut(main) : [];
  return {
    kind: 'main-returned',
    message: `${who}: main returned: call exit.`,
    advice:
      'In xv6 nothing called main, so it has nowhere to return to (eip 0xffffffff). ' +
      'End every path through main with a call of exit.',
    location: exits.pop() ?? main,
    notes: exits.map((location) => ({ text: 'It also returns here.', location })),
    backtrace: [],
  };
}

/** The linker only warns of this, and the program then starts at whatever function comes first. */
export function diagnoseNoMain(who: string, program: string, sources: TreeSources): Diagnosis {
  const file = sources.files(/\.c$/).find((name) => `/${name}`.endsWith(`/${program}.c`));
  return {
    kind: 'user-fault',
    message: `${who} has no function called main.`,
    advice: 'A program starts at main. Write one, or check its spelling.',
    location: file === undefined ? null : { file, line: 1 },
    notes: [],
    backtrace: [],
  };
}

export function diagnoseUserFault(message: string, fault: Fault, frames: StackFrame[]): Diagnosis {
  const advice = adviseOnUserFault(fault, frames);
  return {
    kind: 'user-fault',
    message,
    advice,
    location: blame(frames),
    notes: [],
    backtrace: frames,
  };
}

function adviseOnUserFault({ interrupt, registers }: Fault, frames: StackFrame[]): string {
  const { cr2, eip, esp } = registers;
  if (interrupt.vector === DIVIDE_ERROR) return DIVISION;
  if (interrupt.vector === BAD_INSTRUCTION) {
    return (
      'The program ran into bytes that are not code. A write through a NULL pointer does that, ' +
      'as the code begins at address 0; so does running off the end of a function that must not return.'
    );
  }
  if (interrupt.vector === PROTECTION_FAULT) {
    return 'The instruction is one that only the kernel may use, such as cli, in, out or most kinds of int.';
  }
  if (interrupt.vector !== PAGE_FAULT) return 'The kernel does not handle this trap in a program.';
  if (cr2 === eip) return WILD_JUMP;
  if (cr2 >= KERNEL_BASE) {
    return `${hex(cr2)} is in the kernel's memory, which a program may not touch. Check the pointer, and any result of -1 that was used as one.`;
  }
  if (Math.abs(cr2 - esp) < PAGE_SIZE) return stackOverflow(frames, 'user');
  if (cr2 < PAGE_SIZE) return NULL_POINTER;
  return `${hex(cr2)} is outside the program's memory. Check the pointer, or the index if it is an array.`;
}

export function adviseOnKernelFault({ interrupt, registers }: Fault, frames: StackFrame[]): string {
  const { cr2, eip } = registers;
  if (runawayRecursion(frames)) return stackOverflow(frames, 'kernel');
  if (interrupt.vector === DIVIDE_ERROR) return DIVISION;
  if (interrupt.vector !== PAGE_FAULT) {
    return 'An instruction in the kernel faulted. If it looks harmless, a wild write has damaged the code or the stack.';
  }
  if (cr2 === eip) return WILD_JUMP;
  if (cr2 < PAGE_SIZE) return NULL_POINTER;
  const filler = FREED_BYTES.find((byte) => (cr2 - byte * 0x01010101) >>> 0 < PAGE_SIZE);
  if (filler !== undefined) {
    return `The pointer was read from a page that had been freed: kfree() fills pages with ${hex(filler)}.`;
  }
  return (
    `The kernel followed a bad pointer to ${hex(cr2)}. If it came from a system call's argument, ` +
    'fetch it with argptr() and return -1 when that fails.'
  );
}

export function stackOverflow(frames: StackFrame[], side: 'user' | 'kernel'): string {
  const recursive = runawayRecursion(frames);
  const cause = recursive
    ? `${recursive}() keeps calling itself.`
    : 'Make large arrays static, or allocate them.';
  return `The ${side} stack overflowed: it is only one page, 4096 bytes. ${cause}`;
}

const NULL_POINTER = 'A NULL pointer was followed.';
const WILD_JUMP =
  'The code jumped to an address where there is none. Either a function pointer is bad, ' +
  'or an overrun of a local array wrote over the return address.';
