import { tempFolder, type Files } from '../../support/folders';
import { SMALL_TREE } from '../small-tree';

export const MAKEFILE = `CC = riscv64-linux-gnu-gcc
LD = riscv64-linux-gnu-ld
CFLAGS = -Wall -O -mcmodel=medany -ffreestanding -MD $(MORE)
BOOT = -machine virt -bios none -kernel kernel
DISKS = -drive file=fs.img,if=none,id=a -device virtio-blk-device,drive=a,bus=virtio-mmio-bus.0
BASE = 0x80000000
qemu: kernel fs.img extra
\tqemu-system-riscv64 $(BOOT) $(DISKS) $(MACHINE)
kernel: entry.o main.o kernel.ld
\t$(LD) --defsym=BASE=$(BASE) -T kernel.ld -o $@ entry.o main.o
%.o: %.S
\t$(CC) $(MORE) -c -o $@ $<
_%: %.o user.ld
\t$(LD) -T user.ld -o $@ $<
mkfs: mkfs.c
\tgcc -o mkfs mkfs.c
fs.img: mkfs _hello
\t./mkfs fs.img _hello
.PHONY: extra
`;

/** The shape of a RISC-V tree in a few lines. It does not boot. `recipe` runs as a part of every build. */
export function smallTree(files: Files = {}, ...recipe: string[]) {
  return tempFolder({
    Makefile: `${MAKEFILE}extra: kernel\n${recipe.map((command) => `\t${command}\n`).join('')}`,
    'fs.h': SMALL_TREE['fs.h'],
    'mkfs.c': SMALL_TREE['mkfs.c'],
    'kernel.ld': 'ENTRY(first)\nSECTIONS { . = BASE; .text : { *(.text) *(apart) } }\n',
    'user.ld': 'SECTIONS { .text 0 : { *(.text) } .rodata : { *(.rodata*) } }\n',
    'entry.S': '.text\nfirst:\n  call main\n',
    'main.c': 'int answer = 42;\nint main(void) { return answer; }\n',
    'hello.c': 'const char *word(void) { return "hello"; }\nvoid start(void) {}\n',
    ...files,
  });
}
