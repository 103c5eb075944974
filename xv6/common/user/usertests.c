// usertests [name]: test the kernel through its system calls.
//
// Run it after any change to the kernel. Some tests misbehave on purpose, so
// messages about traps, unknown calls and zombies are to be expected; what counts
// is the last line. This file is the runner, and the tests are in usertests_*.c.

#include "user/usertests.h"
#include "kernel/fs.h"

// Each test starts in this directory, and finds it empty.
#define SCRATCH "/usertests.tmp"

static const struct test *const lists[] = {process_tests, memory_tests, file_tests, name_tests,
                                           NULL};

// Remove a file, or a directory with everything in it.
static void remove_tree(const char *path) {
  if (unlink(path) == 0 || chdir(path) < 0)
    return;

  int fd = open(".", O_RDONLY);
  struct dirent entry;
  while (read(fd, &entry, sizeof entry) > 0) {
    char name[DIRSIZ + 1] = "";
    memmove(name, entry.name, DIRSIZ);
    if (entry.inum != 0 && strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
      remove_tree(name);
  }
  close(fd);

  chdir("..");
  unlink(path);
}

// Leave only 0, 1, 2 and a copy of `report_pipe` at REPORT_FD open.
static void arrange_descriptors(int report_pipe) {
  while (dup(report_pipe) >= 0)
    continue;
  for (int fd = 3; fd < REPORT_FD; fd++)
    close(fd);
}

// Listen until something fails, or every process of the test has gone.
static bool all_reports_good(int fd) {
  int unfinished = 1; // the test's first process
  char letter;
  while (read(fd, &letter, 1) == 1) {
    if (letter == FAILED)
      return false;
    unfinished += letter == STARTED ? 1 : -1;
  }
  if (unfinished != 0)
    fprintf(2, "FAILED\na process ended before its work was done\n");
  return unfinished == 0;
}

// Run a test in a process of its own, so that it cannot spoil the next one.
static bool passes(const struct test *test) {
  printf("%s: ", test->name);
  remove_tree(SCRATCH); // an earlier run may have been cut short

  int reports[2];
  CHECK(mkdir(SCRATCH) == 0);
  CHECK(pipe(reports) == 0);
  int pid = start_silent_child();
  if (pid == 0) {
    arrange_descriptors(reports[1]);
    CHECK(chdir(SCRATCH) == 0);
    test->run();
    finish();
  }
  close(reports[1]);
  bool good = all_reports_good(reports[0]);
  close(reports[0]);
  if (!good)
    kill(pid); // it may be stuck, waiting for the process that failed
  wait(NULL);

  if (!good) {
    sleep(10); // let its orphans have their say before we give the verdict
    return false; // its files stay, as evidence
  }
  remove_tree(SCRATCH);
  printf("ok\n");
  return true;
}

static void list_tests(void) {
  for (int i = 0; lists[i] != NULL; i++) {
    for (const struct test *test = lists[i]; test->name != NULL; test++)
      fprintf(2, "  %s\n", test->name);
  }
}

int main(int argc, char *argv[]) {
  if (argc > 2) {
    fprintf(2, "usage: usertests [name]\n");
    exit(1);
  }

  int passed = 0;
  for (int i = 0; lists[i] != NULL; i++) {
    for (const struct test *test = lists[i]; test->name != NULL; test++) {
      if (argc == 2 && strcmp(argv[1], test->name) != 0)
        continue;
      if (!passes(test)) {
        printf("TEST FAILED: to run it alone, type usertests %s\n", test->name);
        exit(1);
      }
      passed++;
    }
  }

  if (passed > 0) {
    printf("ALL TESTS PASSED\n");
  } else {
    fprintf(2, "usertests: there is no test called %s. These are the tests:\n", argv[1]);
    list_tests();
  }
  exit(passed > 0 ? 0 : 1);
}
