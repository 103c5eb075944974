/** How mistakes show in xv6 on RISC-V. The names cover the starter's, and MIT's from 2020 on. */

import { littleEndian } from '../../../binary';
import { hex } from '../../../common';
import type { CpuView, Mapping } from '../../../emulator';
import { decode, Exception, riscvDisassembler } from '../../../isa';
import type { GuestView } from '../../kernel/guest';
import {
  STACK_OVERFLOW,
  wordsIn,
  type FailedTrap,
  type Fault,
  type FaultAdvice,
  type KnownMistakes,
} from '../mistakes';
import { PANICS } from './panics';
import { csr } from './registers';
import { isInTrampoline, TRAMPOLINE, TRAP_FRAME } from './trampoline';
import { TrapFrame } from './trap-frame';

const PAGE_SIZE = 4096;
const PAGE_FAULTS = [Exception.FetchPage, Exception.LoadPage, Exception.StorePage];
const ACCESS_FAULTS = [Exception.FetchAccess, Exception.LoadAccess, Exception.StoreAccess];
const MISALIGNED = [Exception.LoadMisaligned, Exception.StoreMisaligned];
const ARGUMENTS = ['a0', 'a1', 'a2', 'a3', 'a4', 'a5'];
/** An argument below this is more likely a count than a pointer. */
const LOWEST_POINTER = 64;
/** A stack pointer that is further below its stack than this did not get there by overflowing. */
const LARGEST_FRAME = 2 ** 20;

export const mistakes: KnownMistakes = {
  helpers: wordsIn(
    `push_off pop_off intr_on intr_off intr_get kerneltrap usertrap usertrapret prepare_return devintr
    clockintr killed setkilled printf walk walkaddr mappages kvmmap uvmunmap uvmfree freewalk`,
  ),
  helperFiles: /(^|\/)(riscv\.h|kernelvec\.S|trampoline\.S)$/,
  panics: PANICS,
  faultPanic: 'kerneltrap',
  stackSize: 'xv6 gives it only a page or two, of 4096 bytes each',
  pointerAdvice: 'reach it only with copyin() and copyout(), and return -1 when they fail',
  adviseOnFault,
  failedTrap,
};

function adviseOnFault(guest: GuestView, fault: Fault): FaultAdvice {
  const { cause, address } = fault.trap;
  if (cause === Exception.IllegalInstruction) return adviseOnInstruction(guest, fault);
  if (cause === Exception.Breakpoint) {
    return 'The instruction is ebreak. A compiler puts one where it can tell that the code has gone wrong.';
  }
  if (MISALIGNED.includes(cause)) {
    return 'An atomic instruction needs an address that is a multiple of its size. Check the pointer to the lock or counter.';
  }
  if (ACCESS_FAULTS.includes(cause)) {
    return fault.space === null
      ? 'There is no memory or device at that address, or the PMP registers forbid it.'
      : 'The page table leads to a physical address at which there is no memory. Check what was given to mappages(), or stored with PA2PTE().';
  }
  if (address === null || !PAGE_FAULTS.includes(cause)) return null;
  return fault.user
    ? adviseOnUserPage(guest, fault, address)
    : adviseOnKernelPage(guest, fault, address);
}

function adviseOnInstruction({ machine }: GuestView, { space, pc, user }: Fault): string {
  const bytes = machine.read(space, pc, 4);
  const { mnemonic } = decode(Number(littleEndian(bytes)));
  const [written] = riscvDisassembler()(bytes, pc);
  const text = written?.text.replace('\t', ' ');
  if (!mnemonic || text === 'unimp') {
    return (
      'These bytes are no instruction. Either the code jumped into data, or it ran off the end of a ' +
      'function that must not return, or a write through a bad pointer has damaged it.'
    );
  }
  if (/^f(?!ence)/.test(mnemonic)) {
    return `The instruction, ${text}, uses floating point, which xv6 leaves off. Use integers in place of float and double.`;
  }
  return user
    ? `The instruction, ${text}, is one that a program may not use. Ask the kernel with a system call.`
    : `The instruction, ${text}, is not allowed in this mode. Registers whose names start with m are for start(), in machine mode.`;
}

function pageAt({ machine }: GuestView, { space }: Fault, address: number): Mapping | null {
  if (space === null || machine.translate(space, address) === null) return null;
  let page: Mapping | null = null;
  for (const mapping of machine.mappings(space)) {
    if (mapping.address > address) break;
    page = mapping;
  }
  return page;
}

function adviseOnUserPage(guest: GuestView, fault: Fault, address: number): FaultAdvice {
  const { trap, pc, sp, proc, space } = fault;
  const stval = trap.value ?? BigInt(address);
  const page = pageAt(guest, fault, address);
  if (address === pc) return null;
  // A large frame may reach right across the guard page.
  const isGuard = page?.user === false && address < TRAP_FRAME;
  if (isGuard && address >= sp) return STACK_OVERFLOW;
  if (BigInt.asIntN(64, stval) === -1n)
    return 'A result of -1, as from a sbrk() that failed, was used as a pointer.';
  if (!page) {
    const size = guest.table?.size(proc) ?? 0;
    if (address >= size) return null;
    return (
      `${hex(stval)} is below the process's size, ${hex(size)}, but no page is mapped there. If pages are ` +
      'given lazily, usertrap() has to map one on this fault, and may have run out of memory.'
    );
  }
  if (!page.user) {
    const isKernels = address >= TRAP_FRAME && address < TRAMPOLINE + PAGE_SIZE;
    return isKernels
      ? `${hex(stval)} is in the trampoline or the trap frame, which a program may not touch.`
      : 'The page is mapped without PTE_U, as the guard page below the stack is. Check the pointer, or the flags that the kernel gave the page.';
  }
  // The kernel may have changed the page since.
  if (trap.isWrite && page.writable) return null;
  if (!trap.isWrite)
    return 'The page is mapped without PTE_R. Check the flags that the kernel gave it.';
  const { sections = [] } = guest.debugInfo(guest.programIn(space, proc))?.elf ?? {};
  const section = sections.find(
    (each) => each.loaded && address >= each.address && address < each.address + each.size,
  );
  if (!section || section.writable) {
    return (
      'The page is mapped without PTE_W. If it is shared for copy-on-write, usertrap() has to copy ' +
      'it on this fault, and may have run out of memory.'
    );
  }
  if (!section.executable)
    return 'That is a constant, such as a string in quotes, and cannot be changed. Copy it to an array first.';
  return address < PAGE_SIZE
    ? null
    : "That is the program's own code, which cannot be changed. Check the pointer.";
}

function adviseOnKernelPage(guest: GuestView, fault: Fault, address: number): FaultAdvice {
  const { trap, pc, sp, proc } = fault;
  if (address === pc) return null;
  const page = pageAt(guest, fault, address);
  if (page) {
    return trap.isWrite && !page.writable
      ? "The page is mapped without PTE_W, as the kernel's code is. Check the pointer."
      : 'The page is mapped, but not for this access. The kernel cannot use one that has PTE_U.';
  }
  const stack = proc === 0 ? 0 : (guest.table?.kernelStack(proc) ?? 0);
  if (sp <= address && address < stack && stack - sp < LARGEST_FRAME) return STACK_OVERFLOW;
  if (address >= sp && address - sp < PAGE_SIZE) {
    return stack <= sp && sp <= stack + PAGE_SIZE
      ? "The page table in use does not map this process's kernel stack."
      : `The stack pointer, ${hex(sp)}, points at no memory.`;
  }
  const frame = TrapFrame.of(guest, proc);
  const index = ARGUMENTS.findIndex((name) => frame?.get(name) === (trap.value ?? BigInt(address)));
  if (index < 0 || address < LOWEST_POINTER) return null;
  return (
    `The program had that address in ${ARGUMENTS[index]}, as argument ${index} of a system call. The kernel's ` +
    `page table does not map a program's memory: ${mistakes.pointerAdvice}.`
  );
}

function failedTrap({ machine }: GuestView, cpu: CpuView): FailedTrap {
  const meaning =
    'The CPU cannot get through its trap handler; in QEMU it would hang without a word.';
  const name = cpu.mode === 'firmware' ? 'mtvec' : 'stvec';
  const handler = Number(csr(cpu, name));
  const isMapped = (address: number): boolean => machine.translate(cpu.space, address) !== null;
  const because = (cause: string, blamesFirst: boolean): FailedTrap => ({
    meaning,
    cause,
    blamesFirst,
  });
  if (handler === 0) return because(`${name} is 0: no handler has been set up yet.`, true);
  if (!isMapped(handler)) {
    return because(
      isInTrampoline(handler)
        ? 'The page table in use does not map TRAMPOLINE. Every page table has to, as proc_pagetable() does.'
        : `The page table in use does not map the handler at ${name}, ${hex(handler)}. It may have been freed while in use, or lack the kernel's mappings.`,
      false,
    );
  }
  if (!isInTrampoline(handler))
    return because(
      'The handler faults too, as it does without a stack to save registers on.',
      true,
    );
  return because(
    isMapped(TRAP_FRAME)
      ? 'The trampoline faults. Check that TRAMPOLINE and TRAPFRAME are mapped with the right flags, and without PTE_U.'
      : 'The page table in use does not map TRAPFRAME, where the trampoline saves the registers. proc_pagetable() has to map it.',
    false,
  );
}
