// The user's side of each system call: a stub that C calls like any function.
//
// A stub has little to do. The caller has already pushed the arguments, and the
// kernel reads them right there. The kernel leaves its result in %eax, which is
// where C looks for a return value anyway. SYSCALL(kill) expands to
//
//   kill: movl $SYS_kill, %eax; int $T_SYSCALL; ret

#include "syscall.h"
#include "traps.h"

#define SYSCALL(call)       \
  .globl call;              \
  .type call, @function;    \
  call:                     \
  movl $SYS_##call, %eax;   \
  int $T_SYSCALL;           \
  ret;                      \
  .size call, . - call

  .text

// Files
SYSCALL(open)
SYSCALL(close)
SYSCALL(read)
SYSCALL(write)
SYSCALL(dup)
SYSCALL(pipe)
SYSCALL(fstat)

// Names
SYSCALL(link)
SYSCALL(unlink)
SYSCALL(mkdir)
SYSCALL(mknod)
SYSCALL(chdir)

// Processes
SYSCALL(fork)
SYSCALL(exit)
SYSCALL(wait)
SYSCALL(exec)
SYSCALL(kill)
SYSCALL(getpid)
SYSCALL(sbrk)
SYSCALL(sleep)
SYSCALL(uptime)
