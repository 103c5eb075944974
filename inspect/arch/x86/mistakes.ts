/** How mistakes show in xv6 on the PC. The names and the wording cover the starter's and MIT's. */

import { hex } from '../../../common';
import type { CpuView, Machine } from '../../../emulator';
import type { GuestView } from '../../kernel/guest';
import { wordsIn, type Fault, type KnownMistakes, type PanicMeanings } from '../mistakes';

const [DIVIDE_ERROR, BAD_INSTRUCTION, PROTECTION_FAULT] = [0, 6, 13];

const PANICS: PanicMeanings = [
  [/^sched ptable/, 'sched() was called without ptable.lock. Acquire that lock first.'],
  [
    /^sched interruptible$|^popcli - interruptible$/,
    'Interrupts were on while a spin lock was held. Look for a stray sti(), or for a system call ' +
      'that returned without releasing its lock.',
  ],
  [/^popcli$/, 'popcli() ran more often than pushcli(). Look for one release() too many.'],
  [
    /^mycpu called with interrupts enabled/,
    'With interrupts on, a process can move to another CPU at any moment. Call mycpu() and cpuid() ' +
      'with a lock held, or between pushcli() and popcli(). myproc() is safe anywhere.',
  ],
  [
    /^freevm: no pgdir|^switchuvm/,
    'A process was used after its memory had been freed. Look for a child that is cleaned up ' +
      'twice, or before it is a ZOMBIE.',
  ],
  [
    /^copyuvm/,
    "fork() found a page below the process's size that is not mapped. Either sz is too large, " +
      'or pages are now mapped lazily and copyuvm() must skip the missing ones.',
  ],
];

export const mistakes: KnownMistakes = {
  helpers: wordsIn(
    `pushcli popcli xchg getcallerpcs lapicid readeflags trap fault alltraps trapret device_interrupt
    timerintr lapiceoi lapicw cprintf freevm stosb stosl`,
  ),
  helperFiles: /(^|\/)vectors\.S$/,
  panics: PANICS,
  faultPanic: 'trap',
  stackSize: 'it is only one page, 4096 bytes',
  pointerAdvice: 'fetch it with argptr() and return -1 when that fails',
  adviseOnFault,
  failedTrap: ({ machine }, cpu) => ({
    meaning: 'The CPU could not even start a trap handler; a real PC would reboot.',
    cause: whyNoHandler(machine, cpu),
    blamesFirst: false,
  }),
};

function adviseOnFault(
  { arch }: GuestView,
  { trap: { cause, address }, pc, user }: Fault,
): string | null {
  if (address === null && cause === DIVIDE_ERROR)
    return 'The divisor is 0, or the quotient does not fit.';
  if (!user) return null;
  if (address !== null) {
    if (address === pc || address < arch.kernel.base) return null;
    return `${hex(address)} is in the kernel's memory, which a program may not touch. Check the pointer, and any result of -1 that was used as one.`;
  }
  if (cause === BAD_INSTRUCTION) {
    return (
      'The program ran into bytes that are not code. A write through a NULL pointer does that, ' +
      'as the code begins at address 0; so does running off the end of a function that must not return.'
    );
  }
  if (cause !== PROTECTION_FAULT) return null;
  return 'The instruction is one that only the kernel may use, such as cli, in, out or most kinds of int.';
}

function whyNoHandler(machine: Machine, { mode, space, pc, sp }: CpuView): string {
  if (mode === 'user')
    return 'It could not get from user code into the kernel: check what switchuvm() gave it.';
  if (machine.translate(space, pc) === null) {
    return (
      'The page table in use does not map the kernel. It may have been freed while in use, ' +
      'or not made by setupkvm().'
    );
  }
  return machine.translate(space, (sp - 4) >>> 0) === null
    ? 'The stack pointer points at no memory. The kernel stack overflowed, or esp was loaded with a bad value.'
    : 'Its trap table is missing or damaged, or it has not been set up yet (tvinit, idtinit).';
}
