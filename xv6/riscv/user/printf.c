// printf for user programs; kernel/format.h lists the conversions.
//
// The text is gathered and passed to the kernel in one write, so that lines from
// different processes do not get shuffled together. Nothing is kept from one call
// to the next, so there is never anything to flush before fork or exit.

#include "kernel/format.h"
#include "user/user.h"

struct pending {
  int fd;
  int length;
  char text[128]; // a longer message takes several writes
};

static void flush(struct pending *pending) {
  if (pending->length > 0)
    write(pending->fd, pending->text, pending->length);
  pending->length = 0;
}

static void gather(void *state, char c) {
  struct pending *pending = state;
  if (pending->length == sizeof pending->text)
    flush(pending);
  pending->text[pending->length++] = c;
}

static void print_to(int fd, const char *format, va_list args) {
  struct pending pending = {.fd = fd};
  struct sink out = {.put = gather, .state = &pending, .capital_hex = true};
  vformat(&out, format, args);
  flush(&pending);
}

void printf(const char *format, ...) {
  va_list args;
  va_start(args, format);
  print_to(1, format, args);
  va_end(args);
}

void fprintf(int fd, const char *format, ...) {
  va_list args;
  va_start(args, format);
  print_to(fd, format, args);
  va_end(args);
}
