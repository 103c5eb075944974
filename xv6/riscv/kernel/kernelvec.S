// Where a trap goes if it happens in the kernel. Unlike one from user mode, it
// finds the right page table in use and a good stack. So this only has to keep
// the interrupted code's registers safe while kerneltrap (trap.c) runs.

#define FRAME_SIZE 256

// Do `op`, a load or a store, for the registers x1 to x31, each at its own place
// on the stack. Two are left out: sp (x2), which we move and then move back, and
// tp (x4), because after a yield this may be a different CPU.
.macro each_register op
  .irp n, 1,3,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    \op x\n, (8 * (\n - 1))(sp)
  .endr
.endm

  .text
  .balign 4                     // the two low bits of stvec are not part of the address
  .globl kernelvec
kernelvec:
  addi sp, sp, -FRAME_SIZE
  each_register sd
  call kerneltrap
  each_register ld
  addi sp, sp, FRAME_SIZE
  sret                          // to sepc, with interrupts as they were
