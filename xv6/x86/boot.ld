/* Lays out the boot block: exactly one 512-byte sector, to be run at 0x7c00. */

ENTRY(start)

SECTIONS {
  .text 0x7c00 : {
    *(.start) /* bootasm.S must come first */
    *(.text .text.* .rodata .rodata.*)
  }
  ASSERT(SIZEOF(.text) <= 510, "the boot block is larger than 510 bytes")

  .signature 0x7c00 + 510 : { *(.signature) }

  /DISCARD/ : { *(.eh_frame .note .note.* .comment) }
}
