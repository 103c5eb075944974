/* Lays out a user program: code at address 0, and its data straight after.
   There is no start-up code; exec enters main itself. */

ENTRY(main)

PHDRS {
  constant PT_LOAD;
  variable PT_LOAD;
}

SECTIONS {
  .text 0 : { *(.text .text.*) } :constant
  .rodata : { *(.rodata .rodata.*) } :constant
  .data : { *(.data .data.*) } :variable
  .bss : { *(.bss .bss.* COMMON) } :variable

  /DISCARD/ : { *(.eh_frame .note .note.* .comment) }
}
