// The file system as it is on disk. The kernel, mkfs and ls all read this.
//
// The disk is an array of blocks, in six regions:
//
//   0     1            logstart   inodestart   bmapstart
//   +-----+------------+----------+------------+----------+------------------+
//   |spare| superblock | log      | inodes     | bitmap   | file contents    |
//   +-----+------------+----------+------------+----------+------------------+
//
// A file is an inode, known by its number. Names are not part of it: they live
// in directories, which are files whose contents are struct dirents.
#pragma once
#include "types.h"

#define BSIZE 512    // bytes in a block, and in a disk sector //x86
#define BSIZE 1024   // bytes in a block, which is two sectors of the disk //riscv
#define SUPERBLOCK 1 // the block that says where the other regions are
#define ROOTINO 1    // the inode of "/"; number 0 is never used

#define FSMAGIC 0x10203040 //riscv
 //riscv
struct superblock {
  uint magic;      // FSMAGIC, or else this is no file system of ours //riscv
  uint size;       // blocks on the whole disk
  uint nblocks;    // of which this many can hold file contents
  uint ninodes;    // inodes, used or not
  uint nlog;       // blocks in the log
  uint logstart;   // the first block of each region
  uint inodestart;
  uint bmapstart;
};

// An inode lists its first NDIRECT blocks itself. One more entry names the
// "indirect" block, which is filled with the numbers of the remaining ones.
#define NDIRECT 12
#define NINDIRECT (BSIZE / sizeof(uint))
#define MAXFILE (NDIRECT + NINDIRECT) // 140 blocks, or 71,680 bytes //x86
#define MAXFILE (NDIRECT + NINDIRECT) // 268 blocks, or 274,432 bytes //riscv

struct dinode {
  short type;              // from stat.h, or 0 if this inode is free
  short major;             // for T_DEVICE: which driver
  short minor;             // for T_DEVICE: which of that driver's devices
  short nlink;             // directory entries that lead here, not counting "."
  uint size;               // in bytes
  uint addrs[NDIRECT + 1]; // block numbers; 0 stands for none
};

// Inodes per block, and the block that has a given inode.
#define IPB (BSIZE / sizeof(struct dinode))
#define IBLOCK(inum, sb) ((sb).inodestart + (inum) / IPB)

// The bitmap has a 1 for each block in use. Bits per block of it, and the
// block that has the bit for a given block.
#define BPB (BSIZE * 8)
#define BBLOCK(blockno, sb) ((sb).bmapstart + (blockno) / BPB)

#define DIRSIZ 14 // longer names are cut to this length

struct dirent {
  ushort inum;       // 0 marks a vacant entry
  char name[DIRSIZ]; // padded with zeros, so a full-length name has no '\0'
};
