// Traps: system calls, device interrupts and exceptions all arrive at trap(),
// by way of a stub in vectors.S and then alltraps in trapasm.S.

#include "defs.h"
#include "proc.h"
#include "spinlock.h"
#include "traps.h"
#include "x86.h"

extern const uint vectors[256]; // the stubs' addresses

// The interrupt descriptor table, in which the CPU looks up each trap number.
static struct gatedesc idt[256];

uint ticks; // timer interrupts since boot, 100 a second; also a sleep channel
struct spinlock tickslock;

static void set_gate(int trapno, uint kind, uint level) {
  idt[trapno] = (struct gatedesc){
      .selector = SELECTOR(SEG_KCODE, DPL_KERNEL),
      .handler_low = vectors[trapno],
      .handler_high = vectors[trapno] >> 16,
      .access = DESC_PRESENT | DESC_LEVEL(level) | kind,
  };
}

// Fill in the table, which all CPUs share.
void tvinit(void) {
  initlock(&tickslock, "ticks");
  for (uint trapno = 0; trapno < NELEM(idt); trapno++)
    set_gate(trapno, DESC_INTERRUPT_GATE, DPL_KERNEL);

  // The system call gate differs twice over. User mode is allowed to use it, and
  // it leaves interrupts on, since a call may take a long time.
  set_gate(T_SYSCALL, DESC_TRAP_GATE, DPL_USER);
}

// Point this CPU at the table.
void idtinit(void) {
  lidt(idt, sizeof idt);
}

static bool from_user(const struct trapframe *tf) {
  return (tf->cs & 3) == DPL_USER;
}

// Carry out a kill. This is safe at the border with user mode, where the process
// holds no locks and has no work half done.
static void exit_if_killed(void) {
  if (myproc()->killed)
    exit();
}

static void timerintr(void) {
  if (cpuid() != 0) // each CPU has a timer, but one is enough to keep time
    return;
  acquire(&tickslock);
  ticks++;
  wakeup(&ticks);
  release(&tickslock);
}

// If a device caused this trap, run its driver and return true.
static bool device_interrupt(uint trapno) {
  switch (trapno - T_IRQ0) {
  case IRQ_TIMER:
    timerintr();
    break;
  case IRQ_KBD:
    kbdintr();
    break;
  case IRQ_COM1:
    uartintr();
    break;
  case IRQ_IDE:
    ideintr();
    break;
  case IRQ_SPURIOUS:
    return true; // nothing to do, not even an acknowledgement
  default:
    return false;
  }
  lapiceoi();
  return true;
}

// An instruction did something that it must not; traps.h explains the number.
// eip is the instruction, and for a page fault (14), addr is what it touched.
static void fault(const struct trapframe *tf) {
  if (!from_user(tf)) {
    // A bug in the kernel, often a user's pointer that was followed unchecked.
    cprintf("unexpected trap %d from cpu %d eip %x (cr2=0x%x)\n", tf->trapno, cpuid(), tf->eip,
            rcr2());
    panic("trap");
  }

  // A bug in a program costs only that process its life.
  struct proc *self = myproc();
  cprintf("pid %d %s: trap %d err %d on cpu %d eip 0x%x addr 0x%x--kill proc\n", self->pid,
          self->name, tf->trapno, tf->err, cpuid(), tf->eip, rcr2());
  self->killed = true;
}

// Handle one trap. When this returns, trapret resumes whatever *tf describes.
void trap(struct trapframe *tf) {
  if (tf->trapno == T_SYSCALL) {
    exit_if_killed();
    myproc()->tf = tf; // where syscall() and argint() will look
    syscall();
  } else if (!device_interrupt(tf->trapno)) {
    fault(tf);
  }

  // Preemption: a tick ends the turn of the process that it interrupted, whether
  // that was in user mode or in the middle of a system call.
  if (tf->trapno == T_IRQ0 + IRQ_TIMER && myproc() != NULL)
    yield();

  if (from_user(tf))
    exit_if_killed();
}
