// The console: the terminal that programs use, at the other end of the serial port
// (uart.c). Output goes straight there. Input is held back until the line is
// complete, so that the typist can correct it:
//
//   Backspace  erase a character     Ctrl-D  end of file
//   Ctrl-U     erase the line        Ctrl-P  list the processes

#include "defs.h"
#include "file.h"
#include "proc.h"

#define CTRL(letter) ((letter) & 0x1f)
#define DELETE 0x7f // what most terminals send for the Backspace key
#define END_OF_FILE CTRL('D')
#define INPUT_SIZE 1024

static struct {
  struct spinlock lock;

  // A circular queue of typed characters. From input[oldest] on, there are
  // `ready` that programs may read, and then `editing` in the unfinished line.
  char input[INPUT_SIZE];
  uint oldest;
  uint ready;
  uint editing;
} cons;

// write() on the console.
static int consolewrite(struct inode *ip, const char *from, int n) {
  printbytes(from, n);
  return n;
}

static void erase(uint count) {
  for (; count > 0 && cons.editing > 0; count--, cons.editing--)
    printf("\b \b"); // step back, blank the character, and step back again
}

static void append(char c) {
  uint used = cons.ready + cons.editing;
  if (used == INPUT_SIZE)
    return; // nobody is reading, so the character is lost
  cons.input[(cons.oldest + used) % INPUT_SIZE] = c;
  cons.editing++;
  if (c != END_OF_FILE)
    printf("%c", c); // you see what you type only because the kernel prints it

  // A full queue counts as a finished line, since there is no room for its end.
  if (c == '\n' || c == END_OF_FILE || used + 1 == INPUT_SIZE) {
    cons.ready += cons.editing;
    cons.editing = 0;
    wakeup(&cons.ready);
  }
}

// The serial port's interrupt handler passes each typed character here.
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
  while (cons.ready == 0 && !killed(self))
    sleep(&cons.ready, &cons.lock);

  if (killed(self)) {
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

// Input starts to arrive once uartinit has turned on its interrupt.
void consoleinit(void) {
  initlock(&cons.lock, "console input");
  devsw[CONSOLE] = (struct devsw){.read = consoleread, .write = consolewrite};
}
