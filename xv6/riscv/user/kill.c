// kill pid...: make processes end. Ctrl-P shows their pids.

#include "user/user.h"

int main(int argc, char *argv[]) {
  if (argc < 2) {
    fprintf(2, "usage: kill pid...\n");
    exit(1);
  }

  int failures = 0;
  for (int i = 1; i < argc; i++) {
    int pid = atoi(argv[i]);
    if (kill(pid) < 0) {
      fprintf(2, "kill: no process %s\n", argv[i]);
      failures++;
    }
  }
  exit(failures == 0 ? 0 : 1);
}
