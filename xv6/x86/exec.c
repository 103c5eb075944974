// exec: replace the calling process's program with one from the disk.
//
// The new address space is built on the side, and swapped in only when nothing
// more can go wrong. A failed exec therefore returns to an unharmed caller.

#include "defs.h"
#include "elf.h"
#include "proc.h"
#include "x86.h"

// Nothing calls main, so it has nowhere to return to. It is given an address
// that is sure to fault: "eip 0xffffffff" means that main did not call exit.
#define NO_RETURN_ADDRESS 0xffffffff

// A program in the making.
struct image {
  pde_t *pgdir;
  uint sz;
  uint eip;
  uint esp;
};

// Make sure that the image's memory reaches up to `limit`.
static bool extend(struct image *image, uint limit) {
  if (limit > image->sz) {
    if (allocuvm(image->pgdir, image->sz, limit) == 0)
      return false;
    image->sz = limit;
  }
  return true;
}

static bool read_exactly(struct inode *ip, void *to, uint off, uint n) {
  return readi(ip, to, off, n) == (int)n;
}

// Any user can write a file and exec it, so none of its numbers can be trusted.
static bool load_segment(struct image *image, struct inode *ip, const struct proghdr *segment) {
  uint limit = segment->vaddr + segment->memsz;
  bool wraps = limit < segment->vaddr;
  if (wraps || segment->filesz > segment->memsz || !extend(image, limit))
    return false;

  // Pages that are neighbours for the program are scattered for the kernel, so
  // fill them one at a time.
  for (uint done = 0, step; done < segment->filesz; done += step) {
    uint va = segment->vaddr + done;
    step = umin(segment->filesz - done, PGSIZE - va % PGSIZE);
    if (!read_exactly(ip, uva2ka(image->pgdir, va), segment->off + done, step))
      return false;
  }
  return true;
}

static bool load_elf(struct image *image, struct inode *ip) {
  struct elfhdr header;
  if (!read_exactly(ip, &header, 0, sizeof header) || header.magic != ELF_MAGIC)
    return false;
  image->eip = header.entry;

  for (uint i = 0; i < header.phnum; i++) {
    struct proghdr segment;
    if (!read_exactly(ip, &segment, header.phoff + i * sizeof segment, sizeof segment))
      return false;
    if (segment.type == ELF_PROG_LOAD && !load_segment(image, ip, &segment))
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

// Push n bytes, padded to whole words. Fails if the stack page is full.
static bool push(struct image *image, const void *bytes, uint n) {
  uint room = image->esp - (image->sz - PGSIZE);
  if (n > room)
    return false;
  image->esp = (image->esp - n) & ~3;
  return copyout(image->pgdir, image->esp, bytes, n) == 0;
}

// Add the stack, and make it look as if main(argc, argv) had just been called:
//
//    sz -> +---------------------------+
//          | the strings themselves    | <-+
//          | argv[0], argv[1] ... NULL | --+ <-+
//          | argv                      | ------+
//          | argc                      |
//   esp -> | NO_RETURN_ADDRESS         |
//          :  the rest of the page     :
//          +---------------------------+
//          | guard page                |   so that an overflow faults, instead
//          +---------------------------+   of running into the program's data
static bool build_stack(struct image *image, char **argv) {
  uint guard = PGROUNDUP(image->sz);
  if (!extend(image, guard + 2 * PGSIZE))
    return false;
  clearpteu(image->pgdir, guard);
  image->esp = image->sz;

  uint addresses[MAXARG]; // of the strings, as the new program will see them
  uint argc = 0;
  for (; argv[argc] != NULL; argc++) {
    if (argc == MAXARG - 1 || !push(image, argv[argc], strlen(argv[argc]) + 1))
      return false;
    addresses[argc] = image->esp;
  }
  addresses[argc] = 0;
  if (!push(image, addresses, (argc + 1) * sizeof(uint)))
    return false;

  uint call[] = {NO_RETURN_ADDRESS, argc, image->esp};
  return push(image, call, sizeof call);
}

static const char *last_component(const char *path) {
  const char *name = path + strlen(path);
  while (name > path && name[-1] != '/')
    name--;
  return name;
}

// Returns -1 on failure. On success it returns 0 to the kernel as usual, but the
// trap frame has been changed so that the way back leads to the new main. The
// pid, the open files and the current directory all carry over.
int exec(char *path, char **argv) {
  struct image image = {.pgdir = setupkvm()};
  if (image.pgdir == NULL)
    return -1;
  if (!load_program(&image, path) || !build_stack(&image, argv)) {
    freevm(image.pgdir);
    return -1;
  }

  // `path` points into the old memory, so use it while that still exists.
  struct proc *self = myproc();
  safestrcpy(self->name, last_component(path), sizeof self->name);

  pde_t *previous = self->pgdir;
  self->tf->eip = image.eip;
  self->tf->esp = image.esp;
  self->sz = image.sz;
  self->pgdir = image.pgdir;
  switchuvm(self);
  freevm(previous);
  return 0;
}
