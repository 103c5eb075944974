// Where things are in memory. Assembly files include this too.
//
// Every process has its own page table, and every page table has the same
// upper half. The kernel is therefore always mapped, and a system call needs no
// change of address space: the kernel can follow a user's pointer directly,
// once it has checked it.
//
//     virtual address                           physical address
//   0xffffffff +------------------------+
//              | device registers       | ----> the same addresses
//     DEVSPACE +------------------------+
//              | (not mapped)           |
//              +------------------------+       PHYSTOP
//              | pages for kalloc       |
//              | kernel data            | ----> virtual - KERNBASE
//              | kernel code, read-only |
//     KERNLINK +------------------------+       EXTMEM
//              | BIOS areas, the screen |
//     KERNBASE +========================+       0
//              | (not mapped)           |
//       p->sz  +------------------------+
//              | heap, grown by sbrk    |
//              | stack, one page        | ----> whichever pages kalloc gave
//              | guard page             |
//              | program code and data  |
//            0 +------------------------+
//
// Notice that address 0 is mapped. Writing through a null pointer does not
// fault here; it quietly damages the first bytes of the program's code.
#pragma once

// Physical addresses
#define APBOOT 0x7000      // where the second and later CPUs start (entryother.S)
#define EXTMEM 0x100000    // 1 MB: the kernel is loaded here
#define PHYSTOP 0xE000000  // 224 MB: memory past this point goes unused
#define DEVSPACE 0xFE000000

// Virtual addresses
#define KERNBASE 0x80000000
#define KERNLINK (KERNBASE + EXTMEM)

// Convert between a kernel pointer and the physical address behind it.
// These do not work for user addresses, which need a page table walk.
#ifdef __ASSEMBLER__
#define V2P(address) ((address) - KERNBASE)
#else
#define V2P(pointer) ((uint)(pointer) - KERNBASE)
#define P2V(address) ((void *)((uint)(address) + KERNBASE))
#endif
