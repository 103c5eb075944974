// Processes: how they begin, end, wait for each other and share the CPUs.
//
// The functions here do the real work of fork, exit, wait and kill. They take
// ordinary C arguments; fetching those from the user is the job of sysproc.c.

#include "proc.h"
#include "defs.h"
#include "fs.h"
#include "memlayout.h"

struct cpu cpus[NCPU];

// Every process is a slot of this table. Other CPUs are changing it all the time,
// so each slot has a lock. proc.h says which fields it guards.
struct proc proc[NPROC];

// Guards every `parent`, and keeps a child's exit from slipping in between its
// parent's search and its parent's sleep. Take it before any slot's lock.
struct spinlock wait_lock;

static struct proc *initproc; // process 1, which adopts orphans
static int nextpid = 1;

void procinit(void) {
  for (int i = 0; i < NPROC; i++)
    initlock(&proc[i].lock, "proc");
  initlock(&wait_lock, "wait_lock");
}

// Which CPU is this? Ask these two only with interrupts off. Otherwise a tick could
// move the caller to another CPU, and make the answer wrong.
int cpuid(void) { return r_tp(); }
struct cpu *mycpu(void) { return &cpus[cpuid()]; }

// The process on whose behalf this code is running, or NULL if there is none.
struct proc *myproc(void) {
  push_off(); // stay on one CPU between asking which it is and reading its field
  struct proc *running = mycpu()->proc;
  pop_off();
  return running;
}

// ---- Address spaces

// Make a page table for p with no user memory yet, only the two pages that a trap
// needs. They lack PTE_U, so the program cannot touch them. Returns NULL if memory
// has run out.
pagetable_t proc_pagetable(struct proc *p) {
  pagetable_t table = uvmcreate();
  if (table == NULL)
    return NULL;
  if (mappages(table, TRAPFRAME, PGSIZE, (uint64)p->trapframe, PTE_R | PTE_W) < 0 ||
      mappages(table, TRAMPOLINE, PGSIZE, (uint64)trampoline, PTE_R | PTE_X) < 0) {
    proc_freepagetable(table, 0);
    return NULL;
  }
  return table;
}

// Free such a page table, and its `sz` bytes of user memory. The two pages at the
// top are not the table's own, so they are only taken out of it.
void proc_freepagetable(pagetable_t table, uint64 sz) {
  uvmunmap(table, TRAPFRAME, 1, false);
  uvmunmap(table, TRAMPOLINE, 1, false);
  uvmfree(table, sz);
}

// Add n bytes to the caller's memory, or remove some if n is negative.
// Returns 0, or -1 if that is impossible.
int growproc(int n) {
  struct proc *self = myproc();
  uint64 wanted = self->sz + n;

  if (n < 0) {
    if (wanted > self->sz) // it went below zero and wrapped around
      return -1;
    uvmdealloc(self->pagetable, self->sz, wanted);
  } else if (uvmalloc(self->pagetable, self->sz, wanted, PTE_W) != wanted) {
    return -1;
  }
  self->sz = wanted;
  return 0;
}

// ---- Beginning

// Where a new process starts, the first time that a scheduler switches to it. It
// goes out to user mode as if it were returning from a trap.
static void forkret(void) {
  struct proc *self = myproc();
  release(&self->lock); // the scheduler took it; see there

  // Reading the disk means sleeping, which main could not do. So the first process
  // mounts the file system, and fetches its own program.
  if (self == initproc) {
    fsinit(ROOTDEV);
    self->cwd = iget(ROOTDEV, ROOTINO);
    char *argv[] = {"/init", NULL};
    int argc = exec(argv[0], argv);
    if (argc < 0)
      panic("forkret: cannot run /init");
    self->trapframe->a0 = argc;
  }
  usertrapret();
}

// Free a process's memory and wipe its slot, so read anything that you want from
// *p first. The caller holds p->lock.
static void freeproc(struct proc *p) {
  if (p->pagetable != NULL)
    proc_freepagetable(p->pagetable, p->sz);
  if (p->trapframe != NULL)
    kfree(p->trapframe);

  _Static_assert(__builtin_offsetof(struct proc, lock) == 0, "the lock has to come first");
  memset(&p->lock + 1, 0, sizeof *p - sizeof p->lock); // which also makes the state UNUSED
}

// Give up on a process that has never run.
static void discard(struct proc *p) {
  acquire(&p->lock);
  freeproc(p);
  release(&p->lock);
}

// Find a free slot, and give it a pid and the state USED. Returns NULL if there is none.
static struct proc *claim_slot(void) {
  for (int i = 0; i < NPROC; i++) {
    struct proc *p = &proc[i];
    acquire(&p->lock);
    bool vacant = p->state == UNUSED;
    if (vacant) {
      p->state = USED;
      p->pid = __atomic_fetch_add(&nextpid, 1, __ATOMIC_RELAXED); // nextpid++, in one step
    }
    release(&p->lock);
    if (vacant)
      return p;
  }
  return NULL;
}

// Make a process with no user memory, which nothing will run until make_runnable.
// Its lock is not held. Returns NULL if the table or memory is full.
static struct proc *allocproc(void) {
  struct proc *p = claim_slot();
  if (p == NULL)
    return NULL;

  p->trapframe = kzalloc();
  if (p->trapframe != NULL)
    p->pagetable = proc_pagetable(p);
  if (p->pagetable == NULL) {
    discard(p);
    return NULL;
  }

  // Forge a context, so that the first swtch to it "returns" to forkret.
  p->kstack = KSTACK(p - proc);
  p->context = (struct context){.ra = (uint64)forkret, .sp = p->kstack + PGSIZE};
  return p;
}

// Let the schedulers have a new process. Another CPU may start it at once.
static void make_runnable(struct proc *p, struct proc *parent) {
  acquire(&wait_lock);
  acquire(&p->lock);
  p->parent = parent;
  p->state = RUNNABLE;
  release(&p->lock);
  release(&wait_lock);
}

// Make process 1. It has no program until it reaches forkret.
void userinit(void) {
  initproc = allocproc();
  if (initproc == NULL)
    panic("userinit: out of memory");
  make_runnable(initproc, NULL);
}

// Make a copy of the calling process. Returns the child's pid, or -1.
int fork(void) {
  struct proc *self = myproc();

  struct proc *child = allocproc();
  if (child == NULL)
    return -1;
  if (uvmcopy(self->pagetable, child->pagetable, self->sz) < 0) {
    discard(child);
    return -1;
  }
  child->sz = self->sz;
  safestrcpy(child->name, self->name, sizeof child->name);

  // With the same registers, the child resumes at the same place: just after the
  // ecall in fork's stub. The one difference is the result that it finds in a0.
  *child->trapframe = *self->trapframe;
  child->trapframe->a0 = 0;

  // Files are shared, not copied.
  child->cwd = idup(self->cwd);
  for (int fd = 0; fd < NOFILE; fd++) {
    if (self->ofile[fd] != NULL)
      child->ofile[fd] = filedup(self->ofile[fd]);
  }

  make_runnable(child, self);
  return child->pid; // even if it has ended already, its slot waits for our wait
}

// ---- Ending
//
// It takes two to end a process. It cannot give up its own slot, as it is still
// using that slot's kernel stack. So exit releases what it can and leaves a
// ZOMBIE, and the parent's wait clears that away.

// Someone must wait for the children of a process that ends, so init gets them.
// The caller holds wait_lock.
static void reparent(struct proc *leaving) {
  for (int i = 0; i < NPROC; i++) {
    if (proc[i].parent == leaving) {
      proc[i].parent = initproc;
      wakeup(initproc); // it may have ended already, and would never do this itself
    }
  }
}

// End the calling process. Its parent's wait will get `status`.
void exit(int status) {
  struct proc *self = myproc();
  if (self == initproc)
    panic("init exiting");

  // Letting go of files may wait for the disk, so it comes before the spin locks.
  for (int fd = 0; fd < NOFILE; fd++) {
    struct file *f = self->ofile[fd];
    self->ofile[fd] = NULL;
    if (f != NULL)
      fileclose(f);
  }
  begin_op();
  iput(self->cwd);
  self->cwd = NULL;
  end_op();

  acquire(&wait_lock);
  reparent(self);
  wakeup(self->parent);

  // The parent cannot look at us until it gets our lock, and that is not released
  // until the scheduler has moved this CPU off our stack.
  acquire(&self->lock);
  release(&wait_lock);
  self->state = ZOMBIE;
  self->xstate = status;
  sched();
  panic("zombie exit"); // the scheduler never picks a zombie
}

// If a child has ended, deliver its status, free it and return its pid. Returns 0
// if it is still alive, or -1 for a bad address. The caller holds wait_lock.
static int collect(struct proc *child, uint64 status_address) {
  int result = 0;
  acquire(&child->lock);
  if (child->state == ZOMBIE) {
    pagetable_t ours = child->parent->pagetable;
    bool delivered = status_address == 0 ||
                     copyout(ours, status_address, &child->xstate, sizeof child->xstate) == 0;
    result = delivered ? child->pid : -1;
    if (delivered)
      freeproc(child);
  }
  release(&child->lock);
  return result;
}

// Wait until any child of the caller has ended, and return its pid. Its status goes
// to the user's `status_address`, unless that is 0. Returns -1 if the address is
// bad, or if the caller has no children or is killed while it waits.
int wait(uint64 status_address) {
  struct proc *self = myproc();
  int result = 0;

  acquire(&wait_lock);
  while (result == 0) {
    bool any_children = false;
    for (int i = 0; i < NPROC && result == 0; i++) {
      if (proc[i].parent == self) {
        any_children = true;
        result = collect(&proc[i], status_address);
      }
    }
    if (result == 0 && (!any_children || killed(self)))
      result = -1;

    // A parent sleeps on its own address; that is what a child's exit wakes.
    // The table may change in any way meanwhile, so then search it afresh.
    if (result == 0)
      sleep(self, &wait_lock);
  }
  release(&wait_lock);
  return result;
}

// Ask a process to end. Returns 0, or -1 if there is no such pid.
//
// It cannot be stopped on the spot, for it may hold locks or be halfway through
// changing the disk. It sees the flag and exits by itself, in usertrap.
int kill(int pid) {
  bool found = false;
  for (int i = 0; i < NPROC && !found; i++) {
    struct proc *p = &proc[i];
    acquire(&p->lock);
    found = p->state != UNUSED && p->pid == pid;
    if (found)
      p->killed = true;
    if (found && p->state == SLEEPING) // what it waits for might never happen
      p->state = RUNNABLE;
    release(&p->lock);
  }
  return found ? 0 : -1;
}

// Set that flag, and read it. It only ever goes from 0 to 1, so an answer that is
// out of date does no more harm than a kill that came a moment later.
void setkilled(struct proc *p) { __atomic_store_n(&p->killed, true, __ATOMIC_RELAXED); }
int killed(struct proc *p) { return __atomic_load_n(&p->killed, __ATOMIC_RELAXED); }

// ---- Scheduling
//
// Each CPU has a scheduler, a loop with a stack of its own. Processes never
// switch to each other directly, only to and from that loop.
//
// A process's lock is held across every switch to it or from it: one side acquires
// it and the other releases it. Otherwise a second CPU could see the process marked
// RUNNABLE, and run it, while the first was still on its stack.

// The scheduling policy, round robin: the first RUNNABLE process in the slots after
// `last`, wrapping around. Returns it with its lock held, or NULL if there is none.
static struct proc *pick_next(struct proc *last) {
  struct proc *p = last;
  do {
    if (++p == &proc[NPROC])
      p = &proc[0];
    acquire(&p->lock);
    if (p->state == RUNNABLE)
      return p;
    release(&p->lock);
  } while (p != last);
  return NULL;
}

void scheduler(void) {
  struct cpu *me = mycpu();
  struct proc *last = &proc[NPROC - 1];

  while (true) {
    // Take any interrupts that are waiting, and then hold the next ones back. One
    // that woke a process after the search, but before the wfi, would go unnoticed.
    intr_on();
    intr_off();

    struct proc *next = pick_next(last);
    if (next == NULL) {
      wfi(); // until the next tick, at the latest
      last = &proc[NPROC - 1];
      continue;
    }

    next->state = RUNNING;
    me->proc = next;
    swtch(&me->context, &next->context); // returns when it calls sched
    me->proc = NULL;
    release(&next->lock);
    last = next;
  }
}

// Hand this CPU back to its scheduler. The caller holds its own lock and no other
// spin lock, and has already set its new state. This returns when the process is
// next picked, perhaps on another CPU, with its lock held again.
void sched(void) {
  struct proc *self = myproc();
  if (!holding(&self->lock))
    panic("sched p->lock");
  struct cpu *before = mycpu();
  if (before->noff > 1)
    panic("sched locks"); // another CPU could spin on that lock for ever
  if (self->state == RUNNING)
    panic("sched running");

  // Whether interrupts were on is a fact about this process, so take it along.
  bool interrupts_were_on = before->intena;
  swtch(&self->context, &before->context);
  mycpu()->intena = interrupts_were_on;
}

// Let other processes have a turn.
void yield(void) {
  struct proc *self = myproc();
  acquire(&self->lock);
  self->state = RUNNABLE;
  sched();
  release(&self->lock);
}

// Give up the CPU until someone calls wakeup(chan). A channel is any address that
// both sides agree on; nothing is stored there. Always use this pattern:
//
//   acquire(&lock);
//   while (!condition)       // a wakeup is a hint, not a promise
//     sleep(chan, &lock);
//
// `lock` guards the condition. It is released during the sleep, so that others
// can make the condition true, and is held again when sleep returns.
void sleep(void *chan, struct spinlock *lock) {
  struct proc *self = myproc();
  if (self == NULL || lock == NULL)
    panic("sleep");

  // A wakeup that came after the caller's test, but before we were SLEEPING, would
  // be lost. So say what we wait for while nobody can change the condition yet.
  acquire(&self->lock);
  self->state = SLEEPING;
  self->chan = chan;
  release(lock);

  sched();

  self->chan = NULL;
  release(&self->lock);
  acquire(lock);
}

// Make every process that sleeps on `chan` runnable. Any that starts to sleep later
// will not know that this happened. The caller must hold no process's lock.
void wakeup(void *chan) {
  for (int i = 0; i < NPROC; i++) {
    // A first look needs no lock. Whoever found the condition false has set its
    // chan before our caller could get at that condition.
    struct proc *p = &proc[i];
    if (p->chan != chan)
      continue;

    acquire(&p->lock);
    if (p->chan == chan && p->state == SLEEPING)
      p->state = RUNNABLE;
    release(&p->lock);
  }
}

// List the processes; Ctrl-P calls this. It is for looking into a kernel that has
// gone wrong, so it takes no lock, and may show a process in mid-change.
void procdump(void) {
  static const char *const names[] = {
      [USED] = "used",   [SLEEPING] = "sleep", [RUNNABLE] = "runble",
      [RUNNING] = "run", [ZOMBIE] = "zombie",
  };

  printf("\n");
  for (int i = 0; i < NPROC; i++) {
    struct proc *p = &proc[i];
    enum procstate state = p->state;
    struct proc *parent = p->parent;
    if (state != UNUSED)
      printf("%d %-6s %-15s parent %d\n", p->pid, state < NELEM(names) ? names[state] : "?",
             p->name, parent == NULL ? 0 : parent->pid);
  }
}
