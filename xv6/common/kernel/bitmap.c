// Free space on the disk: one bit for each block, set while the block is in use.
// The lock on the bitmap's buffer is all the locking that this needs.
// Call both functions between begin_op and end_op.

#include "buf.h"
#include "defs.h"

static uchar *byte_for(struct buf *map, uint blockno) { return &map->data[blockno % BPB / 8]; }
static uchar bit_for(uint blockno) { return 1 << blockno % 8; }

// Set the first clear bit for the blocks from `first` up to `limit`, which one
// block of the bitmap covers. Returns that bit's block, or 0 if all are taken.
static uint claim_between(uint dev, const struct superblock *sb, uint first, uint limit) {
  uint claimed = 0;
  struct buf *map = bread(dev, BBLOCK(first, *sb));
  for (uint blockno = first; blockno < limit && claimed == 0; blockno++) {
    if (!(*byte_for(map, blockno) & bit_for(blockno))) {
      *byte_for(map, blockno) |= bit_for(blockno);
      log_write(map);
      claimed = blockno;
    }
  }
  brelse(map);
  return claimed;
}

// Allocate a block, filled with zeros. Returns 0 if the disk is full; mkfs marks
// block 0 as used, so that cannot be mistaken for a real answer.
uint balloc(uint dev, const struct superblock *sb) {
  uint blockno = 0;
  for (uint first = 0; first < sb->size && blockno == 0; first += BPB)
    blockno = claim_between(dev, sb, first, umin(first + BPB, sb->size));

  if (blockno != 0) {
    struct buf *fresh = bread(dev, blockno);
    memset(fresh->data, 0, sizeof fresh->data);
    log_write(fresh);
    brelse(fresh);
  }
  return blockno;
}

void bfree(uint dev, const struct superblock *sb, uint blockno) {
  struct buf *map = bread(dev, BBLOCK(blockno, *sb));
  if (!(*byte_for(map, blockno) & bit_for(blockno)))
    panic("bfree: the block is already free");
  *byte_for(map, blockno) &= ~bit_for(blockno);
  log_write(map);
  brelse(map);
}
