// ls [path...]: list directories, or describe files.
//
// The columns are name, type (1 directory, 2 file, 3 device), inode number and
// size. No special call is needed: a directory can be read like any other file,
// and turns out to hold struct dirents.

#include "kernel/basics.h"
#include "kernel/fcntl.h"
#include "kernel/fs.h"
#include "kernel/stat.h"
#include "user/user.h"

static void print_row(const char *name, const struct stat *st) {
  printf("%-14s %d %d %d\n", name, st->type, st->ino, st->size); //x86
  printf("%-14s %d %d %ld\n", name, st->type, st->ino, st->size); //riscv
}

static void list_directory(int fd, const char *directory) {
  // An entry has only a name and a number. To learn more, stat "directory/name".
  uint prefix = strlen(directory) + 1;
  char *path = malloc(prefix + DIRSIZ + 1);
  if (path == NULL) {
    fprintf(2, "ls: out of memory\n");
    return;
  }
  strcpy(path, directory);
  path[prefix - 1] = '/';
  char *name = path + prefix;
  name[DIRSIZ] = '\0'; // a name of full length brings none of its own

  struct dirent entry;
  while (read(fd, &entry, sizeof entry) > 0) {
    if (entry.inum == 0)
      continue;
    memmove(name, entry.name, DIRSIZ);
    struct stat st;
    if (stat(path, &st) == 0)
      print_row(name, &st);
    else
      fprintf(2, "ls: cannot stat %s\n", path);
  }
  free(path);
}

static void list(const char *path) {
  struct stat st;
  int fd = open(path, O_RDONLY);
  if (fd < 0 || fstat(fd, &st) < 0)
    fprintf(2, "ls: cannot open %s\n", path);
  else if (st.type == T_DIR)
    list_directory(fd, path);
  else
    print_row(path, &st);

  if (fd >= 0)
    close(fd);
}

int main(int argc, char *argv[]) {
  if (argc < 2)
    list(".");
  for (int i = 1; i < argc; i++)
    list(argv[i]);
  exit(0);
}
