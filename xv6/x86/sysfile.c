// Handlers for the system calls about files.
//
// As in sysproc.c, they check the user's arguments and pass the work on: to
// file.c for an open file, or to dir.c for a path. Whatever might change the
// disk goes between begin_op and end_op (see log.c).

#include "defs.h"
#include "fcntl.h"
#include "file.h"
#include "proc.h"
#include "stat.h"

// ---- File descriptors: indexes into the process's ofile[]

// The open file that argument n names, or NULL if it is not an open descriptor.
static struct file *argfile(int n) {
  int fd;
  if (argint(n, &fd) < 0 || fd < 0 || fd >= NOFILE)
    return NULL;
  return myproc()->ofile[fd];
}

// The lowest unused descriptor from `first` up, or -1. That it is the lowest is a
// promise to programs: the shell closes 1, and knows that open will return 1.
static int free_descriptor(int first) {
  struct proc *self = myproc();
  for (int fd = first; fd < NOFILE; fd++) {
    if (self->ofile[fd] == NULL)
      return fd;
  }
  return -1;
}

int sys_read(void) {
  struct file *f = argfile(0);
  char *buffer;
  int size; // needed first, to know how much of the buffer to check
  if (f == NULL || argint(2, &size) < 0 || argptr(1, &buffer, size) < 0)
    return -1;
  return fileread(f, buffer, size);
}

int sys_write(void) {
  struct file *f = argfile(0);
  char *buffer;
  int size;
  if (f == NULL || argint(2, &size) < 0 || argptr(1, &buffer, size) < 0)
    return -1;
  return filewrite(f, buffer, size);
}

// A model for any call that delivers a result through a pointer: argptr vouches
// for the memory, and the kernel then writes straight into it.
int sys_fstat(void) {
  struct file *f = argfile(0);
  char *result;
  if (f == NULL || argptr(1, &result, sizeof(struct stat)) < 0)
    return -1;
  return filestat(f, (struct stat *)result);
}

int sys_close(void) {
  struct file *f = argfile(0);
  int fd;
  if (f == NULL || argint(0, &fd) < 0)
    return -1;
  myproc()->ofile[fd] = NULL;
  fileclose(f);
  return 0;
}

int sys_dup(void) {
  struct file *f = argfile(0);
  int fd = free_descriptor(0);
  if (f == NULL || fd < 0)
    return -1;
  myproc()->ofile[fd] = filedup(f);
  return fd;
}

int sys_pipe(void) {
  char *result;
  if (argptr(0, &result, sizeof(int[2])) < 0)
    return -1;

  int read_fd = free_descriptor(0);
  int write_fd = free_descriptor(read_fd + 1);
  struct file *reader, *writer;
  if (write_fd < 0 || pipealloc(&reader, &writer) < 0)
    return -1;

  myproc()->ofile[read_fd] = reader;
  myproc()->ofile[write_fd] = writer;
  ((int *)result)[0] = read_fd;
  ((int *)result)[1] = write_fd;
  return 0;
}

// ---- Paths

// Make the blank file f stand for `path`, if the flags allow that.
static bool open_path(struct file *f, const char *path, int flags) {
  struct inode *ip = (flags & O_CREATE) ? createpath(path, T_FILE, 0, 0) : namei(path);
  if (ip == NULL)
    return false;

  ilock(ip);
  if (ip->type == T_DIR && flags != O_RDONLY) { // only dir.c may write to one
    iunlockput(ip);
    return false;
  }
  f->type = FD_INODE;
  f->ip = ip; // our reference now belongs to the file
  f->writable = flags & (O_WRONLY | O_RDWR);
  f->readable = !(flags & O_WRONLY);
  if ((flags & O_TRUNC) && f->writable)
    itrunc(ip);
  iunlock(ip);
  return true;
}

int sys_open(void) {
  char *path;
  int flags;
  if (argstr(0, &path) < 0 || argint(1, &flags) < 0)
    return -1;

  // Secure these two first, so that a failed open has not touched the disk.
  int fd = free_descriptor(0);
  struct file *f = fd < 0 ? NULL : filealloc();
  if (f == NULL)
    return -1;

  begin_op();
  bool opened = open_path(f, path, flags);
  end_op();

  if (!opened) {
    fileclose(f);
    return -1;
  }
  myproc()->ofile[fd] = f;
  return fd;
}

// Create a directory or a device, without opening it.
static int make_node(const char *path, short type, short major, short minor) {
  begin_op();
  struct inode *ip = createpath(path, type, major, minor);
  if (ip != NULL)
    iput(ip);
  end_op();
  return ip == NULL ? -1 : 0;
}

int sys_mkdir(void) {
  char *path;
  return argstr(0, &path) < 0 ? -1 : make_node(path, T_DIR, 0, 0);
}

int sys_mknod(void) {
  char *path;
  int major, minor;
  if (argstr(0, &path) < 0 || argint(1, &major) < 0 || argint(2, &minor) < 0)
    return -1;
  return make_node(path, T_DEV, major, minor);
}

int sys_link(void) {
  char *existing, *path;
  if (argstr(0, &existing) < 0 || argstr(1, &path) < 0)
    return -1;
  begin_op();
  int result = linkpath(existing, path);
  end_op();
  return result;
}

int sys_unlink(void) {
  char *path;
  if (argstr(0, &path) < 0)
    return -1;
  begin_op();
  int result = unlinkpath(path);
  end_op();
  return result;
}

int sys_chdir(void) {
  char *path;
  if (argstr(0, &path) < 0)
    return -1;
  struct proc *self = myproc();
  bool is_directory = false;

  begin_op();
  struct inode *target = namei(path);
  if (target != NULL) {
    ilock(target);
    is_directory = target->type == T_DIR;
    iunlock(target);
    if (is_directory) {
      iput(self->cwd);
      self->cwd = idup(target);
    }
    iput(target);
  }
  end_op();

  return is_directory ? 0 : -1;
}

// argv is a user's pointer to more user's pointers, and each needs its own check.
int sys_exec(void) {
  char *path;
  int user_argv;
  if (argstr(0, &path) < 0 || argint(1, &user_argv) < 0)
    return -1;

  char *argv[MAXARG];
  for (int i = 0; i < MAXARG; i++) {
    int address;
    if (fetchint(user_argv + i * sizeof(char *), &address) < 0)
      return -1;
    if (address == 0) {
      argv[i] = NULL;
      return exec(path, argv);
    }
    if (fetchstr(address, &argv[i]) < 0)
      return -1;
  }
  return -1; // too many arguments
}
