// The little that has to be done in machine mode. Each CPU hands all that it can
// to supervisor mode, goes down to that mode, and never comes back.

#include "defs.h"
#include "riscv.h"

int main(void);

// Physical memory protection keeps the lower modes out of all memory that no rule
// opens to them. Page tables are protection enough, so one rule opens everything.
static void open_all_memory(void) {
  enum { MAY_READ = 1, MAY_WRITE = 2, MAY_EXECUTE = 4, UP_TO_ADDRESS = 8 };
  w_pmpaddr0(~0UL >> 10); // the highest there is
  w_pmpcfg0(UP_TO_ADDRESS | MAY_READ | MAY_WRITE | MAY_EXECUTE);
}

// A trap goes to machine mode unless its bit is set in one of these.
static void delegate_traps(void) {
  w_medeleg(~0UL); // exceptions
  w_mideleg(~0UL); // interrupts
}

// Let the kernel read the time and set its own alarm: see clockintr in trap.c.
static void share_timer(void) {
  w_mcounteren(MCOUNTEREN_TM);
  w_menvcfg(r_menvcfg() | MENVCFG_STCE);
}

// entry.S calls this, on every CPU.
void start(void) {
  w_tp(r_mhartid()); // for cpuid, as supervisor mode cannot read mhartid
  open_all_memory();
  delegate_traps();
  share_timer();

  // The only way down to a lower mode is to return from a trap. So pretend that
  // one came from supervisor mode, at the first instruction of main.
  uint64 other_bits = r_mstatus() & ~MSTATUS_MPP_MASK;
  w_mepc((uint64)main);
  w_mstatus(other_bits | MSTATUS_MPP_S);
  asm volatile("mret");
}
