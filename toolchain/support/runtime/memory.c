/*
 * Clang calls these to copy and clear structs, where gcc writes the code out.
 * They are weak, so a tree's own versions win.
 */
#include <stddef.h>

__attribute__((weak)) void *memmove(void *to, const void *from, size_t count)
{
  char *target = to;
  const char *source = from;

  if (target < source) {
    for (size_t i = 0; i < count; i++)
      target[i] = source[i];
  } else {
    while (count-- > 0)
      target[count] = source[count];
  }
  return to;
}

#ifdef __i386__

__attribute__((weak)) void *memcpy(void *to, const void *from, size_t count)
{
  void *target = to;

  __asm__ volatile("cld; rep movsb" : "+D"(target), "+S"(from), "+c"(count) : : "memory", "cc");
  return to;
}

__attribute__((weak)) void *memset(void *to, int value, size_t count)
{
  void *target = to;

  __asm__ volatile("cld; rep stosb" : "+D"(target), "+c"(count) : "a"(value) : "memory", "cc");
  return to;
}

#else

__attribute__((weak)) void *memcpy(void *to, const void *from, size_t count)
{
  for (size_t i = 0; i < count; i++)
    ((char *)to)[i] = ((const char *)from)[i];
  return to;
}

__attribute__((weak)) void *memset(void *to, int value, size_t count)
{
  for (size_t i = 0; i < count; i++)
    ((char *)to)[i] = value;
  return to;
}

#endif
