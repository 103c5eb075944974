/** xv6 for 64-bit RISC-V on QEMU's `virt` board, which is handed its kernel and has virtio disks. */
import type { Target } from '../../context/target';
import { assemblyPass, readRegister } from './assembly';
import { codeFlags, CPU_FLAGS, machineOption, reserveRegister } from './options';
import { findKernel, readQemuLine } from './qemu';

export const riscv: Target = {
  architecture: 'riscv',
  title: '64-bit RISC-V',
  names: {
    triple: 'riscv64-unknown-elf',
    format: 'elf64-littleriscv',
    architecture: 'riscv',
    emulation: 'elf64lriscv',
  },
  elf: { machine: 243, wordSize: 8 },

  cpuFlags: CPU_FLAGS,
  codeFlags,
  habits: {
    isCharSigned: false,
    lastArgumentFirst: false,
    divisionTraps: false,
    protectsConstants: true,
  },
  machineOption,
  choosingOption: /^-m(arch=rv|abi=lp64|cmodel=med)/,
  isBootCode: () => false,
  assemblyPass,
  readRegister,
  reserveRegister,

  qemu: /^qemu(-system-riscv64)?(\.exe)?$/,
  readQemuLine,
  stockMachine: {
    boot: 'kernel/kernel',
    disks: ['fs.img'],
    legacyVirtio: false,
    cpus: 3,
    memoryMegabytes: 128,
  },
  findKernel: (boot, buildFolder) => findKernel(riscv, boot, buildFolder),
};
