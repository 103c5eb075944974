// The parts of the ELF file format that it takes to load a program.
//
// A file starts with an elfhdr, which points to an array of proghdrs. Each of
// those describes a segment: a range of the file to be copied to an address.
// Sections (symbols, debugging information) are of interest only to tools.
#pragma once
#include "types.h"

#define ELF_MAGIC 0x464C457FU // the bytes 0x7f 'E' 'L' 'F', read as one word
#define ELF_PROG_LOAD 1       // the only type of segment that we act on

struct elfhdr {
  uint magic;
  uchar ident[12];
  ushort type;
  ushort machine;
  uint version;
  uint entry; // address of the first instruction to run
  uint phoff; // where in the file the proghdrs are
  uint shoff; // where the section headers are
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
  uint off;    // where the segment starts in the file
  uint vaddr;  // the virtual address that it expects to have
  uint paddr;  // the physical one; only the boot loader cares
  uint filesz; // bytes to take from the file
  uint memsz;  // bytes in memory; those past filesz start as zero
  uint flags;
  uint align;
};
