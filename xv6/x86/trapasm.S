// The way into the kernel and the way back out, for every kind of trap.
//
// On arrival the CPU has already moved to the process's kernel stack (if it was
// in user mode) and pushed where it came from, and a stub in vectors.S has added
// the trap number. What the pushes below complete is a struct trapframe (x86.h).

#include "mmu.h"

  .text
  .globl alltraps
alltraps:
  pushl %ds                     // save every register that the CPU did not
  pushl %es
  pushl %fs
  pushl %gs
  pushal

  // Set up what compiled C takes for granted, whatever the user program did.
  cld
  movl $SELECTOR(SEG_KDATA, DPL_KERNEL), %ecx
  movl %ecx, %ds
  movl %ecx, %es

  // The frame now starts at the top of the stack, so %esp is a pointer to it.
  pushl %esp
  call trap                     // trap(tf), in trap.c
  popl %ecx                     // drop the argument

// Load the registers from the frame at %esp, and resume the code that it
// describes. A new process starts its life here, with a frame made by fork.
  .globl trapret
trapret:
  popal                         // %eax now holds a system call's result
  popl %gs
  popl %fs
  popl %es
  popl %ds
  leal 8(%esp), %esp            // step over trapno and err
  iret                          // pops eip, cs and eflags; to user mode, esp and ss too
