// Handlers for the system calls about processes and time.
//
// A handler is the border post: it fetches the arguments from the user stack
// (see syscall.c), refuses bad ones with -1, and leaves the work to the rest of
// the kernel. What it returns is what the user program's call returns.
// user.h describes each call from the program's side.

#include "defs.h"
#include "proc.h"
#include "spinlock.h"

// ---- Calls with no arguments

int sys_fork(void) {
  return fork(); // only the parent returns through here; see firstframe in proc.c
}

int sys_exit(void) {
  exit(); // does not come back, so there is nothing to return
}

int sys_wait(void) {
  return wait();
}

// A process's own pid cannot change under it, so this needs no lock.
int sys_getpid(void) {
  struct proc *self = myproc();
  return self->pid;
}

int sys_uptime(void) {
  acquire(&tickslock);
  int now = ticks;
  release(&tickslock);
  return now;
}

// ---- Calls with arguments. The handlers still take none: argint goes and gets them.

int sys_kill(void) {
  int pid;
  if (argint(0, &pid) < 0)
    return -1;
  return kill(pid);
}

int sys_sbrk(void) {
  uint old_end = myproc()->sz; // which is where the new memory will start
  int change;
  if (argint(0, &change) < 0 || growproc(change) < 0)
    return -1;
  return old_end;
}

int sys_sleep(void) {
  int duration;
  if (argint(0, &duration) < 0)
    return -1;
  struct proc *self = myproc();

  // Each tick wakes us to look at the clock. Subtracting gives the time that has
  // passed even if `ticks` has wrapped around.
  acquire(&tickslock);
  uint start = ticks;
  while ((int)(ticks - start) < duration && !self->killed)
    sleep(&ticks, &tickslock);
  release(&tickslock);

  return self->killed ? -1 : 0;
}
