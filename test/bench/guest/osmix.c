// Kernel-bound work: processes, pipes and files.
// It prints a checksum, which must be the same on every emulator.
#include "either.h"

enum { FORKS = 200, EXECS = 50, MESSAGES = 10000, STREAM_BLOCKS = 4000, FILES = 40, FILE_BLOCKS = 16 };

static char block[512];

static uint processes(void)
{
  uint ended = 0;
  for (int i = 0; i < FORKS + EXECS; i++) {
    if (fork() == 0) {
      char *argv[] = {"osmix", "child", 0};
      if (i < EXECS)
        exec(argv[0], argv);
      leave();
    }
    ended += reap() > 0;
  }
  return ended;
}

// Bounces single bytes off a child, and then has it stream blocks back.
static uint pipes(void)
{
  int there[2], back[2];
  char byte = 0;
  pipe(there);
  pipe(back);
  if (fork() == 0) {
    for (int i = 0; i < MESSAGES; i++) {
      read(there[0], &byte, 1);
      byte++;
      write(back[1], &byte, 1);
    }
    for (int i = 0; i < STREAM_BLOCKS; i++)
      write(back[1], block, sizeof block);
    leave();
  }
  close(back[1]);
  for (int i = 0; i < MESSAGES; i++) {
    write(there[1], &byte, 1);
    read(back[0], &byte, 1);
  }
  uint total = (uchar)byte;
  for (int got; (got = read(back[0], block, sizeof block)) > 0;)
    total += got;
  reap();
  return total;
}

static uint files(void)
{
  uint total = 0;
  for (int i = 0; i < FILES; i++) {
    int fd = open("scratch", O_CREATE | O_RDWR);
    memset(block, i, sizeof block);
    for (int j = 0; j < FILE_BLOCKS; j++)
      write(fd, block, sizeof block);
    close(fd);
    fd = open("scratch", O_RDONLY);
    while (read(fd, block, sizeof block) > 0)
      total += block[i];
    close(fd);
    unlink("scratch");
  }
  return total;
}

int main(int argc, char **argv)
{
  if (argc == 1) {
    uint sum = processes();
    sum += pipes();
    sum += files();
    say("checksum %x from %s\n", sum, argv[0]);
  }
  leave();
}
