# make            build both disks: xv6.img (boot block and kernel) and fs.img
# make qemu       boot them in QEMU, with a window for the screen
# make qemu-nox   boot them in this terminal; Ctrl-A X quits
# make qemu-gdb   as qemu, but wait for a debugger (also qemu-nox-gdb)
# make clean      remove everything that was built
#
# A new user program goes in UPROGS, and a new kernel file in OBJS.

all: xv6.img fs.img

# ---- Tools

# If your gcc cannot make 32-bit x86 ELF files, as on a Mac or an ARM computer,
# name a cross compiler: make TOOLPREFIX=i686-elf-
TOOLPREFIX =
CC = $(TOOLPREFIX)gcc
LD = $(TOOLPREFIX)ld
OBJCOPY = $(TOOLPREFIX)objcopy

# Code for a bare 32-bit machine, with no C library and none of its helpers.
CFLAGS = -m32 -march=i686 -std=gnu17 -ffreestanding -fno-pie -fno-stack-protector
CFLAGS += -fno-asynchronous-unwind-tables
# A kernel views the same bytes as different types, and 0 is a real address here.
CFLAGS += -fno-strict-aliasing -fno-delete-null-pointer-checks
# Optimise lightly, and keep every call visible in a backtrace.
CFLAGS += -Og -g -fno-omit-frame-pointer -fno-optimize-sibling-calls
# -MD lists each file's headers in a .d file, so that changing one rebuilds it.
CFLAGS += -Wall -MD
ASFLAGS = -m32 -g -MD
LDFLAGS = -m elf_i386 -z noexecstack

%.o: %.c
	$(CC) $(CFLAGS) -c -o $@ $<

%.o: %.S
	$(CC) $(ASFLAGS) -c -o $@ $<

# ---- The first disk: the boot block in sector 0, and the kernel after it

OBJS = \
	entry.o\
	entryother.o\
	main.o\
	proc.o\
	swtch.o\
	exec.o\
	initcode.o\
	vectors.o\
	trapasm.o\
	trap.o\
	syscall.o\
	sysproc.o\
	sysfile.o\
	spinlock.o\
	sleeplock.o\
	kalloc.o\
	vm.o\
	string.o\
	format.o\
	file.o\
	pipe.o\
	dir.o\
	fs.o\
	bitmap.o\
	log.o\
	bio.o\
	ide.o\
	console.o\
	uart.o\
	cga.o\
	kbd.o\
	mp.o\
	lapic.o\
	ioapic.o\
	picirq.o\
	rtc.o\

kernel: $(OBJS) kernel.ld
	$(LD) $(LDFLAGS) -T kernel.ld -o $@ $(OBJS)

# The boot block has to fit in one sector, so it is optimised for size.
bootmain.o: bootmain.c
	$(CC) $(CFLAGS) -Os -fomit-frame-pointer -c -o $@ $<

bootblock: bootasm.o bootmain.o boot.ld
	$(LD) $(LDFLAGS) -T boot.ld -o bootblock.o bootasm.o bootmain.o
	$(OBJCOPY) -O binary bootblock.o $@

xv6.img: bootblock kernel
	dd if=/dev/zero of=$@ count=4096
	dd if=bootblock of=$@ conv=notrunc
	dd if=kernel of=$@ conv=notrunc seek=1

# ---- The second disk: the file system, with the user programs

ULIB = ulib.o usys.o printf.o format.o umalloc.o

# name.c becomes _name here, and plain "name" on the disk. -n packs the file
# tightly, without padding its parts to whole pages.
_%: %.o $(ULIB) user.ld
	$(LD) $(LDFLAGS) -n -T user.ld -o $@ $(filter %.o,$^)

# A program made of several files lists the others like this.
_usertests: usertests_proc.o usertests_mem.o usertests_file.o usertests_name.o

# mkfs runs on this computer, so it is built by this computer's own compiler.
mkfs: mkfs.c elf.h fs.h param.h stat.h types.h
	gcc -Wall -o mkfs mkfs.c

UPROGS=\
	_cat\
	_echo\
	_forktest\
	_grep\
	_init\
	_kill\
	_ln\
	_ls\
	_mkdir\
	_rm\
	_sh\
	_usertests\
	_wc\

fs.img: mkfs README $(UPROGS)
	./mkfs $@ README $(UPROGS)

# ---- Running

# One CPU, which is what a course's tests were written for: some have races that
# only a second CPU loses. xv6 Lab sets XV6LAB, and gives two. For two in QEMU
# as well: make qemu CPUS=2
CPUS := $(if $(XV6LAB),2,1)
GDBPORT = 26000
QEMU = qemu-system-i386

# Without sockets=, newer versions of QEMU list only one CPU in the MP table.
QEMUOPTS = -m 512 -smp $(strip $(CPUS)),sockets=$(CPUS)
QEMUOPTS += -drive file=xv6.img,index=0,media=disk,format=raw
QEMUOPTS += -drive file=fs.img,index=1,media=disk,format=raw
QEMUOPTS += $(QEMUEXTRA)
QEMUGDB = -S -gdb tcp:127.0.0.1:$(GDBPORT)
GDBHINT = "In another terminal: gdb kernel -ex 'target remote 127.0.0.1:$(GDBPORT)'"

qemu: xv6.img fs.img
	$(QEMU) $(QEMUOPTS) -serial mon:stdio

qemu-nox: xv6.img fs.img
	$(QEMU) $(QEMUOPTS) -nographic

qemu-gdb: xv6.img fs.img
	@echo $(GDBHINT)
	$(QEMU) $(QEMUOPTS) $(QEMUGDB) -serial mon:stdio

qemu-nox-gdb: xv6.img fs.img
	@echo $(GDBHINT)
	$(QEMU) $(QEMUOPTS) $(QEMUGDB) -nographic

# ---- Housekeeping

clean:
	rm -f *.o *.d _* bootblock kernel mkfs xv6.img fs.img

-include *.d

# Keep the object files of user programs, but nothing from a step that failed.
.PRECIOUS: %.o
.DELETE_ON_ERROR:
.PHONY: all clean qemu qemu-nox qemu-gdb qemu-nox-gdb
