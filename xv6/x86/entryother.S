// Start-up code for every CPU but the first.
//
// A CPU wakes in 16-bit real mode, where it can reach only the lowest megabyte.
// So startothers (main.c) copies these few bytes down to APBOOT. They switch to
// protected mode, as bootasm.S does, and jump into the kernel proper.

#include "memlayout.h"
#include "mmu.h"

// The address that a label has in the copy.
#define COPIED(label) (APBOOT + (label - entryother_start))

  .section .rodata              // only the copy is ever run
  .code16
  .balign 4
  .globl entryother_start, entryother_end
entryother_start:
  cli
  movw $0, %bx
  movw %bx, %ds
  lgdtl COPIED(ap_gdt_pointer)
  movl $CR0_PE, %ebx            // all other bits 0, which also enables the caches
  movl %ebx, %cr0
  ljmpl $SELECTOR(SEG_KCODE, DPL_KERNEL), $V2P(entry_ap)

  .balign 4
ap_gdt:
  .quad 0, BOOT_CODE_DESCRIPTOR, BOOT_DATA_DESCRIPTOR
ap_gdt_pointer:
  .word ap_gdt_pointer - ap_gdt - 1
  .long COPIED(ap_gdt)
entryother_end:
