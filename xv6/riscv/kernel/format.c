// Turns a format string and its arguments into characters (see format.h).
// It calls nothing else, so the kernel and user programs can both link it.

#include "format.h"

// What stands between a % and its letter.
struct field {
  int width;
  bool align_left;
  char filler;
  bool is_long;
};

static void repeat(const struct sink *out, char c, int times) {
  while (times-- > 0)
    out->put(out->state, c);
}

static void put_field(const struct sink *out, struct field field, const char *text, int length) {
  if (!field.align_left)
    repeat(out, field.filler, field.width - length);
  for (int i = 0; i < length; i++)
    out->put(out->state, text[i]);
  if (field.align_left)
    repeat(out, ' ', field.width - length);
}

static void put_string(const struct sink *out, struct field field, const char *text) {
  if (text == NULL)
    text = "(null)";
  int length = 0;
  while (text[length] != '\0')
    length++;
  put_field(out, field, text, length);
}

static void put_number(const struct sink *out, struct field field, uint64 magnitude, uint base,
                       bool negative) {
  // Division yields the last digit first, so fill the buffer from its end.
  char text[sizeof "18446744073709551615"];
  char *const limit = text + sizeof text;
  char *first = limit;
  do {
    uint digit = magnitude % base;
    *--first = digit < 10 ? '0' + digit : (out->capital_hex ? 'A' : 'a') + digit - 10;
    magnitude /= base;
  } while (magnitude > 0);

  if (negative && field.filler == '0') { // the sign goes ahead of the zeros
    out->put(out->state, '-');
    field.width--;
  } else if (negative) {
    *--first = '-';
  }
  put_field(out, field, first, limit - first);
}

// Read the text after a %, up to its letter. Returns where that letter is.
static const char *parse_field(const char *at, struct field *field) {
  *field = (struct field){.filler = ' '};
  if (*at == '-') {
    field->align_left = true;
    at++;
  } else if (*at == '0') {
    field->filler = '0';
  }
  for (; *at >= '0' && *at <= '9'; at++)
    field->width = field->width * 10 + (*at - '0');
  for (; *at == 'l'; at++)
    field->is_long = true;
  return at;
}

void vformat(const struct sink *out, const char *format, va_list args) {
  for (const char *at = format; *at != '\0'; at++) {
    if (*at != '%') {
      out->put(out->state, *at);
      continue;
    }

    struct field field;
    at = parse_field(at + 1, &field);
    switch (*at) {
    case 'd': {
      long value = field.is_long ? va_arg(args, long) : va_arg(args, int);
      put_number(out, field, value < 0 ? -(uint64)value : (uint64)value, 10, value < 0);
      break;
    }
    case 'u':
    case 'x': {
      uint64 value = field.is_long ? va_arg(args, uint64) : va_arg(args, uint);
      put_number(out, field, value, *at == 'u' ? 10 : 16, false);
      break;
    }
    case 'p':
      put_string(out, (struct field){0}, "0x");
      put_number(out, (struct field){.width = 16, .filler = '0'}, va_arg(args, uint64), 16, false);
      break;
    case 's':
      put_string(out, field, va_arg(args, const char *));
      break;
    case 'c': {
      char c = va_arg(args, int); // C widens a char argument to an int
      put_field(out, field, &c, 1);
      break;
    }
    case '%':
      out->put(out->state, '%');
      break;
    case '\0': // the format ended in the middle of a field
      return;
    default: // a letter that we do not know: show it, so the mistake is seen
      out->put(out->state, '%');
      out->put(out->state, *at);
    }
  }
}
