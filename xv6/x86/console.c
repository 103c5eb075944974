// The console: the kernel's messages, and the terminal that programs use.
//
// Output goes both to the serial port (uart.c) and to the screen (cga.c). Input
// comes from the serial port or the keyboard (kbd.c), and is held back until the
// line is complete, so that the typist can correct it:
//
//   Backspace  erase a character     Ctrl-D  end of file
//   Ctrl-U     erase the line        Ctrl-P  list the processes

#include "defs.h"
#include "file.h"
#include "format.h"
#include "memlayout.h"
#include "proc.h"
#include "x86.h"

#define CTRL(letter) ((letter) & 0x1f)
#define DELETE 0x7f // what most terminals send for the Backspace key
#define END_OF_FILE CTRL('D')
#define INPUT_SIZE 1024

// Keeps each message in one piece. Its holder never waits for any other lock,
// which is why cprintf is safe everywhere, even under ptable.lock.
static struct spinlock output_lock;

static struct {
  struct spinlock lock;

  // A circular queue of typed characters. From input[oldest] on, there are
  // `ready` that programs may read, and then `editing` in the unfinished line.
  char input[INPUT_SIZE];
  uint oldest;
  uint ready;
  uint editing;
} cons;

static volatile uint panicked; // has any CPU called panic?

// ---- Output

static void emit(char c) {
  uartputc(c);
  cgaputc(c);
}

static void put_in_sink(void *unused, char c) {
  emit(c);
}

static const struct sink console_sink = {.put = put_in_sink};

static __attribute__((noreturn)) void freeze(void) {
  cli();
  while (true)
    continue;
}

static void begin_output(void) {
  acquire(&output_lock);
  if (panicked) { // let the panic be the last thing on the screen
    release(&output_lock);
    freeze();
  }
}

static void end_output(void) {
  cgacursor();
  release(&output_lock);
}

// The kernel's printf; format.h lists the conversions. It never sleeps, so even an
// interrupt handler may call it.
void cprintf(const char *format, ...) {
  va_list args;
  va_start(args, format);
  begin_output();
  vformat(&console_sink, format, args);
  end_output();
  va_end(args);
}

// For panic, which cannot count on getting the lock: it may be the problem.
static void print_unlocked(const char *format, ...) {
  va_list args;
  va_start(args, format);
  vformat(&console_sink, format, args);
  va_end(args);
}

// Each function starts by pushing %ebp and pointing %ebp at the pushed copy. That
// links the calls in progress into a list, newest first.
struct stackframe {
  const struct stackframe *caller;
  uint return_address;
};

// Stop, because the kernel has found a bug in itself. The numbers after the
// message are the calls that led here; `addr2line -fe kernel` can name them.
void panic(const char *why) {
  cli();
  if (xchg(&panicked, true)) // one report is easier to read than two mixed
    freeze();

  print_unlocked("lapicid %d: panic: %s\n", lapicid(), why);
  const struct stackframe *frame = __builtin_frame_address(0);
  for (int depth = 0; depth < 10 && V2P(frame) <= PHYSTOP - sizeof *frame; depth++) {
    print_unlocked(" %p", frame->return_address);
    frame = frame->caller;
  }
  print_unlocked("\n");
  freeze();
}

// write() on the console.
static int consolewrite(struct inode *ip, const char *from, int n) {
  begin_output();
  for (int i = 0; i < n; i++)
    emit(from[i]);
  end_output();
  return n;
}

// ---- Input

static void erase(uint count) {
  for (; count > 0 && cons.editing > 0; count--, cons.editing--)
    cprintf("\b \b"); // step back, blank the character, and step back again
}

static void append(char c) {
  uint used = cons.ready + cons.editing;
  if (used == INPUT_SIZE)
    return; // nobody is reading, so the character is lost
  cons.input[(cons.oldest + used) % INPUT_SIZE] = c;
  cons.editing++;
  if (c != END_OF_FILE)
    cprintf("%c", c); // you see what you type only because the kernel prints it

  // A full queue counts as a finished line, since there is no room for its end.
  if (c == '\n' || c == END_OF_FILE || used + 1 == INPUT_SIZE) {
    cons.ready += cons.editing;
    cons.editing = 0;
    wakeup(&cons.ready);
  }
}

// The serial and keyboard interrupt handlers pass each typed character here.
void consoleintr(char c) {
  if (c == CTRL('P')) {
    procdump();
    return;
  }

  acquire(&cons.lock);
  if (c == '\b' || c == DELETE)
    erase(1);
  else if (c == CTRL('U'))
    erase(cons.editing);
  else if (c != '\0')
    append(c == '\r' ? '\n' : c); // a terminal's Enter key sends '\r'
  release(&cons.lock);
}

static char take(void) {
  char c = cons.input[cons.oldest];
  cons.oldest = (cons.oldest + 1) % INPUT_SIZE;
  cons.ready--;
  return c;
}

// read() on the console: wait for a line, and deliver up to n bytes of it.
// Returns 0 for Ctrl-D, or -1 if the caller is killed while it waits.
static int consoleread(struct inode *ip, char *to, int n) {
  if (n == 0)
    return 0;
  struct proc *self = myproc();
  int count = 0;

  acquire(&cons.lock);
  while (cons.ready == 0 && !self->killed)
    sleep(&cons.ready, &cons.lock);

  if (self->killed) {
    count = -1;
  } else if (cons.input[cons.oldest] == END_OF_FILE) {
    take();
  } else {
    // Stop short of a Ctrl-D, so that it gets a read to itself.
    do
      to[count++] = take();
    while (count < n && to[count - 1] != '\n' && cons.ready > 0 &&
           cons.input[cons.oldest] != END_OF_FILE);
  }
  release(&cons.lock);
  return count;
}

// Make output work. Input follows when uartinit and kbdinit turn on interrupts.
void consoleinit(void) {
  initlock(&output_lock, "console output");
  initlock(&cons.lock, "console input");
  cgainit();
  devsw[CONSOLE] = (struct devsw){.read = consoleread, .write = consolewrite};
}
