// Formats that the processor dictates for protection and paging, as laid down
// in volume 3 of Intel's Software Developer's Manual. The constants come first
// because assembly files use them too.
#pragma once

// Bits of eflags and of the control registers
#define FL_IF (1 << 9)   // interrupts are enabled
#define CR0_PE (1 << 0)  // protected mode
#define CR0_WP (1 << 16) // read-only pages are read-only for the kernel too
#define CR0_PG (1 << 31) // paging
#define CR4_PSE (1 << 4) // a directory entry may map 4 MB by itself

// Segments. All of ours start at 0 and span 4 GB, so they translate nothing.
// They matter because the low two bits of %cs are the CPU's privilege level.
#define SEG_KCODE 1 // slots of each CPU's descriptor table; slot 0 stays empty
#define SEG_KDATA 2
#define SEG_UCODE 3
#define SEG_UDATA 4
#define SEG_TSS 5
#define NSEGS 6

#define DPL_KERNEL 0 // privilege levels, also called rings
#define DPL_USER 3

// The value that a segment register holds to name a slot.
#define SELECTOR(slot, level) ((slot) << 3 | (level))

// Ready-made descriptors for the start-up code: ring 0, base 0, 4 GB, 32-bit.
#define BOOT_CODE_DESCRIPTOR 0x00cf9a000000ffff
#define BOOT_DATA_DESCRIPTOR 0x00cf92000000ffff

// Paging. The hardware cuts a virtual address into three fields:
//
//   bits 31-22  PDX  picks an entry of the page directory, giving a page table
//   bits 21-12  PTX  picks an entry of that table, giving a page
//   bits 11-0        the byte within that page
#define PGSIZE 4096
#define NPDENTRIES 1024
#define NPTENTRIES 1024
#define PTXSHIFT 12
#define PDXSHIFT 22

// Entries of both levels hold a physical page address plus these flags.
#define PTE_P (1 << 0)  // present: without it the rest is ignored
#define PTE_W (1 << 1)  // may be written
#define PTE_U (1 << 2)  // may be touched from user mode
#define PTE_PS (1 << 7) // directory only: a 4 MB page, with no table below

#ifndef __ASSEMBLER__
#include "types.h"

#define PDX(va) ((uint)(va) >> PDXSHIFT)
#define PTX(va) (((uint)(va) >> PTXSHIFT) % NPTENTRIES)
#define PGROUNDDOWN(n) ((n) & ~(PGSIZE - 1))
#define PGROUNDUP(n) PGROUNDDOWN((n) + PGSIZE - 1)
#define PTE_ADDR(entry) PGROUNDDOWN((uint)(entry))
#define PTE_FLAGS(entry) ((uint)(entry) % PGSIZE)

// One slot of the global descriptor table. Base and limit are in pieces because
// the format grew out of the 16-bit 80286's.
struct segdesc {
  ushort limit_low;
  ushort base_low;
  uchar base_middle;
  uchar access; // DESC_PRESENT, DESC_LEVEL() and a kind
  uchar limit_high : 4;
  uchar flags : 4; // DESC_32BIT, DESC_PAGES
  uchar base_high;
};

// One slot of the interrupt descriptor table: where a trap enters the kernel.
struct gatedesc {
  ushort handler_low;
  ushort selector; // becomes %cs, and so sets the handler's privilege
  uchar zero;
  uchar access; // DESC_LEVEL() here says who may use `int` to get in
  ushort handler_high;
};

#define DESC_PRESENT 0x80
#define DESC_LEVEL(level) ((level) << 5)
#define DESC_CODE 0x1a           // kinds: a segment that can be run and read,
#define DESC_DATA 0x12           // one that can be read and written,
#define DESC_TSS 0x09            // a task state segment,
#define DESC_INTERRUPT_GATE 0x0e // a gate that turns interrupts off,
#define DESC_TRAP_GATE 0x0f      // and a gate that leaves them as they were
#define DESC_32BIT 0x4
#define DESC_PAGES 0x8 // the limit counts pages instead of bytes

// The task state segment. It was meant for switching tasks in hardware, which
// we do not use. What we need is ss0:esp0, the stack that the CPU moves to when
// a trap takes it from user mode into the kernel.
struct taskstate {
  uint link;
  uint esp0;
  uint ss0;
  uint unused[22];
  ushort debug_trap;
  ushort iomb; // offset of the bitmap of I/O ports open to user mode
};
#endif
