// init: process 1, the ancestor of all others. It opens the console, keeps a shell
// running, and waits for every process whose own parent has gone.

#include "kernel/basics.h"
#include "kernel/fcntl.h"
#include "user/user.h"

#define CONSOLE_MAJOR 1 // CONSOLE in kernel/file.h

// Make descriptors 0, 1 and 2 the console. Every later process inherits them.
static void open_console(void) {
  while (open("console", O_RDWR) < 0) {
    if (mknod("console", CONSOLE_MAJOR, 0) < 0) // a new disk has no such name yet
      exit(1);
  }
  dup(0);
  dup(0);
}

// Returns the shell's pid, or -1.
static int start_shell(void) {
  printf("init: starting sh\n");
  int pid = fork();
  if (pid == 0) {
    char *argv[] = {"sh", NULL};
    exec(argv[0], argv);
    fprintf(2, "init: exec sh failed\n");
    sleep(10); // so that the retries do not flood the console
    exit(1);
  }
  return pid;
}

int main(void) {
  open_console();

  while (true) {
    int shell = start_shell();
    if (shell < 0) {
      fprintf(2, "init: fork failed\n");
      sleep(10);
    }

    // Any other pid is an orphan that we adopted, such as a background job.
    int ended;
    do
      ended = wait(NULL);
    while (shell > 0 && ended > 0 && ended != shell);
  }
}
