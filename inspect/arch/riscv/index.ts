/** RV64GC, and xv6 as it is on QEMU's `virt` board. */

import type { Architecture } from '../architecture';
import { RiscvCallPath } from './call-path';
import { code } from './code';
import { kernel, syscalls } from './kernel-habits';
import { mistakes } from './mistakes';
import { registers } from './registers';
import { functions } from './stack';
import { trampoline } from './trampoline';
import { traps } from './traps';

export const riscv: Architecture = {
  name: 'riscv',
  wordSize: 8,
  isCharSigned: false,
  pageSize: 4096,
  registers,
  functions,
  traps,
  code,
  movedCode: trampoline,
  syscalls,
  kernel,
  mistakes,
  callPath: (follower, cpu) => new RiscvCallPath(follower, cpu),
};
