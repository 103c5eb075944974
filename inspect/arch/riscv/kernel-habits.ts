/** How xv6 on RISC-V is called, and how it keeps processes. */

import { typeName } from '../../../binary';
import type { CpuView, Machine } from '../../../emulator';
import { Exception, Register } from '../../../isa';
import { wordAt } from '../../kernel/kernel-memory';
import { asField, membersOf } from '../../kernel/layout';
import type { ProcessTable } from '../../kernel/process-table';
import type { KernelHabits, SyscallConvention } from '../kernel-habits';
import { savedContext } from './stack';
import { TRAP_FRAME } from './trampoline';

const PAGE_SIZE = 4096;
const KERNEL_SP_OFFSET = 8;

/** a7 has the call's number, which leaves seven for arguments. */
const CALL_REGISTERS = [Register.Ra, ...Array.from({ length: 7 }, (_, i) => Register.A0 + i)];

export const syscalls: SyscallConvention = {
  cause: () => Exception.UserCall,
  number: Register.A7,
  result: Register.A0,
  registers: CALL_REGISTERS,
  words(cpu, _, count) {
    const words = new Array<number>(Math.min(count, CALL_REGISTERS.length));
    for (let i = 0; i < words.length; i++) words[i] = cpu.registerAsInt(CALL_REGISTERS[i]);
    return words;
  },
};

export const kernel: KernelHabits = {
  base: 0x80000000,
  isPreloaded: true,
  isIdentityMapped: true,
  mapsLazily: true,
  tick: 100e6,
  switchesRarely: true,
  afterMain: null,
  // The oldest trees call the trap frame `tf`.
  procFields: new Set(
    'lock state chan killed xstate pid parent kstack sz pagetable trapframe tf context ofile cwd name'.split(
      ' ',
    ),
  ),
  spaceField: 'pagetable',
  lockDepthField: 'noff',
  stackTop,
  threadKey: (cpu, machine, table) => (table?.threadPointer(cpu) || stackTop(cpu, machine)) | 0,
  isOnStackOf(cpu, table, proc) {
    // The trampoline runs on no stack, and the scheduler on one of the kernel's variables.
    const stack = table.kernelStack(proc);
    return !table.memory.isVariable(cpu.sp) || (cpu.sp >= stack && cpu.sp <= stack + PAGE_SIZE);
  },

  // This xv6 writes satp twice in every trap, and never as it changes from one process to another.
  watchSwitches(machine, { elf }, listener) {
    const address = elf.symbol('swtch')?.address;
    const hit = (cpu: CpuView): boolean => {
      if (cpu.mode === 'kernel') listener(cpu);
      return false;
    };
    return address === undefined ? () => {} : machine.addBreakpoint({ address, hit });
  },
  switchedTo(cpu, table) {
    // The second argument is the context to load, and a scheduler's is in its `struct cpu`.
    const context = cpu.upperHalf(Register.A1) * 2 ** 32 + (cpu.registerAsInt(Register.A1) >>> 0);
    return table.isInCpus(context) ? 0 : table.slotHolding(context) || table.current(cpu);
  },

  savedContext,
  kernelSpace,
};

function stackTop({ space, sp }: CpuView, machine: Machine): number {
  const saved = space === null ? null : wordAt(machine, space, TRAP_FRAME + KERNEL_SP_OFFSET, 8);
  return saved ?? Math.ceil(sp / PAGE_SIZE) * PAGE_SIZE;
}

/** A lab gives each process a page table for the kernel too, and that alone may map its stack. */
function kernelSpace(table: ProcessTable, proc: number): number | null {
  const { memory } = table;
  const own = membersOf(table.type)
    .filter(({ name, type }) => name !== kernel.spaceField && typeName(type) === 'pagetable_t')
    .map((member) => memory.field(proc, asField(member)))
    .find(
      (space) => space !== 0 && memory.machine.translate(space, table.kernelStack(proc)) !== null,
    );
  return own ?? (memory.variable('kernel_pagetable') || null);
}
