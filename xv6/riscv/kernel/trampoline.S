// The crossing between user mode and the kernel, in both directions.
//
// A trap changes the mode and the pc, and very little else. The user's page table
// is still in use, and every register still holds the user's value. This code has
// to change page tables while it runs, which works only because it is mapped at
// the same address, TRAMPOLINE, in all of them. That is not the address that it
// was linked at, so it must not call anything by name.

#include "memlayout.h"

// Offsets in struct trapframe; they must match proc.h.
#define KERNEL_SATP 0
#define KERNEL_SP 8
#define KERNEL_TRAP 16
#define KERNEL_HARTID 32
#define REGISTER(n) (32 + 8 * (n)) // x1 to x31 are ra, sp, gp and so on, in order

// Do `op`, a load or a store, for the user's registers in the trap frame that a0
// points to. a0 itself (x10) needs special care, and is left out.
.macro each_but_a0 op
  .irp n, 1,2,3,4,5,6,7,8,9,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    \op x\n, REGISTER(\n)(a0)
  .endr
.endm

// Change page tables. The first fence lets earlier accesses finish under the old
// one, and the second drops what the CPU has cached of it.
.macro use_page_table satp_value
  sfence.vma
  csrw satp, \satp_value
  sfence.vma
.endm

  .section .trampoline, "ax"
  .balign 4
  .globl trampoline
trampoline:

// ---- In. While a process is in user mode, stvec points here.

  .globl uservec
uservec:
  // Storing a register takes a second one, for the address, and none is free.
  // sscratch exists for this moment.
  csrw sscratch, a0
  li a0, TRAPFRAME
  each_but_a0 sd
  csrr t0, sscratch
  sd t0, REGISTER(10)(a0)

  // usertrapret left us all that the kernel needs. Fetch it now, since the
  // kernel's page table has something else at TRAPFRAME.
  ld t0, KERNEL_TRAP(a0)
  ld t1, KERNEL_SATP(a0)
  ld tp, KERNEL_HARTID(a0)
  ld sp, KERNEL_SP(a0)
  use_page_table t1
  jr t0                         // to usertrap, which does not return

// ---- Out: void userret(uint64 satp), the last step of usertrapret.

  .globl userret
userret:
  use_page_table a0
  li a0, TRAPFRAME
  each_but_a0 ld
  ld a0, REGISTER(10)(a0)       // last, as this loses the pointer
  sret                          // to sepc, in user mode
