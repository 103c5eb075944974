// The local APIC: the interrupt controller inside each CPU. It passes on device
// interrupts, has the timer that drives scheduling, and can signal other CPUs.
// Every CPU finds its own at the same address.

#include "defs.h"
#include "traps.h"
#include "x86.h"

volatile uint *lapic; // set by mpinit

// Byte offsets of the 32-bit registers.
enum lapic_register {
  REG_ID = 0x020,
  REG_PRIORITY = 0x080, // interrupts of this rank or lower are held back
  REG_EOI = 0x0b0,      // "end of interrupt"
  REG_SPURIOUS = 0x0f0, // also holds the on/off switch
  REG_MESSAGE = 0x300,  // writing it signals the CPU named in REG_TARGET
  REG_TARGET = 0x310,
  REG_TIMER = 0x320,
  REG_PIN0 = 0x350, // two wires from the chips that came before APICs
  REG_PIN1 = 0x360,
  REG_TIMER_START = 0x380,
  REG_TIMER_DIVIDE = 0x3e0,
};

enum {
  APIC_ON = 1 << 8,
  PIN_MASKED = 1 << 16,
  TIMER_REPEATS = 1 << 17,
  DIVIDE_BY_1 = 0xb,
  MESSAGE_INIT = 5 << 8,
  MESSAGE_STARTUP = 6 << 8,
  MESSAGE_IN_FLIGHT = 1 << 12,
  MESSAGE_ASSERT = 1 << 14,
};

// The timer counts at 1 GHz in emulators, so this gives 100 ticks a second.
#define COUNTS_PER_TICK 10000000

static uint get(enum lapic_register reg) { return lapic[reg / 4]; }
static void set(enum lapic_register reg, uint value) { lapic[reg / 4] = value; }

// Switch on this CPU's APIC and start its timer.
void lapicinit(void) {
  set(REG_SPURIOUS, APIC_ON | (T_IRQ0 + IRQ_SPURIOUS));
  set(REG_PIN0, PIN_MASKED);
  set(REG_PIN1, PIN_MASKED);

  set(REG_TIMER_DIVIDE, DIVIDE_BY_1);
  set(REG_TIMER, TIMER_REPEATS | (T_IRQ0 + IRQ_TIMER));
  set(REG_TIMER_START, COUNTS_PER_TICK);

  // Open the door last, when nothing that the firmware set up can come through.
  set(REG_PRIORITY, 0);
}

// The hardware's number for this CPU; 0 early in boot, when only one runs.
int lapicid(void) {
  return lapic == NULL ? 0 : get(REG_ID) >> 24;
}

// Report an interrupt as handled. Until then no other like it is delivered.
void lapiceoi(void) {
  set(REG_EOI, 0);
}

static void signal_cpu(uchar apicid, uint message) {
  set(REG_TARGET, (uint)apicid << 24);
  set(REG_MESSAGE, MESSAGE_ASSERT | message);
  while (get(REG_MESSAGE) & MESSAGE_IN_FLIGHT)
    continue;

  // Give it 200 microseconds to react. Port 0x80 does nothing, in about one.
  for (int i = 0; i < 200; i++)
    outb(0x80, 0);
}

// Start another CPU, in real mode, at a page-aligned address below 1 MB.
// Intel's recipe is one INIT, to reset it, and two STARTUPs in case one is lost.
void lapicstartap(uchar apicid, uint address) {
  signal_cpu(apicid, MESSAGE_INIT);
  signal_cpu(apicid, MESSAGE_STARTUP | address >> 12);
  signal_cpu(apicid, MESSAGE_STARTUP | address >> 12);
}
