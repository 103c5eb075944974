/** The exceptions, and what xv6 keeps of a program when it takes one. */

import { hex } from '../../../common';
import type { Trap } from '../../../emulator';
import { Exception, INTEGER_NAMES, Register } from '../../../isa';
import type { TrapKnowledge } from '../architecture';
import { faultName } from './causes';
import { interrupted } from './interrupted';

const SIGNALS: Record<number, string> = {
  [Exception.FetchMisaligned]: 'SIGBUS',
  [Exception.IllegalInstruction]: 'SIGILL',
  [Exception.Breakpoint]: 'SIGTRAP',
  [Exception.LoadMisaligned]: 'SIGBUS',
  [Exception.StoreMisaligned]: 'SIGBUS',
};

export const traps: TrapKnowledge = {
  faultName,
  describeFault,
  interrupted,
  signal: (cause) => SIGNALS[cause] ?? 'SIGSEGV',
  frame: (register) => [
    { name: 'epc', value: register(Register.Pc) },
    ...INTEGER_NAMES.map((name, number) => ({ name, value: register(number) })).slice(1),
  ],
  // By then, traps in the kernel may have overwritten `scause`.
  causeAtReturn: () => null,
};

function describeFault({ cause, address, value }: Trap, pc: number): string {
  const trap = `${faultName(cause)} (scause ${cause})`;
  if (address === null) return `${trap} at sepc ${hex(pc)}`;
  const stval = hex(value ?? address);
  if (address === pc) return `${trap} jumping to ${stval}`;
  return `${trap} on stval ${stval} at sepc ${hex(pc)}`;
}
