// Processes: how they begin, end, wait for each other and share the CPUs.
//
// The functions here do the real work of fork, exit, wait and kill. They take
// ordinary C arguments; fetching those from the user is the job of sysproc.c.

#include "proc.h"
#include "defs.h"
#include "fs.h"
#include "spinlock.h"
#include "x86.h"

// Every process is a slot of this table. Other CPUs are changing it all the
// time, so hold the lock from the start of a search until you are done with what
// you found. proc.h says which fields it guards.
struct {
  struct spinlock lock;
  struct proc proc[NPROC];
} ptable;

static struct proc *initproc; // process 1, which adopts orphans
static int nextpid = 1;       // guarded by ptable.lock

static void wakeup1(void *chan);

void pinit(void) {
  initlock(&ptable.lock, "ptable");
}

// The process on whose behalf this code is running, or NULL if there is none.
struct proc *myproc(void) {
  pushcli(); // stay on one CPU between asking which it is and reading its field
  struct proc *running = mycpu()->proc;
  popcli();
  return running;
}

// ---- Beginning

// The top of a new process's kernel stack. It is forged to look like that of an
// old one, which trapped into the kernel and was then switched out. The first
// swtch to it "returns" to forkret, which returns to trapret, which loads the
// trap frame and so enters user mode.
struct firstframe {
  struct context context;
  void (*after_forkret)(void);
  struct trapframe tf;
};

static void forkret(void) {
  release(&ptable.lock); // the scheduler took it; see there

  // Reading the disk means sleeping, which main could not do. So the first
  // process mounts the file system on its way out.
  if (myproc() == initproc) {
    fsinit(ROOTDEV);
    initproc->cwd = iget(ROOTDEV, ROOTINO);
  }
}

// Claim a slot, with a pid and a kernel stack, in state EMBRYO so that nothing
// runs it yet. Returns NULL if the table or memory is full.
static struct proc *allocproc(void) {
  char *stack = kzalloc();
  if (stack == NULL)
    return NULL;
  struct firstframe *top = (struct firstframe *)(stack + KSTACKSIZE) - 1;
  top->context.eip = (uint)forkret;
  top->after_forkret = trapret;

  acquire(&ptable.lock);
  for (int i = 0; i < NPROC; i++) {
    struct proc *p = &ptable.proc[i];
    if (p->state == UNUSED) {
      p->kstack = stack;
      p->context = &top->context;
      p->tf = &top->tf;
      p->pid = nextpid++;
      p->state = EMBRYO;
      release(&ptable.lock);
      return p;
    }
  }
  release(&ptable.lock);

  kfree(stack);
  return NULL;
}

// Free a process's memory and wipe its slot, so read anything that you want from
// *p first. The caller holds ptable.lock.
static void freeproc(struct proc *p) {
  freevm(p->pgdir);
  kfree(p->kstack);
  memset(p, 0, sizeof *p); // which also makes the state UNUSED
}

// Make process 1: a single page that holds initcode.S, and its stack.
void userinit(void) {
  extern char initcode_start[], initcode_end[];

  pde_t *pgdir = setupkvm();
  initproc = allocproc();
  if (pgdir == NULL || initproc == NULL || allocuvm(pgdir, 0, PGSIZE) == 0)
    panic("userinit: out of memory");
  copyout(pgdir, 0, initcode_start, initcode_end - initcode_start);
  initproc->pgdir = pgdir;
  initproc->sz = PGSIZE;
  safestrcpy(initproc->name, "initcode", sizeof initproc->name);

  *initproc->tf = (struct trapframe){
      .eip = 0,
      .esp = PGSIZE,
      .eflags = FL_IF,
      .cs = SELECTOR(SEG_UCODE, DPL_USER),
      .ss = SELECTOR(SEG_UDATA, DPL_USER),
      .ds = SELECTOR(SEG_UDATA, DPL_USER),
      .es = SELECTOR(SEG_UDATA, DPL_USER),
  };

  acquire(&ptable.lock);
  initproc->state = RUNNABLE;
  release(&ptable.lock);
}

// Make a copy of the calling process. Returns the child's pid, or -1.
int fork(void) {
  struct proc *self = myproc();

  pde_t *memory = copyuvm(self->pgdir, self->sz);
  if (memory == NULL)
    return -1;
  struct proc *child = allocproc();
  if (child == NULL) {
    freevm(memory);
    return -1;
  }
  child->pgdir = memory;
  child->sz = self->sz;
  safestrcpy(child->name, self->name, sizeof child->name);

  // With the same registers, the child resumes at the same place: just after the
  // `int` in fork's stub. The one difference is the result that it finds in eax.
  *child->tf = *self->tf;
  child->tf->eax = 0;

  // Files are shared, not copied.
  child->cwd = idup(self->cwd);
  for (int fd = 0; fd < NOFILE; fd++) {
    if (self->ofile[fd] != NULL)
      child->ofile[fd] = filedup(self->ofile[fd]);
  }

  acquire(&ptable.lock);
  int pid = child->pid;
  child->parent = self;
  child->state = RUNNABLE; // another CPU may start it as soon as we release
  release(&ptable.lock);
  return pid;
}

// Add n bytes to the caller's memory, or remove some if n is negative.
// Returns 0, or -1 if that is impossible.
int growproc(int n) {
  struct proc *self = myproc();
  uint wanted = self->sz + n;

  if (n < 0) {
    if (wanted > self->sz) // it went below zero and wrapped around
      return -1;
    deallocuvm(self->pgdir, self->sz, wanted);
    switchuvm(self); // make the CPU forget the pages that are gone
  } else if (allocuvm(self->pgdir, self->sz, wanted) == 0) {
    return -1;
  }
  self->sz = wanted;
  return 0;
}

// ---- Ending
//
// It takes two to end a process. It cannot free its own kernel stack or page
// table, as it is still using them. So exit releases what it can and leaves a
// ZOMBIE, and the parent's wait clears that away.

// End the calling process.
void exit(void) {
  struct proc *self = myproc();
  if (self == initproc)
    panic("init exiting");

  // Letting go of files may wait for the disk, so it comes before the spin lock.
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

  acquire(&ptable.lock);

  // Someone must wait for our children, so init gets them. Some may have ended
  // already, and would never wake it themselves.
  for (int i = 0; i < NPROC; i++) {
    struct proc *p = &ptable.proc[i];
    if (p->parent == self) {
      p->parent = initproc;
      wakeup1(initproc);
    }
  }

  // The parent cannot act on this wakeup until it gets ptable.lock, and that is
  // not released until the scheduler has moved this CPU off our stack.
  self->state = ZOMBIE;
  wakeup1(self->parent);
  sched();
  panic("zombie exit"); // the scheduler never picks a zombie
}

// Wait until any child of the caller has ended, free it, and return its pid.
// Returns -1 if the caller has no children, or is killed while it waits.
int wait(void) {
  struct proc *self = myproc();

  acquire(&ptable.lock);
  while (true) {
    bool any_alive = false;

    for (int i = 0; i < NPROC; i++) {
      struct proc *p = &ptable.proc[i];
      if (p->parent != self)
        continue;
      if (p->state == ZOMBIE) {
        int pid = p->pid;
        freeproc(p);
        release(&ptable.lock);
        return pid;
      }
      any_alive = true;
    }

    if (!any_alive || self->killed) {
      release(&ptable.lock);
      return -1;
    }

    // A parent sleeps on its own address; that is what a child's exit wakes.
    // The table may change in any way meanwhile, so then search it afresh.
    sleep(self, &ptable.lock);
  }
}

// Ask a process to end. Returns 0, or -1 if there is no such pid.
//
// It cannot be stopped on the spot, for it may hold locks or be halfway through
// changing the disk. It sees the flag and exits by itself, in trap().
int kill(int pid) {
  int result = -1;

  acquire(&ptable.lock);
  for (int i = 0; i < NPROC; i++) {
    struct proc *p = &ptable.proc[i];
    if (p->state != UNUSED && p->pid == pid) {
      p->killed = true;
      if (p->state == SLEEPING) // what it waits for might never happen
        p->state = RUNNABLE;
      result = 0;
    }
  }
  release(&ptable.lock);
  return result;
}

// ---- Scheduling
//
// Each CPU has a scheduler, a loop with a stack of its own. Processes never
// switch to each other directly, only to and from that loop.
//
// ptable.lock is held across every switch: one side acquires it and the other
// releases it. Otherwise a second CPU could see a process marked RUNNABLE, and
// run it, while the first was still on its stack.

// The scheduling policy, round robin: the first RUNNABLE process in the slots
// after `last`, wrapping around. Returns NULL if there is none.
static struct proc *pick_next(struct proc *last) {
  struct proc *p = last;
  do {
    if (++p == &ptable.proc[NPROC])
      p = &ptable.proc[0];
    if (p->state == RUNNABLE)
      return p;
  } while (p != last);
  return NULL;
}

void scheduler(void) {
  struct cpu *me = mycpu();
  struct proc *last = &ptable.proc[NPROC - 1];

  while (true) {
    // When every process is asleep, only an interrupt can change that.
    sti();

    acquire(&ptable.lock);
    struct proc *next = pick_next(last);
    if (next != NULL) {
      next->state = RUNNING;
      me->proc = next;
      switchuvm(next);

      swtch(&me->scheduler, next->context); // returns when it calls sched

      switchkvm(); // its page table may be freed once we release the lock
      me->proc = NULL;
    }
    last = next ? next : &ptable.proc[NPROC - 1]; // once idle, start from the top
    release(&ptable.lock);
  }
}

// Hand this CPU back to its scheduler. The caller holds ptable.lock and no other
// spin lock, and has already set its new state. This returns when the process is
// next picked, perhaps on another CPU, with ptable.lock held again.
void sched(void) {
  if (!holding(&ptable.lock))
    panic("sched ptable.lock");
  struct cpu *before = mycpu();
  struct proc *self = before->proc;
  if (before->ncli > 1)
    panic("sched locks"); // another CPU could spin on that lock for ever
  if (self->state == RUNNING)
    panic("sched running");

  // Whether interrupts were on is a fact about this process, so take it along.
  bool interrupts_were_on = before->intena;
  swtch(&self->context, before->scheduler);
  mycpu()->intena = interrupts_were_on;
}

// Let other processes have a turn.
void yield(void) {
  struct proc *self = myproc();
  acquire(&ptable.lock);
  self->state = RUNNABLE;
  sched();
  release(&ptable.lock);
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

  // A wakeup that came after the caller's test, but before we were SLEEPING,
  // would be lost. wakeup needs ptable.lock, so take that before letting go.
  bool trade_locks = lock != &ptable.lock;
  if (trade_locks) {
    acquire(&ptable.lock);
    release(lock);
  }

  self->state = SLEEPING;
  self->chan = chan;
  sched();
  self->chan = NULL;

  if (trade_locks) {
    release(&ptable.lock);
    acquire(lock);
  }
}

// wakeup, for a caller that already holds ptable.lock.
static void wakeup1(void *chan) {
  for (int i = 0; i < NPROC; i++) {
    struct proc *p = &ptable.proc[i];
    if (p->chan == chan && p->state == SLEEPING)
      p->state = RUNNABLE;
  }
}

// Make every process that sleeps on `chan` runnable. Any that starts to sleep
// later will not know that this happened.
void wakeup(void *chan) {
  acquire(&ptable.lock);
  wakeup1(chan);
  release(&ptable.lock);
}

// List the processes; Ctrl-P calls this. It is for looking into a kernel that has
// gone wrong, so it takes no lock, and may show a process in mid-change.
void procdump(void) {
  static const char *const names[] = {
      [EMBRYO] = "embryo", [SLEEPING] = "sleep", [RUNNABLE] = "runble",
      [RUNNING] = "run",   [ZOMBIE] = "zombie",
  };

  cprintf("\n");
  for (int i = 0; i < NPROC; i++) {
    struct proc *p = &ptable.proc[i];
    enum procstate state = p->state;
    struct proc *parent = p->parent;
    if (state != UNUSED)
      cprintf("%d %-6s %-15s parent %d\n", p->pid, state < NELEM(names) ? names[state] : "?",
              p->name, parent == NULL ? 0 : parent->pid);
  }
}
