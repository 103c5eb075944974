// Instructions that C cannot express, and the layout of a trap frame.
#pragma once
#include "types.h"

// The registers of interrupted code, as saved on the kernel stack.
//
// Read it from the bottom up to follow the order of events: the stack grows
// towards lower addresses, so what was pushed first is listed last. Whatever the
// kernel stores here is what the registers hold when the code resumes; that is
// how a system call's result arrives in eax.
struct trapframe {
  // 4. alltraps saves the general registers with one `pushal`.
  uint edi;
  uint esi;
  uint ebp;
  uint oesp; // the kernel's %esp at that moment; never restored
  uint ebx;
  uint edx;
  uint ecx;
  uint eax; // system calls: the number going in, the result coming out

  // 3. alltraps saves the data segments, 16 bits in a 32-bit slot each.
  ushort gs, gs_padding;
  ushort fs, fs_padding;
  ushort es, es_padding;
  ushort ds, ds_padding;

  // 2. The stub in vectors.S says which trap this is.
  uint trapno;
  uint err; // the CPU's error code, or 0 for a trap that has none

  // 1. The CPU saves where it was. The last two are there only if it came from
  //    user mode, because only then did it change stacks.
  uint eip;
  ushort cs, cs_padding;
  uint eflags;
  uint esp; // system calls: the arguments lie just above this address
  ushort ss, ss_padding;
};

// ---- I/O ports: a small address space of its own, where older devices live

static inline uchar inb(ushort port) {
  uchar value;
  asm volatile("inb %w1, %b0" : "=a"(value) : "Nd"(port));
  return value;
}

static inline void outb(ushort port, uchar value) {
  asm volatile("outb %b0, %w1" : : "a"(value), "Nd"(port));
}

static inline void outw(ushort port, ushort value) {
  asm volatile("outw %w0, %w1" : : "a"(value), "Nd"(port));
}

// Move a run of 32-bit words from a port to memory, or the other way.
static inline void insl(ushort port, void *to, uint words) {
  asm volatile("rep insl" : "+D"(to), "+c"(words) : "d"(port) : "memory");
}

static inline void outsl(ushort port, const void *from, uint words) {
  asm volatile("rep outsl" : "+S"(from), "+c"(words) : "d"(port) : "memory");
}

// ---- Interrupts and atomicity
// "memory" forbids the compiler to move loads and stores across the instruction.

static inline void cli(void) { asm volatile("cli" : : : "memory"); } // interrupts off
static inline void sti(void) { asm volatile("sti" : : : "memory"); } // interrupts on

static inline uint readeflags(void) {
  uint flags;
  asm volatile("pushfl\n\tpopl %0" : "=r"(flags));
  return flags;
}

// Store `value` and return what it replaced, in one step that no other CPU can
// come between. Every lock in the kernel rests on this.
static inline uint xchg(volatile uint *word, uint value) {
  asm volatile("xchgl %0, %1" : "+r"(value), "+m"(*word) : : "memory");
  return value;
}

// ---- Control registers and descriptor tables

// The address whose use caused the latest page fault.
static inline uint rcr2(void) {
  uint address;
  asm volatile("movl %%cr2, %0" : "=r"(address));
  return address;
}

// Switch page tables, and drop the translations that the CPU had cached.
static inline void lcr3(uint physical_pgdir) {
  asm volatile("movl %0, %%cr3" : : "r"(physical_pgdir) : "memory");
}

struct __attribute__((packed)) tablepointer {
  ushort last_byte;
  const void *table;
};

static inline void lgdt(const void *table, uint size) {
  struct tablepointer operand = {size - 1, table};
  asm volatile("lgdt %0" : : "m"(operand) : "memory");
}

static inline void lidt(const void *table, uint size) {
  struct tablepointer operand = {size - 1, table};
  asm volatile("lidt %0" : : "m"(operand) : "memory");
}

// Tell the CPU which descriptor is its task state segment.
static inline void ltr(ushort selector) {
  asm volatile("ltr %0" : : "r"(selector) : "memory");
}
