// Handlers for the system calls about processes and time.
//
// A handler is the border post: it fetches the arguments from the trap frame (see
// syscall.c), refuses bad ones with -1, and leaves the work to the rest of the
// kernel. What it returns is what the user program's call returns.
// user/user.h describes each call from the program's side.

#include "defs.h"
#include "proc.h"

// ---- Calls with no arguments

uint64 sys_fork(void) {
  return fork(); // only the parent returns through here; see forkret in proc.c
}

// A process's own pid cannot change under it, so this needs no lock.
uint64 sys_getpid(void) {
  struct proc *self = myproc();
  return self->pid;
}

uint64 sys_uptime(void) {
  acquire(&tickslock);
  uint now = ticks;
  release(&tickslock);
  return now;
}

// ---- Calls with arguments. The handlers still take none: they go and get them.

uint64 sys_exit(void) {
  int status;
  argint(0, &status);
  exit(status); // does not come back, so there is nothing to return
}

uint64 sys_wait(void) {
  uint64 status_address;
  argaddr(0, &status_address);
  return wait(status_address);
}

uint64 sys_kill(void) {
  int victim;
  argint(0, &victim);
  return kill(victim);
}

uint64 sys_sbrk(void) {
  uint64 old_end = myproc()->sz; // which is where the new memory will start
  int change;
  argint(0, &change);
  return growproc(change) < 0 ? -1 : old_end;
}

uint64 sys_sleep(void) {
  int duration;
  argint(0, &duration);
  struct proc *self = myproc();

  // Each tick wakes us to look at the clock. Subtracting gives the time that has
  // passed even if `ticks` has wrapped around.
  acquire(&tickslock);
  uint start = ticks;
  while ((int)(ticks - start) < duration && !killed(self))
    sleep(&ticks, &tickslock);
  release(&tickslock);

  return killed(self) ? -1 : 0;
}
