# make            build the kernel and its disk, fs.img
# make qemu       boot them in QEMU, in this terminal; Ctrl-A X quits
# make qemu-gdb   as qemu, but wait for a debugger
# make clean      remove everything that was built
#
# A new user program goes in UPROGS, and a new kernel file in OBJS.

K = kernel
U = user

all: $K/kernel fs.img

# ---- Tools

# Systems differ in what they call the RISC-V compiler, so take the first that
# answers. For another: make TOOLPREFIX=riscv64-none-elf-
PREFIXES = riscv64-unknown-elf- riscv64-linux-gnu- riscv64-elf- riscv64-unknown-linux-gnu-
INSTALLED = $(foreach p,$(PREFIXES),$(if $(shell $(p)gcc --version 2>/dev/null),$(p)))
TOOLPREFIX := $(firstword $(INSTALLED) $(PREFIXES))
CC = $(TOOLPREFIX)gcc
LD = $(TOOLPREFIX)ld
OBJDUMP = $(TOOLPREFIX)objdump

# Code for a bare 64-bit machine, with no C library and none of its helpers.
# medany lets it be linked at an address as high as the kernel's.
MACHINE = -march=rv64gc -mabi=lp64d -mcmodel=medany -fno-pie
CFLAGS = $(MACHINE) -I. -std=gnu17 -ffreestanding -fno-stack-protector
CFLAGS += -fno-asynchronous-unwind-tables
# A kernel views the same bytes as different types, and 0 is a real address here.
CFLAGS += -fno-strict-aliasing -fno-delete-null-pointer-checks
# Optimise lightly, and keep every call visible in a backtrace.
CFLAGS += -Og -g -fno-omit-frame-pointer -fno-optimize-sibling-calls
# -MD lists each file's headers in a .d file, so that changing one rebuilds it.
CFLAGS += -Wall -MD
ASFLAGS = $(MACHINE) -I. -g -MD
LDFLAGS = -z noexecstack

%.o: %.c
	$(CC) $(CFLAGS) -c -o $@ $<

%.o: %.S
	$(CC) $(ASFLAGS) -c -o $@ $<

# ---- The kernel, which QEMU puts straight into memory

OBJS = \
	$K/entry.o\
	$K/start.o\
	$K/main.o\
	$K/proc.o\
	$K/swtch.o\
	$K/exec.o\
	$K/trampoline.o\
	$K/kernelvec.o\
	$K/trap.o\
	$K/syscall.o\
	$K/sysproc.o\
	$K/sysfile.o\
	$K/spinlock.o\
	$K/sleeplock.o\
	$K/kalloc.o\
	$K/vm.o\
	$K/string.o\
	$K/format.o\
	$K/printf.o\
	$K/file.o\
	$K/pipe.o\
	$K/dir.o\
	$K/fs.o\
	$K/bitmap.o\
	$K/log.o\
	$K/bio.o\
	$K/virtio_disk.o\
	$K/console.o\
	$K/uart.o\
	$K/plic.o\

# kernel.asm shows each line of C with its instructions, and kernel.sym lists
# the address of each name.
$K/kernel: $(OBJS) $K/kernel.ld
	$(LD) $(LDFLAGS) -T $K/kernel.ld -o $@ $(OBJS)
	$(OBJDUMP) -S $@ > $@.asm
	$(OBJDUMP) -t $@ | sed -e '1,4d' -e '/^$$/d' -e 's/ .* / /' > $@.sym

# ---- The disk: the file system, with the user programs

ULIB = $U/ulib.o $U/usys.o $U/printf.o $K/format.o $U/umalloc.o

$U/usys.S: $U/usys.pl
	perl $< > $@

# user/name.c becomes user/_name here, and plain "name" on the disk. -n packs
# the file tightly, without padding its parts to whole pages.
$U/_%: $U/%.o $(ULIB) $U/user.ld
	$(LD) $(LDFLAGS) -n -T $U/user.ld -o $@ $(filter %.o,$^)
	$(OBJDUMP) -S $@ > $U/$*.asm

# A program made of several files lists the others like this.
$U/_usertests: $U/usertests_proc.o $U/usertests_mem.o $U/usertests_file.o $U/usertests_name.o

# mkfs runs on this computer, so it is built by this computer's own compiler.
mkfs/mkfs: mkfs/mkfs.c $K/elf.h $K/fs.h $K/param.h $K/stat.h $K/types.h
	gcc -Wall -I. -o $@ $<

UPROGS=\
	$U/_init\
	$U/_sh\
	$U/_cat\
	$U/_echo\
	$U/_grep\
	$U/_kill\
	$U/_ln\
	$U/_ls\
	$U/_mkdir\
	$U/_rm\
	$U/_wc\
	$U/_forktest\
	$U/_usertests\

fs.img: mkfs/mkfs README $(UPROGS)
	mkfs/mkfs $@ README $(UPROGS)

# ---- Running

# From 1 to 8. For one: make qemu CPUS=1
CPUS ?= 3
GDBPORT = 26000
QEMU = qemu-system-riscv64

# No firmware, so that the kernel is the first thing to run.
QEMUOPTS = -nographic -machine virt -m 128M -smp $(CPUS) -bios none -kernel $K/kernel
# The disk, in the first virtio slot, and speaking version 1 of that standard.
# "unsafe" saves waiting for this computer's own disk, and matters only if that loses power.
QEMUOPTS += -drive id=disk,file=fs.img,format=raw,if=none,cache=unsafe
QEMUOPTS += -device virtio-blk-device,bus=virtio-mmio-bus.0,drive=disk
QEMUOPTS += -global virtio-mmio.force-legacy=false
QEMUOPTS += $(QEMUEXTRA)

qemu: all
	$(QEMU) $(QEMUOPTS)

qemu-gdb: all
	@echo "In another terminal: gdb-multiarch $K/kernel -ex 'target remote 127.0.0.1:$(GDBPORT)'"
	$(QEMU) $(QEMUOPTS) -S -gdb tcp:127.0.0.1:$(GDBPORT)

# Grading scripts ask this.
print-gdbport:
	@echo $(GDBPORT)

# ---- Housekeeping

clean:
	rm -f */*.o */*.d */*.asm $K/kernel $K/kernel.sym $U/_* $U/usys.S mkfs/mkfs fs.img

-include $K/*.d $U/*.d

# Keep the object files of user programs, but nothing from a step that failed.
.PRECIOUS: %.o
.DELETE_ON_ERROR:
.PHONY: all clean qemu qemu-gdb print-gdbport
