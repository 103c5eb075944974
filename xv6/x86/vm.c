// Address spaces. memlayout.h has the map, and mmu.h the table formats.
//
// The kernel's half is built once, in kpgdir, and never changes. A process's
// directory points to those same kernel page tables, and owns only the tables
// and pages below KERNBASE.

#include "defs.h"
#include "memlayout.h"
#include "proc.h"
#include "x86.h"

extern char data[]; // kernel.ld puts this where the kernel's variables begin

pde_t *kpgdir; // in use on a CPU while it runs no process

// ---- Segments

static struct segdesc descriptor(uint base, uint limit, uint kind, uint level, uint flags) {
  return (struct segdesc){
      .base_low = base,
      .base_middle = base >> 16,
      .base_high = base >> 24,
      .limit_low = limit,
      .limit_high = limit >> 16,
      .access = DESC_PRESENT | DESC_LEVEL(level) | kind,
      .flags = flags,
  };
}

static struct segdesc all_of_memory(uint kind, uint level) {
  return descriptor(0, 0xfffff, kind, level, DESC_32BIT | DESC_PAGES);
}

// Give this CPU its own descriptor table, in place of the one it booted with.
void seginit(void) {
  struct cpu *me = mycpu();
  me->gdt[SEG_KCODE] = all_of_memory(DESC_CODE, DPL_KERNEL);
  me->gdt[SEG_KDATA] = all_of_memory(DESC_DATA, DPL_KERNEL);
  me->gdt[SEG_UCODE] = all_of_memory(DESC_CODE, DPL_USER);
  me->gdt[SEG_UDATA] = all_of_memory(DESC_DATA, DPL_USER);
  me->gdt[SEG_TSS] = descriptor((uint)&me->ts, sizeof me->ts - 1, DESC_TSS, DPL_KERNEL, 0);
  lgdt(me->gdt, sizeof me->gdt);

  me->ts.ss0 = SELECTOR(SEG_KDATA, DPL_KERNEL); // switchuvm supplies esp0
  me->ts.iomb = sizeof me->ts; // past the end: user mode may use no I/O port
  ltr(SELECTOR(SEG_TSS, DPL_KERNEL));
}

// ---- Page tables

// Follow the hardware's route from a virtual address to its page table entry.
// If the table that would hold the entry is missing, make it when `create` is
// set. Returns NULL if there is still no table.
static pte_t *walkpgdir(pde_t *pgdir, uint va, bool create) {
  pde_t *slot = &pgdir[PDX(va)];
  if (!(*slot & PTE_P)) {
    void *fresh = create ? kzalloc() : NULL;
    if (fresh == NULL)
      return NULL;
    // An access must be allowed at both levels. Leave the deciding to the lower.
    *slot = V2P(fresh) | PTE_U | PTE_W | PTE_P;
  }
  pte_t *table = P2V(PTE_ADDR(*slot));
  return table + PTX(va);
}

// The entry for an address that is mapped, or NULL.
static pte_t *mapped_entry(pde_t *pgdir, uint va) {
  pte_t *entry = walkpgdir(pgdir, va, false);
  return entry != NULL && (*entry & PTE_P) ? entry : NULL;
}

// Make `size` bytes at `va` stand for those at physical address `pa`. All three
// are multiples of PGSIZE. Returns 0, or -1 if a page table could not be had.
static int mappages(pde_t *pgdir, uint va, uint size, uint pa, uint flags) {
  for (uint offset = 0; offset < size; offset += PGSIZE) {
    pte_t *entry = walkpgdir(pgdir, va + offset, true);
    if (entry == NULL)
      return -1;
    if (*entry & PTE_P)
      panic("remap");
    *entry = (pa + offset) | flags | PTE_P;
  }
  return 0;
}

// ---- The kernel's half

// Build kpgdir and start using it. No page of it has PTE_U, and that alone is
// what keeps user programs out of the kernel.
void kvmalloc(void) {
  uint variables = V2P(data);
  kpgdir = kzalloc();
  if (kpgdir == NULL ||
      mappages(kpgdir, KERNBASE, EXTMEM, 0, PTE_W) < 0 ||                       // low memory
      mappages(kpgdir, KERNLINK, variables - EXTMEM, EXTMEM, 0) < 0 ||          // code
      mappages(kpgdir, (uint)data, PHYSTOP - variables, variables, PTE_W) < 0 || // all the rest
      mappages(kpgdir, DEVSPACE, 0 - DEVSPACE, DEVSPACE, PTE_W) < 0)            // up to 4 GB
    panic("kvmalloc: out of memory");
  switchkvm();
}

// Leave the address space of whichever process this CPU was running.
void switchkvm(void) {
  lcr3(V2P(kpgdir));
}

// Enter p's address space, and have traps from user mode use p's kernel stack.
void switchuvm(struct proc *p) {
  if (p->pgdir == NULL || p->kstack == NULL)
    panic("switchuvm: the process has been freed");
  pushcli();
  mycpu()->ts.esp0 = (uint)(p->kstack + KSTACKSIZE);
  lcr3(V2P(p->pgdir));
  popcli();
}

// ---- The user's half

// Make an address space with the kernel in it and no user memory.
// Returns NULL if memory has run out.
pde_t *setupkvm(void) {
  pde_t *pgdir = (pde_t *)kalloc();
  return pgdir == NULL ? NULL : memcpy(pgdir, kpgdir, PGSIZE);
}

// Put a new page at `va`, holding a copy of `contents`, or zeros if that is NULL.
static bool add_page(pde_t *pgdir, uint va, const void *contents, uint flags) {
  void *page = contents == NULL ? kzalloc() : kalloc();
  if (page == NULL)
    return false;
  if (contents != NULL)
    memcpy(page, contents, PGSIZE);
  if (mappages(pgdir, va, PGSIZE, V2P(page), flags) < 0) {
    kfree(page);
    return false;
  }
  return true;
}

// Grow user memory from oldsz bytes to newsz, with zeroed pages. Returns newsz,
// or 0 if it cannot be done, in which case the memory is as it was.
int allocuvm(pde_t *pgdir, uint oldsz, uint newsz) {
  if (newsz >= KERNBASE)
    return 0;
  for (uint va = PGROUNDUP(oldsz); va < newsz; va += PGSIZE) {
    if (!add_page(pgdir, va, NULL, PTE_U | PTE_W)) {
      deallocuvm(pgdir, va, oldsz);
      return 0;
    }
  }
  return newsz;
}

// Shrink user memory from oldsz bytes to newsz, and return newsz. If the address
// space is in use, the caller must then reload it: the CPU caches translations.
int deallocuvm(pde_t *pgdir, uint oldsz, uint newsz) {
  for (uint va = PGROUNDUP(newsz); va < oldsz; va += PGSIZE) {
    pte_t *entry = mapped_entry(pgdir, va);
    if (entry != NULL) {
      kfree(P2V(PTE_ADDR(*entry)));
      *entry = 0;
    }
  }
  return newsz;
}

// Make an address space with a private copy of another's first `sz` bytes, for
// fork. Returns NULL if memory has run out.
pde_t *copyuvm(pde_t *pgdir, uint sz) {
  pde_t *copy = setupkvm();
  for (uint va = 0; copy != NULL && va < sz; va += PGSIZE) {
    pte_t *entry = mapped_entry(pgdir, va);
    if (entry != NULL && !add_page(copy, va, P2V(PTE_ADDR(*entry)), PTE_FLAGS(*entry))) {
      freevm(copy);
      return NULL;
    }
  }
  return copy;
}

// Free an address space that no CPU is using: its user pages, the tables that
// list them, and the directory.
void freevm(pde_t *pgdir) {
  if (pgdir == NULL)
    panic("freevm: no pgdir");
  for (uint d = 0; d < PDX(KERNBASE); d++) {
    if (!(pgdir[d] & PTE_P))
      continue;
    pte_t *table = P2V(PTE_ADDR(pgdir[d]));
    for (uint t = 0; t < NPTENTRIES; t++) {
      if (table[t] & PTE_P)
        kfree(P2V(PTE_ADDR(table[t])));
    }
    kfree(table);
  }
  kfree(pgdir);
}

// Put the page at `va` out of bounds for user mode.
void clearpteu(pde_t *pgdir, uint va) {
  pte_t *entry = mapped_entry(pgdir, va);
  if (entry == NULL)
    panic("clearpteu: no such page");
  *entry &= ~PTE_U;
}

// A kernel pointer to the byte at user address `va`, good up to the end of that
// page, or NULL if the user has no such address. This is how to reach an address
// space other than the current one.
char *uva2ka(pde_t *pgdir, uint va) {
  pte_t *entry = mapped_entry(pgdir, va);
  if (entry == NULL || !(*entry & PTE_U))
    return NULL;
  return P2V(PTE_ADDR(*entry) + va % PGSIZE);
}

// Copy n bytes to user address `va` in any address space. Returns 0, or -1 on
// reaching an address that the user does not have.
int copyout(pde_t *pgdir, uint va, const void *from, uint n) {
  for (uint done = 0, step; done < n; done += step) {
    char *to = uva2ka(pgdir, va + done);
    if (to == NULL)
      return -1;
    step = umin(n - done, PGSIZE - (va + done) % PGSIZE);
    memmove(to, (const char *)from + done, step);
  }
  return 0;
}
