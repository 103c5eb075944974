// printf for user programs; format.h lists the conversions.
//
// The text is gathered and passed to the kernel in one write, so that lines from
// different processes do not get shuffled together. Nothing is kept from one call
// to the next, so there is never anything to flush before fork or exit.

#include "format.h"
#include "user.h"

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

void printf(int fd, const char *format, ...) {
  struct pending pending = {.fd = fd};
  struct sink out = {.put = gather, .state = &pending, .capital_hex = true};

  va_list args;
  va_start(args, format);
  vformat(&out, format, args);
  va_end(args);
  flush(&pending);
}
