// The parts of the 64-bit ELF file format that it takes to load a program.
//
// A file starts with an elfhdr, which points to an array of proghdrs. Each of
// those describes a segment: a range of the file to be copied to an address.
// Sections (symbols, debugging information) are of interest only to tools.
#pragma once
#include "types.h"

#define ELF_MAGIC 0x464C457FU // the bytes 0x7f 'E' 'L' 'F', read as one word
#define ELF_PROG_LOAD 1       // the only type of segment that we act on

// What a program may do with a segment: the bits of a proghdr's `flags`.
#define ELF_PROG_FLAG_EXEC 1
#define ELF_PROG_FLAG_WRITE 2
#define ELF_PROG_FLAG_READ 4

struct elfhdr {
  uint magic;
  uchar ident[12];
  ushort type;
  ushort machine;
  uint version;
  uint64 entry; // address of the first instruction to run
  uint64 phoff; // where in the file the proghdrs are
  uint64 shoff; // where the section headers are
  uint flags;
  ushort ehsize;
  ushort phentsize;
  ushort phnum; // how many proghdrs
  ushort shentsize;
  ushort shnum; // how many section headers
  ushort shstrndx;
};

struct proghdr {
  uint type;
  uint flags;
  uint64 off;    // where the segment starts in the file
  uint64 vaddr;  // the virtual address that it expects to have
  uint64 paddr;  // the physical one; only QEMU cares, when it loads the kernel
  uint64 filesz; // bytes to take from the file
  uint64 memsz;  // bytes in memory; those past filesz start as zero
  uint64 align;
};
