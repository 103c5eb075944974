// The formatting behind both the kernel's printf and the user library's.
#pragma once
#include "basics.h"
#include "types.h"

// Variable argument lists, as <stdarg.h> would define them.
#ifndef va_start
typedef __builtin_va_list va_list;
#define va_start(list, last) __builtin_va_start(list, last)
#define va_arg(list, type) __builtin_va_arg(list, type)
#define va_end(list) __builtin_va_end(list)
#endif

// Where formatted text goes.
struct sink {
  void (*put)(void *state, char c); // called for each character
  void *state;                      // passed to put, untouched
  bool capital_hex;                 // FF rather than ff
};

// Expand `format` into the sink. It understands
//
//   %d  int        %x  hexadecimal     %s  string      %%  a percent sign
//   %u  unsigned   %p  pointer         %c  character
//
// and a width: %5d pads on the left, %-5d on the right, %05x with zeros. A 64-bit
// number needs an l, as in %ld, %lu and %lx; without it, only the low half is shown.
void vformat(const struct sink *out, const char *format, va_list args);
