// The first instructions that run. A PC starts by copying sector 0 of its first
// disk to address 0x7c00 and jumping there, in the 16-bit "real mode" of 1981.
// This file gets to 32-bit protected mode, so that bootmain.c can be plain C.
// The two must fit in that one sector together; boot.ld sees to it.

#include "mmu.h"

#define SYSTEM_PORT 0x92
#define SYSTEM_RESET 0x01
#define SYSTEM_A20 0x02

  .section .start, "ax"
  .code16
  .globl start
start:
  cli                           // nothing is ready to handle an interrupt yet
  cld                           // C expects string instructions to count upwards
  movw $0, %bx
  movw %bx, %ds                 // so that addresses below mean what they say

  // Address line 20 starts out forced to 0, to mimic the 8086. Free it, or
  // every second megabyte is out of reach, starting with the kernel's.
  inb $SYSTEM_PORT, %al
  orb $SYSTEM_A20, %al
  andb $~SYSTEM_RESET, %al
  outb %al, $SYSTEM_PORT

  // Protected mode takes a descriptor table, one bit in %cr0, and a far jump to
  // load %cs from that table.
  lgdtl boot_gdt_pointer
  movl %cr0, %ebx
  orb $CR0_PE, %bl
  movl %ebx, %cr0
  ljmp $SELECTOR(SEG_KCODE, DPL_KERNEL), $protected

  .code32
protected:
  movl $SELECTOR(SEG_KDATA, DPL_KERNEL), %ebx
  movl %ebx, %ss
  movl %ebx, %ds
  movl %ebx, %es
  movl $start, %esp             // the memory just below this code is free
  call bootmain

no_kernel:                      // bootmain comes back only if it found none
  hlt
  jmp no_kernel

  .balign 4
boot_gdt:
  .quad 0, BOOT_CODE_DESCRIPTOR, BOOT_DATA_DESCRIPTOR
boot_gdt_pointer:
  .word boot_gdt_pointer - boot_gdt - 1
  .long boot_gdt

  // A BIOS runs a sector only if it ends in these two bytes.
  .section .signature, "a"
  .byte 0x55, 0xaa
