/** The exceptions, and the trap frame that the CPU, the vectors and `alltraps` build between them. */

import type { CType } from '../../../binary';
import { hex } from '../../../common';
import { REGISTER_NAMES, type Trap } from '../../../emulator';
import type { GuestView } from '../../kernel/guest';
import { fieldOf } from '../../kernel/layout';
import { asRegisters, type Context, type Frame } from '../../kernel/stack';
import type { TrapKnowledge } from '../architecture';
import { SCANNED_BYTES, UNWOUND_NAMES } from './stack';

const NAMES: Record<number, string> = {
  0: 'division by zero',
  1: 'debug trap',
  3: 'breakpoint trap',
  4: 'overflow trap',
  5: 'bounds fault',
  6: 'bad instruction',
  7: 'missing floating-point unit',
  11: 'missing segment',
  12: 'stack fault',
  13: 'general protection fault',
  14: 'page fault',
  16: 'floating-point error',
};

const SIGNALS: Record<number, string> = {
  0: 'SIGFPE',
  1: 'SIGTRAP',
  3: 'SIGTRAP',
  6: 'SIGILL',
  16: 'SIGFPE',
};
const FIRST_INTERRUPT = 32;

/** In the order of `struct trapframe`. */
// prettier-ignore
const FRAME_FIELDS = [
  'edi', 'esi', 'ebp', 'ebx', 'edx', 'ecx', 'eax', 'gs', 'fs', 'es', 'ds', 'trapno', 'eip', 'cs', 'eflags', 'esp', 'ss',
] as const;
const ENTRY_CODE = /^(alltraps|trapret|vectors?\d*)$|(^|\/)(trapasm|vectors)\.S$/;
/** Of the flags, bit 1 is always set and these others are always clear. */
const FIXED_FLAGS = 0xffc0802a;
/** The privilege level, in a selector's lowest bits. */
const USER = 3;

export const traps: TrapKnowledge = {
  faultName,
  describeFault,
  interrupted,
  signal: (cause) => SIGNALS[cause] ?? 'SIGSEGV',
  frame: (register, cause) =>
    FRAME_FIELDS.map((name) => ({
      name,
      value: name === 'trapno' ? BigInt(cause) : register(REGISTER_NAMES.indexOf(name)),
    })),
  // The trap's number has just been popped, so it is still there below esp.
  causeAtReturn: (guest, context) => guest.word(context.space, guest.spOf(context) - 8),
};

export function trapFrameType({ build }: GuestView): CType | null {
  return build.kernel.type('struct trapframe', 'trap.c');
}

function faultName(cause: number): string {
  return NAMES[cause] ?? 'fault';
}

function describeFault({ cause, address, isWrite }: Trap, pc: number): string {
  const trap = `${faultName(cause)} (trap ${cause})`;
  if (address === null) return `${trap} at eip ${hex(pc)}`;
  if (address === pc) return `${trap} jumping to ${hex(pc)}`;
  return `${trap} ${isWrite ? 'writing' : 'reading'} ${hex(address)} at eip ${hex(pc)}`;
}

/** The trap frame may be only partly built, or partly taken down. */
function interrupted(guest: GuestView, frame: Frame): Context | null | undefined {
  if (![frame.function, frame.location?.file].some((name) => ENTRY_CODE.test(name ?? '')))
    return undefined;
  const { context } = frame;
  const { kernel, syscallCause } = guest.build;
  const word = (address: number): number => guest.word(context.space, address) ?? 0;
  const isSelector = (address: number, privilege: number): boolean =>
    (word(address) & 0xff07) === privilege && (word(address) & 0xff) > 7;
  const esp = frame.sp;

  // The CPU's own pushes are always there: eip, cs and eflags, and from user mode esp and ss.
  for (let pushed = esp; pushed < esp + SCANNED_BYTES; pushed += 4) {
    if ((word(pushed + 8) & FIXED_FLAGS) !== 2) continue;
    const user = isSelector(pushed + 4, USER) && isSelector(pushed + 16, USER);
    const isKnown = kernel.elf.symbolAt(word(pushed))?.kind === 'code';
    const isWhole = frame.context.afterCall && pushed - esp >= 48;
    if (!user && !(isSelector(pushed + 4, 0) && (isKnown || isWhole))) continue;

    const type = trapFrameType(guest);
    const start = pushed - fieldOf(type, 'eip').offset;
    const registers = UNWOUND_NAMES.map((name, number) => {
      if (name === 'eip') return word(pushed);
      if (name === 'esp') return user ? word(pushed + 12) : pushed + 12;
      return type && esp <= start
        ? word(start + fieldOf(type, name).offset)
        : frame.register(number);
    });
    const vector = esp <= pushed - 8 ? word(pushed - 8) : null;
    let trap = 'trap';
    if (vector === syscallCause) trap = 'system call';
    else if (vector !== null)
      trap = vector < FIRST_INTERRUPT ? faultName(vector) : `interrupt ${vector}`;
    return {
      ...context,
      registers: asRegisters(registers),
      user,
      callee: null,
      afterCall: false,
      trap,
    };
  }
  return null;
}
