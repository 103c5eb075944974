// System calls: from a number to a handler, and from the user's stack to the
// handler's variables.
//
// Follow kill(7) from a user program, there and back:
//
//   1. The program pushes 7 and calls kill, as it would any C function.
//   2. That kill is a stub in usys.S. It puts SYS_kill in %eax and runs `int $64`.
//   3. The CPU enters ring 0, moves to the process's kernel stack, saves the
//      user's %esp and %eip there, and jumps to vector64 (vectors.S).
//   4. alltraps (trapasm.S) saves the other registers, completing the trap frame.
//   5. trap (trap.c) sees T_SYSCALL and calls syscall, below.
//   6. syscall takes the number from tf->eax and calls syscalls[SYS_kill].
//   7. sys_kill (sysproc.c) gets the 7 with argint and calls kill (proc.c).
//   8. syscall stores the result in tf->eax. trapret loads the registers from the
//      frame, `iret` goes back to the stub, and the stub returns %eax.
//
// So a call has a part in five places, and a new one needs them all: a number in
// syscall.h, a declaration and a row in the table below, a sys_ handler, a
// prototype in user.h and a stub in usys.S.

#include "syscall.h"
#include "defs.h"
#include "proc.h"
#include "x86.h"

// ---- Reading user memory
//
// The caller's memory is still mapped, so the kernel can simply read it. But the
// kernel can read and write everything else too. Any address that a user hands
// over must be checked first, or the user could aim the kernel at itself.

// Do the `size` bytes at `address` all belong to the calling process? Written so
// that no sum can wrap around past 4 GB and pass by accident.
static bool user_owns(uint address, uint size) {
  uint limit = myproc()->sz;
  return address < limit && size <= limit - address;
}

// Read the int at a user address into *value. Returns 0, or -1 for a bad address.
int fetchint(uint address, int *value) {
  if (!user_owns(address, sizeof(int)))
    return -1;
  *value = *(int *)address;
  return 0;
}

// Check the string at a user address, and point *string to it; nothing is copied.
// Returns its length, or -1 if the user's memory ends before the string does.
int fetchstr(uint address, char **string) {
  uint limit = myproc()->sz;
  for (uint at = address; at < limit; at++) {
    if (*(char *)at == '\0') {
      *string = (char *)address;
      return at - address;
    }
  }
  return -1;
}

// ---- Arguments
//
// Handlers are declared (void), because nothing passes them anything. The
// arguments are where the program left them, on the user stack:
//
//   tf->esp + 8    argument 1, and so on upwards
//   tf->esp + 4    argument 0
//   tf->esp        the return address, pushed by the call to the stub
//
// Each of these three returns -1 if the argument is bad. Always test for that:
// the variable that you passed has then not been set.

// Fetch argument n, counting from 0, as an int. Returns 0 or -1.
int argint(int n, int *value) {
  uint first = myproc()->tf->esp + sizeof(uint);
  return fetchint(first + n * sizeof(uint), value);
}

// Fetch argument n as a pointer to `size` bytes, which the kernel may then read
// and write. Returns 0 or -1. NULL passes, since address 0 is the user's too.
int argptr(int n, char **pointer, int size) {
  int address;
  if (argint(n, &address) < 0 || size < 0 || !user_owns(address, size))
    return -1;
  *pointer = (char *)address;
  return 0;
}

// Fetch argument n as a string. Returns its length, or -1.
int argstr(int n, char **string) {
  int address;
  return argint(n, &address) < 0 ? -1 : fetchstr(address, string);
}

// ---- Dispatch

// The handlers in sysfile.c
extern int sys_open(void);
extern int sys_close(void);
extern int sys_read(void);
extern int sys_write(void);
extern int sys_dup(void);
extern int sys_pipe(void);
extern int sys_fstat(void);
extern int sys_link(void);
extern int sys_unlink(void);
extern int sys_mkdir(void);
extern int sys_mknod(void);
extern int sys_chdir(void);
extern int sys_exec(void);

// The handlers in sysproc.c
extern int sys_fork(void);
extern int sys_exit(void);
extern int sys_wait(void);
extern int sys_kill(void);
extern int sys_getpid(void);
extern int sys_sbrk(void);
extern int sys_sleep(void);
extern int sys_uptime(void);

// An array of pointers to functions, indexed by call number. `[i] = x` sets
// element i, and elements that are not mentioned are NULL.
static int (*syscalls[])(void) = {
    [SYS_fork] = sys_fork,
    [SYS_exit] = sys_exit,
    [SYS_wait] = sys_wait,
    [SYS_pipe] = sys_pipe,
    [SYS_read] = sys_read,
    [SYS_kill] = sys_kill,
    [SYS_exec] = sys_exec,
    [SYS_fstat] = sys_fstat,
    [SYS_chdir] = sys_chdir,
    [SYS_dup] = sys_dup,
    [SYS_getpid] = sys_getpid,
    [SYS_sbrk] = sys_sbrk,
    [SYS_sleep] = sys_sleep,
    [SYS_uptime] = sys_uptime,
    [SYS_open] = sys_open,
    [SYS_write] = sys_write,
    [SYS_mknod] = sys_mknod,
    [SYS_unlink] = sys_unlink,
    [SYS_link] = sys_link,
    [SYS_mkdir] = sys_mkdir,
    [SYS_close] = sys_close,
};

// Run the call that the current process asked for, and leave it the result.
void syscall(void) {
  struct proc *self = myproc();
  uint num = self->tf->eax; // unsigned, so a negative number is merely too big

  if (num >= NELEM(syscalls) || syscalls[num] == NULL) {
    cprintf("%d %s: unknown sys call %d\n", self->pid, self->name, num);
    self->tf->eax = -1;
    return;
  }
  self->tf->eax = syscalls[num]();
}
