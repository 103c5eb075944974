// Boot: bring up each part of the kernel, then let every CPU run processes.

#include "defs.h"

// The set-up that is done once, for all CPUs.
static void kernelinit(void) {
  // Output comes first, so that a panic in any later step can be seen.
  consoleinit();
  printf("\nxv6 kernel is booting\n\n");

  // Memory
  kinit();
  kvminit();

  // Traps and devices
  trapinit();
  plicinit();
  uartinit();
  virtio_disk_init();

  // Empty tables of processes, disk blocks, inodes and open files
  procinit();
  binit();
  iinit();
  fileinit();

  userinit(); // process 1, which goes on to start the shell
}

// The set-up that each CPU has to do for itself.
static void cpuinit(void) {
  kvminithart();  // paging
  trapinithart(); // where traps go, and its timer
  plicinithart(); // which devices may interrupt it
}

// Every CPU comes here from start.c, in supervisor mode with interrupts off. They
// stay off until it reaches the scheduler.
int main(void) {
  // Whoever sees this turn true, with "acquire" ordering, also sees all that was
  // written before it was set with "release" ordering.
  static bool ready;

  if (cpuid() == 0) {
    kernelinit();
    __atomic_store_n(&ready, true, __ATOMIC_RELEASE);
  } else {
    while (!__atomic_load_n(&ready, __ATOMIC_ACQUIRE))
      continue;
    printf("hart %d starting\n", cpuid());
  }
  cpuinit();
  scheduler();
}
