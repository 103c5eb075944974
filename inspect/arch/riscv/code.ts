/** The few instructions that stepping and unwinding have to recognise, and the disassembler. */

import { littleEndian } from '../../../binary';
import { decode, Register, riscvDisassembler, type Instruction } from '../../../isa';
import type { InstructionSet, Read } from '../architecture';

export interface Placed extends Instruction {
  address: number;
}

/** More than any routine of assembly has, or any prologue. */
const LONGEST_WALK = 1024;

export const code: InstructionSet = {
  callLength,
  callsBefore: (read, address) =>
    [2, 4]
      .filter((length) => length <= address && callLength(read, address - length) === length)
      .map((length) => address - length),
  returnsFrom,
  stubNumber,
  directTarget,
  longestInstruction: 4,
  disassembler: (_, describe) => Promise.resolve(riscvDisassembler({ describe })),
};

/** Null where nothing is mapped, or no instruction can begin. */
export function instructionAt(read: Read, address: number): Placed | null {
  if (address % 2 !== 0) return null;
  const bytes = read(address, 4);
  const instruction = decode(Number(littleEndian(bytes)));
  return bytes.length >= instruction.length ? { ...instruction, address } : null;
}

/** In the order of their addresses, whatever jumps are among them. */
export function* instructionsFrom(read: Read, start: number, end = Infinity): Generator<Placed> {
  for (let address = start, left = LONGEST_WALK; address < end && left > 0; left--) {
    const instruction = instructionAt(read, address);
    if (!instruction?.mnemonic) return;
    yield instruction;
    address += instruction.length;
  }
}

/** Calls, returns and plain jumps are all the same two instructions. */
export function isJump({ mnemonic }: Instruction): boolean {
  return mnemonic === 'jal' || mnemonic === 'jalr';
}

/** Whether the instruction after it is reached only from elsewhere. */
export function neverComesBack(instruction: Instruction): boolean {
  const { mnemonic, rd } = instruction;
  return isJump(instruction) ? rd === Register.Zero : mnemonic === 'sret' || mnemonic === 'mret';
}

function callLength(read: Read, address: number): number {
  const instruction = instructionAt(read, address);
  if (!instruction) return 0;
  const isCall =
    instruction.mnemonic === 'ecall' || (isJump(instruction) && instruction.rd !== Register.Zero);
  return isCall ? instruction.length : 0;
}

function returnsFrom(read: Read, address: number): 'call' | 'trap' | null {
  const instruction = instructionAt(read, address);
  if (!instruction || !neverComesBack(instruction)) return null;
  if (!isJump(instruction)) return 'trap';
  return instruction.mnemonic === 'jalr' && instruction.rs1 === Register.Ra ? 'call' : null;
}

function stubNumber(read: Read, address: number): number | null {
  const [load, call] = instructionsFrom(read, address);
  const isStub =
    call?.mnemonic === 'ecall' &&
    load.mnemonic === 'addi' &&
    load.rd === Register.A7 &&
    load.rs1 === Register.Zero;
  return isStub ? load.immediate : null;
}

/** Unless the linker has shortened it, a call by name is an `auipc` and a `jalr`. */
function directTarget(read: Read, address: number): number | null {
  const jump = instructionAt(read, address);
  if (jump?.mnemonic === 'jal') return address + jump.immediate;
  const upper = jump?.mnemonic === 'jalr' && address >= 4 && instructionAt(read, address - 4);
  if (!upper || upper.mnemonic !== 'auipc' || upper.rd !== jump.rs1) return null;
  return upper.address + upper.immediate + jump.immediate;
}
