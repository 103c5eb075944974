// System calls: from a number to a handler, and from the user's registers to the
// handler's variables.
//
// Follow kill(7) from a user program, there and back:
//
//   1. The program puts 7 in a0 and calls kill, as it would any C function.
//   2. That kill is a stub that user/usys.pl wrote. It puts SYS_kill in a7 and
//      runs `ecall`.
//   3. The CPU enters supervisor mode, and jumps to uservec (trampoline.S).
//   4. uservec saves the registers in the trap frame, moves to the kernel's page
//      table and the process's kernel stack, and jumps to usertrap (trap.c).
//   5. usertrap sees SCAUSE_SYSCALL and calls syscall, below.
//   6. syscall takes the number from the frame's a7 and calls syscalls[SYS_kill].
//   7. sys_kill (sysproc.c) gets the 7 with argint and calls kill (proc.c).
//   8. syscall stores the result in the frame's a0. usertrapret and userret load
//      the registers from the frame, `sret` goes back to the stub, and that returns.
//
// So a call has a part in five places, and a new one needs them all: a number in
// syscall.h, a declaration and a row in the table below, a sys_ handler, a
// prototype in user/user.h and an entry in user/usys.pl.

#include "syscall.h"
#include "defs.h"
#include "proc.h"

// ---- Reading user memory

// Read the pointer at a user address into *value. Returns 0, or -1 for a bad address.
int fetchaddr(uint64 address, uint64 *value) {
  return copyin(myproc()->pagetable, value, address, sizeof *value);
}

// Copy the string at a user address into a buffer of `size` bytes. Returns its
// length, or -1 if the address is bad or the string does not fit.
int fetchstr(uint64 address, char *buffer, int size) {
  return copyinstr(myproc()->pagetable, buffer, address, size) < 0 ? -1 : strlen(buffer);
}

// ---- Arguments
//
// Handlers are declared (void), because nothing passes them anything. The
// arguments are where the program left them, in a0 to a5, and so in the trap frame.

static uint64 argraw(int n) {
  const struct trapframe *frame = myproc()->trapframe;
  const uint64 arguments[] = {frame->a0, frame->a1, frame->a2, frame->a3, frame->a4, frame->a5};
  if (n < 0 || n >= NELEM(arguments))
    panic("argraw: there is no such argument");
  return arguments[n];
}

// Fetch argument n, counting from 0, as an int. This cannot fail. It returns 0 all
// the same, because some handouts test for that.
int argint(int n, int *value) {
  *value = argraw(n);
  return 0;
}

// The same for a pointer. It comes as a plain number, which may be anything at all,
// and is of use only to copyin and copyout. They do the checking.
int argaddr(int n, uint64 *address) {
  *address = argraw(n);
  return 0;
}

// Copy argument n, a string, into a buffer of `size` bytes. Returns its length, or
// -1. Always test for that: the buffer then holds no string.
int argstr(int n, char *buffer, int size) {
  return fetchstr(argraw(n), buffer, size);
}

// ---- Dispatch

// The handlers in sysfile.c
extern uint64 sys_open(void);
extern uint64 sys_close(void);
extern uint64 sys_read(void);
extern uint64 sys_write(void);
extern uint64 sys_dup(void);
extern uint64 sys_pipe(void);
extern uint64 sys_fstat(void);
extern uint64 sys_link(void);
extern uint64 sys_unlink(void);
extern uint64 sys_mkdir(void);
extern uint64 sys_mknod(void);
extern uint64 sys_chdir(void);
extern uint64 sys_exec(void);

// The handlers in sysproc.c
extern uint64 sys_fork(void);
extern uint64 sys_exit(void);
extern uint64 sys_wait(void);
extern uint64 sys_kill(void);
extern uint64 sys_getpid(void);
extern uint64 sys_sbrk(void);
extern uint64 sys_sleep(void);
extern uint64 sys_uptime(void);

// An array of pointers to functions, indexed by call number. `[i] = x` sets
// element i, and elements that are not mentioned are NULL.
static uint64 (*syscalls[])(void) = {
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
  uint64 num = self->trapframe->a7; // unsigned, so a negative number is merely too big

  if (num >= NELEM(syscalls) || syscalls[num] == NULL) {
    printf("%d %s: unknown sys call %ld\n", self->pid, self->name, num);
    self->trapframe->a0 = -1;
    return;
  }
  self->trapframe->a0 = syscalls[num]();
}
