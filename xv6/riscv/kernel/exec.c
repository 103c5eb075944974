// exec: replace the calling process's program with one from the disk.
//
// The new address space is built on the side, and swapped in only when nothing
// more can go wrong. A failed exec therefore returns to an unharmed caller.

#include "defs.h"
#include "elf.h"
#include "file.h"
#include "proc.h"
#include "riscv.h"

#define STACK_SIZE (USERSTACK * PGSIZE)

// A program in the making.
struct image {
  pagetable_t pagetable;
  uint64 sz;
  uint64 entry;
  uint64 sp;
  int argc;
};

// Add pages with these flags, so that the image's memory reaches up to `limit`.
static bool extend(struct image *image, uint64 limit, int flags) {
  if (uvmalloc(image->pagetable, image->sz, limit, flags) != limit)
    return false;
  image->sz = limit;
  return true;
}

static bool read_exactly(struct inode *ip, void *to, uint64 off, uint n) {
  return off <= ip->size && readi(ip, to, off, n) == (int)n;
}

static int page_flags(const struct proghdr *segment) {
  return (segment->flags & ELF_PROG_FLAG_WRITE ? PTE_W : 0) |
         (segment->flags & ELF_PROG_FLAG_EXEC ? PTE_X : 0);
}

// Any user can write a file and exec it, so none of its numbers can be trusted.
static bool load_segment(struct image *image, struct inode *ip, const struct proghdr *segment) {
  uint64 limit = segment->vaddr + segment->memsz;
  bool wraps = limit < segment->vaddr;
  // Permissions go by the page, so each segment needs pages of its own.
  bool on_fresh_page = segment->vaddr % PGSIZE == 0 && segment->vaddr >= image->sz;
  if (wraps || !on_fresh_page || segment->filesz > segment->memsz ||
      !extend(image, limit, page_flags(segment)))
    return false;

  // copyout would refuse a read-only page, so go by the physical addresses.
  for (uint64 done = 0; done < segment->filesz; done += PGSIZE) {
    void *page = (void *)walkaddr(image->pagetable, segment->vaddr + done);
    if (!read_exactly(ip, page, segment->off + done, umin(segment->filesz - done, PGSIZE)))
      return false;
  }
  return true;
}

static bool load_elf(struct image *image, struct inode *ip) {
  struct elfhdr header;
  if (!read_exactly(ip, &header, 0, sizeof header) || header.magic != ELF_MAGIC)
    return false;
  image->entry = header.entry;

  for (uint i = 0; i < header.phnum; i++) {
    struct proghdr segment;
    if (!read_exactly(ip, &segment, header.phoff + i * sizeof segment, sizeof segment))
      return false;
    if (segment.type == ELF_PROG_LOAD && segment.memsz > 0 && !load_segment(image, ip, &segment))
      return false;
  }
  return true;
}

static bool load_program(struct image *image, const char *path) {
  bool loaded = false;
  begin_op(); // we only read, but iput may have to free a file that was unlinked
  struct inode *ip = namei(path);
  if (ip != NULL) {
    ilock(ip);
    loaded = load_elf(image, ip);
    iunlockput(ip);
  }
  end_op();
  return loaded;
}

// Push n bytes, keeping sp a multiple of 16 as RISC-V code expects. Fails if the
// stack is full.
static bool push(struct image *image, const void *bytes, uint n) {
  uint64 room = image->sp - (image->sz - STACK_SIZE);
  if (n > room)
    return false;
  image->sp = (image->sp - n) & ~15UL;
  return copyout(image->pagetable, image->sp, bytes, n) == 0;
}

// Add the stack, with the program's arguments on it:
//
//    sz -> +---------------------------+
//          | the strings themselves    | <-+
//    sp -> | argv[0], argv[1] ... NULL | --+
//          :  the rest of the stack    :
//          +---------------------------+
//          | guard page                |   so that an overflow faults, instead
//          +---------------------------+   of running into the program's data
static bool build_stack(struct image *image, char **argv) {
  uint64 guard = PGROUNDUP(image->sz);
  if (!extend(image, guard + PGSIZE + STACK_SIZE, PTE_W))
    return false;
  uvmclear(image->pagetable, guard);
  image->sp = image->sz;

  uint64 addresses[MAXARG]; // of the strings, as the new program will see them
  int argc = 0;
  for (; argv[argc] != NULL; argc++) {
    if (argc == MAXARG - 1 || !push(image, argv[argc], strlen(argv[argc]) + 1))
      return false;
    addresses[argc] = image->sp;
  }
  addresses[argc] = 0;
  image->argc = argc;
  return push(image, addresses, (argc + 1) * sizeof(uint64));
}

static const char *last_component(const char *path) {
  const char *name = path + strlen(path);
  while (name > path && name[-1] != '/')
    name--;
  return name;
}

// Returns -1 on failure. On success the trap frame has been changed, so that the
// way back leads to the start of the new program, with argv in a1. The result is
// then argc, because a system call's result goes in a0, where that is expected.
// The pid, the open files and the current directory all carry over.
int exec(char *path, char **argv) {
  struct proc *self = myproc();
  struct image image = {.pagetable = proc_pagetable(self)};
  if (image.pagetable == NULL)
    return -1;
  if (!load_program(&image, path) || !build_stack(&image, argv)) {
    proc_freepagetable(image.pagetable, image.sz);
    return -1;
  }

  pagetable_t previous = self->pagetable;
  uint64 previous_sz = self->sz;
  self->pagetable = image.pagetable;
  self->sz = image.sz;
  safestrcpy(self->name, last_component(path), sizeof self->name);

  struct trapframe *frame = self->trapframe;
  frame->epc = image.entry;
  frame->sp = frame->a1 = image.sp;
  frame->ra = frame->s0 = 0; // nothing called it, so a backtrace ends here

  proc_freepagetable(previous, previous_sz);
  return image.argc;
}
