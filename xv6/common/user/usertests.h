// What the tests in usertests_*.c are written with.
//
// A test may involve many processes, and the runner has to know whether all was
// well in each. So they all inherit a pipe, and send one-letter reports along it.
// A test passes if nothing FAILED and every process that STARTED also FINISHED.
#pragma once
#include "kernel/basics.h"
#include "kernel/fcntl.h"
#include "kernel/param.h"
#include "kernel/stat.h"
#include "user/user.h"

struct test {
  const char *name; // NULL marks the end of a list
  void (*run)(void);
};

// A row for a list of tests: TEST(orphans) runs test_orphans.
#define TEST(name) {#name, test_##name}

extern const struct test process_tests[], memory_tests[], file_tests[], name_tests[];

#define REPORT_FD (NOFILE - 1) // the last descriptor, to be out of the tests' way
enum report { STARTED = 's', FINISHED = 'f', FAILED = 'x' };

static inline void report(enum report what) {
  char letter = what;
  write(REPORT_FD, &letter, 1);
}

static inline __attribute__((noreturn)) void fail(const char *file, int line, const char *claim) {
  fprintf(2, "FAILED\n%s:%d: expected %s\n", file, line, claim);
  report(FAILED);
  exit(1);
}

#define CHECK(claim) ((claim) ? (void)0 : fail(__FILE__, __LINE__, #claim))

// ---- Processes

// fork, for a child that is expected to get as far as calling finish.
static inline int start_child(void) {
  report(STARTED);
  int pid = fork();
  CHECK(pid >= 0);
  return pid;
}

static inline __attribute__((noreturn)) void finish(void) {
  report(FINISHED);
  exit(0);
}

// fork, for a child that will be killed, or will exec, and so cannot report back.
static inline int start_silent_child(void) {
  int pid = fork();
  CHECK(pid >= 0);
  return pid;
}

static inline void wait_for_all(void) {
  while (wait(NULL) > 0)
    continue;
}

// Run work(0), work(1) and so on at the same time, each in its own process.
static inline void in_parallel(int count, void (*work)(int who)) {
  for (int who = 0; who < count; who++) {
    if (start_child() == 0) {
      work(who);
      finish();
    }
  }
  wait_for_all();
}

// ---- Files

// Read until the end, or until `text` is full. Returns `text`, as a string.
static inline char *read_all(int fd, char *text, int size) {
  int length = 0;
  for (int count; (count = read(fd, text + length, size - 1 - length)) > 0;)
    length += count;
  text[length] = '\0';
  return text;
}

static inline void write_file(const char *path, const void *bytes, int size) {
  int fd = open(path, O_CREATE | O_WRONLY | O_TRUNC);
  CHECK(fd >= 0);
  CHECK(write(fd, bytes, size) == size);
  close(fd);
}

static inline void put(const char *path, const char *text) {
  write_file(path, text, strlen(text));
}

// Is there a file with exactly this short text?
static inline bool holds(const char *path, const char *expected) {
  char text[64];
  int fd = open(path, O_RDONLY);
  bool same = fd >= 0 && strcmp(read_all(fd, text, sizeof text), expected) == 0;
  close(fd);
  return same;
}

// What stat says about a path; all zeros if it does not exist.
static inline struct stat describe(const char *path) {
  struct stat st = {0};
  stat(path, &st);
  return st;
}

static inline bool exists(const char *path) {
  return describe(path).type != 0;
}

// A different name for each number below 1000. The next call overwrites it.
static inline const char *numbered(int n) {
  static char name[] = "f000";
  for (int i = 3; i > 0; i--, n /= 10)
    name[i] = '0' + n % 10;
  return name;
}

// Test data. The period is a prime, so a block or a page out of place will show.
static inline char pattern(int position) {
  return position % 251;
}
