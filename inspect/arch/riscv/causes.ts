/** The values of `scause` and `mcause`, in words. */

import { Exception, Interrupt } from '../../../isa';

export const SYSTEM_CALL = BigInt(Exception.UserCall);
const IS_INTERRUPT = 1n << 63n;
export const TIMER_INTERRUPT = IS_INTERRUPT + BigInt(Interrupt.SupervisorTimer);

const EXCEPTIONS: Record<number, string> = {
  [Exception.FetchMisaligned]: 'misaligned jump',
  [Exception.FetchAccess]: 'instruction access fault',
  [Exception.IllegalInstruction]: 'illegal instruction',
  [Exception.Breakpoint]: 'breakpoint trap',
  [Exception.LoadMisaligned]: 'misaligned load',
  [Exception.LoadAccess]: 'load access fault',
  [Exception.StoreMisaligned]: 'misaligned store',
  [Exception.StoreAccess]: 'store access fault',
  [Exception.UserCall]: 'system call',
  [Exception.UserCall + 1]: 'call from the kernel',
  [Exception.FetchPage]: 'instruction page fault',
  [Exception.LoadPage]: 'load page fault',
  [Exception.StorePage]: 'store page fault',
};

const INTERRUPTS: Record<number, string> = {
  [Interrupt.SupervisorSoftware]: 'software interrupt',
  [Interrupt.MachineSoftware]: 'software interrupt',
  [Interrupt.SupervisorTimer]: 'timer interrupt',
  [Interrupt.MachineTimer]: 'timer interrupt',
  [Interrupt.SupervisorExternal]: 'device interrupt',
  [Interrupt.MachineExternal]: 'device interrupt',
};

export function faultName(code: number): string {
  return EXCEPTIONS[code] ?? 'fault';
}

export function causeName(cause: bigint): string {
  if (cause < IS_INTERRUPT) return faultName(Number(cause));
  return INTERRUPTS[Number(cause - IS_INTERRUPT)] ?? 'interrupt';
}
