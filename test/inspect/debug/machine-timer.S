
// Older kernels take timer interrupts in machine mode, and the starter does not. This goes after its
// kernelvec, and gives each CPU such an interrupt 100 times a second, which does nothing.

#define ALARMS 0x2004000
#define PERIOD 100000

  .globl start_machine_timer
start_machine_timer:
  csrr t0, mhartid
  slli t0, t0, 3
  li t1, ALARMS
  add t1, t1, t0
  li t2, PERIOD
  sd t2, 0(t1)
  // Four words for each CPU: three to save registers in, and the address of its alarm.
  slli t0, t0, 2
  la t2, timer_words
  add t2, t2, t0
  sd t1, 24(t2)
  csrw mscratch, t2
  la t0, timervec
  csrw mtvec, t0
  li t0, 1 << 7
  csrs mie, t0
  ret

  .balign 4
  .globl timervec
timervec:
  csrrw s1, mscratch, s1
  sd ra, 0(s1)
  sd s0, 8(s1)
  sd a0, 16(s1)
  ld ra, 24(s1)
  ld s0, 0(ra)
  li a0, PERIOD
  add s0, s0, a0
  sd s0, 0(ra)
  ld ra, 0(s1)
  ld s0, 8(s1)
  ld a0, 16(s1)
  csrrw s1, mscratch, s1
  mret

  .bss
  .balign 8
timer_words:
  .space 8 * 32
