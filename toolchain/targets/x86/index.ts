/** xv6 for the 32-bit PC, which boots from a block of its own on the first IDE disk. */
import path from 'node:path';
import type { Target } from '../../context/target';
import { ToolError } from '../../shell/tool';
import { assemblyPass, readRegister } from './assembly';
import { findKernel, readQemuLine } from './qemu';

const SETTLED_OPTION =
  /^-m(32|arch=.*|tune=.*|no-.*|soft-float|hard-float|80387|general-regs-only|fpmath=387|preferred-stack-boundary=.*)$/;

export const x86: Target = {
  architecture: 'x86',
  title: '32-bit x86',
  names: { triple: 'i386-elf', format: 'elf32-i386', architecture: 'i386', emulation: 'elf_i386' },
  elf: { machine: 3, wordSize: 4 },

  cpuFlags: ['-triple', 'i386-unknown-none-elf', '-target-cpu', 'i686'],
  // A division by zero stays a fault, at the price of a few bytes. The prelude has the other half.
  codeFlags: () => ['-fsanitize=integer-divide-by-zero', '-fsanitize-minimal-runtime'],
  habits: {
    isCharSigned: true,
    lastArgumentFirst: true,
    divisionTraps: true,
    protectsConstants: false,
  },
  machineOption(option) {
    if (option === '-m64' || option === '-mcmodel=kernel')
      throw new ToolError(
        `${option} asks for x86-64 code; xv6 Lab runs 32-bit x86 and 64-bit RISC-V`,
      );
    if (/^-mregparm=[0-3]$/.test(option)) return option.split('=');
    return SETTLED_OPTION.test(option) ? [] : null;
  },
  choosingOption: /^-[-m]?32$/,
  // Only -Oz fits the boot block into its 510 bytes.
  isBootCode: (name) => /^boot(main|block|load(er)?)?\.c$/.test(path.posix.basename(name)),
  assemblyPass,
  readRegister,
  reserveRegister: () => [],

  qemu: /^(qemu(-system-(i386|x86_64)|-kvm)?|kvm)(\.exe)?$/,
  readQemuLine,
  stockMachine: {
    boot: 'xv6.img',
    disks: ['xv6.img', 'fs.img'],
    legacyVirtio: false,
    cpus: 2,
    memoryMegabytes: 512,
  },
  findKernel: (boot, buildFolder) => findKernel(x86, boot, buildFolder),
};
