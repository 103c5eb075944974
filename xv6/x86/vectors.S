// The 256 entry points of the kernel, one for each trap number.
//
// The CPU does not tell a handler which trap it is handling; it only jumps to a
// different address for each. So each gets a stub that pushes its own number and
// joins the others at alltraps. A system call, for one, lands on
//
//   vector64: pushl $0; pushl $64; jmp alltraps
//
// The assembler writes the stubs, and the table vectors[] of their addresses.

.macro stub number
  .text
  .globl vector\number
vector\number:
  // For these exceptions the CPU has pushed an error code. For the rest, push a
  // 0 in its place, so that all trap frames have the same shape.
  .if \number == 8 || (\number >= 10 && \number <= 14) || \number == 17
  .else
    pushl $0
  .endif
  pushl $\number
  jmp alltraps

  .section .rodata
  .long vector\number
.endm

  .section .rodata
  .balign 4
  .globl vectors
vectors:

  .altmacro                     // lets %next stand for the value of `next`
  .set next, 0
  .rept 256
    stub %next
    .set next, next + 1
  .endr
