// ln old new: give a file a second name. Neither is then more real than the other.

#include "user.h"

int main(int argc, char *argv[]) {
  if (argc != 3)
    printf(2, "usage: ln old new\n");
  else if (link(argv[1], argv[2]) < 0)
    printf(2, "ln: cannot link %s as %s\n", argv[1], argv[2]);
  exit();
}
