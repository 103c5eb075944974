// Every kernel function that is called from another file, grouped by the file
// that defines it. The comment above each definition gives its contract.
// User programs cannot call any of these; their list is user.h.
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
struct rtcdate;
struct sleeplock;
struct spinlock;
struct stat;
struct superblock;
struct trapframe;

#define NELEM(array) (sizeof(array) / sizeof((array)[0]))

static inline uint umin(uint a, uint b) { return a < b ? a : b; }

// ---- Processes

// proc.c
void pinit(void);
void userinit(void);
struct proc *myproc(void);
int fork(void);
void exit(void) __attribute__((noreturn));
int wait(void);
int kill(int pid);
int growproc(int n);
void scheduler(void) __attribute__((noreturn));
void sched(void);
void yield(void);
void sleep(void *chan, struct spinlock *lock);
void wakeup(void *chan);
void procdump(void);

// exec.c
int exec(char *path, char **argv);

// swtch.S
void swtch(struct context **save, struct context *resume);

// ---- Traps and system calls

// trap.c
extern uint ticks;
extern struct spinlock tickslock;
void tvinit(void);
void idtinit(void);
void trap(struct trapframe *tf);

// trapasm.S
void trapret(void);

// syscall.c
void syscall(void);
int argint(int n, int *value);
int argptr(int n, char **pointer, int size);
int argstr(int n, char **string);
int fetchint(uint address, int *value);
int fetchstr(uint address, char **string);

// ---- Locks

// spinlock.c
void initlock(struct spinlock *lock, const char *name);
void acquire(struct spinlock *lock);
void release(struct spinlock *lock);
bool holding(struct spinlock *lock);
void pushcli(void);
void popcli(void);

// sleeplock.c
void initsleeplock(struct sleeplock *lock, const char *name);
void acquiresleep(struct sleeplock *lock);
void releasesleep(struct sleeplock *lock);
bool holdingsleep(struct sleeplock *lock);

// ---- Memory

// kalloc.c
void kinit(void);
char *kalloc(void);
void *kzalloc(void);
void kfree(void *page);

// vm.c
void seginit(void);
void kvmalloc(void);
void switchkvm(void);
void switchuvm(struct proc *p);
pde_t *setupkvm(void);
pde_t *copyuvm(pde_t *pgdir, uint sz);
void freevm(pde_t *pgdir);
int allocuvm(pde_t *pgdir, uint oldsz, uint newsz);
int deallocuvm(pde_t *pgdir, uint oldsz, uint newsz);
void clearpteu(pde_t *pgdir, uint va);
char *uva2ka(pde_t *pgdir, uint va);
int copyout(pde_t *pgdir, uint va, const void *from, uint n);

// string.c
void *memset(void *to, int byte, uint n);
void *memcpy(void *to, const void *from, uint n);
void *memmove(void *to, const void *from, uint n);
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
int fileread(struct file *f, char *to, int n);
int filewrite(struct file *f, const char *from, int n);
int filestat(struct file *f, struct stat *st);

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

// ide.c
void ideinit(void);
void ideintr(void);
void ideread(uint dev, uint blockno, void *to);
void idewrite(uint dev, uint blockno, const void *from);

// ---- The console

// console.c
void consoleinit(void);
void consoleintr(char c);
void cprintf(const char *format, ...);
void panic(const char *why) __attribute__((noreturn, noinline));

// uart.c
void uartinit(void);
void uartintr(void);
void uartputc(char c);

// cga.c
void cgainit(void);
void cgaputc(char c);
void cgacursor(void);

// kbd.c
void kbdinit(void);
void kbdintr(void);

// ---- Processors, interrupt controllers and the clock

// mp.c
void mpinit(void);
struct cpu *mycpu(void);
int cpuid(void);

// lapic.c
extern volatile uint *lapic;
void lapicinit(void);
int lapicid(void);
void lapiceoi(void);
void lapicstartap(uchar apicid, uint address);

// ioapic.c
extern volatile struct ioapic *ioapic;
void ioapicinit(void);
void ioapicenable(int irq, int cpu);

// picirq.c
void picinit(void);

// rtc.c
void cmostime(struct rtcdate *now);
