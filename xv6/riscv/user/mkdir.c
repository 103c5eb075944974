// mkdir directory...: make directories.

#include "user/user.h"

int main(int argc, char *argv[]) {
  if (argc < 2) {
    fprintf(2, "usage: mkdir directory...\n");
    exit(1);
  }

  int failures = 0;
  for (char **path = argv + 1; path < argv + argc; path++) {
    if (mkdir(*path) < 0) {
      fprintf(2, "mkdir: cannot create %s\n", *path);
      failures++;
    }
  }
  exit(failures == 0 ? 0 : 1);
}
