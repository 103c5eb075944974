// The small part of the C library that user programs get here.

#include "kernel/basics.h"
#include "kernel/fcntl.h"
#include "user/user.h"

int main(int argc, char *argv[]);

// Every program begins here (see user.ld), so that main has somewhere to return to.
void _start(int argc, char *argv[]) {
  exit(main(argc, argv));
}

// The name that sleep has in the courses of 2025 and later.
int pause(int ticks) {
  return sleep(ticks);
}

// Describe the file at a path. Returns 0 or -1.
int stat(const char *path, struct stat *st) {
  int result = -1;
  int fd = open(path, O_RDONLY);
  if (fd >= 0) {
    result = fstat(fd, st);
    close(fd);
  }
  return result;
}

// Read a line from the standard input, with its '\n' if that fits in `size` bytes.
// The line is empty at the end of the input. It goes a byte at a time, because
// whatever follows the line may be meant for another process.
char *gets(char *line, int size) {
  int length = 0;
  while (length < size - 1 && read(0, &line[length], 1) == 1) {
    if (line[length++] == '\n')
      break;
  }
  line[length] = '\0';
  return line;
}

// The decimal number at the start of the text, or 0 if there is none.
int atoi(const char *text) {
  bool negative = text[0] == '-';
  uint value = 0;
  for (int i = negative ? 1 : 0; text[i] >= '0' && text[i] <= '9'; i++)
    value = 10 * value + (text[i] - '0');
  return negative ? -value : value;
}

uint strlen(const char *s) {
  uint length = 0;
  while (s[length] != '\0')
    length++;
  return length;
}

// Below, at or above zero as `a` sorts before, with or after `b`.
int strcmp(const char *a, const char *b) {
  int i = 0;
  while (a[i] == b[i] && a[i] != '\0')
    i++;
  return (uchar)a[i] - (uchar)b[i];
}

char *strcpy(char *to, const char *from) {
  return memmove(to, from, strlen(from) + 1);
}

// The first place in s with that character, or NULL. It never finds the '\0'.
char *strchr(const char *s, char wanted) {
  while (*s != '\0' && *s != wanted)
    s++;
  return *s == '\0' ? NULL : (char *)s;
}

void *memset(void *to, int byte, uint n) {
  for (uint i = 0; i < n; i++)
    ((char *)to)[i] = byte;
  return to;
}

// The ranges may overlap: each byte is read before it can be overwritten.
void *memmove(void *to, const void *from, int n) {
  char *target = to;
  const char *source = from;
  if (target < source) {
    for (int i = 0; i < n; i++)
      target[i] = source[i];
  } else {
    for (int i = n - 1; i >= 0; i--)
      target[i] = source[i];
  }
  return to;
}

// Compilers also call this by themselves, to copy a struct.
void *memcpy(void *to, const void *from, uint n) {
  return memmove(to, from, n);
}

// As strcmp, but for exactly n bytes, whatever they are.
int memcmp(const void *a, const void *b, uint n) {
  const uchar *left = a, *right = b;
  uint same = 0;
  while (same < n && left[same] == right[same])
    same++;
  return same == n ? 0 : left[same] - right[same];
}
