/** How xv6 on a PC is called, and how it keeps processes. */

import { Register, type CpuView } from '../../../emulator';
import type { KernelHabits, SyscallConvention } from '../kernel-habits';
import { savedContext } from './stack';

const STOCK_VECTOR = 64;

export const syscalls: SyscallConvention = {
  cause: (constants) => constants.get('T_SYSCALL') ?? STOCK_VECTOR,
  number: Register.Eax,
  result: Register.Eax,
  registers: [],
  words: (cpu, memory, count) => memory.words(cpu.sp, count),
};

export const kernel: KernelHabits = {
  base: 0x80000000,
  isPreloaded: false,
  isIdentityMapped: false,
  mapsLazily: false,
  tick: 10e6,
  switchesRarely: false,
  afterMain: 0xffffffff,
  procFields: new Set(
    'sz pgdir kstack state pid parent tf context chan killed ofile cwd name'.split(' '),
  ),
  spaceField: 'pgdir',
  lockDepthField: 'ncli',
  stackTop,
  threadKey: (cpu) => cpu.registerAsInt(Register.Esp0),
  isOnStackOf(cpu, table, proc) {
    const stack = table.kernelStack(proc);
    return stack === 0 || (cpu.sp >= stack && cpu.sp <= stackTop(cpu));
  },
  // This xv6 loads CR3 on the way into a process and on the way back to the scheduler.
  watchSwitches: (machine, _, listener) => machine.observe({ spaceChange: listener }),
  switchedTo(cpu, table) {
    const proc = table.current(cpu);
    return proc !== 0 && table.space(proc) === cpu.space ? proc : 0;
  },
  savedContext,
  kernelSpace: (table, proc) => table.space(proc),
};

function stackTop(cpu: CpuView): number {
  return cpu.registerAsInt(Register.Esp0) >>> 0;
}
