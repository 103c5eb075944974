// The PC's text screen. It is an array in memory, with 16 bits to a cell: a
// character and its colours. console.c holds output_lock around these functions.

#include "defs.h"
#include "memlayout.h"
#include "x86.h"

enum { COLUMNS = 80, ROWS = 25, CELLS = COLUMNS * ROWS, TAB_WIDTH = 8 };
enum { GREY_ON_BLACK = 0x0700 };

// The display controller's registers are reached through a pair of ports.
enum { DISPLAY_SELECT = 0x3d4, DISPLAY_DATA = 0x3d5 };
enum { CURSOR_HIGH = 14, CURSOR_LOW = 15 };

static ushort *const screen = P2V(0xb8000);
static int cursor; // the cell for the next character

static void blank_from(int first) {
  for (int cell = first; cell < CELLS; cell++)
    screen[cell] = GREY_ON_BLACK | ' ';
}

void cgainit(void) {
  blank_from(0);
}

void cgaputc(char c) {
  int column = cursor % COLUMNS;
  switch (c) {
  case '\n':
    cursor += COLUMNS - column;
    break;
  case '\r':
    cursor -= column;
    break;
  case '\t':
    cursor += TAB_WIDTH - column % TAB_WIDTH;
    break;
  case '\b':
    if (cursor > 0)
      cursor--;
    break;
  default:
    screen[cursor++] = GREY_ON_BLACK | (uchar)c;
  }

  if (cursor == CELLS) { // off the bottom: scroll up by a row
    cursor -= COLUMNS;
    memmove(screen, screen + COLUMNS, cursor * sizeof *screen);
    blank_from(cursor);
  }
}

// Move the blinking cursor to where the next character will go.
void cgacursor(void) {
  outb(DISPLAY_SELECT, CURSOR_HIGH);
  outb(DISPLAY_DATA, cursor / 256);
  outb(DISPLAY_SELECT, CURSOR_LOW);
  outb(DISPLAY_DATA, cursor % 256);
}
