// Spin locks: a CPU that finds one taken loops until it is free.
//
// Three rules keep them safe. Breaking one gives the panic named beside it.
//
//   Never acquire a lock that you already hold.          "acquire"
//   Release only a lock that you hold.                   "release"
//   Hold none while sleeping, except the one that you
//   pass to sleep.                                       "sched locks"
//
// The usual cause of the first is a `return` that skipped its release: the panic
// then comes later, at the next acquire.
//
// A CPU keeps interrupts off for as long as it holds any spin lock. If it did
// not, a handler could want that lock too, and would spin for ever waiting for
// the very code that it had interrupted.

#include "spinlock.h"
#include "defs.h"
#include "proc.h"
#include "riscv.h"

void initlock(struct spinlock *lock, const char *name) {
  *lock = (struct spinlock){.name = name};
}

// Take the lock, waiting as long as that takes.
void acquire(struct spinlock *lock) {
  push_off();
  struct cpu *me = mycpu();
  if (lock->cpu == me)
    panic("acquire");

  // Testing and then setting would leave a gap in which two CPUs could both see
  // 0. This becomes one amoswap instruction, which does both at once, so exactly
  // one of them gets the 0 back. "Acquire" ordering keeps what follows from starting early.
  while (__atomic_exchange_n(&lock->locked, 1, __ATOMIC_ACQUIRE) == 1)
    continue;
  lock->cpu = me;
}

// Give the lock up.
void release(struct spinlock *lock) {
  if (!holding(lock))
    panic("release");
  lock->cpu = NULL;

  // "Release" ordering: whoever sees this 0 also sees all that we wrote before.
  __atomic_store_n(&lock->locked, 0, __ATOMIC_RELEASE);
  pop_off();
}

// Does the calling CPU hold the lock? With interrupts on, it cannot hold any.
bool holding(struct spinlock *lock) {
  return !intr_get() && lock->cpu == mycpu();
}

// Turn interrupts off, in a way that nests: they come back only when every
// push_off has had its pop_off, and only if they were on before the first.
void push_off(void) {
  bool were_on = intr_get();
  intr_off();
  struct cpu *me = mycpu();
  if (me->noff++ == 0)
    me->intena = were_on;
}

void pop_off(void) {
  struct cpu *me = mycpu();
  if (me->noff == 0)
    panic("pop_off");
  me->noff--;
  if (me->noff == 0 && me->intena)
    intr_on();
}
