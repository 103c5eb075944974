// malloc and free. The kernel only knows how to move the end of a process's
// memory (sbrk); dividing that memory up is done here, in user mode.
//
// The heap is made of chunks, each with a header. The free ones form a list in
// order of address, which makes it easy to join neighbours back together.

#include "kernel/basics.h"
#include "user/user.h"

struct chunk {
  uint size;          // in bytes, with this header; a multiple of ALIGNMENT
  struct chunk *next; // while it is free: the next free chunk
};

#define ALIGNMENT sizeof(struct chunk)
#define LEAST_GROWTH 32768      // ask the kernel seldom, and for plenty
#define LARGEST_REQUEST 0x7f000000 // sbrk would take much more as negative

static struct chunk *free_chunks;

static uint align(uint n) {
  return (n + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

// If the next free chunk starts where this one ends, make the two into one.
static void join_with_next(struct chunk *chunk) {
  if ((char *)chunk + chunk->size == (char *)chunk->next) {
    chunk->size += chunk->next->size;
    chunk->next = chunk->next->next;
  }
}

// Give back memory that malloc returned. NULL is allowed, and does nothing.
void free(void *memory) {
  if (memory == NULL)
    return;
  struct chunk *chunk = (struct chunk *)memory - 1;

  struct chunk *before = NULL;
  struct chunk **link = &free_chunks; // the pointer that should lead to `chunk`
  while (*link != NULL && *link < chunk) {
    before = *link;
    link = &before->next;
  }
  chunk->next = *link;
  *link = chunk;

  join_with_next(chunk);
  if (before != NULL)
    join_with_next(before);
}

// Take `size` bytes from the front of the first free chunk that has them.
static struct chunk *take_first_fit(uint size) {
  struct chunk **link = &free_chunks;
  while (*link != NULL && (*link)->size < size)
    link = &(*link)->next;
  struct chunk *chunk = *link;
  if (chunk == NULL)
    return NULL;

  if (chunk->size > size) {
    struct chunk *rest = (struct chunk *)((char *)chunk + size);
    *rest = (struct chunk){.size = chunk->size - size, .next = chunk->next};
    *chunk = (struct chunk){.size = size, .next = rest};
  }
  *link = chunk->next;
  return chunk;
}

// Add a free chunk of at least `size` bytes, if the kernel has the memory.
static void grow_heap(uint size) {
  if (size < LEAST_GROWTH)
    size = LEAST_GROWTH;
  uint64 end = (uint64)sbrk(0);
  uint padding = align(end) - end; // the program may have used sbrk itself
  if (sbrk(padding + size) == (char *)-1)
    return;

  struct chunk *chunk = (struct chunk *)(end + padding);
  chunk->size = size;
  free(chunk + 1);
}

// Get `size` bytes with arbitrary contents, or NULL if there is no more memory.
void *malloc(uint size) {
  if (size > LARGEST_REQUEST)
    return NULL;
  uint needed = sizeof(struct chunk) + align(size);

  struct chunk *chunk = take_first_fit(needed);
  if (chunk == NULL) {
    grow_heap(needed);
    chunk = take_first_fit(needed);
  }
  return chunk == NULL ? NULL : chunk + 1;
}
