// Tests of links, directories and paths. See usertests.h.

#include "kernel/fs.h"
#include "user/usertests.h"

// How many names a directory has, apart from "." and "..".
static int count_entries(const char *path) {
  int fd = open(path, O_RDONLY), count = 0;
  struct dirent entry;
  while (read(fd, &entry, sizeof entry) == sizeof entry)
    count += entry.inum != 0;
  close(fd);
  return count - 2;
}

static bool same_file(const char *a, const char *b) {
  return exists(a) && describe(a).ino == describe(b).ino;
}

static void test_link(void) {
  put("a", "one");
  CHECK(link("a", "b") == 0);
  CHECK(same_file("a", "b") && describe("a").nlink == 2);
  put("b", "two");
  CHECK(holds("a", "two"));

  CHECK(link("a", "b") == -1 && link("a", "a") == -1 && link("a", "missing/c") == -1);
  CHECK(link("missing", "c") == -1 && link(".", "c") == -1 && link("a", "") == -1);
  CHECK(describe("a").nlink == 2 && count_entries(".") == 2);

  CHECK(unlink("a") == 0 && unlink("a") == -1);
  CHECK(holds("b", "two") && describe("b").nlink == 1);
}

static void test_mkdir(void) {
  int links = describe(".").nlink;
  CHECK(mkdir("d") == 0 && mkdir("d") == -1);
  CHECK(describe("d").type == T_DIR && count_entries("d") == 0);
  CHECK(same_file("d/.", "d") && same_file("d/..", "."));
  CHECK(describe(".").nlink == links + 1);
  CHECK(mkdir("missing/d") == -1 && mkdir("") == -1 && mkdir("/") == -1 && mkdir("d/.") == -1);

  // Writing to a directory could wreck the file system.
  CHECK(open("d", O_WRONLY) == -1 && open("d", O_RDWR) == -1 && open("d", O_CREATE) == -1);
  CHECK(write(open("d", O_RDONLY), "x", 1) == -1);

  put("d/file", "");
  CHECK(unlink("d") == -1 && unlink("d/.") == -1 && unlink("d/..") == -1 && unlink("/") == -1);
  CHECK(unlink("d/file") == 0 && unlink("d/.") == -1 && unlink("d") == 0);
  CHECK(describe(".").nlink == links);
}

static void test_paths(void) {
  CHECK(mkdir("a") == 0 && mkdir("a/b/") == 0);
  put("a/b/file", "found");
  CHECK(holds("./a//b///file", "found") && holds("a/b/../../a/./b/file", "found"));
  CHECK(same_file("/", "/../..") && describe("//").ino == ROOTINO);

  // A file cannot stand in for a directory.
  CHECK(!exists("a/b/file/.") && chdir("a/b/file") == -1 && mkdir("a/b/file/d") == -1);
  CHECK(open("a/b/file/x", O_CREATE) == -1 && unlink("a/b/file/x") == -1);
  CHECK(link("a/b/file", "a/b/file/x") == -1);
}

static void test_chdir(void) {
  CHECK(mkdir("d") == 0 && chdir("d") == 0 && chdir("missing") == -1);
  put("file", "inside");
  if (start_child() == 0) {
    CHECK(holds("file", "inside")); // it starts where its parent is
    CHECK(chdir("..") == 0 && holds("d/file", "inside"));
    finish();
  }
  wait(NULL);
  CHECK(holds("file", "inside")); // and moves alone
}

// Even the parent of the current directory can be removed from under us.
static void test_removedcwd(void) {
  CHECK(mkdir("/usertests.gone") == 0 && mkdir("/usertests.gone/d") == 0);
  CHECK(chdir("/usertests.gone/d") == 0);
  CHECK(unlink("/usertests.gone/d") == 0 && unlink("/usertests.gone") == 0);
  CHECK(open("file", O_CREATE) == -1 && mkdir("d") == -1 && chdir("..") == -1);
  CHECK(chdir("/") == 0);
}

static void test_longnames(void) {
  _Static_assert(DIRSIZ == 14, "these names are written for a limit of 14");
  put("abcdefghijklm", "13");
  put("abcdefghijklmn", "14");
  CHECK(holds("abcdefghijklm", "13") && holds("abcdefghijklmnopq", "14"));
  CHECK(mkdir("abcdefghijklmnX") == -1 && count_entries(".") == 2);
}

// Deeper than the inode table is long, so one reference lost per level would show.
static void test_deeptree(void) {
  enum { DEPTH = NINODE + 5 };
  for (int level = 0; level < DEPTH; level++) {
    CHECK(mkdir("d") == 0 && mkdir("d") == -1 && link("d", "e") == -1 && !exists("d/missing"));
    CHECK(chdir("d") == 0);
  }
  for (int level = 0; level < DEPTH; level++)
    CHECK(chdir("..") == 0 && unlink("d") == 0);
}

// Several blocks of entries, with gaps that later names should fill.
static void test_bigdirectory(void) {
  enum { NAMES = 100 };
  put("file", "shared");
  for (int i = 0; i < NAMES; i++)
    CHECK(link("file", numbered(i)) == 0);
  uint size = describe(".").size;

  for (int i = 0; i < NAMES; i += 5)
    CHECK(unlink(numbered(i)) == 0);
  for (int i = 0; i < NAMES; i++)
    CHECK(holds(numbered(i), "shared") == (i % 5 != 0));
  for (int i = 0; i < NAMES; i += 5)
    CHECK(link("file", numbered(NAMES + i)) == 0);
  CHECK(describe(".").size == size && count_entries(".") == NAMES + 1);
}

static void test_outofinodes(void) {
  int files = 0;
  for (int fd; files < 1000 && (fd = open(numbered(files), O_CREATE)) >= 0; files++)
    close(fd);
  CHECK(files > NINODE && files < 1000);
  CHECK(mkdir("d") == -1 && count_entries(".") == files);
  CHECK(unlink(numbered(0)) == 0 && mkdir("d") == 0);
}

// ---- Several processes at once

enum { CONTESTED = 12 };

static void create_all(int who) {
  for (int i = 0; i < CONTESTED; i++) {
    int fd = open(numbered(i), O_CREATE | O_WRONLY);
    CHECK(fd >= 0);
    close(fd);
  }
}

// However many create a name at once, it is entered once.
static void test_createrace(void) {
  in_parallel(4, create_all);
  CHECK(count_entries(".") == CONTESTED);
}

// Any of these calls may fail, depending on the others. None may hang or panic.
static void churn_names(int who) {
  uint random = who + 1;
  for (int step = 0; step < 100; step++) {
    random = random * 1103515245 + 12345;
    switch ((random >> 16) % 8) {
    case 0: mkdir("d"); break;
    case 1: unlink("d"); break;
    case 2: close(open("d/a", O_CREATE)); break;
    case 3: unlink("d/a"); break;
    case 4: link("d/a", "b"); break;
    case 5: link("b", "d/a"); break;
    case 6: unlink("b"); break;
    case 7: exists("d/../d/./a"); break;
    }
  }
}

static void test_namerace(void) {
  int links = describe(".").nlink;
  in_parallel(4, churn_names);

  // Whatever is left, the counts must agree with the names.
  CHECK(describe(".").nlink == links + exists("d"));
  if (exists("b"))
    CHECK(describe("b").nlink == 1 + same_file("b", "d/a"));
  CHECK(count_entries(".") == exists("d") + exists("b"));
}

const struct test name_tests[] = {
    TEST(link),       TEST(mkdir),     TEST(paths),    TEST(chdir),
    TEST(removedcwd), TEST(longnames), TEST(deeptree), TEST(bigdirectory),
    TEST(outofinodes), TEST(createrace), TEST(namerace), {NULL},
};
