// wc [file...]: count the lines, words and bytes of each file, or of the input.

#include "kernel/basics.h"
#include "kernel/fcntl.h"
#include "user/user.h"

static bool is_blank(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

static void count_and_report(int fd, const char *name) {
  static char block[512];
  int lines = 0, words = 0, bytes = 0;
  char previous = ' ';

  int count;
  while ((count = read(fd, block, sizeof block)) > 0) {
    bytes += count;
    for (const char *at = block; at < block + count; previous = *at++) {
      lines += *at == '\n';
      words += is_blank(previous) && !is_blank(*at); // count where each one starts
    }
  }

  if (count < 0)
    fprintf(2, "wc: cannot read %s\n", name);
  else
    printf("%d %d %d %s\n", lines, words, bytes, name);
}

int main(int argc, char *argv[]) {
  int status = 0; //riscv
  if (argc < 2)
    count_and_report(0, "");

  for (char **path = argv + 1; path < argv + argc; path++) {
    int fd = open(*path, O_RDONLY);
    if (fd < 0) {
      fprintf(2, "wc: cannot open %s\n", *path);
      status = 1; //riscv
      continue;
    }
    count_and_report(fd, *path);
    close(fd);
  }
  exit(status);
}
