// The page allocator. It owns the memory between the end of the kernel and
// PHYSTOP, and deals only in whole pages: page tables, kernel stacks, pipes and
// the memory of user processes all come from here.
//
// A page that has been freed goes on a list, linked through the free pages
// themselves. Pages that have never been used need no list: they are everything
// from `untouched` upwards. Booting therefore does not have to visit them.

#include "defs.h"
#include "memlayout.h"
#include "spinlock.h"

extern char end[]; // kernel.ld puts this just past the kernel's last variable

// Freed pages are filled with this. If you meet 0xdddddddddddddddd in a pointer,
// then some code went on using a page after giving it back.
#define POISON 0xdd

struct freepage {
  struct freepage *next;
};

static struct {
  struct spinlock lock;
  struct freepage *freelist;
  char *untouched;
  bool allocated[(PHYSTOP - KERNBASE) / PGSIZE]; // to catch a bad kfree
} kmem;

// Which page of RAM this is, counting from 0.
static uint64 page_number(void *page) {
  return ((uint64)page - KERNBASE) / PGSIZE;
}

void kinit(void) {
  initlock(&kmem.lock, "kmem");
  kmem.untouched = (char *)PGROUNDUP((uint64)end);
}

// Return a page with arbitrary contents, or NULL if memory has run out.
void *kalloc(void) {
  char *page = NULL;

  acquire(&kmem.lock);
  if (kmem.freelist != NULL) {
    page = (char *)kmem.freelist;
    kmem.freelist = kmem.freelist->next;
  } else if ((uint64)kmem.untouched < PHYSTOP) {
    page = kmem.untouched;
    kmem.untouched += PGSIZE;
  }
  if (page != NULL)
    kmem.allocated[page_number(page)] = true;
  release(&kmem.lock);

  return page;
}

// Return a page of zeros, or NULL if memory has run out.
void *kzalloc(void) {
  char *page = kalloc();
  return page == NULL ? NULL : memset(page, 0, PGSIZE);
}

// Give back a page that kalloc returned. Anything else, or the same page twice,
// is a bug in the caller.
void kfree(void *page) {
  uint64 number = page_number(page);
  if ((uint64)page % PGSIZE != 0 || number >= NELEM(kmem.allocated) || !kmem.allocated[number])
    panic("kfree");
  memset(page, POISON, PGSIZE);

  acquire(&kmem.lock);
  kmem.allocated[number] = false;
  struct freepage *head = page;
  head->next = kmem.freelist;
  kmem.freelist = head;
  release(&kmem.lock);
}
