// Traps: system calls, interrupts and exceptions. There are two ways in,
//
//   from user mode    uservec (trampoline.S) -> usertrap -> usertrapret -> userret
//   from the kernel   kernelvec (kernelvec.S) -> kerneltrap, and back
//
// and stvec is kept pointing at the right one. A trap turns interrupts off.

#include "defs.h"
#include "memlayout.h"
#include "proc.h"

// The machine's clock counts ten million to the second.
#define TIME_PER_TICK 1000000

uint ticks; // timer interrupts since boot, 10 a second; also a sleep channel
struct spinlock tickslock;

void trapinit(void) {
  initlock(&tickslock, "ticks");
}

// Setting the alarm again is also what ends the present interrupt.
static void ask_for_next_tick(void) {
  w_stimecmp(r_time() + TIME_PER_TICK);
}

// Make this CPU ready for traps. None comes until intr_on.
void trapinithart(void) {
  w_stvec((uint64)kernelvec);
  ask_for_next_tick();
  w_sie(SIE_STIE | SIE_SEIE);
}

// ---- Interrupts

static void clockintr(void) {
  ask_for_next_tick();
  if (cpuid() != 0) // each CPU has a timer, but one is enough to keep time
    return;
  acquire(&tickslock);
  ticks++;
  wakeup(&ticks);
  release(&tickslock);
}

static void run_driver(void) {
  int irq = plic_claim();
  switch (irq) {
  case 0:
    return; // another CPU was quicker
  case UART0_IRQ:
    uartintr();
    break;
  case VIRTIO0_IRQ:
    virtio_disk_intr();
    break;
  default:
    printf("no driver for interrupt %d\n", irq);
  }
  plic_complete(irq);
}

enum source { NO_INTERRUPT = 0, FROM_DEVICE = 1, FROM_TIMER = 2 };

// If this trap is an interrupt, handle it. Returns where it came from.
static enum source devintr(void) {
  switch (r_scause()) {
  case SCAUSE_DEVICE:
    run_driver();
    return FROM_DEVICE;
  case SCAUSE_TIMER:
    clockintr();
    return FROM_TIMER;
  default:
    return NO_INTERRUPT;
  }
}

// ---- Traps from user mode

// Carry out a kill. This is safe at the border with user mode, where the process
// holds no locks and has no work half done.
static void exit_if_killed(struct proc *p) {
  if (killed(p))
    exit(-1);
}

// An instruction did something that it must not, which costs only that process its
// life. riscv.h explains the numbers.
static void user_fault(struct proc *p) {
  printf("usertrap(): unexpected scause 0x%lx pid=%d\n"
         "            sepc=0x%lx stval=0x%lx\n",
         r_scause(), p->pid, p->trapframe->epc, r_stval());
  setkilled(p);
}

// uservec jumps here, having saved the user's registers in the trap frame.
void usertrap(void) {
  w_stvec((uint64)kernelvec);
  struct proc *p = myproc();
  p->trapframe->epc = r_sepc(); // the next trap on this CPU will overwrite sepc

  if (r_scause() == SCAUSE_SYSCALL) {
    exit_if_killed(p);
    p->trapframe->epc += 4; // carry on after the ecall, and do not repeat it
    intr_on();              // a call may take long; scause and stval are lost from here on
    syscall();
  } else {
    enum source which_dev = devintr();
    if (which_dev == NO_INTERRUPT)
      user_fault(p);
    if (which_dev == FROM_TIMER)
      yield(); // preemption: a tick ends the turn of the process that it interrupted
  }

  exit_if_killed(p);
  usertrapret();
}

// The address that a label of trampoline.S has in every page table.
static uint64 in_trampoline(char *label) {
  return TRAMPOLINE + (label - trampoline);
}

// Leave the kernel, and resume whatever the calling process's trap frame describes.
// Its kernel stack is abandoned: the next trap starts again from the top.
void usertrapret(void) {
  struct proc *p = myproc();
  struct trapframe *frame = p->trapframe;

  // Prepare for that next trap. uservec could not cope with one from the kernel,
  // so there must be no interrupt until we are out.
  intr_off();
  w_stvec(in_trampoline(uservec));
  frame->kernel_trap = (uint64)usertrap;
  frame->kernel_sp = p->kstack + PGSIZE;
  frame->kernel_satp = r_satp();
  frame->kernel_hartid = cpuid();

  // Tell sret where to go, and that it is to be in user mode.
  w_sepc(frame->epc);
  w_sstatus((r_sstatus() & ~SSTATUS_SPP) | SSTATUS_SPIE);

  void (*leave)(uint64 satp) = (void *)in_trampoline(userret);
  leave(MAKE_SATP(p->pagetable));
  __builtin_unreachable();
}

// ---- Traps from the kernel

// kernelvec calls this, on whichever stack was in use.
void kerneltrap(void) {
  // sret needs these two, and other traps will overwrite them if we yield.
  uint64 sepc = r_sepc(), sstatus = r_sstatus();

  enum source which_dev = devintr();
  if (which_dev == NO_INTERRUPT) {
    // A bug in the kernel, often a user's pointer that was followed without copyin.
    printf("scause=0x%lx sepc=0x%lx stval=0x%lx\n", r_scause(), sepc, r_stval());
    panic("kerneltrap");
  }

  // A turn can end in the middle of a system call too.
  if (myproc() != NULL && which_dev == FROM_TIMER) {
    yield();
    w_sstatus(sstatus);
    w_sepc(sepc);
  }
}
