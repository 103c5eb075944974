// Tests of memory, of the wall between programs and the kernel, and of the user
// library. See usertests.h.

#include "kernel/memlayout.h"
#include "kernel/syscall.h"
#include "user/usertests.h"

// Wait for a child, and return its exit status.
static int next_status(void) {
  int status;
  CHECK(wait(&status) > 0);
  return status;
}

// Check that a child which does this is killed for it.
#define CHECK_FATAL(action)          \
  do {                               \
    if (start_silent_child() == 0) { \
      action;                        \
      CHECK(!"a fault: " #action);   \
    }                                \
    CHECK(next_status() == -1);      \
  } while (0)

static char peek(uint64 address) { return *(volatile char *)address; }
static void poke(uint64 address) { *(volatile char *)address = 1; }

// ---- Growing and shrinking

static void test_zeroed(void) {
  static volatile char variables[3 * PGSIZE];
  for (uint i = 0; i < sizeof variables; i++)
    CHECK(variables[i] == 0);

  // Round two probably gets the very pages that round one dirtied.
  for (int round = 0; round < 2; round++) {
    char *fresh = sbrk(4 * PGSIZE);
    for (int i = 0; i < 4 * PGSIZE; i++)
      CHECK(fresh[i]++ == 0);
    sbrk(-4 * PGSIZE);
  }
}

static void test_sbrk(void) {
  char *start = sbrk(0), *expected = start;
  for (int step = 1; step < 200; expected += step++) {
    CHECK(sbrk(step) == expected);
    expected[step - 1] = 1;
  }

  CHECK(sbrk(start - expected) == expected);
  CHECK(sbrk(0x7fffffff) == SBRK_ERROR);       // more than there is
  CHECK(sbrk(-(long)start - 1) == SBRK_ERROR); // below zero
  CHECK(sbrk(0) == start);

  // Memory that has been given back is gone, even if it was in use a moment ago.
  CHECK_FATAL(sbrk(PGSIZE); poke((uint64)start); sbrk(-PGSIZE); poke((uint64)start));
}

// Enough memory to need several page tables, all of which fork has to copy.
static void test_bigfork(void) {
  enum { PAGES = 2 * NPTENTRIES + 10 };
  char *memory = sbrk(PAGES * PGSIZE);
  CHECK(memory != SBRK_ERROR);
  for (int page = 0; page < PAGES; page++)
    memory[page * PGSIZE] = pattern(page);

  bool child = start_child() == 0;
  wait_for_all(); // so the parent looks only after the child has scribbled
  for (int page = 0; page < PAGES; page++)
    CHECK(memory[page * PGSIZE]++ == pattern(page));
  if (child)
    finish();
}

// Take all the memory that there is, and return how many pages that was.
static int take_all_memory(void) {
  int pages = 0;
  for (int step = 256; step > 0; step /= 4) {
    while (sbrk(step * PGSIZE) != SBRK_ERROR)
      pages += step;
  }
  return pages;
}

// Whatever needs memory must fail cleanly when there is little or none, and all
// that it took, succeeding or failing, must come back.
static void test_outofmemory(void) {
  char *argv[] = {"echo", NULL};
  int fds[2];
  sleep(1); // init may still be freeing the orphans of earlier tests

  // Page tables stay when their pages go, so let the heap have all it can use first.
  sbrk(-take_all_memory() * PGSIZE);
  int pages = take_all_memory();
  CHECK(pages > (PHYSTOP - KERNBASE) / PGSIZE / 2);

  // One page can be left over, if using it would have needed a page table too.
  // A pipe soaks that up.
  pipe(fds);
  CHECK(fork() == -1 && pipe(fds) == -1 && malloc(1) == NULL);

  for (int spare = 1; spare <= 8; spare++) { // too few; each fails at a later step
    sbrk(-spare * PGSIZE);
    CHECK(exec("/echo", argv) == -1 && fork() == -1);
    CHECK(take_all_memory() == spare);
  }

  // Give it all back, run a program, and see that no page has gone missing.
  CHECK(sbrk(-pages * PGSIZE) != SBRK_ERROR);
  CHECK(pipe(fds) == 0);
  if (start_silent_child() == 0) {
    close(1);
    dup(fds[1]);
    exec("/echo", argv);
    CHECK(!"exec not to return");
  }
  wait(NULL);
  close(fds[0]);
  close(fds[1]);
  CHECK(take_all_memory() == pages);
}

// ---- Protection

static void test_kernelmemory(void) {
  CHECK_FATAL(peek(KERNBASE));
  CHECK_FATAL(poke(PHYSTOP - 1));
  CHECK_FATAL(poke(UART0));
  CHECK_FATAL(peek(MAXVA));

  // These two are in our page table, but not for us.
  CHECK_FATAL(peek(TRAMPOLINE));
  CHECK_FATAL(poke(TRAPFRAME));
}

// Code cannot be changed, not even by way of the kernel, and data cannot be run.
static void test_permissions(void) {
  volatile uint just_return[] = {0x00008067}; // a `ret` instruction
  CHECK_FATAL(poke((uint64)test_permissions));
  CHECK_FATAL(((void (*)(void))just_return)());

  put("file", "some text");
  CHECK(read(open("file", O_RDONLY), test_permissions, 4) == -1);
}

static void test_guardpage(void) {
  char local;
  uint64 stack = PGROUNDUP((uint64)&local) - USERSTACK * PGSIZE;
  peek(stack);
  CHECK_FATAL(poke(stack - 1));
  CHECK_FATAL(peek(PGROUNDUP((uint64)sbrk(0))));
}

static void test_privilege(void) {
  CHECK_FATAL(intr_off());
  CHECK_FATAL(w_satp(0));
  CHECK_FATAL(r_mhartid());
  CHECK_FATAL(asm volatile("sret"));
}

static void test_exceptions(void) {
  CHECK_FATAL(asm volatile("unimp"));
  CHECK_FATAL(asm volatile("ebreak"));
  CHECK_FATAL(asm volatile("fmv.d.x ft0, zero")); // floating point is off
}

// The kernel has to refuse these, and neither follow them nor panic.
static void test_badpointers(void) {
  put("file", "some text");
  int fd = open("file", O_RDWR);
  char *limit = sbrk(0);
  char *guard = limit - (USERSTACK + 1) * PGSIZE;
  char *bad[] = {limit, guard, (char *)KERNBASE, (char *)TRAPFRAME, (char *)MAXVA, (char *)-1};

  for (uint i = 0; i < sizeof bad / sizeof *bad; i++) {
    char *argv[] = {bad[i], NULL};
    CHECK(read(fd, bad[i], 4) == -1 && write(fd, bad[i], 4) == -1);
    CHECK(fstat(fd, (struct stat *)bad[i]) == -1 && pipe((int *)bad[i]) == -1);
    CHECK(open(bad[i], O_RDONLY) == -1 && chdir(bad[i]) == -1 && unlink(bad[i]) == -1);
    CHECK(mkdir(bad[i]) == -1 && mknod(bad[i], 1, 1) == -1);
    CHECK(link("file", bad[i]) == -1 && link(bad[i], "other") == -1);
    CHECK(exec(bad[i], argv + 1) == -1 && exec("/echo", (char **)bad[i]) == -1);
    CHECK(exec("/echo", argv) == -1);
  }

  // These start well, but run off the end.
  limit = sbrk(PGSIZE) + PGSIZE;
  CHECK(read(fd, limit - 4, 5) == -1 && read(fd, limit - 4, -1) == -1);
  CHECK(read(fd, limit - 4, 4) == 4);
  CHECK(open(limit - 4, O_CREATE) == -1); // "some", with no '\0'
}

// Make a system call without a stub.
static long raw_call(long number, long argument) {
  register long a7 asm("a7") = number;
  register long a0 asm("a0") = argument;
  asm volatile("ecall" : "+r"(a0) : "r"(a7) : "memory");
  return a0;
}

static void test_badcalls(void) {
  CHECK(raw_call(SYS_dup, 2) == 3);
  CHECK(raw_call(0, 2) == -1);
  CHECK(raw_call(1000, 2) == -1);
  CHECK(raw_call(-1, 2) == -1);
  CHECK(raw_call((1L << 32) + SYS_dup, 2) == -1);
}

// ---- Copying to and from the kernel

// The kernel must find each page separately, and a string may end in the second.
static void test_straddle(void) {
  char *boundary = sbrk(2 * PGSIZE) + PGSIZE;
  CHECK(mkdir(strcpy(boundary - 2, "name")) == 0 && exists("name"));

  int *fds = (int *)boundary - 1;
  CHECK(pipe(fds) == 0 && fds[0] == 3 && fds[1] == 4);
  CHECK(write(4, strcpy(boundary - 3, "abcdef"), 7) == 7);
  CHECK(read(3, boundary - 1, 7) == 7 && strcmp(boundary - 3, "ababcdef") == 0);
}

static void test_longpath(void) {
  char path[MAXPATH + 1] = "";
  memset(path, '/', MAXPATH - 1);
  CHECK(exists(path));
  path[MAXPATH - 1] = '/';
  CHECK(!exists(path));
}

static void test_status(void) {
  int pid = start_silent_child();
  if (pid == 0)
    exit(-1234567);
  CHECK(wait((int *)TRAPFRAME) == -1); // which must not cost us the child
  CHECK(next_status() == -1234567);

  pid = start_silent_child();
  while (pid == 0)
    pause(1);
  CHECK(kill(pid) == 0 && next_status() == -1);
}

// ---- The library

static void test_malloc(void) {
  enum { COUNT = 100 };
  char *blocks[COUNT];
  sbrk(3); // malloc has to cope with sharing the heap
  char *start = sbrk(0);

  for (int i = 0; i < COUNT; i++) {
    blocks[i] = malloc(i * 37 + 1);
    CHECK(blocks[i] != NULL && (uint64)blocks[i] % 16 == 0);
    memset(blocks[i], i, i * 37 + 1);
  }
  for (int n = 0; n < COUNT; n++) {
    int i = n * 7 % COUNT; // each of them once, out of order
    CHECK(blocks[i][0] == i && blocks[i][i * 37] == i);
    free(blocks[i]);
  }

  // The pieces must have been joined up again.
  char *limit = sbrk(0);
  CHECK(malloc(limit - start - 64) != NULL && sbrk(0) == limit);
  CHECK(malloc(-1) == NULL);
  free(NULL);
}

static void test_strings(void) {
  char text[8];
  CHECK(strlen(strcpy(text, "abcdef")) == 6);
  CHECK(strcmp(memmove(text, text + 1, 3), "bcddef") == 0);
  memmove(text + 1, text, 4);
  CHECK(strcmp(text, "bbcddf") == 0);
  CHECK(strchr(text, 'd') == text + 3 && strchr(text, 'z') == NULL);
  CHECK(strcmp("a", "ab") < 0 && strcmp("\xff", "a") > 0);
  CHECK(memcmp("a\0b", "a\0c", 2) == 0 && memcmp("a\0b", "a\0c", 3) < 0);
  CHECK(atoi("120x") == 120 && atoi("-7") == -7 && atoi("x") == 0);
}

static void test_printf(void) {
  // Some of these formats are wrong on purpose, and this hides them from the compiler.
  void (*volatile print)(int fd, const char *format, ...) = fprintf;

  int fd = open("out", O_CREATE | O_WRONLY);
  print(fd, "%d %d %u %x %c %s %s%% %q", 0, -2147483647 - 1, -1, 255, 'c', "s", NULL);
  CHECK(holds("out", "0 -2147483648 4294967295 FF c s (null)% %q"));

  fd = open("out", O_WRONLY | O_TRUNC);
  print(fd, "%ld %llu %lx", 1UL << 63, -1ULL, MAXVA);
  CHECK(holds("out", "-9223372036854775808 18446744073709551615 4000000000"));

  fd = open("out", O_WRONLY | O_TRUNC);
  print(fd, "%p|%4d|%-4d|%04d|%3s|%1d%", TRAMPOLINE, -5, 5, -5, "a", 123);
  CHECK(holds("out", "0x0000003FFFFFF000|  -5|5   |-005|  a|123"));

  fd = open("out", O_WRONLY | O_TRUNC);
  print(fd, "%300d", 1); // more than printf gathers at once
  CHECK(describe("out").size == 300);
}

const struct test memory_tests[] = {
    TEST(zeroed),       TEST(sbrk),        TEST(bigfork),   TEST(outofmemory),
    TEST(kernelmemory), TEST(permissions), TEST(guardpage), TEST(privilege),
    TEST(exceptions),   TEST(badpointers), TEST(badcalls),  TEST(straddle),
    TEST(longpath),     TEST(status),      TEST(malloc),    TEST(strings),
    TEST(printf),       {NULL},
};
