// Pipes: a small queue of bytes in the kernel, with a file for each end.
// Readers sleep while it is empty and writers while it is full, which makes this
// the clearest example of sleep and wakeup at work.

#include "defs.h"
#include "file.h"
#include "proc.h"

#define PIPESIZE 512

struct pipe {
  struct spinlock lock; // guards all the rest
  bool has_reader;      // is each end still open in some process?
  bool has_writer;
  uint oldest; // the queue is `count` bytes, from data[oldest] on, wrapping around
  uint count;
  char data[PIPESIZE];
};

// Two sleep channels. Any two distinct addresses would do.
static void *something_to_read(struct pipe *pipe) { return &pipe->has_writer; }
static void *room_to_write(struct pipe *pipe) { return &pipe->has_reader; }

// Make a pipe and a file for each of its ends. Returns 0 or -1.
int pipealloc(struct file **reader, struct file **writer) {
  struct file *ends[2] = {filealloc(), filealloc()};
  struct pipe *pipe = ends[0] != NULL && ends[1] != NULL ? kzalloc() : NULL;
  if (pipe == NULL) {
    for (int i = 0; i < 2; i++) {
      if (ends[i] != NULL)
        fileclose(ends[i]);
    }
    return -1;
  }

  initlock(&pipe->lock, "pipe");
  pipe->has_reader = pipe->has_writer = true;
  for (int i = 0; i < 2; i++) {
    ends[i]->type = FD_PIPE;
    ends[i]->pipe = pipe;
  }
  ends[0]->readable = true;
  ends[1]->writable = true;
  *reader = ends[0];
  *writer = ends[1];
  return 0;
}

// The last descriptor for one end has been closed. Whoever sleeps at the other
// end is now waiting in vain, and has to be told.
void pipeclose(struct pipe *pipe, bool write_end) {
  acquire(&pipe->lock);
  if (write_end)
    pipe->has_writer = false;
  else
    pipe->has_reader = false;
  wakeup(write_end ? something_to_read(pipe) : room_to_write(pipe));
  bool abandoned = !pipe->has_reader && !pipe->has_writer;
  release(&pipe->lock);

  if (abandoned)
    kfree(pipe);
}

// Wait for some bytes and take up to n. Returns how many; 0 if the pipe is empty
// and nobody is left to write; or -1 if the caller is killed.
int piperead(struct pipe *pipe, char *to, int n) {
  struct proc *self = myproc();

  acquire(&pipe->lock);
  while (pipe->count == 0 && pipe->has_writer && !self->killed)
    sleep(something_to_read(pipe), &pipe->lock);

  int taken = self->killed ? 0 : umin(n, pipe->count);
  for (int i = 0; i < taken; i++)
    to[i] = pipe->data[(pipe->oldest + i) % PIPESIZE];
  pipe->oldest = (pipe->oldest + taken) % PIPESIZE;
  pipe->count -= taken;
  wakeup(room_to_write(pipe));
  release(&pipe->lock);

  return self->killed ? -1 : taken;
}

// Put in all n bytes, waiting for room as often as it takes. Returns n, or -1 if
// nobody is left to read or the caller is killed.
int pipewrite(struct pipe *pipe, const char *from, int n) {
  struct proc *self = myproc();
  int done = 0;

  acquire(&pipe->lock);
  while (done < n && pipe->has_reader && !self->killed) {
    if (pipe->count == PIPESIZE) {
      sleep(room_to_write(pipe), &pipe->lock);
      continue;
    }
    for (; done < n && pipe->count < PIPESIZE; done++, pipe->count++)
      pipe->data[(pipe->oldest + pipe->count) % PIPESIZE] = from[done];
    wakeup(something_to_read(pipe));
  }
  release(&pipe->lock);

  return done == n ? n : -1;
}
