/** The few instructions that stepping and unwinding have to recognise, and the disassembler. */

import { x86Disassembler } from '../../../isa';
import type { InstructionSet, Read } from '../architecture';

const [CALL, JUMP, INT, GROUP_5, IRET, MOVE_TO_EAX] = [0xe8, 0xe9, 0xcd, 0xff, 0xcf, 0xb8];
const RETURNS = [0xc2, 0xc3];

export const code: InstructionSet = {
  callLength,
  callsBefore,
  returnsFrom,
  stubNumber,
  directTarget,
  longestInstruction: 15,
  async disassembler(mode, describe) {
    const iced = (await import('iced-x86')).default;
    return x86Disassembler(iced, { describe, isRealMode: mode === 'firmware' });
  },
};

function callLength(read: Read, address: number): number {
  const [opcode, modrm, sib] = read(address, 3);
  if (opcode === CALL) return 5;
  if (opcode === INT) return 2;
  if (opcode !== GROUP_5 || ((modrm >> 3) & 7) !== 2) return 0;
  const [mode, register] = [modrm >> 6, modrm & 7];
  if (mode === 3) return 2;
  const hasSib = register === 4;
  const isAbsolute = mode === 0 && (hasSib ? sib & 7 : register) === 5;
  return 2 + Number(hasSib) + (isAbsolute || mode === 2 ? 4 : mode);
}

export function callsBefore(read: Read, address: number): number[] {
  return [2, 3, 4, 5, 6, 7]
    .filter((length) => length <= address && callLength(read, address - length) === length)
    .map((length) => address - length);
}

function returnsFrom(read: Read, address: number): 'call' | 'trap' | null {
  const [opcode] = read(address, 1);
  if (opcode === IRET) return 'trap';
  return RETURNS.includes(opcode) ? 'call' : null;
}

function stubNumber(read: Read, address: number, vector: number): number | null {
  const bytes = Buffer.from(read(address, 7));
  const isStub = bytes[0] === MOVE_TO_EAX && bytes[5] === INT && bytes[6] === vector;
  return isStub ? bytes.readUInt32LE(1) : null;
}

function directTarget(read: Read, address: number): number | null {
  const bytes = read(address, 5);
  if (bytes.length < 5 || (bytes[0] !== CALL && bytes[0] !== JUMP)) return null;
  return address + 5 + Buffer.from(bytes).readInt32LE(1);
}
