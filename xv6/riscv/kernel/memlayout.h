// Where things are in memory. Assembly files include this too.
//
// The kernel has one page table, and each process has another that holds almost
// nothing of the kernel. So every trap changes address space, and the kernel
// cannot follow a user's pointer: it has to use copyin and copyout (vm.c).
//
//                   the kernel's                    a process's
//        MAXVA +------------------------+     +------------------------+
//              | trampoline.S           | === | trampoline.S           |
//   TRAMPOLINE +------------------------+     +------------------------+
//              | for each process, a    |     | its struct trapframe   |
//              | stack and a guard page |     +------------------------+ TRAPFRAME
//              +------------------------+     |                        |
//              | (not mapped)           |     | (not mapped)           |
//      PHYSTOP +------------------------+     |                        |
//              | pages for kalloc       |     +------------------------+ p->sz
//              | kernel data            |     | heap, grown by sbrk    |
//              | kernel code, read-only |     | stack                  |
//     KERNBASE +------------------------+     | guard page             |
//              | device registers,      |     | data                   |
//              | here and there         |     | code, read-only        |
//            0 +------------------------+     +------------------------+ 0
//
// Below PHYSTOP, each of the kernel's addresses stands for the same physical
// one. A physical address can therefore be used as a pointer, just as it is.
//
// Notice that a process has address 0. Reading through a null pointer does not
// fault there; it gives the first bytes of the program's code.
#pragma once
#include "riscv.h"

// ---- Physical addresses, as QEMU's "virt" machine has them

// The interrupt controller (plic.c)
#define PLIC 0x0c000000L
#define PLIC_SIZE 0x400000L

// The serial port (uart.c) and the disk (virtio_disk.c), and the numbers by
// which the PLIC knows them
#define UART0 0x10000000L
#define UART0_IRQ 10
#define VIRTIO0 0x10001000L
#define VIRTIO0_IRQ 1

// RAM. The size must agree with -m in the Makefile.
#define KERNBASE 0x80000000L
#define PHYSTOP (KERNBASE + (128L << 20))

// ---- Virtual addresses

#define TRAMPOLINE (MAXVA - PGSIZE)
#define TRAPFRAME (TRAMPOLINE - PGSIZE)

// The kernel stack of proc[slot]. It is one page, so keep local variables small.
// Every other page is left out, so that an overflow faults instead of running
// into the next stack.
#define KSTACK(slot) (TRAMPOLINE - 2L * PGSIZE * ((slot) + 1))
