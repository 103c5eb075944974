// Basic types, shared by the kernel, the user programs and mkfs.
#pragma once

typedef unsigned char uchar;   //  8 bits
typedef unsigned short ushort; // 16 bits
typedef unsigned int uint;     // 32 bits, which is also the size of a pointer

typedef uint pde_t; // an entry of a page directory (see mmu.h)
typedef uint pte_t; // an entry of a page table
