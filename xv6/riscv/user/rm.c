// rm path...: remove names of files, and empty directories.

#include "user/user.h"

int main(int argc, char *argv[]) {
  if (argc < 2) {
    fprintf(2, "usage: rm path...\n");
    exit(1);
  }

  int failures = 0;
  for (char **path = argv + 1; path < argv + argc; path++) {
    if (unlink(*path) < 0) {
      fprintf(2, "rm: cannot remove %s\n", *path);
      failures++;
    }
  }
  exit(failures == 0 ? 0 : 1);
}
