// echo [word...]: print the words on one line.
//
// This is the smallest program here, and a good one to copy for a new one. Add
// the new name to UPROGS in the Makefile, or it will not be put on the disk.

#include "user/user.h"

int main(int argc, char *argv[]) {
  // argv[0] is the program's own name.
  for (int i = 1; i < argc - 1; i++)
    printf("%s ", argv[i]);
  printf("%s\n", argc > 1 ? argv[argc - 1] : "");
  exit(0);
}
