// Open files. A pipe, a device and a file on the disk all look alike from above:
// this is the layer that knows which is which. file.h shows the structures.

#include "file.h"
#include "defs.h"
#include "stat.h"

struct devsw devsw[NDEV]; // each driver fills in its own slot

static struct {
  struct spinlock lock; // guards every `ref`
  struct file file[NFILE];
} ftable;

// The most blocks of data that one operation may write. At worst each also
// changes a block of the bitmap, as does the indirect block, and then there is
// the inode.
#define BLOCKS_PER_OP ((MAXOPBLOCKS - 3) / 2)

void fileinit(void) {
  initlock(&ftable.lock, "ftable");
}

// A blank file with one reference, or NULL if the table is full.
struct file *filealloc(void) {
  struct file *found = NULL;
  acquire(&ftable.lock);
  for (int i = 0; i < NFILE && found == NULL; i++) {
    if (ftable.file[i].ref == 0) {
      found = &ftable.file[i];
      *found = (struct file){.type = FD_NONE, .ref = 1};
    }
  }
  release(&ftable.lock);
  return found;
}

// Count one more reference to f, and return f.
struct file *filedup(struct file *f) {
  acquire(&ftable.lock);
  if (f->ref++ == 0)
    panic("filedup: the file is closed");
  release(&ftable.lock);
  return f;
}

// Drop one reference. The last one takes the pipe end or the inode with it.
// This may sleep.
void fileclose(struct file *f) {
  acquire(&ftable.lock);
  if (f->ref-- == 0)
    panic("fileclose: the file is closed");
  struct file old = *f; // once we release, a free slot may be reused at any time
  release(&ftable.lock);

  if (old.ref == 0 && old.type == FD_PIPE)
    pipeclose(old.pipe, old.writable);
  if (old.ref == 0 && old.type == FD_INODE) {
    begin_op();
    iput(old.ip);
    end_op();
  }
}

// Describe f in *st. Returns 0, or -1 for a pipe, which has no inode.
int filestat(struct file *f, struct stat *st) {
  if (f->type != FD_INODE)
    return -1;
  struct inode *ip = f->ip;
  ilock(ip);
  st->type = ip->type;
  st->dev = ip->dev;
  st->ino = ip->inum;
  st->nlink = ip->nlink;
  st->size = ip->size;
  iunlock(ip);
  return 0;
}

// The driver of a T_DEV inode; its functions are NULL if there is none. The type
// and major number of an open inode never change, so reading them needs no lock.
static struct devsw driver_of(const struct inode *ip) {
  return ip->major >= 0 && ip->major < NDEV ? devsw[ip->major] : (struct devsw){0};
}

// Read up to n bytes. Returns how many, which is 0 at the end of the file, or -1.
int fileread(struct file *f, char *to, int n) {
  if (!f->readable)
    return -1;
  if (f->type == FD_PIPE)
    return piperead(f->pipe, to, n);
  if (f->ip->type == T_DEV) {
    struct devsw driver = driver_of(f->ip);
    return driver.read == NULL ? -1 : driver.read(f->ip, to, n);
  }

  ilock(f->ip);
  int count = readi(f->ip, to, f->off, n);
  f->off += count;
  iunlock(f->ip);
  return count;
}

// A long write would overflow the log, so it goes in instalments. Each of them
// survives a crash whole or not at all; the write as a whole may be cut short.
static int write_to_disk(struct file *f, const char *from, int n) {
  for (int done = 0; done < n;) {
    begin_op();
    ilock(f->ip);
    int wanted = umin(n - done, BLOCKS_PER_OP * BSIZE - f->off % BSIZE);
    int written = writei(f->ip, from + done, f->off, wanted);
    f->off += written;
    iunlock(f->ip);
    end_op();

    if (written < wanted)
      return -1;
    done += written;
  }
  return n;
}

// Write n bytes. Returns n, or -1 if they could not all be written.
int filewrite(struct file *f, const char *from, int n) {
  if (!f->writable)
    return -1;
  if (f->type == FD_PIPE)
    return pipewrite(f->pipe, from, n);
  if (f->ip->type == T_DEV) {
    struct devsw driver = driver_of(f->ip);
    return driver.write == NULL ? -1 : driver.write(f->ip, from, n);
  }
  return write_to_disk(f, from, n);
}
