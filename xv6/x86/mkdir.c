// mkdir directory...: make directories.

#include "user.h"

int main(int argc, char *argv[]) {
  if (argc < 2)
    printf(2, "usage: mkdir directory...\n");

  for (char **path = argv + 1; path < argv + argc; path++) {
    if (mkdir(*path) < 0)
      printf(2, "mkdir: cannot create %s\n", *path);
  }
  exit();
}
