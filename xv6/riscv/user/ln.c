// ln old new: give a file a second name. Neither is then more real than the other.

#include "user/user.h"

int main(int argc, char *argv[]) {
  if (argc != 3)
    fprintf(2, "usage: ln old new\n");
  else if (link(argv[1], argv[2]) < 0)
    fprintf(2, "ln: cannot link %s as %s\n", argv[1], argv[2]);
  else
    exit(0);
  exit(1);
}
