// The platform-level interrupt controller, which stands between the devices and
// the CPUs. It tells every CPU that some device wants attention. The first to
// claim the interrupt learns which, and that device then stays quiet until the
// CPU says that it has completed the work.

#include "defs.h"
#include "memlayout.h"

// The PLIC's listeners are called contexts. Each CPU has two: one for machine
// mode, and then one for the kernel.
#define CONTEXT (2 * cpuid() + 1)

#define REGISTER(offset) (*(volatile uint32 *)(PLIC + (offset)))
#define PRIORITY(irq) REGISTER(4 * (irq))
#define ENABLED REGISTER(0x2000 + 0x80 * CONTEXT)       // a bit for each of the first 32 irqs
#define THRESHOLD REGISTER(0x200000 + 0x1000 * CONTEXT) // only a higher priority gets through
#define CLAIM REGISTER(0x200004 + 0x1000 * CONTEXT)

static const int irqs[] = {UART0_IRQ, VIRTIO0_IRQ}; // those that trap.c has a driver for

void plicinit(void) {
  for (uint i = 0; i < NELEM(irqs); i++)
    PRIORITY(irqs[i]) = 1;
}

// Have this CPU told about them all.
void plicinithart(void) {
  for (uint i = 0; i < NELEM(irqs); i++)
    ENABLED |= 1 << irqs[i];
  THRESHOLD = 0;
}

// Take charge of a waiting interrupt. Returns its irq, or 0 if there is none.
int plic_claim(void) {
  return CLAIM;
}

void plic_complete(int irq) {
  CLAIM = irq;
}
