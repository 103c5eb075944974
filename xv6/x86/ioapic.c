// The I/O APIC: the switchboard between devices and CPUs. For each interrupt
// line it has a route, saying which CPU to disturb and with what trap number.

#include "defs.h"
#include "proc.h"
#include "traps.h"

// Its many registers are reached through two: pick one, then use the window.
struct ioapic {
  uint select;
  uint unused[3];
  uint window;
};

volatile struct ioapic *ioapic; // set by mpinit

enum {
  REG_VERSION = 0x01, // bits 16-23 give the highest line number
  REG_ROUTES = 0x10,  // from here on, two registers for each line
};

enum { ROUTE_MASKED = 1 << 16 };

static void set_route(int irq, uchar apicid, uint flags) {
  ioapic->select = REG_ROUTES + 2 * irq + 1;
  ioapic->window = (uint)apicid << 24;
  ioapic->select = REG_ROUTES + 2 * irq;
  ioapic->window = flags | (T_IRQ0 + irq);
}

// Silence every line. Each driver then asks for its own.
void ioapicinit(void) {
  ioapic->select = REG_VERSION;
  uchar highest = ioapic->window >> 16;
  for (int irq = 0; irq <= highest; irq++)
    set_route(irq, 0, ROUTE_MASKED);
}

// Deliver line `irq` to cpus[cpu], as trap number T_IRQ0 + irq.
void ioapicenable(int irq, int cpu) {
  set_route(irq, cpus[cpu].apicid, 0);
}
