/** Which instructions are compiled, and the code of those that do not end a block. */
import { decode, type Instruction, lengthOf, Register } from '../../../isa';
import { Type } from '../../jit/module';
import type { Flow, Located } from '../../jit/region';
import * as w from '../../jit/wasm';
import { noteAtomic } from '../engine/idle-hint';
import { field, long, setField } from '../engine/program';
import { quickCsr, quickCsrOf } from '../engine/quick-csrs';
import {
  ARITHMETIC,
  ATOMICS,
  CONDITIONS,
  LOADS,
  NO_EFFECT,
  RESERVING,
  STORES,
} from '../engine/semantics';
import { Field } from '../layout';
import type { Emitter } from './emitter';
import { ZERO } from './facts';

const { wide } = w;

/** `halfAt` gives two bytes of code, or null. The result is null if the instruction is left to the interpreter. */
export function locate(
  address: number,
  halfAt: (address: number) => number | null,
  isUser: boolean,
): Located<Instruction> | null {
  const read = (at: number): Instruction | null => {
    const low = halfAt(at);
    const high = low !== null && lengthOf(low) === 4 ? halfAt(at + 2) : 0;
    return low === null || high === null ? null : decode(low | (high << 16));
  };
  const instruction = read(address);
  const flow = instruction && flowOf(instruction, isUser);
  if (!instruction || !flow) return null;
  let target = instruction.operands.endsWith('target') ? address + instruction.immediate : null;
  // A far call is an `auipc` and a `jalr`. Something may jump between them, so this is only a guess.
  const before = instruction.mnemonic === 'jalr' && flow !== 'return' ? read(address - 4) : null;
  if (
    before?.mnemonic === 'auipc' &&
    before.rd === instruction.rs1 &&
    instruction.immediate % 2 === 0
  )
    target = address - 4 + before.immediate + instruction.immediate;
  return { address, end: address + instruction.length, instruction, flow, target };
}

function flowOf(instruction: Instruction, isUser: boolean): Flow | null {
  const { mnemonic, rd, rs1 } = instruction;
  if (mnemonic === null) return null;
  if (mnemonic === 'jal' || mnemonic === 'jalr') {
    if (rd !== Register.Zero) return 'call';
    return mnemonic === 'jalr' && rs1 === Register.Ra ? 'return' : 'jump';
  }
  if (CONDITIONS[mnemonic]) return 'branch';
  const csr = quickCsrOf(instruction);
  if (csr) return isUser || (csr.name === 'satp' && csr.kind !== 'read') ? null : 'on';
  const isKnown = [ARITHMETIC, LOADS, STORES, ATOMICS, RESERVING].some((table) => table[mnemonic]);
  return isKnown || ['lui', 'auipc', ...NO_EFFECT].includes(mnemonic) ? 'on' : null;
}

/** A bit for each integer register that it reads, and for the one that it writes. */
export function registersOf({ operands, rd, rs1, rs2 }: Instruction): {
  reads: number;
  writes: number;
} {
  const bit = (name: string, register: number): number =>
    operands.includes(name) ? 1 << register : 0;
  return { reads: bit('rs1', rs1) | bit('rs2', rs2), writes: bit('rd', rd) };
}

export function emitInstruction(e: Emitter, instruction: Instruction): void {
  const { mnemonic, operands, rd, rs1, rs2, immediate } = instruction;
  if (mnemonic === null || NO_EFFECT.includes(mnemonic)) return;
  if (mnemonic === 'lui') return e.setConstant(rd, immediate);
  if (mnemonic === 'auipc') return e.setConstant(rd, e.address + immediate);
  const [operation, load, storeSize] = [ARITHMETIC[mnemonic], LOADS[mnemonic], STORES[mnemonic]];

  if (operation) {
    const sum = asSum(instruction);
    if (sum) {
      const { symbol, offset } = e.facts.values[sum.base];
      if (symbol === ZERO) return e.setConstant(rd, offset + sum.addend);
      const result = sum.addend ? wide.add(e.get(sum.base), long(sum.addend)) : e.get(sum.base);
      return e.set(rd, result, { symbol, offset: offset + sum.addend });
    }
    return e.set(
      rd,
      operation(e.get(rs1), operands === 'rd,rs1,rs2' ? e.get(rs2) : long(immediate)),
    );
  }
  if (load) {
    const bytes = e.reach(rs1, immediate, load[0], false);
    return e.set(
      rd,
      bytes((host, offset) => wide.load(host, offset, ...load)),
    );
  }
  if (storeSize) {
    const [bytes, value] = [e.reach(rs1, immediate, storeSize, true), e.get(rs2)];
    return e.emit(bytes((host, offset) => wide.store(host, offset, value, storeSize)));
  }
  if (operands.includes('csr')) emitCsr(e, instruction);
  else emitAtomic(e, instruction);
}

/** If it only adds a constant to a register, or copies one. */
function asSum({
  mnemonic,
  rs1,
  rs2,
  immediate,
}: Instruction): { base: number; addend: number } | null {
  if (mnemonic === 'addi') return { base: rs1, addend: immediate };
  return mnemonic === 'add' && rs1 === Register.Zero ? { base: rs2, addend: 0 } : null;
}

function emitAtomic(e: Emitter, { mnemonic, operands, rd, rs1, rs2 }: Instruction): void {
  const atomic = mnemonic && ATOMICS[mnemonic];
  const size = atomic?.size ?? RESERVING[mnemonic!]!;
  const isLoad = operands === 'rd,(rs1)';
  const [address, operand] = [e.get(rs1), e.get(rs2)];
  const old = e.region.named('old', Type.I64);
  e.exitIf(w.masked(wide.low(address), size - 1));
  const bytes = e.reach(rs1, 0, size, !isLoad);
  const store = (value: w.Wasm): w.Wasm =>
    bytes((host, offset) => wide.store(host, offset, value, size));
  const reservation = wide.add(address, long(1));

  if (!atomic && !isLoad) {
    e.exitIf(wide.unequal(field(Field.Reservation), reservation));
    e.emit(store(operand), setField(Field.Reservation, long(0)));
    return e.setConstant(rd, 0);
  }
  e.emit(old.set(bytes((host, offset) => wide.load(host, offset, size, true))));
  if (atomic?.findsLockTaken) e.exitIf(atomic.findsLockTaken(old, operand));
  e.emit(atomic ? store(atomic.update(old, operand)) : setField(Field.Reservation, reservation));
  e.emit(noteAtomic(address));
  e.set(rd, old);
}

function emitCsr(e: Emitter, instruction: Instruction): void {
  const { name, kind, rs1, immediate } = quickCsrOf(instruction)!;
  const [old, value] = [e.region.named('old', Type.I64), e.region.named('value', Type.I64)];
  const operand = rs1 ? e.get(rs1) : long(immediate);
  const [sp, giveUp] = [e.get(Register.Sp), e.exit()];
  e.emit(
    quickCsr(name, kind, { old, value, operand, sp, pc: long(e.address), giveUp, onIdle: giveUp }),
  );
  e.set(instruction.rd, old);
}
