// forktest: fill the process table, and see that fork then fails politely and
// that wait hands back each child exactly once.

#include "kernel/basics.h"
#include "kernel/param.h"
#include "user/user.h"

// The children exit at once, but each keeps its slot as a zombie until we wait.
static int fork_until_refused(void) {
  int children = 0;
  while (children < NPROC) {
    int pid = fork();
    if (pid == 0)
      exit(0);
    if (pid < 0)
      break;
    children++;
  }
  return children;
}

int main(void) {
  printf("fork test\n");
  int forked = fork_until_refused();

  int collected = 0;
  while (collected <= forked && wait(NULL) > 0)
    collected++;

  if (forked == 0 || forked == NPROC)
    printf("fork test FAILED: fork worked %d times with %d slots\n", forked, NPROC);
  else if (collected != forked)
    printf("fork test FAILED: %d children, but wait returned %d\n", forked, collected);
  else
    printf("fork test OK\n");
  exit(forked > 0 && forked < NPROC && collected == forked ? 0 : 1);
}
