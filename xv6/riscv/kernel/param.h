// The system's limits. Nearly every kernel table is a fixed array sized here,
// so running out of a slot is an ordinary error that a system call reports.
#pragma once

// Processors and processes
#define NCPU 8      // CPUs that the kernel will use
#define NPROC 64    // processes that can exist at once, zombies included
#define MAXARG 32   // slots in exec's argv, counting the final NULL
#define USERSTACK 1 // pages in a program's stack

// Open files
#define NOFILE 16   // descriptors in one process
#define NFILE 100   // open files in all processes together
#define NINODE 50   // inodes in use in memory at once
#define NDEV 10     // device drivers, so major numbers run from 0 to NDEV - 1
#define MAXPATH 128 // bytes in a path, counting the final '\0'

// The disk
#define ROOTDEV 1                 // what the only disk is called in struct stat
#define FSSIZE 2000               // blocks on that disk
#define MAXOPBLOCKS 10            // blocks that one file operation may change
#define LOGSIZE (MAXOPBLOCKS * 3) // blocks set aside for the log, header included
#define NBUF (MAXOPBLOCKS * 3)    // blocks cached in memory; at least LOGSIZE
