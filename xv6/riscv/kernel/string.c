// The C library's memory and string functions, for the kernel. The compiler may
// also call memset and memcpy by itself, to clear or copy a struct.

#include "defs.h"

// Whole pages go through these two, so where the addresses allow it they move eight
// bytes at a step, and then any that are left over.
static bool aligned(const void *address) {
  return (uint64)address % sizeof(uint64) == 0;
}

void *memset(void *to, int byte, uint64 n) {
  char *at = to, *limit = at + n;
  if (aligned(to)) {
    uint64 pattern = (uchar)byte * 0x0101010101010101UL;
    for (char *words_limit = limit - n % 8; at < words_limit; at += 8)
      *(uint64 *)at = pattern;
  }
  while (at < limit)
    *at++ = byte;
  return to;
}

// Copies from the lowest address up. If the ranges may overlap, use memmove.
void *memcpy(void *to, const void *from, uint64 n) {
  char *at = to, *limit = at + n;
  const char *source = from;
  if (aligned(to) && aligned(from)) {
    for (char *words_limit = limit - n % 8; at < words_limit; at += 8, source += 8)
      *(uint64 *)at = *(const uint64 *)source;
  }
  while (at < limit)
    *at++ = *source++;
  return to;
}

void *memmove(void *to, const void *from, uint64 n) {
  // Copying upwards goes wrong only if `to` lies within the source, where it
  // would overwrite bytes that are still to be read.
  if ((uint64)to - (uint64)from >= n)
    return memcpy(to, from, n);
  for (uint64 i = n; i > 0; i--)
    ((char *)to)[i - 1] = ((const char *)from)[i - 1];
  return to;
}

// The comparisons give a result below, at or above zero, like a subtraction.
int memcmp(const void *a, const void *b, uint n) {
  for (uint i = 0; i < n; i++) {
    int difference = ((const uchar *)a)[i] - ((const uchar *)b)[i];
    if (difference != 0)
      return difference;
  }
  return 0;
}

int strncmp(const char *a, const char *b, uint n) {
  for (uint i = 0; i < n; i++) {
    if (a[i] != b[i] || a[i] == '\0')
      return (uchar)a[i] - (uchar)b[i];
  }
  return 0;
}

int strlen(const char *s) {
  const char *at = s;
  while (*at != '\0')
    at++;
  return at - s;
}

// Fill exactly n bytes: the string, then zeros. A string of n characters or more
// is left without a '\0', which suits directory entries and little else.
char *strncpy(char *to, const char *from, int n) {
  for (int i = 0; i < n; i++)
    to[i] = *from == '\0' ? '\0' : *from++;
  return to;
}

// Copy as much as fits in `size` bytes, always ending with a '\0'.
char *safestrcpy(char *to, const char *from, int size) {
  if (size > 0) {
    strncpy(to, from, size - 1);
    to[size - 1] = '\0';
  }
  return to;
}
