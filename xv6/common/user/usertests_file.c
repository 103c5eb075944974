// Tests of descriptors and of what files hold. See usertests.h.

#include "kernel/fs.h"
#include "user/usertests.h"

static char bytes[20 * BSIZE];

// Write pattern(0), pattern(1) and so on, `piece` bytes at a time.
static void write_pattern(int fd, int size, int piece) {
  for (int done = 0; done < size; done += piece) {
    if (piece > size - done)
      piece = size - done;
    for (int i = 0; i < piece; i++)
      bytes[i] = pattern(done + i);
    CHECK(write(fd, bytes, piece) == piece);
  }
}

static void check_pattern(const char *path, int size, int piece) {
  int fd = open(path, O_RDONLY);
  int done = 0;
  for (int count; (count = read(fd, bytes, piece)) > 0;) {
    CHECK(count == piece || done + count == size);
    for (int i = 0; i < count; i++)
      CHECK(bytes[i] == pattern(done++));
  }
  CHECK(done == size && describe(path).size == size);
  close(fd);
}

// ---- Descriptors

static void test_open(void) {
  CHECK(open("file", O_RDONLY) == -1);
  put("file", "hello");
  CHECK(describe("file").type == T_FILE && describe("file").nlink == 1);

  int reader = open("file", O_RDONLY), writer = open("file", O_WRONLY | O_CREATE);
  CHECK(write(reader, "x", 1) == -1 && read(writer, bytes, 1) == -1);
  CHECK(write(writer, "", 0) == 0 && read(reader, bytes, 0) == 0);
  CHECK(write(writer, "J", 1) == 1);
  CHECK(holds("file", "Jello")); // O_CREATE leaves an existing file's contents be
}

static void test_descriptors(void) {
  struct stat st;
  int bad[] = {-1, 3, NOFILE, 1000000};
  for (uint i = 0; i < sizeof bad / sizeof *bad; i++) {
    CHECK(read(bad[i], bytes, 1) == -1 && write(bad[i], bytes, 1) == -1);
    CHECK(close(bad[i]) == -1 && dup(bad[i]) == -1 && fstat(bad[i], &st) == -1);
  }

  for (int fd = 3; fd < REPORT_FD; fd++)
    CHECK(dup(0) == fd);
  CHECK(dup(0) == -1 && open("file", O_CREATE) == -1);

  // One free descriptor is too few for a pipe, and must not be lost in the attempt.
  int fds[2];
  close(7);
  CHECK(pipe(fds) == -1 && !exists("file"));
  close(5);
  CHECK(pipe(fds) == 0 && fds[0] == 5 && fds[1] == 7);
}

// dup and fork share an offset; a second open has its own.
static void test_offsets(void) {
  int fd = open("file", O_CREATE | O_WRONLY);
  write(fd, "a", 1);
  write(dup(fd), "b", 1);
  if (start_child() == 0) {
    write(fd, "c", 1);
    close(fd);
    finish();
  }
  wait(NULL);
  write(fd, "d", 1);
  write(open("file", O_WRONLY), "A", 1);
  CHECK(holds("file", "Abcd"));
}

// Children fill the kernel's table of open files between them.
static void test_manyfiles(void) {
  int gate[2], results[2], opened = 0;
  CHECK(pipe(gate) == 0 && pipe(results) == 0);

  for (int count = 1; count > 0; opened += count) {
    if (start_child() == 0) {
      close(gate[1]);
      for (count = 0; open(".", O_RDONLY) >= 0;)
        count++;
      write(results[1], &count, sizeof count);
      read(gate[0], bytes, 1); // keep them open until the test is over
      finish();
    }
    CHECK(read(results[0], &count, sizeof count) == sizeof count);
  }
  CHECK(opened > NFILE / 2 && opened < NFILE);
  CHECK(pipe(results) == -1);

  close(gate[1]);
  wait_for_all();
  CHECK(pipe(results) == 0);
}

static void test_devices(void) {
  CHECK(describe("/console").type == T_DEVICE);
  short driverless[] = {-1, 0, NDEV};
  for (int i = 0; i < 3; i++) {
    CHECK(mknod(numbered(i), driverless[i], 0) == 0);
    CHECK(mknod(numbered(i), driverless[i], 0) == -1);
    int fd = open(numbered(i), O_RDWR);
    CHECK(fd >= 0 && read(fd, bytes, 1) == -1 && write(fd, bytes, 1) == -1);
  }
}

// ---- Contents

// Sizes on both sides of a block's end, and of the last direct block's.
static void test_sizes(void) {
  int sizes[] = {0, 1, BSIZE - 1, BSIZE, BSIZE + 1, NDIRECT * BSIZE, NDIRECT * BSIZE + 1};
  for (uint i = 0; i < sizeof sizes / sizeof *sizes; i++) {
    int fd = open(numbered(i), O_CREATE | O_WRONLY);
    write_pattern(fd, sizes[i], 700);
    close(fd);
    check_pattern(numbered(i), sizes[i], 333);
  }
}

// Each write here is larger than the log could take at once.
static void test_largestfile(void) {
  int fd = open("file", O_CREATE | O_WRONLY);
  write_pattern(fd, MAXFILE * BSIZE, sizeof bytes - 1);
  CHECK(write(fd, "x", 1) == -1);
  check_pattern("file", MAXFILE * BSIZE, sizeof bytes);
}

static void test_truncate(void) {
  int old = open("file", O_CREATE | O_RDWR);
  write_pattern(old, sizeof bytes, sizeof bytes);
  close(open("file", O_RDONLY | O_TRUNC));
  CHECK(describe("file").size == sizeof bytes);

  put("file", "short");
  CHECK(holds("file", "short"));
  CHECK(read(old, bytes, 1) == 0 && write(old, "x", 1) == -1); // it is past the end now
}

// A file lives on without a name for as long as it is open.
static void test_unlinkopen(void) {
  put("file", "old");
  int fd = open("file", O_RDWR);
  CHECK(unlink("file") == 0 && !exists("file"));
  put("file", "new");

  struct stat st;
  CHECK(fstat(fd, &st) == 0 && st.nlink == 0 && st.ino != describe("file").ino);
  CHECK(strcmp(read_all(fd, bytes, sizeof bytes), "old") == 0);
  CHECK(write(fd, "er", 2) == 2);
  close(fd);
  CHECK(holds("file", "new"));
}

// Write files until the disk is full, remove them, and return their total size.
static int disk_capacity(void) {
  int files = 0, total = 0;
  for (int size = MAXFILE * BSIZE; size > 0; total += size) {
    int fd = open(numbered(files), O_CREATE | O_WRONLY);
    CHECK(fd >= 0);
    while (write(fd, bytes, sizeof bytes) > 0)
      continue;
    close(fd);
    size = describe(numbered(files++)).size;
  }

  // Only the block that an indirect block would have needed can be left.
  bool squeezed_in = mkdir("one") == 0;
  CHECK(mkdir("two") == -1 && !exists("two"));
  CHECK(!squeezed_in || unlink("one") == 0);

  while (files-- > 0)
    CHECK(unlink(numbered(files)) == 0);
  return total;
}

static void test_fulldisk(void) {
  int capacity = disk_capacity();
  CHECK(capacity > 0);

  // Use up blocks, and free them in each of the other possible ways.
  int fd = open("file", O_CREATE | O_WRONLY);
  write_pattern(fd, sizeof bytes, sizeof bytes);
  put("file", "truncated");
  CHECK(mkdir("dir") == 0 && unlink("dir") == 0 && unlink("file") == 0);
  close(fd);

  CHECK(disk_capacity() == capacity);
}

// ---- Several processes at once

enum { WRITERS = 4, RECORDS = 20, RECORD_SIZE = 50 };
static int shared_fd;

static void append_records(int who) {
  memset(bytes, who, RECORD_SIZE);
  for (int i = 0; i < RECORDS; i++)
    CHECK(write(shared_fd, bytes, RECORD_SIZE) == RECORD_SIZE);
}

// Small writes through one offset are neither lost nor mixed up.
static void test_sharedfile(void) {
  shared_fd = open("file", O_CREATE | O_WRONLY);
  in_parallel(WRITERS, append_records);

  int fd = open("file", O_RDONLY), seen[WRITERS] = {0};
  while (read(fd, bytes, RECORD_SIZE) == RECORD_SIZE) {
    CHECK((uchar)bytes[0] < WRITERS && bytes[RECORD_SIZE - 1] == bytes[0]);
    seen[(int)bytes[0]]++;
  }
  for (int who = 0; who < WRITERS; who++)
    CHECK(seen[who] == RECORDS);
}

static void write_own_file(int who) {
  int size = 15 * BSIZE + who;
  write_pattern(open(numbered(who), O_CREATE | O_WRONLY), size, 900 + who * 300);
  check_pattern(numbered(who), size, 1000);
}

// Together they use more blocks than the cache holds, and compete for the log.
static void test_manywriters(void) {
  in_parallel(6, write_own_file);
}

const struct test file_tests[] = {
    TEST(open),     TEST(descriptors), TEST(offsets),     TEST(manyfiles), TEST(devices),
    TEST(sizes),    TEST(largestfile), TEST(truncate),    TEST(unlinkopen),
    TEST(fulldisk), TEST(sharedfile),  TEST(manywriters), {NULL},
};
