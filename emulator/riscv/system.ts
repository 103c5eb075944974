/** The instructions that the engine leaves to JavaScript, because they are rare or illegal. */
import { Exception, type Instruction } from '../../isa';
import { accessCsr, csrUseOf } from './csrs';
import { computeFloat } from './float/instructions';
import type { Hart } from './hart';
import { Field, Privilege, Status } from './layout';

/** Runs the instruction at the running hart's program counter, or takes its trap. */
export function execute(hart: Hart, instruction: Instruction): void {
  const { engine } = hart.board;
  const { mnemonic, operands, bits, length, rs1 } = instruction;
  if (mnemonic === 'ebreak') return engine.raise(Exception.Breakpoint, 0n);
  // Other loads and stores need not be aligned, but an atomic one comes here if it is not.
  if (operands === 'rd,(rs1)') return engine.raise(Exception.LoadMisaligned, hart.x(rs1));
  if (operands === 'rd,rs2,(rs1)') return engine.raise(Exception.StoreMisaligned, hart.x(rs1));

  const csr = csrUseOf(instruction);
  const isLegal = csr
    ? accessCsr(hart, instruction, csr)
    : mnemonic === 'wfi'
      ? waitForInterrupt(hart)
      : computeFloat(hart, instruction);
  if (isLegal) hart.set(Field.Pc, hart.get(Field.Pc) + BigInt(length));
  else engine.raise(Exception.IllegalInstruction, BigInt(bits >>> 0));
}

function waitForInterrupt(hart: Hart): boolean {
  const { privilege } = hart;
  const traps = privilege === Privilege.Supervisor && hart.word(Field.Status) & Status.Tw;
  if (privilege === Privilege.User || traps) return false;
  hart.setWord(Field.Halted, 1);
  // A scheduler that waits like this needs no hint.
  hart.postponeIdleHint();
  hart.updatePending();
  hart.board.clock.endSlice();
  return true;
}
