// The kernel's first instructions. QEMU has already put the whole kernel in
// memory, and now all the CPUs come here at once, in machine mode with paging off.
// All that C needs is a stack, so give each CPU its own and call start.

#include "param.h"
#include "riscv.h"

  .section .entry, "ax"
  .globl _entry
_entry:
  csrr t0, mhartid              // which CPU is this? They count from 0
  li t1, NCPU
  bgeu t0, t1, unwanted

  // A stack grows downwards, so CPU n starts where page n + 1 does.
  addi t0, t0, 1
  slli t0, t0, PGSHIFT
  la sp, stack0
  add sp, sp, t0
  li s0, 0                      // the frame pointer: a backtrace ends here
  call start                    // which does not return

unwanted:
  wfi
  j unwanted

// A page for each CPU. It boots on this stack, and its scheduler then keeps it.
  .bss
  .balign PGSIZE
  .globl stack0
stack0:
  .space NCPU * PGSIZE
