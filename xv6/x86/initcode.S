// The first user program. Every other process is made by fork and filled by
// exec, but the first has no parent, so userinit (proc.c) copies these bytes to
// its address 0. They amount to
//
//   char *argv[] = {"/init", NULL};
//   exec("/init", argv);

#include "syscall.h"
#include "traps.h"

// The address that a label has in the copy.
#define COPIED(label) (label - initcode_start)

  .section .rodata              // only the copy is ever run
  .balign 4
  .globl initcode_start, initcode_end
initcode_start:
  pushl $COPIED(init_argv)      // arguments go on the stack last one first
  pushl $COPIED(init_path)
  pushl $-1                     // the kernel expects a return address here
  movl $SYS_exec, %eax
  int $T_SYSCALL

  // Still here, so the disk has no usable /init. Exiting makes the kernel panic.
  movl $SYS_exit, %eax
  int $T_SYSCALL

  .balign 4
init_argv:
  .long COPIED(init_path), 0
init_path:
  .asciz "/init"
initcode_end:
