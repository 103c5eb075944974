// Open files. A pipe, a device and a file on the disk all look alike from above:
// this is the layer that knows which is which. file.h shows the structures.

#include "file.h"
#include "defs.h"
#include "proc.h"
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

// Describe f in the struct stat at the user's `address`. Returns 0, or -1 for a bad
// address, or for a pipe, which has no inode.
//
// This is a model for any call that delivers a result through a pointer: build the
// result in the kernel, and then copy it out.
int filestat(struct file *f, uint64 address) {
  if (f->type != FD_INODE)
    return -1;
  struct inode *ip = f->ip;
  ilock(ip);
  struct stat st = {
      .dev = ip->dev, .ino = ip->inum, .type = ip->type, .nlink = ip->nlink, .size = ip->size};
  iunlock(ip);
  return copyout(myproc()->pagetable, address, &st, sizeof st);
}

// ---- Reading and writing
//
// User addresses go no further down than this. The data passes, a piece at a time,
// through a buffer on the kernel stack, and the layers below see only that.

#define PIECE_SIZE 512

// Pipes and devices are streams: they have no offset, and may keep us waiting.
// The type and major number of an open inode never change, so this needs no lock.
static bool is_stream(const struct file *f) {
  return f->type == FD_PIPE || f->ip->type == T_DEVICE;
}

// The driver of a T_DEVICE inode; its functions are NULL if there is none.
static struct devsw driver_of(const struct inode *ip) {
  return ip->major >= 0 && ip->major < NDEV ? devsw[ip->major] : (struct devsw){0};
}

// One piece only, since to ask for a second might be to wait with data in hand. A
// stream cannot take bytes back, so they are lost if the address is bad.
static int read_stream(struct file *f, uint64 address, int n) {
  char piece[PIECE_SIZE];
  int count = -1;
  if (f->type == FD_PIPE)
    count = piperead(f->pipe, piece, umin(n, sizeof piece));
  else if (driver_of(f->ip).read != NULL)
    count = driver_of(f->ip).read(f->ip, piece, umin(n, sizeof piece));

  if (count > 0 && copyout(myproc()->pagetable, address, piece, count) < 0)
    return -1;
  return count;
}

// The caller has the inode locked.
static int read_from_disk(struct file *f, uint64 address, int n) {
  char piece[PIECE_SIZE];
  int done = 0;
  for (int count; (count = readi(f->ip, piece, f->off + done, umin(n - done, sizeof piece))) > 0;) {
    if (copyout(myproc()->pagetable, address + done, piece, count) < 0)
      return -1;
    done += count;
  }
  f->off += done;
  return done;
}

// Read up to n bytes to the user's `address`. Returns how many, which is 0 at the
// end of the file, or -1.
int fileread(struct file *f, uint64 address, int n) {
  if (!f->readable || n < 0)
    return -1;
  if (is_stream(f))
    return read_stream(f, address, n);

  ilock(f->ip);
  int count = read_from_disk(f, address, n);
  iunlock(f->ip);
  return count;
}

// Returns how many bytes were written, or -1.
static int write_piece(struct file *f, const char *piece, int n) {
  if (f->type == FD_PIPE)
    return pipewrite(f->pipe, piece, n);
  if (f->ip->type == T_DEVICE) {
    struct devsw driver = driver_of(f->ip);
    return driver.write == NULL ? -1 : driver.write(f->ip, piece, n);
  }
  int written = writei(f->ip, piece, f->off, n);
  f->off += written;
  return written;
}

// Write all n bytes, or fail. For a file on the disk, the caller has begun an
// operation and locked the inode.
static bool write_all(struct file *f, uint64 address, int n) {
  char piece[PIECE_SIZE];
  for (int done = 0, step; done < n; done += step) {
    step = umin(n - done, sizeof piece);
    if (copyin(myproc()->pagetable, piece, address + done, step) < 0 ||
        write_piece(f, piece, step) != step)
      return false;
  }
  return true;
}

// A long write would overflow the log, so it goes in instalments. Each of them
// survives a crash whole or not at all; the write as a whole may be cut short.
static bool write_to_disk(struct file *f, uint64 address, int n) {
  bool ok = true;
  for (int done = 0, step; ok && done < n; done += step) {
    begin_op();
    ilock(f->ip);
    step = umin(n - done, BLOCKS_PER_OP * BSIZE - f->off % BSIZE);
    ok = write_all(f, address + done, step);
    iunlock(f->ip);
    end_op();
  }
  return ok;
}

// Write n bytes from the user's `address`. Returns n, or -1 if they could not all
// be written.
int filewrite(struct file *f, uint64 address, int n) {
  if (!f->writable || n < 0)
    return -1;
  bool ok = is_stream(f) ? write_all(f, address, n) : write_to_disk(f, address, n);
  return ok ? n : -1;
}
