// The second half of the boot block: copy the kernel from the disk to memory and
// jump to it. The kernel is an ELF file that starts at sector 1 of disk 0.
//
// Space is tight, so the loader leans on two promises from the kernel. Its
// segments start on sector boundaries (kernel.ld), and it clears its own
// uninitialised variables (entry.S).

#include "elf.h"
#include "ide.h"
#include "memlayout.h"

#define KERNEL_SECTOR 1
#define SCRATCH 0x10000 // free memory, for the kernel's headers

// Copy `size` bytes, rounded up to whole sectors, from `offset` in the kernel's
// file to a physical address.
static __attribute__((noinline)) void load(uint address, uint offset, uint size) {
  for (uint done = 0; done < size; done += SECTSIZE) {
    ide_start(0, KERNEL_SECTOR + (offset + done) / SECTSIZE, IDE_READ);
    ide_poll();
    insl(IDE_DATA, (void *)(address + done), SECTSIZE / 4);
  }
}

void bootmain(void) {
  load(SCRATCH, 0, SECTSIZE);
  const struct elfhdr *kernel = (const struct elfhdr *)SCRATCH;
  if (kernel->magic == ELF_MAGIC) {
    const struct proghdr *segments = (const struct proghdr *)(SCRATCH + kernel->phoff);
    for (int i = 0; i < kernel->phnum; i++)
      load(segments[i].paddr, segments[i].off, segments[i].filesz);

    // Paging is still off, so jump to the entry point's physical address.
    ((void (*)(void))V2P(kernel->entry))();
  }
}
