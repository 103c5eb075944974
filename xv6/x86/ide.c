// The disk driver. The controller (ide.h) does one thing at a time, so processes
// take turns: each gives its own command, sleeps until the disk interrupts, and
// moves its own data.

#include "ide.h"
#include "defs.h"
#include "fs.h"
#include "param.h"
#include "sleeplock.h"
#include "traps.h"

_Static_assert(BSIZE == SECTSIZE, "the driver takes a block to be one sector");

static struct {
  struct sleeplock turn; // held for the whole of a transfer
  struct spinlock lock;  // keeps the interrupt from coming between a test and a sleep
} disk;

void ideinit(void) {
  initsleeplock(&disk.turn, "disk");
  initlock(&disk.lock, "ide");

  // A missing disk reads as all zeros, and a missing controller as all ones.
  outb(IDE_SELECT, IDE_DISK(ROOTDEV));
  if (inb(IDE_STATUS) == 0xff || !(ide_poll() & IDE_READY))
    panic("ideinit: no disk with the file system (fs.img)");

  ioapicenable(IRQ_IDE, 0);
  outb(IDE_CONTROL, 0);
}

// The disk has finished something.
void ideintr(void) {
  acquire(&disk.lock);
  wakeup(&disk);
  release(&disk.lock);
}

// Sleep until the current command is done. Reading the status also tells the disk
// that its interrupt has been noticed. Being killed does not cut this short.
static void await_disk(void) {
  uchar status;
  acquire(&disk.lock);
  while ((status = inb(IDE_STATUS)) & IDE_BUSY)
    sleep(&disk, &disk.lock);
  release(&disk.lock);

  if (status & (IDE_ERROR | IDE_FAULT))
    panic("ide: the disk reported an error");
}

// Read one block, sleeping until it has arrived.
void ideread(uint dev, uint blockno, void *to) {
  acquiresleep(&disk.turn);
  ide_start(dev, blockno, IDE_READ);
  await_disk();
  insl(IDE_DATA, to, BSIZE / 4);
  releasesleep(&disk.turn);
}

// Write one block, sleeping until the disk has it.
void idewrite(uint dev, uint blockno, const void *from) {
  acquiresleep(&disk.turn);
  ide_start(dev, blockno, IDE_WRITE);
  if (!(ide_poll() & IDE_WANTS_DATA)) // it asks at once, with no interrupt
    panic("ide: the disk refused a write");
  outsl(IDE_DATA, from, BSIZE / 4);
  await_disk();
  releasesleep(&disk.turn);
}
