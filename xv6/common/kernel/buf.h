// A disk block held in memory. See bio.c.
#pragma once
#include "basics.h"
#include "fs.h"
#include "sleeplock.h"

struct buf {
  // Guarded by the cache's lock.
  uint dev;
  uint blockno;
  uint refcnt;    // while above 0, the buffer stays with this block
  uint last_used; // the cache's clock at the latest release

  // Guarded by this lock.
  struct sleeplock lock;
  bool valid; // has `data` been filled from the disk?
  uchar data[BSIZE] __attribute__((aligned(4)));
};
