/* Lays out a user program: code and constants at address 0, where exec maps them
   read-only, and variables from the next page on. _start is in ulib.c. */

ENTRY(_start)

PHDRS {
  constant PT_LOAD;
  variable PT_LOAD;
}

SECTIONS {
  .text 0 : { *(.text .text.*) } :constant
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } :constant

  . = ALIGN(4096);
  .data : { *(.data .data.* .sdata .sdata.*) } :variable
  .bss : { *(.bss .bss.* .sbss .sbss.* COMMON) } :variable

  /DISCARD/ : { *(.eh_frame .note .note.* .comment) }
}
