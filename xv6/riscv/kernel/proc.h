// What the kernel knows about each process and each CPU.
#pragma once
#include "param.h"
#include "spinlock.h"
#include "types.h"

// A kernel thread that is not running, as swtch left it. Only these registers
// need saving: C already assumes that calling a function, swtch included,
// destroys the others. Must match swtch.S.
struct context {
  uint64 ra; // swtch's return address
  uint64 sp;
  uint64 s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11;
};

// A process's user-mode registers, while it is in the kernel, and what it needs
// for getting there. Each process has this in a page of its own, which its page
// table maps at TRAPFRAME. Must match trampoline.S, so add fields only at the end.
struct trapframe {
  uint64 kernel_satp;   // the kernel's page table
  uint64 kernel_sp;     // the top of this process's kernel stack
  uint64 kernel_trap;   // the address of usertrap
  uint64 epc;           // the user's pc
  uint64 kernel_hartid; // the number of the CPU, for tp

  // x1 to x31, by the names that say what C uses them for.
  uint64 ra;                                       // return address
  uint64 sp;                                       // stack pointer
  uint64 gp, tp;                                   // global and thread pointers
  uint64 t0, t1, t2;                               // temporary: a call may destroy these
  uint64 s0, s1;                                   // saved; s0 is the frame pointer
  uint64 a0, a1, a2, a3, a4, a5, a6, a7;           // arguments; a0 is also the result
  uint64 s2, s3, s4, s5, s6, s7, s8, s9, s10, s11; // more saved ones
  uint64 t3, t4, t5, t6;                           // more temporary ones
};

// The life of a process:
//
//          allocproc       fork           scheduler          exit
//   UNUSED --------> USED -----> RUNNABLE --------> RUNNING ------> ZOMBIE
//     ^                           ^    ^    yield    |   |            |
//     |                           |    +-------------+   | sleep      |
//     |                    wakeup +------ SLEEPING <-----+            |
//     +---------------------------------------------------------------+
//                           the parent's wait
enum procstate { UNUSED, USED, SLEEPING, RUNNABLE, RUNNING, ZOMBIE };

// One slot of the process table. In a free slot, all but the lock is zero.
//
// Fields marked (L) are used by other processes too: hold this slot's lock to
// change them, or to rely on them. For (W), hold wait_lock in proc.c. The rest
// belong to the process itself.
struct proc {
  struct spinlock lock;        // this has to come first; see freeproc
  enum procstate state;        // (L)
  void *chan;                  // (L) while SLEEPING: what it is waiting for
  int killed;                  // set to 1, and never back, to make it exit soon
  int xstate;                  // (L) once a ZOMBIE: the status that it gave to exit
  int pid;                     // (L) its number, which no later process reuses
  struct proc *parent;         // (W) who will wait for it; NULL only for init
  uint64 kstack;               // lowest address of the stack it uses in the kernel
  uint64 sz;                   // user addresses run from 0 up to, but not including, sz
  pagetable_t pagetable;       // the page table for its user mode
  struct trapframe *trapframe; // the kernel's way to the page at its TRAPFRAME
  struct context context;      // (L) where to resume it, while it is not RUNNING
  struct file *ofile[NOFILE];  // indexed by file descriptor; NULL if closed
  struct inode *cwd;           // where relative paths start
  char name[16];               // the program's name, for messages
};

struct cpu {
  struct proc *proc;      // what it is running; NULL while in the scheduler
  struct context context; // where its scheduler resumes, while a process runs
  int noff;               // push_off calls not yet matched by pop_off
  int intena;             // should the last pop_off turn interrupts back on?
};

extern struct cpu cpus[NCPU];
extern struct proc proc[NPROC];
