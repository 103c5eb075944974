// The battery-backed calendar clock. The kernel itself measures time in ticks;
// this is here for the popular exercise of adding a `date` system call.

#include "date.h"
#include "defs.h"
#include "x86.h"

enum { CLOCK_SELECT = 0x70, CLOCK_DATA = 0x71 };

enum clock_register {
  SECOND = 0,
  MINUTE = 2,
  HOUR = 4,
  DAY = 7,
  MONTH = 8,
  YEAR = 9, // within the century
  STATUS = 10,
  FORMAT = 11,
};

enum { STATUS_UPDATING = 0x80, FORMAT_BINARY = 0x04 };

static uint get(enum clock_register reg) {
  outb(CLOCK_SELECT, reg);
  return inb(CLOCK_DATA);
}

// Most clocks keep one decimal digit in each half of a byte: 0x59 means 59.
static uint get_number(enum clock_register reg) {
  uint raw = get(reg);
  return (get(FORMAT) & FORMAT_BINARY) ? raw : raw / 16 * 10 + raw % 16;
}

// Read the date and time. Callers on different CPUs must take turns.
void cmostime(struct rtcdate *now) {
  // If the clock ticks while we read, the fields may not belong together.
  do {
    while (get(STATUS) & STATUS_UPDATING)
      continue;
    now->second = get_number(SECOND);
    now->minute = get_number(MINUTE);
    now->hour = get_number(HOUR);
    now->day = get_number(DAY);
    now->month = get_number(MONTH);
    now->year = 2000 + get_number(YEAR);
  } while (now->second != get_number(SECOND));
}
