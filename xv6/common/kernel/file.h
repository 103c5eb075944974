// Open files, and inodes in memory. Three levels lead from a number to data:
//
//   descriptor          struct file              struct inode
//   p->ofile[fd]  --->  offset, access mode --->  size, blocks
//
// dup and fork add descriptors to one struct file, so they share its offset.
// Opening a name twice makes two struct files for one inode, so those do not.
#pragma once
#include "basics.h"
#include "fs.h"
#include "param.h"
#include "sleeplock.h"

enum filetype { FD_NONE, FD_PIPE, FD_INODE };

struct file {
  enum filetype type;
  int ref; // descriptors that point here; 0 means the slot is free
  bool readable;
  bool writable;
  struct pipe *pipe; // if FD_PIPE
  struct inode *ip;  // if FD_INODE
  uint off;          // if FD_INODE: the next byte; guarded by the inode's lock
};

struct inode {
  // Guarded by the inode table's lock.
  uint dev;
  uint inum;
  int ref; // pointers to this struct: open files, current directories, locals

  // Guarded by this lock; take it with ilock.
  struct sleeplock lock;
  bool valid; // have the fields below been read from the disk?
  short type; // these six mirror struct dinode
  short major;
  short minor;
  short nlink;
  uint size;
  uint addrs[NDIRECT + 1];
};

// A device driver's entry points. Reading or writing a T_DEVICE inode calls
// devsw[ip->major], with the inode unlocked because a device may block for ever.
struct devsw {
  int (*read)(struct inode *ip, char *to, int n);
  int (*write)(struct inode *ip, const char *from, int n);
};

extern struct devsw devsw[NDEV];

#define CONSOLE 1 // the console's major number
