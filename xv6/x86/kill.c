// kill pid...: make processes end. Ctrl-P shows their pids.

#include "user.h"

int main(int argc, char *argv[]) {
  if (argc < 2)
    printf(2, "usage: kill pid...\n");

  for (int i = 1; i < argc; i++) {
    int pid = atoi(argv[i]);
    if (kill(pid) < 0)
      printf(2, "kill: no process %s\n", argv[i]);
  }
  exit();
}
