// Sleep locks: a process that finds one taken gives its CPU to another.
//
// Unlike a spin lock, a sleep lock may be held while waiting for the disk. The
// price is that only a process can take one: not an interrupt handler, and not
// code that holds a spin lock.

#include "sleeplock.h"
#include "defs.h"
#include "proc.h"

void initsleeplock(struct sleeplock *lock, const char *name) {
  *lock = (struct sleeplock){.name = name};
  initlock(&lock->lk, name);
}

void acquiresleep(struct sleeplock *lock) {
  int me = myproc()->pid;
  acquire(&lock->lk);
  if (lock->pid == me)
    panic("acquiresleep: already held by this process");
  while (lock->locked)
    sleep(lock, &lock->lk);
  lock->locked = true;
  lock->pid = me;
  release(&lock->lk);
}

void releasesleep(struct sleeplock *lock) {
  if (!holdingsleep(lock))
    panic("releasesleep: not held by this process");
  acquire(&lock->lk);
  lock->pid = 0;
  lock->locked = false;
  wakeup(lock);
  release(&lock->lk);
}

// Does the calling process hold the lock? This needs no locking itself, because
// no other process could change the answer.
bool holdingsleep(struct sleeplock *lock) {
  return lock->pid == myproc()->pid;
}
