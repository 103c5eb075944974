// Tests of fork, exit, wait, kill, exec, time and pipes. See usertests.h.

#include "kernel/elf.h"
#include "kernel/memlayout.h"
#include "user/usertests.h"

#define FOR_EVER 0x7fffffff // ticks

// ---- fork, exit and wait

static void test_fork(void) {
  static int variable = 1;
  int parent = getpid(), fds[2];
  CHECK(pipe(fds) == 0);

  int child = start_child();
  if (child == 0) {
    int me = getpid();
    CHECK(me != parent && variable == 1);
    variable = 2; // only in the child's copy
    write(fds[1], &me, sizeof me);
    finish();
  }
  int claimed = 0;
  read(fds[0], &claimed, sizeof claimed);
  CHECK(claimed == child);
  CHECK(wait(NULL) == child);
  CHECK(variable == 1 && getpid() == parent);
}

// wait takes children in the order that they end, and blocks until one does.
static void test_wait(void) {
  CHECK(wait(NULL) == -1);
  int gate[2];
  CHECK(pipe(gate) == 0);

  int slow = start_child();
  if (slow == 0) {
    char go;
    read(gate[0], &go, 1);
    sleep(2);
    finish();
  }
  int quick = start_child();
  if (quick == 0)
    finish();

  CHECK(wait(NULL) == quick);
  write(gate[1], "!", 1);
  CHECK(wait(NULL) == slow);
  CHECK(wait(NULL) == -1);
}

// A grandchild outlives its parent, and is never ours to wait for.
static void test_orphans(void) {
  int gate[2];
  CHECK(pipe(gate) == 0);
  int child = start_child();
  if (child == 0) {
    if (start_child() == 0) {
      char go;
      CHECK(read(gate[0], &go, 1) == 1);
    }
    finish();
  }
  CHECK(wait(NULL) == child);
  CHECK(wait(NULL) == -1);
  write(gate[1], "!", 1);
}

static void fork_and_wait_often(int who) {
  for (int round = 0; round < 40; round++) {
    int pid = start_child();
    if (pid == 0)
      finish();
    CHECK(wait(NULL) == pid);
  }
}

// With several CPUs, this makes exit and wait race in every order.
static void test_forkrace(void) {
  in_parallel(4, fork_and_wait_often);
}

static void test_fulltable(void) {
  for (int round = 0; round < 2; round++) { // the slots must come back for round two
    int children = 0;
    for (int pid; children < NPROC && (pid = fork()) >= 0; children++) {
      if (pid == 0)
        exit(0);
    }
    CHECK(children > NPROC / 2 && children < NPROC);
    while (children-- > 0)
      CHECK(wait(NULL) > 0);
    CHECK(wait(NULL) == -1);
  }
}

// ---- kill and time

// A kill must get through, whatever its victim is waiting for.
static void test_kill(void) {
  enum { IN_SLEEP, IN_READ, IN_WRITE, IN_WAIT, WAYS };
  for (int way = 0; way < WAYS; way++) {
    int fds[2];
    CHECK(pipe(fds) == 0);
    int victim = start_silent_child();
    if (victim == 0) {
      static char bytes[4096];
      if (way == IN_SLEEP)
        sleep(FOR_EVER);
      if (way == IN_READ)
        read(fds[0], bytes, 1);
      while (way == IN_WRITE && write(fds[1], bytes, sizeof bytes) > 0)
        continue;
      if (way == IN_WAIT && start_silent_child() == 0) {
        close(fds[1]);
        read(fds[0], bytes, 1); // until the victim and the test have closed theirs
        exit(0);
      }
      if (way == IN_WAIT)
        wait(NULL);
      CHECK(!"a killed process to run no further");
    }

    sleep(2);
    CHECK(kill(victim) == 0);
    CHECK(wait(NULL) == victim);
    CHECK(kill(victim) == -1);
    close(fds[0]);
    close(fds[1]);
  }
  CHECK(kill(0) == -1 && kill(-1) == -1);
}

// More endless loops than there can be CPUs: only the timer gets us a turn again.
static void test_preempt(void) {
  int spinners[NCPU + 1];
  for (int i = 0; i <= NCPU; i++) {
    spinners[i] = start_silent_child();
    while (spinners[i] == 0)
      continue;
  }
  sleep(2);
  for (int i = 0; i <= NCPU; i++)
    CHECK(kill(spinners[i]) == 0);
  for (int i = 0; i <= NCPU; i++)
    CHECK(wait(NULL) > 0);
}

static void test_sleep(void) {
  int before = uptime();
  CHECK(sleep(5) == 0);
  CHECK(uptime() - before >= 5);
  CHECK(sleep(0) == 0);
}

// ---- exec

static void test_exec(void) {
  // As many arguments as there can be: "echo", and then "a" over and over.
  char *argv[MAXARG] = {"echo"};
  char expected[2 * MAXARG] = "";
  for (int i = 1; i < MAXARG - 1; i++) {
    argv[i] = "a";
    strcpy(expected + strlen(expected), i < MAXARG - 2 ? "a " : "a\n");
  }

  int fds[2];
  CHECK(pipe(fds) == 0);
  int pid = start_silent_child();
  if (pid == 0) {
    close(1);
    dup(fds[1]); // descriptors survive exec
    exec("/echo", argv);
    CHECK(!"exec not to return");
  }
  close(fds[1]);
  char output[sizeof expected + 1];
  CHECK(strcmp(read_all(fds[0], output, sizeof output), expected) == 0);
  CHECK(wait(NULL) == pid);
}

// If any of these worked, the test would not finish.
static void test_badexec(void) {
  char *argv[MAXARG + 1] = {"echo"};
  put("text", "this is no program");
  CHECK(exec("missing", argv) == -1);
  CHECK(exec("text", argv) == -1);
  CHECK(exec(".", argv) == -1);
  CHECK(exec("/console", argv) == -1);

  static char huge[5000]; // more than the stack holds
  argv[1] = memset(huge, 'x', sizeof huge - 1);
  CHECK(exec("/echo", argv) == -1);

  for (int i = 1; i < MAXARG; i++) // one too many
    argv[i] = "a";
  CHECK(exec("/echo", argv) == -1);
}

static void test_badelf(void) {
  static const struct proghdr lies[] = {
      {.vaddr = KERNBASE, .memsz = 16, .filesz = 16},       // on top of the kernel //x86
      {.vaddr = 0xfffff000, .memsz = 0x2000, .filesz = 16}, // around the end of memory //x86
      {.vaddr = TRAPFRAME, .memsz = 16, .filesz = 16},      // on top of the trap frame //riscv
      {.vaddr = -PGSIZE, .memsz = 0x2000, .filesz = 16},    // around the end of memory //riscv
      {.memsz = 16, .filesz = 16, .off = 1UL << 32},        // 0, if cut to 32 bits //riscv
      {.memsz = 16, .filesz = 32},                          // more contents than room
      {.memsz = 4096, .filesz = 4096},                      // more than the file has
      {.memsz = 16, .filesz = 16, .off = 0xfffffff8},       // around the end of the file
  };
  struct {
    struct elfhdr header;
    struct proghdr segment;
  } file = {.header = {.magic = ELF_MAGIC, .phoff = sizeof file.header, .phnum = 1}};

  for (uint i = 0; i < sizeof lies / sizeof *lies; i++) {
    file.segment = lies[i];
    file.segment.type = ELF_PROG_LOAD;
    write_file("liar", &file, sizeof file);
    char *argv[] = {"liar", NULL};
    CHECK(exec("liar", argv) == -1);
  }
}

// ---- Pipes

// Far more than a pipe holds, in pieces that never line up with it or each other.
static void test_pipe(void) {
  enum { PIECE = 777, PIECES = 30 };
  static char bytes[PIECE];
  int fds[2];
  CHECK(pipe(fds) == 0);

  if (start_child() == 0) {
    for (int sent = 0; sent < PIECE * PIECES; sent += PIECE) {
      for (int i = 0; i < PIECE; i++)
        bytes[i] = pattern(sent + i);
      CHECK(write(fds[1], bytes, PIECE) == PIECE);
    }
    finish();
  }

  close(fds[1]);
  int received = 0;
  for (int count; (count = read(fds[0], bytes, 1 + received % 300)) > 0;) {
    for (int i = 0; i < count; i++)
      CHECK(bytes[i] == pattern(received++));
  }
  CHECK(received == PIECE * PIECES);
  wait(NULL);
}

static void test_pipeends(void) {
  static char bytes[4096];
  struct stat st;
  int fds[2];
  CHECK(pipe(fds) == 0);
  CHECK(write(fds[0], bytes, 1) == -1 && read(fds[1], bytes, 1) == -1);
  CHECK(fstat(fds[0], &st) == -1);

  // What was written outlasts the writer, and then comes the end.
  CHECK(write(fds[1], "ab", 2) == 2);
  close(fds[1]);
  CHECK(read(fds[0], bytes, sizeof bytes) == 2);
  CHECK(read(fds[0], bytes, sizeof bytes) == 0);
  close(fds[0]);

  // A writer that is waiting for room gives up when the last reader goes.
  CHECK(pipe(fds) == 0);
  if (start_child() == 0) {
    close(fds[0]);
    CHECK(write(fds[1], bytes, sizeof bytes) == -1);
    finish();
  }
  CHECK(read(fds[0], bytes, 1) == 1);
  close(fds[0]);
  wait(NULL);
}

// Each side sleeps until the other acts, so one lost wakeup would stop both.
static void test_pingpong(void) {
  enum { ROUNDS = 300 };
  int ping[2], pong[2], ball = 0;
  CHECK(pipe(ping) == 0 && pipe(pong) == 0);

  bool child = start_child() == 0;
  if (!child)
    write(ping[1], &ball, sizeof ball);
  for (int round = 0; round < ROUNDS; round++) {
    CHECK(read(child ? ping[0] : pong[0], &ball, sizeof ball) == sizeof ball);
    ball++;
    write(child ? pong[1] : ping[1], &ball, sizeof ball);
  }
  if (child)
    finish();
  CHECK(ball == 2 * ROUNDS);
  wait(NULL);
}

const struct test process_tests[] = {
    TEST(fork),   TEST(wait),    TEST(orphans),  TEST(forkrace), TEST(fulltable),
    TEST(kill),   TEST(preempt), TEST(sleep),    TEST(exec),     TEST(badexec),
    TEST(badelf), TEST(pipe),    TEST(pipeends), TEST(pingpong), {NULL},
};
