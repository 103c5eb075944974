// The buffer cache: disk blocks kept in memory.
//
// It saves disk reads, and it also serves as the lock on each block. A block is
// never in two buffers, and a buffer has one holder at a time, from bread to
// brelse. There is no function here to write one: changes go through log.c.
//
// Hold only one buffer at a time. The log can tie up all the others, and a
// process that then waited for a second would wait for ever.

#include "buf.h"
#include "defs.h"
#include "param.h"

static struct {
  struct spinlock lock;
  uint clock; // counts releases, to tell which buffer has been idle longest
  struct buf buf[NBUF];
} bcache;

void binit(void) {
  initlock(&bcache.lock, "bcache");
  for (int i = 0; i < NBUF; i++)
    initsleeplock(&bcache.buf[i].lock, "buffer");
}

// The buffer assigned to a block. If there is none, reassign the one that has
// been idle longest; if none is idle, return NULL. The caller holds bcache.lock.
static struct buf *assign_buffer(uint dev, uint blockno) {
  struct buf *stalest = NULL;
  for (int i = 0; i < NBUF; i++) {
    struct buf *b = &bcache.buf[i];
    if (b->blockno == blockno && b->dev == dev)
      return b;
    if (b->refcnt == 0 && (stalest == NULL || b->last_used < stalest->last_used))
      stalest = b;
  }

  if (stalest != NULL) {
    stalest->valid = false;
    stalest->blockno = blockno;
    stalest->dev = dev;
  }
  return stalest;
}

// Get a block's contents, locked for the caller's use. This may sleep.
struct buf *bread(uint dev, uint blockno) {
  struct buf *b;
  acquire(&bcache.lock);
  while ((b = assign_buffer(dev, blockno)) == NULL)
    sleep(&bcache, &bcache.lock);
  b->refcnt++; // so that it is not reassigned while we wait for its lock
  release(&bcache.lock);

  acquiresleep(&b->lock);
  if (!b->valid) {
    virtio_disk_read(dev, blockno, b->data);
    b->valid = true;
  }
  return b;
}

// Finish with a buffer from bread. The pointer must not be used again.
void brelse(struct buf *b) {
  releasesleep(&b->lock);
  bunpin(b);
}

// Keep a buffer assigned to its block, even after brelse, until bunpin.
void bpin(struct buf *b) {
  acquire(&bcache.lock);
  b->refcnt += 1;
  release(&bcache.lock);
}

void bunpin(struct buf *b) {
  acquire(&bcache.lock);
  b->last_used = ++bcache.clock;
  if (--b->refcnt == 0)
    wakeup(&bcache);
  release(&bcache.lock);
}
