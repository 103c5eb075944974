// Boot: bring up each part of the kernel, then let every CPU run processes.

#include "defs.h"
#include "memlayout.h"
#include "proc.h"

extern char entryother_start[], entryother_end[]; // entryother.S

char *ap_stack_top; // the stack for the CPU now being started; entry.S reads it

// The set-up that each CPU has to do for itself.
static void cpuinit(void) {
  seginit();   // segments, and the task state that traps need
  idtinit();   // where traps go
  lapicinit(); // its interrupt controller and timer
}

static __attribute__((noreturn)) void start_scheduling(void) {
  cprintf("cpu%d: starting %d\n", cpuid(), cpuid());
  mycpu()->started = true;
  scheduler();
}

// Wake the other CPUs. They go one at a time, as there is one ap_stack_top.
static void startothers(void) {
  memmove(P2V(APBOOT), entryother_start, entryother_end - entryother_start);

  for (int i = 0; i < ncpu; i++) {
    if (i == cpuid())
      continue;
    char *stack = kalloc();
    if (stack == NULL)
      panic("startothers: out of memory");
    ap_stack_top = stack + KSTACKSIZE;

    lapicstartap(cpus[i].apicid, APBOOT);
    while (!cpus[i].started)
      continue;
  }
}

// The first CPU comes here from entry.S, with interrupts off. They stay off
// until it reaches the scheduler.
int main(void) {
  // Output comes first, so that a panic in any later step can be seen.
  consoleinit();
  cprintf("xv6...\n");

  // Memory and processors
  kinit();
  kvmalloc();
  mpinit();

  // Traps, and the controllers that deliver interrupts
  tvinit();
  picinit();
  ioapicinit();
  cpuinit();

  // Devices
  uartinit();
  kbdinit();
  ideinit();

  // Empty tables of processes, disk blocks, inodes and open files
  pinit();
  binit();
  iinit();
  fileinit();

  startothers();
  userinit(); // process 1, which goes on to start the shell
  start_scheduling();
}

// Each of the other CPUs comes here from entry.S.
void mpenter(void) {
  switchkvm();
  cpuinit();
  start_scheduling();
}
