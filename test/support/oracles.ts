/** The outside programs that tests compare with or drive. The product needs none of them. */
import { spawnSync } from 'node:child_process';

const works = (program: string, ...args: string[]) =>
  spawnSync(program, args, { input: '' }).status === 0;
const onLinux = process.platform === 'linux';
const onLinuxPc = onLinux && process.arch === 'x64';

const PROBES = {
  dash: () => onLinux && works('dash', '-c', ':'),
  'GNU make': () => onLinux && works('make', '--version'),
  gcc: () => onLinux && works('gcc', '--version'),
  'gcc on an x86-64 CPU': () => onLinuxPc && works('gcc', '--version'),
  'gcc and ld for 32-bit x86': () =>
    works('gcc', '-m32', '-fsyntax-only', '-x', 'c', '-') && works('ld', '-m', 'elf_i386', '-V'),
  'gcc 12': () => works('gcc-12', '--version'),
  gdb: () => works('gdb', '--version'),
  'objdump for x86': () =>
    /supported architectures:.* i8086/.test(String(spawnSync('objdump', ['--help']).stdout)),
  QEMU: () => works('qemu-system-i386', '--version'),
  'QEMU for RISC-V': () => works('qemu-system-riscv64', '--version'),
  'gcc for RISC-V': () => works('riscv64-unknown-elf-gcc', '--version'),
  'binutils for RISC-V': () => works('riscv64-unknown-elf-objdump', '--version'),
  'gdb for RISC-V': () => works('gdb-multiarch', '--version'),
  perl: () => works('perl', '-e', '1'),
  script: () => onLinux && works('script', '--version'),
};

/**
 * Whether a test has to be skipped for want of one of these. Where `XV6LAB_TEST_ORACLES=required`,
 * as under `.ci/run`, it throws instead: a comparison that never ran must not look like a pass.
 */
export function lacks(...oracles: (keyof typeof PROBES)[]) {
  const missing = oracles.filter((name) => !PROBES[name]());
  if (missing.length > 0 && process.env.XV6LAB_TEST_ORACLES === 'required') {
    throw new Error(`These tests need ${missing.join(', ')}, and may not be skipped.`);
  }
  return missing.length > 0;
}
