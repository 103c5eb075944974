/** How functions call each other: with arguments in a0 to a7, and the return address in ra. */

import { findMember, littleEndian, readPlace } from '../../../binary';
import { INTEGER_NAMES, Register } from '../../../isa';
import { fieldOf, targetOf } from '../../kernel/layout';
import type { ProcessTable } from '../../kernel/process-table';
import type { Context, Frame } from '../../kernel/stack';
import type { FunctionConvention } from '../architecture';
import { registers } from './registers';
import { instructionsBefore, registersAtEntry, registersAtReturn } from './saved-registers';

export const functions: FunctionConvention = {
  result: [Register.A0, Register.A1],
  pushesReturnAddress: false,
  argumentAtEntry: (_, cpu, index) => Number(cpu.register(Register.A0 + index)),
  argumentOf,
  guessCaller,
};

/** An argument has no fixed place once its function has begun, so only the compiler knows where it is. */
function argumentOf(_: unknown, frame: Frame, index: number): number | null {
  const parameter = frame.source?.variables().filter(({ isParameter }) => isParameter)[index];
  const bytes =
    parameter && readPlace(parameter.locate(frame.lookup, frame), parameter.type.size, frame);
  const value = bytes ? littleEndian(bytes) : registersAtEntry(frame)[Register.A0 + index];
  return value === null ? null : Number(value);
}

function guessCaller(_: unknown, frame: Frame): Context['registers'] | null {
  // Once `swtch` has loaded the stack pointer, it belongs to the thread that it will return to.
  const hasSwitched = instructionsBefore(frame).some(
    ({ mnemonic, rd }) => mnemonic === 'ld' && rd === Register.Sp,
  );
  const values = hasSwitched ? registersAtReturn(frame) : registersAtEntry(frame);
  const kept = [Register.Ra, Register.Sp, ...registers.preserved];
  return values.map((value, number) => {
    if (number === Register.Pc) return values[Register.Ra];
    return kept.includes(number) ? value : null;
  });
}

/** A process's `context` holds the registers. It goes on as `swtch` returns, so its pc is its `ra`. */
export function savedContext(table: ProcessTable, proc: number): Context['registers'] | null {
  const member = findMember(table.type, 'context');
  if (!member) return null;
  const [pointee, at] = [targetOf(member.type), proc + member.offset];
  const saved = pointee ? table.memory.word(at) : at;
  return [...INTEGER_NAMES, 'ra'].map((name) => {
    const { offset, size } = fieldOf(pointee ?? member.type, name);
    return size > 0 ? littleEndian(table.memory.bytes(saved + offset, size)) : null;
  });
}
