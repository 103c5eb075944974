// Handlers for the system calls about files.
//
// As in sysproc.c, they check the user's arguments and pass the work on: to
// file.c for an open file, or to dir.c for a path. Whatever might change the
// disk goes between begin_op and end_op (see log.c).

#include "defs.h"
#include "fcntl.h"
#include "file.h"
#include "proc.h"
#include "riscv.h"
#include "stat.h"

// ---- File descriptors: indexes into the process's ofile[]

// The open file that argument n names, or NULL if it is not an open descriptor.
static struct file *argfile(int n) {
  int fd;
  argint(n, &fd);
  if (fd < 0 || fd >= NOFILE)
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

uint64 sys_read(void) {
  struct file *f = argfile(0);
  uint64 buffer;
  int size;
  argaddr(1, &buffer);
  argint(2, &size);
  return f == NULL ? -1 : fileread(f, buffer, size);
}

uint64 sys_write(void) {
  struct file *f = argfile(0);
  uint64 buffer;
  int size;
  argaddr(1, &buffer);
  argint(2, &size);
  return f == NULL ? -1 : filewrite(f, buffer, size);
}

uint64 sys_fstat(void) {
  struct file *f = argfile(0);
  uint64 result;
  argaddr(1, &result);
  return f == NULL ? -1 : filestat(f, result);
}

uint64 sys_close(void) {
  struct file *f = argfile(0);
  if (f == NULL)
    return -1;
  int fd;
  argint(0, &fd);
  myproc()->ofile[fd] = NULL;
  fileclose(f);
  return 0;
}

uint64 sys_dup(void) {
  struct file *f = argfile(0);
  int fd = free_descriptor(0);
  if (f == NULL || fd < 0)
    return -1;
  myproc()->ofile[fd] = filedup(f);
  return fd;
}

uint64 sys_pipe(void) {
  struct proc *self = myproc();
  uint64 result;
  argaddr(0, &result);

  int fds[2];
  fds[0] = free_descriptor(0);
  fds[1] = free_descriptor(fds[0] + 1);

  // Tell the user first, as a bad address then leaves nothing to undo.
  if (fds[1] < 0 || copyout(self->pagetable, result, fds, sizeof fds) < 0)
    return -1;
  return pipealloc(&self->ofile[fds[0]], &self->ofile[fds[1]]);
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

uint64 sys_open(void) {
  char path[MAXPATH];
  int flags;
  argint(1, &flags);
  if (argstr(0, path, sizeof path) < 0)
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

uint64 sys_mkdir(void) {
  char path[MAXPATH];
  return argstr(0, path, sizeof path) < 0 ? -1 : make_node(path, T_DIR, 0, 0);
}

uint64 sys_mknod(void) {
  char path[MAXPATH];
  int major, minor;
  argint(1, &major);
  argint(2, &minor);
  return argstr(0, path, sizeof path) < 0 ? -1 : make_node(path, T_DEVICE, major, minor);
}

uint64 sys_link(void) {
  char existing[MAXPATH], path[MAXPATH];
  if (argstr(0, existing, sizeof existing) < 0 || argstr(1, path, sizeof path) < 0)
    return -1;
  begin_op();
  int result = linkpath(existing, path);
  end_op();
  return result;
}

uint64 sys_unlink(void) {
  char path[MAXPATH];
  if (argstr(0, path, sizeof path) < 0)
    return -1;
  begin_op();
  int result = unlinkpath(path);
  end_op();
  return result;
}

uint64 sys_chdir(void) {
  char path[MAXPATH];
  if (argstr(0, path, sizeof path) < 0)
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

// argv is a user's pointer to more user's pointers. Copy the strings that they lead
// to, one after another, into a page, and point the kernel's argv at the copies.
static bool fetch_arguments(uint64 user_argv, char *argv[MAXARG], char *page) {
  int used = 0;
  for (int i = 0; i < MAXARG; i++) {
    uint64 address;
    if (fetchaddr(user_argv + i * sizeof address, &address) < 0)
      return false;
    if (address == 0) {
      argv[i] = NULL;
      return true;
    }

    argv[i] = page + used;
    int length = fetchstr(address, argv[i], PGSIZE - used);
    if (length < 0)
      return false;
    used += length + 1;
  }
  return false; // too many arguments
}

uint64 sys_exec(void) {
  char path[MAXPATH];
  uint64 user_argv;
  argaddr(1, &user_argv);
  char *page = argstr(0, path, sizeof path) < 0 ? NULL : kalloc();
  if (page == NULL)
    return -1;

  char *argv[MAXARG];
  int result = fetch_arguments(user_argv, argv, page) ? exec(path, argv) : -1;
  kfree(page);
  return result;
}
