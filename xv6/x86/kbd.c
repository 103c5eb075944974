// The PS/2 keyboard, with a US layout.
//
// A keyboard knows nothing of characters. It sends a "scan code" when a key goes
// down, and the same code with the top bit set when it comes up. Working out
// that Shift and 2 make '@' is up to us.

#include "defs.h"
#include "traps.h"
#include "x86.h"

enum { KBD_DATA = 0x60, KBD_STATUS = 0x64 };
enum { STATUS_HAS_CODE = 0x01 };

enum scancode {
  KEY_ENTER = 0x1c,
  KEY_CTRL = 0x1d,
  KEY_LEFT_SHIFT = 0x2a,
  KEY_RIGHT_SHIFT = 0x36,
  KEY_SPACE = 0x39,
  KEY_CAPS_LOCK = 0x3a,
  KEY_RELEASED = 0x80,
  KEY_EXTENDED = 0xe0, // the next code is for one of the keys added later
};

// Codes run along the rows of the keyboard, so each row is a string.
static const struct {
  uchar first;
  const char *plain, *shifted;
} rows[] = {
    {0x01, "\0331234567890-=\b", "\033!@#$%^&*()_+\b"},
    {0x0f, "\tqwertyuiop[]\n", "\tQWERTYUIOP{}\n"},
    {0x1e, "asdfghjkl;'`", "ASDFGHJKL:\"~"},
    {0x2b, "\\zxcvbnm,./", "|ZXCVBNM<>?"},
    {0x37, "*", "*"}, // the number pad
    {0x47, "789-456+1230.", "789-456+1230."},
    {KEY_SPACE, " ", " "},
};

// Only CPU 0 gets keyboard interrupts, so these need no lock.
static bool held[KEY_RELEASED]; // by scan code: is that key down?
static bool caps_lock;
static bool extended; // was the previous code KEY_EXTENDED?

// The character that a key makes with the present modifiers, or '\0' for none.
static char character_for(uchar key) {
  for (uint i = 0; i < NELEM(rows); i++) {
    int position = key - rows[i].first;
    if (position < 0 || position >= strlen(rows[i].plain))
      continue;

    char plain = rows[i].plain[position];
    bool letter = plain >= 'a' && plain <= 'z';
    if (letter && held[KEY_CTRL])
      return plain - 'a' + 1; // Ctrl-A is 1, Ctrl-B is 2, and so on
    bool shift = held[KEY_LEFT_SHIFT] || held[KEY_RIGHT_SHIFT];
    return shift != (letter && caps_lock) ? rows[i].shifted[position] : plain;
  }
  return '\0';
}

static void handle_code(uchar code) {
  uchar key = code & ~KEY_RELEASED;
  bool down = !(code & KEY_RELEASED);

  // Of the extended keys we want the right-hand Ctrl and the number pad's Enter,
  // which repeat the codes of their twins. Arrows and the like are ignored.
  bool ignore = code == KEY_EXTENDED || (extended && key != KEY_CTRL && key != KEY_ENTER);
  extended = code == KEY_EXTENDED;
  if (ignore)
    return;

  if (key == KEY_CAPS_LOCK && down && !held[key])
    caps_lock = !caps_lock;
  held[key] = down;

  char c = down ? character_for(key) : '\0';
  if (c != '\0')
    consoleintr(c);
}

void kbdintr(void) {
  while (inb(KBD_STATUS) & STATUS_HAS_CODE)
    handle_code(inb(KBD_DATA));
}

void kbdinit(void) {
  ioapicenable(IRQ_KBD, 0);
  inb(KBD_DATA); // a code left over from before would block all that follow
}
