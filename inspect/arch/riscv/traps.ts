/** The exceptions, and what xv6 keeps of a program when it takes one. */

import { hex } from '../../../common';
import type { CpuView, Machine, Mode, Trap } from '../../../emulator';
import { Exception, INTEGER_NAMES, Register } from '../../../isa';
import type { TrapKnowledge } from '../architecture';
import { faultName } from './causes';
import { interrupted } from './interrupted';
import { csr } from './registers';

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
  advice,
  adviceOnFailure,
  interrupted,
  signal: (cause) => SIGNALS[cause] ?? 'SIGSEGV',
  frame: (register) => [
    { name: 'epc', value: register(Register.Pc) },
    ...INTEGER_NAMES.map((name, number) => ({ name, value: register(number) })).slice(1),
  ],
  // By then, traps in the kernel may have overwritten `scause`.
  causeAtReturn: () => null,
};

function describeFault({ cause, address, isWrite, value }: Trap, pc: number): string {
  const trap = `${faultName(cause)} (scause ${cause})`;
  if (address === null) return `${trap} at sepc ${hex(pc)}`;
  const stval = hex(value ?? address);
  if (address === pc) return `${trap} jumping to ${stval}`;
  return `${trap} ${isWrite ? 'writing' : 'reading'} ${stval} at sepc ${hex(pc)}`;
}

function advice(cause: number, mode: Mode): string | null {
  if (cause !== Exception.IllegalInstruction || mode !== 'user') return null;
  return (
    'The program ran into bytes that are not code, or used an instruction that it may not: ' +
    'one for the kernel, or floating point, which xv6 leaves off.'
  );
}

function adviceOnFailure(machine: Machine, cpu: CpuView): string {
  const handler = Number(csr(cpu, 'stvec'));
  return machine.translate(cpu.space, handler) === null
    ? `The page table in use does not map the trap handler at stvec, ${hex(handler)}.`
    : 'The trap handler faults itself. Check the stack pointer, and that the trap frame is mapped.';
}
