// cat [file...]: copy the files, or else the standard input, to the standard output.

#include "kernel/fcntl.h"
#include "user/user.h"

static void copy_to_output(int fd, const char *name) {
  static char block[512];
  int count;
  while ((count = read(fd, block, sizeof block)) > 0) {
    if (write(1, block, count) < 0) {
      fprintf(2, "cat: cannot write the output\n");
      exit(1);
    }
  }
  if (count < 0)
    fprintf(2, "cat: cannot read %s\n", name);
}

int main(int argc, char *argv[]) {
  int status = 0; //riscv
  if (argc < 2)
    copy_to_output(0, "the input");

  for (char **path = argv + 1; path < argv + argc; path++) {
    int fd = open(*path, O_RDONLY);
    if (fd < 0) {
      fprintf(2, "cat: cannot open %s\n", *path);
      status = 1; //riscv
      continue;
    }
    copy_to_output(fd, *path);
    close(fd);
  }
  exit(status);
}
