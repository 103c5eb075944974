// rm path...: remove names of files, and empty directories.

#include "user.h"

int main(int argc, char *argv[]) {
  if (argc < 2)
    printf(2, "usage: rm path...\n");

  for (char **path = argv + 1; path < argv + argc; path++) {
    if (unlink(*path) < 0)
      printf(2, "rm: cannot remove %s\n", *path);
  }
  exit();
}
