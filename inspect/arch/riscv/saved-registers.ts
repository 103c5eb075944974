/**
 * What the registers held when a routine was entered, for code that has no call frame information: all
 * of xv6's assembly. Its instructions are read from the start up to the pc, noting where each register's
 * first value has gone: to memory, into a scratch register, or nowhere. So the answer is right at every
 * instruction, however far the saving or restoring has got, and whatever a student has added to it.
 */

import { littleEndian } from '../../../binary';
import { Register, type Instruction } from '../../../isa';
import type { Context, Frame } from '../../kernel/stack';
import type { Read } from '../architecture';
import { instructionsFrom, neverComesBack } from './code';

/** Where a register's first value is, once that may not be the register itself. */
type Home =
  | { in: 'memory'; base: number; offset: number }
  | { in: 'csr'; number: number }
  /** It is still there, but has had this added: a stack pointer, mostly. */
  | { in: 'register'; added: number }
  | { in: 'nowhere' };

type Homes = Map<number, Home>;

/** `read` is for what the routine has stored. Null for the registers that are lost. */
export function registersAtEntry(frame: Frame, read: Read = frame.read): Context['registers'] {
  const homes = homesAt(frame);
  const { registers, cpu } = frame.context;
  return registers.map((value, number) => {
    const home = homes.get(number);
    switch (home?.in) {
      case undefined:
        return value;
      case 'register':
        return value === null ? null : BigInt.asUintN(64, value - BigInt(home.added));
      case 'memory':
        return load(read, registers[home.base], home.offset);
      case 'csr':
        return cpu?.register(Register.FirstCsr + home.number) ?? null;
      case 'nowhere':
        return null;
    }
  });
}

/** The same for when the routine returns, if all it has left to do is to load them. */
export function registersAtReturn({ read, address, context }: Frame): Context['registers'] {
  const registers = [...context.registers];
  for (const instruction of instructionsFrom(read, address)) {
    const { mnemonic, rd, rs1, immediate } = instruction;
    if (neverComesBack(instruction)) break;
    if (mnemonic === 'ld') registers[rd] = load(read, registers[rs1], immediate);
  }
  return registers;
}

/** The instructions of the frame's routine that come before its pc. */
export function instructionsBefore({ info, read, address, linked, lookup }: Frame): Instruction[] {
  const start = info?.elf.symbolAt(lookup)?.address ?? linked;
  return [...instructionsFrom(read, address - (linked - start), address)];
}

function load(read: Read, base: bigint | null, offset: number): bigint | null {
  const bytes = base === null ? null : read(Number(base) + offset, 8);
  return bytes?.length === 8 ? littleEndian(bytes) : null;
}

function homesAt(frame: Frame): Homes {
  let homes: Homes = new Map();
  let atBranch = homes;
  for (const instruction of instructionsBefore(frame)) {
    // What follows an early return is reached by a branch from before its epilogue.
    if (instruction.operands === 'rs1,rs2,target') atBranch = new Map(homes);
    else if (neverComesBack(instruction)) homes = new Map(atBranch);
    else follow(instruction, homes);
  }
  return homes;
}

function follow({ mnemonic, operands, rd, rs1, rs2, immediate }: Instruction, homes: Homes): void {
  if (mnemonic === 'sd' && rs2 !== Register.Zero && !homes.has(rs2))
    homes.set(rs2, { in: 'memory', base: rs1, offset: immediate });
  const home = homes.get(rd);
  if (mnemonic === 'csrrw' && rs1 !== Register.Zero && !homes.has(rs1))
    homes.set(rs1, { in: 'csr', number: immediate });
  if (!operands.startsWith('rd') || rd === Register.Zero) return;

  const isMoved = mnemonic === 'addi' && rs1 === rd;
  for (const [number, other] of homes) {
    if (other.in !== 'memory' || other.base !== rd) continue;
    homes.set(number, isMoved ? { ...other, offset: other.offset - immediate } : { in: 'nowhere' });
  }
  const isRestored =
    home?.in === 'memory'
      ? mnemonic === 'ld' && home.base === rs1 && home.offset === immediate
      : home?.in === 'csr' && operands === 'rd,csr,rs1' && home.number === immediate;
  const now = homes.get(rd) ?? { in: 'register', added: 0 };
  if (isRestored) homes.delete(rd);
  else if (now.in === 'register')
    homes.set(rd, isMoved ? { in: 'register', added: now.added + immediate } : { in: 'nowhere' });
}
