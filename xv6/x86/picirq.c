// The two 8259 chips that delivered interrupts before there were APICs. Every PC
// still has them, and they would report each interrupt a second time.

#include "defs.h"
#include "x86.h"

enum { FIRST_PIC_MASK = 0x21, SECOND_PIC_MASK = 0xa1 };

// Mask all eight lines of both.
void picinit(void) {
  outb(FIRST_PIC_MASK, 0xff);
  outb(SECOND_PIC_MASK, 0xff);
}
