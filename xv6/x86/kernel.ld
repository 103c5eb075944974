/* Lays out the kernel. It is loaded at physical address 1 MB (EXTMEM in
   memlayout.h) but runs, once paging is on, 2 GB higher (KERNLINK). */

ENTRY(entry)

KERNBASE = 0x80000000;

/* Two segments for the boot loader to copy, each starting on a page boundary. */
PHDRS {
  constant PT_LOAD;
  variable PT_LOAD;
}

SECTIONS {
  . = KERNBASE + 0x100000;

  .text : AT(ADDR(.text) - KERNBASE) { *(.text .text.*) } :constant
  .rodata : { *(.rodata .rodata.*) } :constant

  /* vm.c maps everything below `data` read-only. */
  . = ALIGN(4096);
  data = .;
  .data : AT(ADDR(.data) - KERNBASE) { *(.data .data.*) } :variable

  /* Variables that start as zero take no room in the file. entry.S clears the
     range from `edata` to `end`, and kalloc.c hands out what lies beyond. */
  edata = .;
  .bss : { *(.bss .bss.* COMMON) } :variable
  end = .;

  /DISCARD/ : { *(.eh_frame .note .note.* .comment) }
}
