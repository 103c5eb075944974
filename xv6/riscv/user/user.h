// Everything that a user program can call: the system calls, and a small library.
#pragma once
#include "kernel/types.h"

struct stat;

// ---- System calls
//
// Each is a stub from usys.pl that traps into the kernel; kernel/syscall.c tells the
// story. All return -1 on failure. Those with nothing else to report return 0.

// Copy this process. Returns the child's pid in the parent, and 0 in the child.
int fork(void);
// End this process: with 0 if all went well, by custom. Returning from main does too.
int exit(int status) __attribute__((noreturn));
// Wait for any child to end, and return its pid. Fails if there are no children.
// Unless `status` is NULL, it gets what the child gave to exit, or -1 if it was killed.
int wait(int *status);
// Become another program. argv ends with NULL. Returns only if it fails.
int exec(const char *path, char **argv);
// Make a process end, as soon as it safely can.
int kill(int pid);
// This process's number.
int getpid(void);
// Grow this process's memory by n bytes, or shrink it. Returns its former end.
char *sbrk(int n);
#define SBRK_ERROR ((char *)-1)
// Do nothing for a number of clock ticks. There are 10 in a second.
int sleep(int ticks);
// Clock ticks since boot.
int uptime(void);

// Open a file, with flags from kernel/fcntl.h. Returns the lowest unused descriptor.
int open(const char *path, int flags);
// Give up a descriptor.
int close(int fd);
// Read up to n bytes. Returns how many, which is 0 at the end of the file.
int read(int fd, void *buf, int n);
// Write n bytes, and return n.
int write(int fd, const void *buf, int n);
// Return the lowest unused descriptor, made to share fd's file and offset.
int dup(int fd);
// Make a pipe: what is written to fds[1] can be read from fds[0].
int pipe(int *fds);
// Describe an open file; see kernel/stat.h.
int fstat(int fd, struct stat *st);

// Give a file a further name.
int link(const char *oldpath, const char *newpath);
// Remove a file's name, or an empty directory.
int unlink(const char *path);
// Make a directory.
int mkdir(const char *path);
// Make a name for a device.
int mknod(const char *path, short major, short minor);
// Change the directory where this process's relative paths start.
int chdir(const char *path);

// ---- The library: ordinary code, linked into each program

// printf.c. printf writes to descriptor 1, the standard output; 2 is for errors.
void printf(const char *format, ...) __attribute__((format(printf, 1, 2)));
void fprintf(int fd, const char *format, ...) __attribute__((format(printf, 2, 3)));

// ulib.c
int pause(int ticks);
int stat(const char *path, struct stat *st);
char *gets(char *line, int size);
int atoi(const char *text);
uint strlen(const char *s);
int strcmp(const char *a, const char *b);
char *strcpy(char *to, const char *from);
char *strchr(const char *s, char wanted);
void *memset(void *to, int byte, uint n);
void *memmove(void *to, const void *from, int n);
void *memcpy(void *to, const void *from, uint n);
int memcmp(const void *a, const void *b, uint n);

// umalloc.c
void *malloc(uint size);
void free(void *memory);
