/**
 * The page of the kernel that enters and leaves user code. It is linked among the rest, but runs in the
 * last page of every address space, where it stays in reach while it changes page tables.
 */

import type { MovedCode } from '../architecture';

const PAGE_SIZE = 4096;
export const TRAMPOLINE = 2 ** 38 - PAGE_SIZE;
/** A user page table has the trap frame just below it. The kernel's has nothing there. */
export const TRAP_FRAME = TRAMPOLINE - PAGE_SIZE;

export function isInTrampoline(address: number): boolean {
  return address >= TRAMPOLINE && address < TRAMPOLINE + PAGE_SIZE;
}

export const trampoline: MovedCode = {
  linkAddress({ elf }, address) {
    const start = isInTrampoline(address) ? elf.symbol('trampoline')?.address : undefined;
    return start === undefined ? address : start + address - TRAMPOLINE;
  },
  runAddress({ elf }, address) {
    const offset = address - (elf.symbol('trampoline')?.address ?? Infinity);
    return offset >= 0 && offset < PAGE_SIZE ? TRAMPOLINE + offset : address;
  },
};
