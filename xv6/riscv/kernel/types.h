// Basic types, shared by the kernel, the user programs and mkfs.
#pragma once

typedef unsigned char uchar;   //  8 bits
typedef unsigned short ushort; // 16 bits
typedef unsigned int uint;     // 32 bits, which is too few for a pointer

typedef unsigned char uint8;
typedef unsigned short uint16;
typedef unsigned int uint32;
#ifdef __riscv
typedef unsigned long uint64; // the size of a register, and of an address
#else
typedef unsigned long long uint64; // for mkfs, on a computer whose long may be shorter
#endif

typedef uint64 pte_t;       // an entry of a page table (see riscv.h)
typedef uint64 pde_t;       // an older name for one that leads to another table
typedef pte_t *pagetable_t; // a page full of entries
