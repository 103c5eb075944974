// The log, which keeps the file system whole when the power fails.
//
// Creating a file changes several blocks, and a disk with only some of those
// changes is corrupt. So an operation is bracketed,
//
//   begin_op();
//   b = bread(...);  change b->data;  log_write(b);  brelse(b);  ...
//   end_op();
//
// and its changes stay in memory until it ends. Then they are committed:
//
//   1. Write each changed block to the log, a spare region of the disk.
//   2. Write the log's header, listing where those blocks belong.
//   3. Write each block to where it belongs.
//   4. Write an empty header.
//
// Step 2 is one sector, which a disk writes entirely or not at all. After a crash
// before it, the operation never happened. After a crash past it, the next boot
// finds the header and repeats step 3.
//
// Operations that overlap in time may have changed the same blocks, so they are
// committed together, by whichever ends last.

#include "buf.h"
#include "defs.h"
#include "param.h"

// The log's first block. Log block 1 + i holds the contents for block[i].
struct logheader {
  uint n;
  uint block[BSIZE / sizeof(uint) - 1];
};

_Static_assert(LOGSIZE <= BSIZE / sizeof(uint), "the header must be able to list the whole log");
_Static_assert(NBUF >= LOGSIZE, "a full log must leave a buffer to work with");

static struct {
  uint dev;      // these three are constant after initlog
  uint start;    // the header's block
  uint capacity; // blocks after the header

  struct spinlock lock;
  uint outstanding; // operations begun and not ended
  bool committing;  // if so, the committer has the two fields below to itself
  uint count;
  struct buf *changed[LOGSIZE]; // each pinned in the cache until it is committed
} log;

// Too large for a kernel stack. Only a commit or the recovery at boot uses these.
static struct logheader header;
static uchar block_in_transit[BSIZE];

static void write_header(uint count) {
  header.n = count;
  virtio_disk_write(log.dev, log.start, &header);
}

// Finish any commit that a crash interrupted. This goes around the cache, which
// is safe only because none of these blocks can be in it yet.
void initlog(uint dev, const struct superblock *sb) {
  initlock(&log.lock, "log");
  log.dev = dev;
  log.start = sb->logstart;
  log.capacity = umin(sb->nlog, LOGSIZE) - 1;

  virtio_disk_read(dev, log.start, &header);
  if (log.capacity < MAXOPBLOCKS || header.n > sb->nlog)
    panic("initlog: the log is damaged or too small");
  for (uint i = 0; i < header.n; i++) {
    virtio_disk_read(dev, log.start + 1 + i, block_in_transit);
    virtio_disk_write(dev, header.block[i], block_in_transit);
  }
  if (header.n > 0)
    write_header(0);
}

// The four steps. No operation is under way, so nobody is changing the buffers
// and we need not lock them.
static void commit(void) {
  for (uint i = 0; i < log.count; i++) {
    virtio_disk_write(log.dev, log.start + 1 + i, log.changed[i]->data);
    header.block[i] = log.changed[i]->blockno;
  }
  write_header(log.count);

  for (uint i = 0; i < log.count; i++) {
    virtio_disk_write(log.dev, header.block[i], log.changed[i]->data);
    bunpin(log.changed[i]);
  }
  write_header(0);
}

// An operation cannot stop halfway to wait for space. So one may begin only if
// the log could take the worst case from it and from all those under way.
static bool room_for_another(void) {
  return log.count + (log.outstanding + 1) * MAXOPBLOCKS <= log.capacity;
}

// Begin an operation. This may sleep, so call it before taking any lock.
void begin_op(void) {
  acquire(&log.lock);
  while (log.committing || !room_for_another())
    sleep(&log, &log.lock);
  log.outstanding++;
  release(&log.lock);
}

// Note that the caller has changed b, which it holds. A block that is changed
// many times still takes one place in the log.
void log_write(struct buf *b) {
  acquire(&log.lock);
  if (log.outstanding == 0)
    panic("log_write: no begin_op");

  bool listed = false;
  for (uint i = 0; i < log.count; i++)
    listed |= log.changed[i] == b;
  if (!listed) {
    if (log.count == log.capacity)
      panic("log_write: an operation changed more than MAXOPBLOCKS blocks");
    bpin(b); // the cache now has the only copy of the change
    log.changed[log.count++] = b;
  }
  release(&log.lock);
}

// End an operation, and commit if no other is under way.
void end_op(void) {
  acquire(&log.lock);
  if (log.outstanding == 0)
    panic("end_op: no begin_op");
  log.outstanding--;

  if (log.outstanding == 0 && log.count > 0) {
    log.committing = true; // keeps others out while we sleep without the lock
    release(&log.lock);
    commit();
    acquire(&log.lock);
    log.count = 0;
    log.committing = false;
  }

  wakeup(&log); // either way, there is more room than there was
  release(&log.lock);
}
