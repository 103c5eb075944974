// The kernel's output: its own messages, what programs write to the console, and
// its last words.

#include "defs.h"
#include "format.h"
#include "riscv.h"
#include "spinlock.h"

// Keeps each message in one piece. Its holder never waits for any other lock,
// which is why printf is safe everywhere, even under a process's lock.
static struct spinlock output_lock = {.name = "console output"};

static volatile uint panicked; // has any CPU called panic?

static void put_in_sink(void *unused, char c) {
  uartputc(c);
}

static const struct sink console_sink = {.put = put_in_sink};

static __attribute__((noreturn)) void freeze(void) {
  w_sie(0); // so that nothing ends the wfi
  while (true)
    wfi();
}

static void begin_output(void) {
  acquire(&output_lock);
  if (panicked) { // let the panic be the last thing on the screen
    release(&output_lock);
    freeze();
  }
}

// format.h lists the conversions. This never sleeps, so even an interrupt handler
// may call it.
void printf(const char *format, ...) {
  va_list args;
  va_start(args, format);
  begin_output();
  vformat(&console_sink, format, args);
  release(&output_lock);
  va_end(args);
}

// Print n bytes, just as they are.
void printbytes(const char *bytes, int n) {
  begin_output();
  for (int i = 0; i < n; i++)
    uartputc(bytes[i]);
  release(&output_lock);
}

// For panic, which cannot count on getting the lock: it may be the problem.
static void print_unlocked(const char *format, ...) {
  va_list args;
  va_start(args, format);
  vformat(&console_sink, format, args);
  va_end(args);
}

// Each function keeps these two just below where its frame pointer, s0, points.
// That links the calls in progress into a list, newest first.
struct stackframe {
  uint64 callers_fp;
  uint64 return_address;
};

// Stop, because the kernel has found a bug in itself. The numbers after the message
// are the calls that led here; `addr2line -fe kernel/kernel` can name them.
void panic(const char *why) {
  intr_off();
  if (__atomic_exchange_n(&panicked, true, __ATOMIC_SEQ_CST))
    freeze(); // one report is easier to read than two mixed

  print_unlocked("panic: %s\n", why);
  uint64 fp = (uint64)__builtin_frame_address(0);
  uint64 stack_top = PGROUNDUP(fp);
  while (fp < stack_top) {
    const struct stackframe *frame = (struct stackframe *)fp - 1;
    print_unlocked(" 0x%lx", frame->return_address - 1); // within the call, not after it
    fp = frame->callers_fp > fp ? frame->callers_fp : stack_top; // callers are higher up
  }
  print_unlocked("\n");
  freeze();
}
