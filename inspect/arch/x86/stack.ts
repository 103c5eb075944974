/** What is where on the stack: the frames of the cdecl convention, and what `swtch` pushes. */

import { findMember } from '../../../binary';
import { Register, REGISTER_NAMES } from '../../../emulator';
import type { GuestView } from '../../kernel/guest';
import { wordAt } from '../../kernel/kernel-memory';
import { fieldOf, targetOf } from '../../kernel/layout';
import type { ProcessTable } from '../../kernel/process-table';
import { asRegisters, type Context, type Frame } from '../../kernel/stack';
import type { FunctionConvention } from '../architecture';
import { callsBefore } from './code';

export const UNWOUND_NAMES = REGISTER_NAMES.slice(0, Register.Eip + 1);
/** How far above esp assembly code is taken to keep its return address, or the CPU its pushes. */
export const SCANNED_BYTES = 24 * 4;

export const functions: FunctionConvention = {
  result: [Register.Eax, Register.Edx],
  pushesReturnAddress: true,
  argumentAtEntry: (machine, cpu, index) => wordAt(machine, cpu.space, cpu.sp + 4 + 4 * index, 4),
  argumentOf(guest, frame, index) {
    const first = frame.callFrameAddress();
    return first === null ? null : guest.word(frame.context.space, first + 4 * index);
  },
  guessCaller,
};

/** A C function has a frame pointer. In assembly, the nearest word that follows a call is taken. */
function guessCaller(guest: GuestView, frame: Frame): Context['registers'] | null {
  const { context, info, lookup } = frame;
  const word = (address: number): number | null => guest.word(context.space, address);
  const popping = (slot: number, ebp: bigint | number | null): Context['registers'] =>
    asRegisters([null, null, null, null, slot + 4, ebp, null, null, word(slot)]);

  const [esp, ebp] = [frame.sp, frame.register(Register.Ebp)];
  if (frame.source && ebp !== null && info?.elf.symbolAt(lookup)?.address !== frame.address) {
    return popping(Number(ebp) + 4, word(Number(ebp)));
  }
  for (let slot = esp; slot < esp + SCANNED_BYTES; slot += 4) {
    const pc = word(slot);
    if (!pc || info?.elf.symbolAt(pc - 1)?.kind !== 'code') continue;
    if (callsBefore(frame.read, pc).length === 0) continue;
    // With nothing pushed, as in a system call's stub, the caller's registers are still in place.
    if (slot > esp) return popping(slot, ebp);
    return asRegisters(
      context.registers.map((value, at) =>
        at === Register.Esp ? esp + 4 : at === Register.Eip ? pc : value,
      ),
    );
  }
  return null;
}

/** A process's `context` points to the registers, which are on its kernel stack. */
export function savedContext(table: ProcessTable, proc: number): Context['registers'] | null {
  const member = findMember(table.type, 'context');
  const type = targetOf(member?.type);
  if (!member || !type) return null;
  const saved = table.memory.word(proc + member.offset);
  return asRegisters(
    UNWOUND_NAMES.map((name) => {
      if (name === 'esp') return saved + type.size;
      const field = fieldOf(type, name);
      return field.size > 0 ? table.memory.field(saved, field) : null;
    }),
  );
}
