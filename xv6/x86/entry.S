// Where each CPU enters the kernel, turns paging on and moves up to C.
//
// The kernel is linked to run above KERNBASE but sits at 1 MB. Until paging is
// on, every address in this file has to be passed through V2P.

#include "memlayout.h"
#include "mmu.h"
#include "param.h"

#define BIG_PAGE (1 << PDXSHIFT)
#define BIG_PAGE_FLAGS (PTE_P | PTE_W | PTE_PS)

  .text

// The first CPU comes here from bootmain.
  .globl entry
entry:
  // C promises that variables with no initialiser start as zero.
  movl $V2P(edata), %edi
  movl $V2P(end), %ecx
  subl %edi, %ecx
  xorl %eax, %eax
  rep stosb

  // Fill in a temporary page directory of 4 MB pages; kvmalloc builds the real
  // one. Its first entry maps low memory to itself, because that is where %eip
  // still points at the instant when paging comes on.
  movl $BIG_PAGE_FLAGS, %eax
  movl %eax, V2P(entrypgdir)
  movl $V2P(entrypgdir) + 4 * (KERNBASE / BIG_PAGE), %edi
1:
  stosl                         // the others map all memory at KERNBASE
  addl $BIG_PAGE, %eax
  cmpl $PHYSTOP, %eax
  jb 1b

  movl $first_stack + KSTACKSIZE, %esp
  movl $main, %ebx
  jmp start_paging

// Every other CPU comes here from entryother.S.
  .globl entry_ap
entry_ap:
  movl $SELECTOR(SEG_KDATA, DPL_KERNEL), %ebx
  movl %ebx, %ss
  movl %ebx, %ds
  movl %ebx, %es
  movl V2P(ap_stack_top), %esp  // left there by startothers in main.c
  movl $mpenter, %ebx

// Turn paging on, then call the function in %ebx, which never returns.
start_paging:
  movl $V2P(entrypgdir), %ecx
  movl %ecx, %cr3
  movl %cr4, %ecx
  orl $CR4_PSE, %ecx
  movl %ecx, %cr4
  movl %cr0, %ecx
  orl $CR0_PG | CR0_WP, %ecx
  movl %ecx, %cr0

  xorl %ebp, %ebp               // a null frame pointer ends every backtrace
  call *%ebx                    // an absolute address: this is the leap upwards

  .bss
  .balign PGSIZE
entrypgdir:
  .space PGSIZE
first_stack:                    // main runs on this, and later that CPU's scheduler
  .space KSTACKSIZE
