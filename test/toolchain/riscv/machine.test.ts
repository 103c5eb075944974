/** Which machine a tree is built for, and what its QEMU line says of it. */
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { targetFor } from '../../../toolchain/targets';
import { built, failed } from '../small-tree';
import { smallTree } from './small-tree';

describe('the choice of a target', () => {
  const choose = (files: Record<string, string>) =>
    targetFor({ names: Object.keys(files), texts: new Map(Object.entries(files)) }).architecture;
  const [X86, RISCV] = ['QEMU = qemu-system-i386\n', 'QEMU = qemu-system-riscv64\n'];

  test.each<[string, Record<string, string>, string]>([
    ['the Makefile', { Makefile: RISCV, 'x86.h': '' }, 'riscv'],
    ['no comment', { Makefile: `# ${RISCV}${X86}` }, 'x86'],
    ['the makefile nearest the top', { Makefile: X86, 'old/Makefile': RISCV }, 'x86'],
    ['an included file', { Makefile: 'include conf/a.mk', 'conf/a.mk': RISCV }, 'riscv'],
    ['the sources, if it names both', { Makefile: X86 + RISCV, 'kernel/riscv.h': '' }, 'riscv'],
    ['the sources, if it names neither', { Makefile: '', 'kernel/plic.c': '' }, 'riscv'],
    ['nothing', { Makefile: '' }, 'x86'],
    [
      'a Makefile that can do without firmware',
      { Makefile: `${RISCV}A = -bios default\nA = -bios none` },
      'riscv',
    ],
  ])('goes by %s', (_, files, architecture) => expect(choose(files)).toBe(architecture));

  test.each([
    ['qemu-system-aarch64', 'ARM'],
    ['riscv64-unknown-elf-gcc qemu-system-riscv32', '32-bit RISC-V'],
    ['ld -m elf_x86_64', 'x86-64'],
    ['loongarch64-linux-gnu-gcc', 'LoongArch'],
    ['qemu-system-riscv64 -bios $(RUSTSBI)', 'OpenSBI'],
  ])('refuses %s', (Makefile, name) => {
    expect(() => choose({ Makefile, 'riscv.h': '' })).toThrow(new RegExp(`is for [^.]*${name}`));
  });
});

describe('the QEMU line', () => {
  const tree = () => smallTree({ 'data.img': 'x' }, 'objcopy -O binary kernel kernel.bin');
  const machine = async (variables: Record<string, string>) => {
    const { products, problems } = await built(tree(), { variables });
    return {
      ...products,
      kernel: path.basename(products.kernel),
      disks: products.disks.map((disk) => disk && path.basename(disk)),
      warnings: problems.map(({ message }) => message),
    };
  };
  const disk = (bus: string) =>
    `-drive id=b,file=data.img,if=none -device virtio-blk-device,drive=b${bus}`;

  test.each<[Record<string, string>, object]>([
    [
      {},
      {
        architecture: 'riscv',
        kernel: 'kernel',
        disks: ['fs.img'],
        legacyVirtio: true,
        cpus: 1,
        warnings: [],
      },
    ],
    [
      { MACHINE: '-global virtio-mmio.force-legacy=false -smp 3 -m 256M -icount shift=0' },
      { legacyVirtio: false, cpus: 3, memoryMegabytes: 256, warnings: [] },
    ],
    [{ MACHINE: disk(',bus=virtio-mmio-bus.2') }, { disks: ['fs.img', null, 'data.img'] }],
    [{ DISKS: disk('') }, { disks: [...Array(7).fill(null), 'data.img'] }],
    [{ DISKS: '' }, { disks: [] }],
    [{ BOOT: '-M virt -kernel kernel' }, { kernel: 'kernel' }],
    [{ BOOT: '-M virt -bios kernel.bin' }, { kernel: 'kernel' }],
    [
      { MACHINE: '-netdev user,id=n -device e1000,netdev=n,bus=pcie.0' },
      { warnings: [expect.stringContaining('no network card')] },
    ],
  ])('%j', async (variables, expected) => expect(await machine(variables)).toMatchObject(expected));

  test.each<[Record<string, string>, RegExp]>([
    [{ BOOT: '-bios default -kernel kernel' }, /firmware such as OpenSBI/],
    [{ BOOT: '-kernel kernel', BASE: '0x80200000' }, /0x80200000.*OpenSBI/],
    [{ BOOT: '-machine sifive_u -kernel kernel' }, /board 'sifive_u'/],
    [{ BOOT: '-kernel gone' }, /the kernel gone is missing/],
    [{ BOOT: '-kernel data.img' }, /no 64-bit RISC-V kernel/],
    [{ MACHINE: disk(',bus=virtio-mmio-bus.0') }, /a bus of its own/],
    [{ MACHINE: '-device virtio-blk-device,drive=c' }, /no -drive with id=c/],
    [{ MORE: '-march=rv32ima' }, /32-bit RISC-V/],
  ])('%j is refused', async (variables, message) => {
    expect((await failed(tree(), { variables })).errors[0].message).toMatch(message);
  });
});
