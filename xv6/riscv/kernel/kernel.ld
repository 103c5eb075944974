/* Lays out the kernel. It runs where it is loaded, at the start of RAM (KERNBASE
   in memlayout.h), and every CPU begins at its very first byte. */

ENTRY(_entry)

PHDRS {
  constant PT_LOAD;
  variable PT_LOAD;
}

SECTIONS {
  .text 0x80000000 : {
    *(.entry)
    *(.text .text.*)

    /* Every process gets to see this page, so it holds nothing else. */
    . = ALIGN(4096);
    *(.trampoline)
    . = ALIGN(4096);
  } :constant

  /* The sections with an extra s in their names are for small items. */
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } :constant

  /* vm.c maps everything below `etext` read-only. */
  . = ALIGN(4096);
  etext = .;
  .data : { *(.data .data.* .sdata .sdata.*) } :variable

  /* Variables that start as zero take no room in the file. kalloc.c hands out
     what lies beyond them. */
  .bss : { *(.bss .bss.* .sbss .sbss.* COMMON) } :variable
  end = .;

  /DISCARD/ : { *(.eh_frame .note .note.* .comment) }
}
