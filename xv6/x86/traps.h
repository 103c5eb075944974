// Trap numbers. "Trap" covers all three ways into the kernel: an exception, a
// device interrupt and a system call. Assembly files include this too.
#pragma once

// 0 to 31: exceptions, numbered by Intel. The common ones are 0, 6, 13 and 14.
#define T_DIVIDE 0   // division by zero, or a quotient that does not fit
#define T_DEBUG 1    // single step or hardware breakpoint
#define T_NMI 2      // the interrupt that cli cannot block
#define T_BRKPT 3    // int3
#define T_OFLOW 4    // into, with the overflow flag set
#define T_BOUND 5    // bound, with an index out of range
#define T_ILLOP 6    // bytes that are no instruction
#define T_DEVICE 7   // floating point is switched off
#define T_DBLFLT 8   // a fault while entering the handler of another
#define T_TSS 10     // a bad task state segment
#define T_SEGNP 11   // a descriptor marked absent
#define T_STACK 12   // an access outside the stack segment
#define T_GPFLT 13   // not allowed, such as a privileged instruction in user mode
#define T_PGFLT 14   // the page table refused an access; %cr2 has the address
#define T_FPERR 16   // an x87 arithmetic error
#define T_ALIGN 17   // a misaligned access, where checking is on
#define T_MCHK 18    // the hardware found itself faulty
#define T_SIMDERR 19 // an SSE arithmetic error

// 32 to 63: devices. Interrupt line n arrives as trap T_IRQ0 + n.
#define T_IRQ0 32
#define IRQ_TIMER 0
#define IRQ_KBD 1
#define IRQ_COM1 4
#define IRQ_IDE 14
#define IRQ_SPURIOUS 31 // an interrupt that was withdrawn before it was taken

// The only trap that a user program may raise on purpose.
#define T_SYSCALL 64
