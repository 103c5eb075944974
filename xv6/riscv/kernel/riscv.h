// The processor, as "The RISC-V Instruction Set Manual, Volume II: Privileged
// Architecture" describes it. Assembly files include this too.
//
// A CPU, which the manual calls a hart, is always in one of three modes:
//
//   machine      may do anything; only entry.S and start.c run in it
//   supervisor   the kernel
//   user         programs
//
// It is steered through control and status registers (CSRs), whose names start
// with m or s after the lowest mode that may use them.
#pragma once

// ---- Paging, in the scheme called Sv39
//
// A page table is a tree of three levels. Each node is one page, with 512
// entries, and nine bits of the virtual address choose among them:
//
//    38       30 29       21 20       12 11          0
//   +-----------+-----------+-----------+-------------+
//   | level 2   | level 1   | level 0   | byte within |
//   | (the root)|           |           | the page    |
//   +-----------+-----------+-----------+-------------+

#define PGSHIFT 12
#define PGSIZE 4096
#define PGROUNDDOWN(address) ((address) & ~(PGSIZE - 1))
#define PGROUNDUP(address) PGROUNDDOWN((address) + PGSIZE - 1)

#define NPTENTRIES 512
#define PXMASK (NPTENTRIES - 1)
#define PXSHIFT(level) (PGSHIFT + 9 * (level))
#define PX(level, va) ((uint64)(va) >> PXSHIFT(level) & PXMASK) // the index at a level

// Where virtual addresses end. Those with bit 38 set need all the higher bits set
// as well, and it is simpler to do without them.
#define MAXVA (1L << 38)

// An entry has a physical page number from bit 10 up, and flags below that. With
// none of R, W and X, it leads to a table of the next level. The processor sets
// bits 6 and 7 when the page is used and written, and leaves 8 and 9 to the kernel.
#define PTE_V (1L << 0) // valid; without this the rest is ignored
#define PTE_R (1L << 1) // may be read
#define PTE_W (1L << 2) // may be written
#define PTE_X (1L << 3) // may be executed
#define PTE_U (1L << 4) // for user mode, and then not for the kernel

#define PA2PTE(pa) ((uint64)(pa) >> PGSHIFT << 10)
#define PTE2PA(pte) ((pte) >> 10 << PGSHIFT)
#define PTE_FLAGS(pte) ((pte) & 0x3ff)

// What to put in satp to use a page table: the scheme, and the root's page number.
#define SATP_SV39 (8UL << 60)
#define MAKE_SATP(root) (SATP_SV39 | (uint64)(root) >> PGSHIFT)

// ---- Bits of the CSRs

#define MSTATUS_MPP_MASK (3L << 11) // the mode that mret goes to
#define MSTATUS_MPP_S (1L << 11)
#define MENVCFG_STCE (1UL << 63) // the kernel has a timer of its own, stimecmp
#define MCOUNTEREN_TM (1L << 1)  // the kernel may read the time

#define SSTATUS_SIE (1L << 1)  // interrupts are on; in user mode they always are
#define SSTATUS_SPIE (1L << 5) // what SIE was before the trap, and will be after sret
#define SSTATUS_SPP (1L << 8)  // the trap came from the kernel, and sret goes back there

#define SIE_STIE (1L << 5) // listen to the timer
#define SIE_SEIE (1L << 9) // listen to devices

// scause says why a trap happened. Its top bit is set for an interrupt. Otherwise
// the instruction at sepc was the cause, and these are the usual reasons:
//
//    2  illegal instruction     12  page fault on fetching it
//    3  breakpoint              13  page fault on a load     } stval is
//    8  ecall from user mode    15  page fault on a store    } the address
#define SCAUSE_SYSCALL 8
#define SCAUSE_INTERRUPT (1UL << 63)
#define SCAUSE_TIMER (SCAUSE_INTERRUPT | 5)
#define SCAUSE_DEVICE (SCAUSE_INTERRUPT | 9)

#ifndef __ASSEMBLER__
#include "types.h"

// ---- Reading and writing registers: r_name() and w_name(value)

// Run an instruction whose %0 is a register, and give what it left there.
#define RESULT_OF(instruction)                 \
  ({                                           \
    uint64 result;                             \
    asm volatile(instruction : "=r"(result));  \
    result;                                    \
  })

// Run an instruction whose %0 is a register that holds `value`.
#define RUN_WITH(instruction, value) asm volatile(instruction : : "r"(value) : "memory")

// Machine mode's. start.c explains them. Older assemblers know some CSRs only by number.
static inline uint64 r_mhartid(void) { return RESULT_OF("csrr %0, mhartid"); }
static inline uint64 r_mstatus(void) { return RESULT_OF("csrr %0, mstatus"); }
static inline void w_mstatus(uint64 bits) { RUN_WITH("csrw mstatus, %0", bits); }
static inline void w_mepc(uint64 address) { RUN_WITH("csrw mepc, %0", address); }
static inline void w_medeleg(uint64 bits) { RUN_WITH("csrw medeleg, %0", bits); }
static inline void w_mideleg(uint64 bits) { RUN_WITH("csrw mideleg, %0", bits); }
static inline uint64 r_menvcfg(void) { return RESULT_OF("csrr %0, 0x30a"); }
static inline void w_menvcfg(uint64 bits) { RUN_WITH("csrw 0x30a, %0", bits); }
static inline void w_mcounteren(uint64 bits) { RUN_WITH("csrw mcounteren, %0", bits); }
static inline void w_pmpaddr0(uint64 limit) { RUN_WITH("csrw pmpaddr0, %0", limit); }
static inline void w_pmpcfg0(uint64 bits) { RUN_WITH("csrw pmpcfg0, %0", bits); }

// The kernel's state, and the kinds of interrupt that it wants.
static inline uint64 r_sstatus(void) { return RESULT_OF("csrr %0, sstatus"); }
static inline void w_sstatus(uint64 bits) { RUN_WITH("csrw sstatus, %0", bits); }
static inline uint64 r_sie(void) { return RESULT_OF("csrr %0, sie"); }
static inline void w_sie(uint64 bits) { RUN_WITH("csrw sie, %0", bits); }

// A trap jumps to the address in stvec. It leaves the interrupted pc in sepc, its
// reason in scause, and a detail in stval.
static inline uint64 r_stvec(void) { return RESULT_OF("csrr %0, stvec"); }
static inline void w_stvec(uint64 address) { RUN_WITH("csrw stvec, %0", address); }
static inline uint64 r_sepc(void) { return RESULT_OF("csrr %0, sepc"); }
static inline void w_sepc(uint64 address) { RUN_WITH("csrw sepc, %0", address); }
static inline uint64 r_scause(void) { return RESULT_OF("csrr %0, scause"); }
static inline uint64 r_stval(void) { return RESULT_OF("csrr %0, stval"); }

// The page table in use.
static inline uint64 r_satp(void) { return RESULT_OF("csrr %0, satp"); }
static inline void w_satp(uint64 table) { RUN_WITH("csrw satp, %0", table); }

// The clock. The timer asks for an interrupt for as long as time >= stimecmp.
static inline uint64 r_time(void) { return RESULT_OF("rdtime %0"); }
static inline void w_stimecmp(uint64 time) { RUN_WITH("csrw 0x14d, %0", time); }

// Ordinary registers. In the kernel, tp holds the number of the CPU.
static inline uint64 r_sp(void) { return RESULT_OF("mv %0, sp"); }
static inline uint64 r_ra(void) { return RESULT_OF("mv %0, ra"); }
static inline uint64 r_tp(void) { return RESULT_OF("mv %0, tp"); }
static inline void w_tp(uint64 cpu) { RUN_WITH("mv tp, %0", cpu); }

// ---- Other instructions

// Turn this CPU's interrupts on or off, or ask whether they are on.
static inline void intr_on(void) { RUN_WITH("csrs sstatus, %0", SSTATUS_SIE); }
static inline void intr_off(void) { RUN_WITH("csrc sstatus, %0", SSTATUS_SIE); }
static inline int intr_get(void) { return (r_sstatus() & SSTATUS_SIE) != 0; }

// Rest until an interrupt is waiting, even one that intr_off is holding back.
static inline void wfi(void) { asm volatile("wfi" : : : "memory"); }

// Make this CPU forget what it has cached of the page tables.
static inline void sfence_vma(void) { asm volatile("sfence.vma" : : : "memory"); }

// Let no access to memory or to a device cross this point, in either direction.
static inline void fence(void) { asm volatile("fence iorw, iorw" : : : "memory"); }

#endif
