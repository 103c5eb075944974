// What the kernel knows about each process and each CPU.
#pragma once
#include "mmu.h"
#include "param.h"

// A kernel thread that is not running, as swtch left it on top of its own
// stack. Only these registers need saving: C already assumes that calling a
// function, swtch included, destroys the others. Must match swtch.S.
struct context {
  uint edi;
  uint esi;
  uint ebx;
  uint ebp;
  uint eip; // swtch's return address
};

// The life of a process:
//
//          allocproc         fork           scheduler          exit
//   UNUSED --------> EMBRYO -----> RUNNABLE --------> RUNNING ------> ZOMBIE
//     ^                             ^    ^    yield    |   |            |
//     |                             |    +-------------+   | sleep      |
//     |                      wakeup +------ SLEEPING <-----+            |
//     +-----------------------------------------------------------------+
//                             the parent's wait
enum procstate { UNUSED, EMBRYO, SLEEPING, RUNNABLE, RUNNING, ZOMBIE };

// One slot of the process table. A free slot is all zeros.
//
// Fields marked (L) are used by other processes too: hold ptable.lock to change
// them, or to rely on them. The rest belong to the process itself.
struct proc {
  uint sz;                    // user addresses run from 0 up to, but not including, sz
  pde_t *pgdir;               // its page directory
  char *kstack;               // lowest address of the stack it uses in the kernel
  enum procstate state;       // (L)
  int pid;                    // (L) its number, which no later process reuses
  struct proc *parent;        // (L) who will wait for it; NULL only for init
  struct trapframe *tf;       // its user-mode registers, at the top of kstack
  struct context *context;    // (L) where to resume it, while it is not RUNNING
  void *chan;                 // (L) while SLEEPING: what it is waiting for
  int killed;                 // set to 1, and never back, to make it exit soon
  struct file *ofile[NOFILE]; // indexed by file descriptor; NULL if closed
  struct inode *cwd;          // where relative paths start
  char name[16];              // the program's name, for messages
};

struct cpu {
  uchar apicid;              // the hardware's number for this CPU
  struct context *scheduler; // where its scheduler resumes, while a process runs
  struct taskstate ts;       // tells the hardware which kernel stack to use
  struct segdesc gdt[NSEGS]; // its own, since it has to point to its own `ts`
  volatile uint started;     // set once it has finished booting
  int ncli;                  // pushcli calls not yet matched by popcli
  int intena;                // should the last popcli turn interrupts back on?
  struct proc *proc;         // what it is running; NULL while in the scheduler
};

extern struct cpu cpus[NCPU];
extern int ncpu; // how many of them exist
