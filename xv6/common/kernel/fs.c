// Inodes: files without names. This is the middle of the file system's layers,
// each of which uses only those below it:
//
//   file.c     open files and their offsets
//   dir.c      directories and paths
//   fs.c       inodes and their contents
//   bitmap.c   which blocks are free
//   log.c      changes that survive a crash whole, or not at all
//   bio.c      a cache of disk blocks
//   ide.c      the disk //x86
//   virtio_disk.c, the disk //riscv
//
// An inode in use has exactly one struct inode in memory, and there are two
// separate ways to have a hold on it:
//
//   a reference (iget, idup ... iput) keeps it in existence. Many can have one,
//   for as long as they like: an open file is a reference.
//
//   the lock (ilock ... iunlock) gives the right to use its fields and contents.
//   One process has it at a time, briefly, and only while it has a reference.
//
// Whatever changes the disk must be called between begin_op and end_op. That
// includes iput, since dropping the last reference may delete the file.

#include "buf.h"
#include "defs.h"
#include "file.h"

static struct superblock sb; // of the one mounted disk; constant after fsinit

static struct {
  struct spinlock lock;
  struct inode inode[NINODE];
} icache;

void iinit(void) {
  initlock(&icache.lock, "icache");
  for (struct inode *ip = icache.inode; ip < icache.inode + NINODE; ip++)
    initsleeplock(&ip->lock, "inode");
}

// Find an inode within the block that holds it.
static struct dinode *dinode_in(struct buf *b, uint inum) {
  return &((struct dinode *)b->data)[inum % IPB];
}

// A file that was unlinked but still open when the machine stopped has no name,
// yet holds its blocks. Taking a reference and dropping it frees such a file.
static void free_orphans(uint dev) {
  for (uint inum = ROOTINO; inum < sb.ninodes; inum++) {
    struct buf *b = bread(dev, IBLOCK(inum, sb));
    bool orphan = dinode_in(b, inum)->type != 0 && dinode_in(b, inum)->nlink == 0;
    brelse(b);
    if (orphan) {
      begin_op();
      struct inode *ip = iget(dev, inum);
      ilock(ip);
      iunlockput(ip);
      end_op();
    }
  }
}

// Mount the disk, and repair whatever a crash left behind.
void fsinit(uint dev) {
  struct buf *b = bread(dev, SUPERBLOCK);
  memmove(&sb, b->data, sizeof sb);
  brelse(b);
  if (sb.logstart <= SUPERBLOCK || sb.inodestart <= sb.logstart || sb.bmapstart >= sb.size) //x86
  if (sb.magic != FSMAGIC) //riscv
    panic("fsinit: the disk holds no file system");
  cprintf("sb: size %d nblocks %d ninodes %d nlog %d logstart %d inodestart %d bmap start %d\n", //x86
          sb.size, sb.nblocks, sb.ninodes, sb.nlog, sb.logstart, sb.inodestart, sb.bmapstart); //x86

  initlog(dev, &sb);
  free_orphans(dev);
}

// ---- References and locks

// Take a reference to an inode by number, without reading the disk or sleeping.
// Returns NULL if NINODE others are in use.
struct inode *iget(uint dev, uint inum) {
  struct inode *match = NULL, *spare = NULL;

  acquire(&icache.lock);
  for (int i = 0; i < NINODE && match == NULL; i++) {
    struct inode *ip = &icache.inode[i];
    if (ip->inum == inum && ip->dev == dev)
      match = ip;
    else if (ip->ref == 0)
      spare = ip;
  }
  if (match == NULL && spare != NULL) {
    match = spare;
    match->valid = false;
    match->inum = inum;
    match->dev = dev;
  }
  if (match != NULL)
    match->ref++;
  release(&icache.lock);

  return match;
}

// Take a further reference to ip, and return ip.
struct inode *idup(struct inode *ip) {
  acquire(&icache.lock);
  ip->ref += 1;
  release(&icache.lock);
  return ip;
}

// Drop a reference to an inode that the caller has not locked. A file with no
// references and no names can never be reached again, so it is then freed.
void iput(struct inode *ip) {
  acquire(&icache.lock);
  // With the only reference, we may read the fields: nobody else could lock it.
  // This is a loop because, while we sleep, its number can come and go again.
  while (ip->ref == 1 && ip->valid && ip->nlink == 0) {
    release(&icache.lock); // what follows sleeps
    ilock(ip);
    itrunc(ip);
    ip->type = 0;
    iupdate(ip);
    ip->valid = false; // ialloc may already be giving this number to a new file
    iunlock(ip);
    acquire(&icache.lock);
  }
  ip->ref -= 1;
  release(&icache.lock);
}

// Lock an inode, reading it from the disk if this is the first time.
void ilock(struct inode *ip) {
  if (ip == NULL || ip->ref == 0)
    panic("ilock: no reference");
  acquiresleep(&ip->lock);
  if (ip->valid)
    return;

  struct buf *b = bread(ip->dev, IBLOCK(ip->inum, sb));
  const struct dinode *stored = dinode_in(b, ip->inum);
  if (stored->type == 0)
    panic("ilock: the inode is free");
  memmove(ip->addrs, stored->addrs, sizeof ip->addrs);
  ip->size = stored->size;
  ip->nlink = stored->nlink;
  ip->type = stored->type;
  ip->major = stored->major;
  ip->minor = stored->minor;
  ip->valid = true;
  brelse(b);
}

void iunlock(struct inode *ip) {
  releasesleep(&ip->lock);
}

void iunlockput(struct inode *ip) {
  iunlock(ip);
  iput(ip);
}

// Save a locked inode's fields. Call this after changing any of them.
void iupdate(struct inode *ip) {
  struct buf *b = bread(ip->dev, IBLOCK(ip->inum, sb));
  struct dinode *stored = dinode_in(b, ip->inum);
  *stored = (struct dinode){
      .type = ip->type,
      .major = ip->major,
      .minor = ip->minor,
      .nlink = ip->nlink,
      .size = ip->size,
  };
  memmove(stored->addrs, ip->addrs, sizeof stored->addrs);
  log_write(b);
  brelse(b);
}

// Claim a free inode on the disk. Returns it empty, with no links, referenced but
// not locked; or NULL if there is none to be had.
struct inode *ialloc(uint dev, short type) {
  for (uint inum = ROOTINO + 1; inum < sb.ninodes; inum++) {
    // Holding the buffer stops anyone else from claiming the same one.
    struct buf *b = bread(dev, IBLOCK(inum, sb));
    if (dinode_in(b, inum)->type != 0) {
      brelse(b);
      continue;
    }
    struct inode *ip = iget(dev, inum);
    if (ip != NULL) {
      *dinode_in(b, inum) = (struct dinode){.type = type};
      log_write(b);
    }
    brelse(b);
    return ip;
  }
  return NULL;
}

// ---- Contents. The caller has the inode locked.
//
// A file has no holes: it owns exactly the blocks that its size calls for.

static uint blocks_owned(const struct inode *ip) {
  return (ip->size + BSIZE - 1) / BSIZE;
}

// Which disk block holds block number `index` of the file?
static uint bmap(struct inode *ip, uint index) {
  if (index < NDIRECT)
    return ip->addrs[index];
  struct buf *indirect = bread(ip->dev, ip->addrs[NDIRECT]);
  uint blockno = ((uint *)indirect->data)[index - NDIRECT];
  brelse(indirect);
  return blockno;
}

// Add a block to the end of the file. Fails if the file or the disk is full.
static bool append_block(struct inode *ip) {
  uint index = blocks_owned(ip);
  uint blockno = index < MAXFILE ? balloc(ip->dev, &sb) : 0;
  if (blockno == 0)
    return false;
  if (index < NDIRECT) {
    ip->addrs[index] = blockno;
    return true;
  }

  if (ip->addrs[NDIRECT] == 0)
    ip->addrs[NDIRECT] = balloc(ip->dev, &sb);
  if (ip->addrs[NDIRECT] == 0) {
    bfree(ip->dev, &sb, blockno);
    return false;
  }
  struct buf *indirect = bread(ip->dev, ip->addrs[NDIRECT]);
  ((uint *)indirect->data)[index - NDIRECT] = blockno;
  log_write(indirect);
  brelse(indirect);
  return true;
}

// Make the file empty, and free its blocks.
void itrunc(struct inode *ip) {
  for (uint index = 0; index < blocks_owned(ip); index++)
    bfree(ip->dev, &sb, bmap(ip, index));
  if (ip->addrs[NDIRECT] != 0)
    bfree(ip->dev, &sb, ip->addrs[NDIRECT]);
  memset(ip->addrs, 0, sizeof ip->addrs);
  ip->size = 0;
  iupdate(ip);
}

// Copy up to n bytes out of the file, from offset `off`. Returns how many, which
// is fewer than n if the file ends first.
int readi(struct inode *ip, void *to, uint off, uint n) {
  uint total = off < ip->size ? umin(n, ip->size - off) : 0;
  for (uint done = 0, step; done < total; done += step) {
    uint at = off + done;
    step = umin(total - done, BSIZE - at % BSIZE);
    struct buf *b = bread(ip->dev, bmap(ip, at / BSIZE));
    memmove((char *)to + done, &b->data[at % BSIZE], step);
    brelse(b);
  }
  return total;
}

// Copy n bytes into the file at offset `off`, growing it if need be. Returns how
// many, which is fewer than n if the file or the disk fills up, and 0 if `off` is
// beyond the end.
int writei(struct inode *ip, const void *from, uint off, uint n) {
  uint old_size = ip->size;
  uint done = 0;

  while (done < n && off <= ip->size) {
    uint at = off + done;
    if (at / BSIZE == blocks_owned(ip) && !append_block(ip))
      break;
    uint step = umin(n - done, BSIZE - at % BSIZE);
    struct buf *b = bread(ip->dev, bmap(ip, at / BSIZE));
    memmove(&b->data[at % BSIZE], (const char *)from + done, step);
    log_write(b);
    brelse(b);

    done += step;
    if (at + step > ip->size)
      ip->size = at + step;
  }

  if (ip->size != old_size)
    iupdate(ip);
  return done;
}
