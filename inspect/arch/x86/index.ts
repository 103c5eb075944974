/** 32-bit x86, and xv6 as it is on a PC. */

import { Register, REGISTER_NAMES } from '../../../emulator';
import type { RegisterKind } from '../../types';
import { flagsText, type Architecture } from '../architecture';
import { X86CallPath } from './call-path';
import { code } from './code';
import { kernel, syscalls } from './kernel-habits';
import { mistakes } from './mistakes';
import { functions, UNWOUND_NAMES } from './stack';
import { traps } from './traps';

const KINDS: Partial<Record<(typeof REGISTER_NAMES)[number], RegisterKind>> = {
  esp: 'pointer',
  ebp: 'pointer',
  eip: 'code',
  eflags: 'flags',
  cr0: 'control',
  cr2: 'control',
  cr3: 'space',
  cr4: 'control',
};
const FLAG_BITS = { OF: 11, DF: 10, IF: 9, TF: 8, SF: 7, ZF: 6, AF: 4, PF: 2, CF: 0 };

export const x86: Architecture = {
  name: 'x86',
  wordSize: 4,
  isCharSigned: true,
  pageSize: 4096,
  functions,
  traps,
  code,
  movedCode: { linkAddress: (_, address) => address, runAddress: (_, address) => address },
  syscalls,
  kernel,
  mistakes,
  callPath: (follower, cpu) => new X86CallPath(follower, cpu),

  registers: {
    all: REGISTER_NAMES.map((name, number) => ({
      name,
      number,
      kind: KINDS[name] ?? 'integer',
      meaning: name === 'eflags' ? (value) => flagsText(value, FLAG_BITS) : undefined,
    })),
    pc: Register.Eip,
    sp: Register.Esp,
    fp: Register.Ebp,
    unwound: UNWOUND_NAMES.length,
    preserved: [Register.Ebx, Register.Ebp, Register.Esi, Register.Edi],
    savedWords: Register.Gs + 1,
    gdb: {
      program: 'gdb',
      architecture: 'i386',
      count: Register.Gs + 1,
      features: {},
      stopsBeforeWrites: false,
    },
    // In real mode, eip alone is no address.
    of: (cpu) =>
      UNWOUND_NAMES.map((_, at) => (at === Register.Eip ? BigInt(cpu.pc) : cpu.register(at))),
    fromDwarf: (number) => number,
  },
};
