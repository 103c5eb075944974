// Address spaces. memlayout.h has the maps, and riscv.h the table format.
//
// Functions named kvm are about the kernel's page table, which is built once and
// never changes. Those named uvm are about a process's. That one is never in use
// while the kernel runs, and trampoline.S makes the CPU read it afresh on each
// return to user mode, so a change to it needs nothing more.

#include "defs.h"
#include "memlayout.h"
#include "param.h"

extern char etext[]; // kernel.ld puts this where the kernel's variables begin

pagetable_t kernel_pagetable;

// ---- Page tables

// Follow the hardware's route from a virtual address to its entry at level 0.
// If a table on the way is missing, make it when `alloc` is set. Returns NULL if
// there is still no table.
pte_t *walk(pagetable_t root, uint64 va, int alloc) {
  if (va >= MAXVA)
    panic("walk");

  pte_t *entry = &root[PX(2, va)];
  for (int level = 1; level >= 0; level--) {
    if (!(*entry & PTE_V)) {
      void *fresh = alloc ? kzalloc() : NULL;
      if (fresh == NULL)
        return NULL;
      *entry = PA2PTE(fresh) | PTE_V;
    }
    pagetable_t table = (pagetable_t)PTE2PA(*entry);
    entry = &table[PX(level, va)];
  }
  return entry;
}

// The entry for an address that is mapped with all of `flags`, or NULL. Any number
// at all may be passed as the address.
static pte_t *mapped_entry(pagetable_t table, uint64 va, uint64 flags) {
  pte_t *entry = va < MAXVA ? walk(table, va, false) : NULL;
  flags |= PTE_V;
  return entry != NULL && (*entry & flags) == flags ? entry : NULL;
}

// The physical address of the page that holds a user's `va`, or 0 if it has none.
uint64 walkaddr(pagetable_t table, uint64 va) {
  pte_t *entry = mapped_entry(table, va, PTE_U);
  return entry == NULL ? 0 : PTE2PA(*entry);
}

// Make `size` bytes at `va` stand for those at physical address `pa`. All three
// are multiples of PGSIZE. Returns 0, or -1 if a page table could not be had.
int mappages(pagetable_t table, uint64 va, uint64 size, uint64 pa, int flags) {
  if (va % PGSIZE != 0 || size % PGSIZE != 0 || pa % PGSIZE != 0)
    panic("mappages: not aligned");

  for (uint64 offset = 0; offset < size; offset += PGSIZE) {
    pte_t *entry = walk(table, va + offset, true);
    if (entry == NULL)
      return -1;
    if (*entry & PTE_V)
      panic("mappages: remap");
    *entry = PA2PTE(pa + offset) | flags | PTE_V;
  }
  return 0;
}

// ---- The kernel's

// mappages for use while booting, when there is no way to go on after a failure.
void kvmmap(pagetable_t table, uint64 va, uint64 pa, uint64 size, int flags) {
  if (mappages(table, va, size, pa, flags) < 0)
    panic("kvmmap: out of memory");
}

// Make the addresses from `first` up to `limit` stand for themselves.
static void map_directly(uint64 first, uint64 limit, int flags) {
  kvmmap(kernel_pagetable, first, first, limit - first, flags);
}

static void *boot_page(void) {
  void *page = kzalloc();
  if (page == NULL)
    panic("kvminit: out of memory");
  return page;
}

// Build kernel_pagetable.
void kvminit(void) {
  kernel_pagetable = boot_page();

  map_directly(PLIC, PLIC + PLIC_SIZE, PTE_R | PTE_W);
  map_directly(UART0, UART0 + PGSIZE, PTE_R | PTE_W);
  map_directly(VIRTIO0, VIRTIO0 + PGSIZE, PTE_R | PTE_W);
  map_directly(KERNBASE, (uint64)etext, PTE_R | PTE_X);
  map_directly((uint64)etext, PHYSTOP, PTE_R | PTE_W);

  // These pages get a second address.
  for (int slot = 0; slot < NPROC; slot++)
    kvmmap(kernel_pagetable, KSTACK(slot), (uint64)boot_page(), PGSIZE, PTE_R | PTE_W);
  kvmmap(kernel_pagetable, TRAMPOLINE, (uint64)trampoline, PGSIZE, PTE_R | PTE_X);
}

// Turn paging on for this CPU. The next instruction is found where it was before,
// because the kernel's addresses stand for themselves.
void kvminithart(void) {
  sfence_vma(); // so that it sees the finished table
  w_satp(MAKE_SATP(kernel_pagetable));
  sfence_vma();
}

// ---- A process's

// Make a page table with nothing in it. Returns NULL if memory has run out.
pagetable_t uvmcreate(void) {
  return kzalloc();
}

// Put a new page at `va`, holding a copy of `contents`, or zeros if that is NULL.
static bool add_page(pagetable_t table, uint64 va, const void *contents, int flags) {
  void *page = contents == NULL ? kzalloc() : kalloc();
  if (page == NULL)
    return false;
  if (contents != NULL)
    memcpy(page, contents, PGSIZE);
  if (mappages(table, va, PGSIZE, (uint64)page, flags) < 0) {
    kfree(page);
    return false;
  }
  return true;
}

// Take `npages` pages out of the table, from `va` on, and kfree them if `do_free`
// is set. Any that are not mapped are passed over.
void uvmunmap(pagetable_t table, uint64 va, uint64 npages, int do_free) {
  for (uint64 i = 0; i < npages; i++) {
    pte_t *entry = mapped_entry(table, va + i * PGSIZE, 0);
    if (entry == NULL)
      continue;
    if (do_free)
      kfree((void *)PTE2PA(*entry));
    *entry = 0;
  }
}

// Grow user memory from oldsz bytes to newsz, with zeroed pages that the user may
// read; `flags` can add PTE_W and PTE_X. Returns newsz, or 0 if it cannot be done,
// in which case the memory is as it was.
uint64 uvmalloc(pagetable_t table, uint64 oldsz, uint64 newsz, int flags) {
  if (newsz > TRAPFRAME)
    return 0;
  for (uint64 va = PGROUNDUP(oldsz); va < newsz; va += PGSIZE) {
    if (!add_page(table, va, NULL, PTE_U | PTE_R | flags)) {
      uvmdealloc(table, va, oldsz);
      return 0;
    }
  }
  return newsz;
}

// Shrink user memory from oldsz bytes to newsz, and return newsz.
uint64 uvmdealloc(pagetable_t table, uint64 oldsz, uint64 newsz) {
  uint64 first = PGROUNDUP(newsz), limit = PGROUNDUP(oldsz);
  if (first < limit)
    uvmunmap(table, first, (limit - first) / PGSIZE, true);
  return newsz;
}

// Give `child` a private copy of the first `sz` bytes of `parent`, for fork.
// Returns 0, or -1 if memory has run out, in which case it gets none.
int uvmcopy(pagetable_t parent, pagetable_t child, uint64 sz) {
  for (uint64 va = 0; va < sz; va += PGSIZE) {
    pte_t *entry = mapped_entry(parent, va, 0);
    if (entry != NULL && !add_page(child, va, (void *)PTE2PA(*entry), PTE_FLAGS(*entry))) {
      uvmdealloc(child, va, 0);
      return -1;
    }
  }
  return 0;
}

// Free a table and all the tables below it. The pages that they listed must have
// been unmapped already, as only whoever mapped a page knows whether to free it.
static void freewalk(pagetable_t table) {
  for (pte_t *entry = table; entry < table + NPTENTRIES; entry++) {
    if (!(*entry & PTE_V))
      continue;
    if (*entry & (PTE_R | PTE_W | PTE_X))
      panic("freewalk: leaf");
    freewalk((pagetable_t)PTE2PA(*entry));
  }
  kfree(table);
}

// Free `sz` bytes of user memory, and then the page table itself.
void uvmfree(pagetable_t table, uint64 sz) {
  uvmdealloc(table, sz, 0);
  freewalk(table);
}

// Put the page at `va` out of bounds for user mode.
void uvmclear(pagetable_t table, uint64 va) {
  pte_t *entry = mapped_entry(table, va, 0);
  if (entry == NULL)
    panic("uvmclear: no such page");
  *entry &= ~PTE_U;
}

// ---- Reaching a process's memory
//
// A user's address means nothing under the kernel's page table. So these functions
// do in software what the hardware would do for the user, checks included. They go
// a page at a time, as pages that are neighbours for the user are scattered in RAM.

// A kernel pointer to the byte at `va`, good up to the end of that page. Returns
// NULL unless the user is allowed the `access`, which is PTE_R or PTE_W.
static char *user_byte(pagetable_t table, uint64 va, uint64 access) {
  pte_t *entry = mapped_entry(table, va, PTE_U | access);
  return entry == NULL ? NULL : (char *)PTE2PA(*entry) + va % PGSIZE;
}

// How many of the n bytes at `va` are in the same page as the first.
static uint64 within_page(uint64 va, uint64 n) {
  return umin(n, PGSIZE - va % PGSIZE);
}

// Copy n bytes from the kernel to user address `va`. Returns 0, or -1 on reaching
// an address that the user could not write.
int copyout(pagetable_t table, uint64 va, const void *from, uint64 n) {
  for (uint64 done = 0, step; done < n; done += step) {
    char *to = user_byte(table, va + done, PTE_W);
    if (to == NULL)
      return -1;
    step = within_page(va + done, n - done);
    memmove(to, (const char *)from + done, step);
  }
  return 0;
}

// Copy n bytes from user address `va` to the kernel. Returns 0, or -1 on reaching
// an address that the user could not read.
int copyin(pagetable_t table, void *to, uint64 va, uint64 n) {
  for (uint64 done = 0, step; done < n; done += step) {
    const char *from = user_byte(table, va + done, PTE_R);
    if (from == NULL)
      return -1;
    step = within_page(va + done, n - done);
    memmove((char *)to + done, from, step);
  }
  return 0;
}

// copyin for a string, which with its '\0' has to fit in `size` bytes. Returns 0 or -1.
int copyinstr(pagetable_t table, char *to, uint64 va, uint64 size) {
  const char *from = NULL;
  for (uint64 i = 0; i < size; i++) {
    if (i == 0 || (va + i) % PGSIZE == 0)
      from = user_byte(table, va + i, PTE_R);
    if (from == NULL)
      return -1;
    to[i] = *from++;
    if (to[i] == '\0')
      return 0;
  }
  return -1;
}
