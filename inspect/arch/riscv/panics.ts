/** What xv6's panics mean on RISC-V. The wording covers the starter's, and MIT's from 2020 on. */

import type { PanicMeanings } from '../mistakes';

export const PANICS: PanicMeanings = [
  [/^sched p->lock$/, "sched() was called without the process's own lock. Acquire p->lock first."],
  [
    /^sched interruptible$|^pop_off - interruptible$|^kerneltrap: interrupts enabled$/,
    'Interrupts were on where they must be off, as while a spin lock is held. Look for a stray ' +
      'intr_on(), or for a system call that returned without releasing its lock.',
  ],
  [/^pop_off$/, 'pop_off() ran more often than push_off(). Look for one release() too many.'],
  [
    /^usertrap: not from user mode$|^kerneltrap: not from supervisor mode$/,
    "A trap went to the other mode's handler. stvec has to point at kernelvec in the kernel, and at " +
      'the trampoline in user code, with interrupts off from the change until sret.',
  ],
  [
    /^freewalk: leaf$/,
    'A page table was freed while it still mapped a page. Whatever is mapped outside 0 to p->sz has ' +
      'to be unmapped first, as proc_freepagetable() does for the trampoline and the trap frame.',
  ],
  [
    /^uvmunmap: (walk|not mapped)$/,
    'uvmunmap() was asked to remove a page that is not mapped. Either the size is too large, or it ' +
      'was unmapped twice, or pages are now mapped lazily and uvmunmap() must skip the missing ones.',
  ],
  [
    /^uvmunmap: not a leaf$/,
    'uvmunmap() found an entry that is valid, and has none of PTE_R, PTE_W and PTE_X. Check the flags that the page was mapped with.',
  ],
  [
    /^uvmcopy: /,
    "fork() found a page below the process's size that is not mapped. Either p->sz is too large, " +
      'or pages are now mapped lazily and uvmcopy() must skip the missing ones.',
  ],
  [
    /^(uvmunmap|mappages|loadseg): .*aligned$|^mappages: size$/,
    'An address or a size was not a whole number of pages, or the size was 0. Round with PGROUNDDOWN() or PGROUNDUP().',
  ],
  [
    /^walk$/,
    'walk() was given an address of MAXVA or more. An address that comes from a program, or from ' +
      'stval, has to be checked first.',
  ],
  [
    /^kvmpa$/,
    "kvmpa() found no mapping in the kernel's own page table. If each process now has a page table " +
      'for the kernel, its stack is mapped only in that one.',
  ],
  [
    /^(kvmmap|kvminit|userinit|kalloc)\b/,
    'kalloc() had no page left. Look for pages that are never freed.',
  ],
  [
    /^could not find virtio disk$|^virtio_disk_init: (QEMU needs|no disk)/,
    "The kernel did not find the disk that it expects. The Makefile's QEMU line has to give fs.img as a " +
      'virtio-blk-device, with force-legacy=false if virtio_disk.c wants version 2, and without it for version 1.',
  ],
  [
    /^invalid file system$|^fsinit: /,
    "The disk's superblock is not one that this kernel knows. mkfs and the kernel have to be built " +
      'from the same fs.h, and a disk that was kept from before a change to it has to be reset.',
  ],
  [
    /^exec$|^forkret: /,
    'The kernel could not start /init. Check that $U/_init is in UPROGS, and any change to exec or to the file system.',
  ],
];
