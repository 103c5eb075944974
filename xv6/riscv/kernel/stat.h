// What fstat and stat report about a file.
#pragma once
#include "types.h"

#define T_DIR 1    // a directory
#define T_FILE 2   // an ordinary file
#define T_DEVICE 3 // a name for a device, such as the console

struct stat {
  int dev;     // which disk it is on
  uint ino;    // its inode number; equal dev and ino mean the very same file
  short type;  // one of the three above
  short nlink; // how many names it has
  uint64 size; // in bytes
};
