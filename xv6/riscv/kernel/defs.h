// Every kernel function that is called from another file, grouped by the file
// that defines it. The comment above each definition gives its contract.
// User programs cannot call any of these; their list is user/user.h.
#pragma once
#include "basics.h"
#include "types.h"

struct buf;
struct context;
struct cpu;
struct file;
struct inode;
struct pipe;
struct proc;
struct sleeplock;
struct spinlock;
struct superblock;

#define NELEM(array) (sizeof(array) / sizeof((array)[0]))

static inline uint64 umin(uint64 a, uint64 b) { return a < b ? a : b; }

// ---- Processes

// proc.c
void procinit(void);
void userinit(void);
int cpuid(void);
struct cpu *mycpu(void);
struct proc *myproc(void);
pagetable_t proc_pagetable(struct proc *p);
void proc_freepagetable(pagetable_t table, uint64 sz);
int growproc(int n);
int fork(void);
void exit(int status) __attribute__((noreturn));
int wait(uint64 status_address);
int kill(int pid);
void setkilled(struct proc *p);
int killed(struct proc *p);
void scheduler(void) __attribute__((noreturn));
void sched(void);
void yield(void);
void sleep(void *chan, struct spinlock *lock);
void wakeup(void *chan);
void procdump(void);

// exec.c
int exec(char *path, char **argv);

// swtch.S
void swtch(struct context *save, struct context *resume);

// ---- Traps and system calls

// trap.c
extern uint ticks;
extern struct spinlock tickslock;
void trapinit(void);
void trapinithart(void);
void usertrapret(void) __attribute__((noreturn));

// trampoline.S and kernelvec.S: places in the code, which C cannot simply call
extern char trampoline[], uservec[], userret[], kernelvec[];

// syscall.c
void syscall(void);
int argint(int n, int *value);
int argaddr(int n, uint64 *address);
int argstr(int n, char *buffer, int size);
int fetchaddr(uint64 address, uint64 *value);
int fetchstr(uint64 address, char *buffer, int size);

// ---- Locks

// spinlock.c
void initlock(struct spinlock *lock, const char *name);
void acquire(struct spinlock *lock);
void release(struct spinlock *lock);
bool holding(struct spinlock *lock);
void push_off(void);
void pop_off(void);

// sleeplock.c
void initsleeplock(struct sleeplock *lock, const char *name);
void acquiresleep(struct sleeplock *lock);
void releasesleep(struct sleeplock *lock);
bool holdingsleep(struct sleeplock *lock);

// ---- Memory

// kalloc.c
void kinit(void);
void *kalloc(void);
void *kzalloc(void);
void kfree(void *page);

// vm.c
pte_t *walk(pagetable_t root, uint64 va, int alloc);
uint64 walkaddr(pagetable_t table, uint64 va);
int mappages(pagetable_t table, uint64 va, uint64 size, uint64 pa, int flags);
void kvmmap(pagetable_t table, uint64 va, uint64 pa, uint64 size, int flags);
void kvminit(void);
void kvminithart(void);
pagetable_t uvmcreate(void);
void uvmunmap(pagetable_t table, uint64 va, uint64 npages, int do_free);
uint64 uvmalloc(pagetable_t table, uint64 oldsz, uint64 newsz, int flags);
uint64 uvmdealloc(pagetable_t table, uint64 oldsz, uint64 newsz);
int uvmcopy(pagetable_t parent, pagetable_t child, uint64 sz);
void uvmfree(pagetable_t table, uint64 sz);
void uvmclear(pagetable_t table, uint64 va);
int copyout(pagetable_t table, uint64 va, const void *from, uint64 n);
int copyin(pagetable_t table, void *to, uint64 va, uint64 n);
int copyinstr(pagetable_t table, char *to, uint64 va, uint64 size);

// string.c
void *memset(void *to, int byte, uint64 n);
void *memcpy(void *to, const void *from, uint64 n);
void *memmove(void *to, const void *from, uint64 n);
int memcmp(const void *a, const void *b, uint n);
int strlen(const char *s);
int strncmp(const char *a, const char *b, uint n);
char *strncpy(char *to, const char *from, int n);
char *safestrcpy(char *to, const char *from, int size);

// ---- Files, from the top layer down

// file.c
void fileinit(void);
struct file *filealloc(void);
struct file *filedup(struct file *f);
void fileclose(struct file *f);
int fileread(struct file *f, uint64 address, int n);
int filewrite(struct file *f, uint64 address, int n);
int filestat(struct file *f, uint64 address);

// pipe.c
int pipealloc(struct file **reader, struct file **writer);
void pipeclose(struct pipe *pipe, bool write_end);
int piperead(struct pipe *pipe, char *to, int n);
int pipewrite(struct pipe *pipe, const char *from, int n);

// dir.c
struct inode *namei(const char *path);
struct inode *createpath(const char *path, short type, short major, short minor);
int linkpath(const char *existing, const char *path);
int unlinkpath(const char *path);

// fs.c
void iinit(void);
void fsinit(uint dev);
struct inode *ialloc(uint dev, short type);
struct inode *iget(uint dev, uint inum);
struct inode *idup(struct inode *ip);
void iput(struct inode *ip);
void ilock(struct inode *ip);
void iunlock(struct inode *ip);
void iunlockput(struct inode *ip);
void iupdate(struct inode *ip);
void itrunc(struct inode *ip);
int readi(struct inode *ip, void *to, uint off, uint n);
int writei(struct inode *ip, const void *from, uint off, uint n);

// bitmap.c
uint balloc(uint dev, const struct superblock *sb);
void bfree(uint dev, const struct superblock *sb, uint blockno);

// log.c
void initlog(uint dev, const struct superblock *sb);
void begin_op(void);
void log_write(struct buf *b);
void end_op(void);

// bio.c
void binit(void);
struct buf *bread(uint dev, uint blockno);
void brelse(struct buf *b);
void bpin(struct buf *b);
void bunpin(struct buf *b);

// ---- Devices

// virtio_disk.c
void virtio_disk_init(void);
void virtio_disk_intr(void);
void virtio_disk_read(uint dev, uint blockno, void *to);
void virtio_disk_write(uint dev, uint blockno, const void *from);

// printf.c
void printf(const char *format, ...) __attribute__((format(printf, 1, 2)));
void printbytes(const char *bytes, int n);
void panic(const char *why) __attribute__((noreturn, noinline));

// console.c
void consoleinit(void);
void consoleintr(char c);

// uart.c
void uartinit(void);
void uartintr(void);
void uartputc(char c);

// plic.c
void plicinit(void);
void plicinithart(void);
int plic_claim(void);
void plic_complete(int irq);
