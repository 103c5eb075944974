import type { Flow } from '../../../jit/region';
import type { Instruction, Mnemonic } from '../../cpu/instruction';
import { Segment } from '../../cpu/state';
import type { Located } from '../linkage';
import { arithmetic } from './arithmetic';
import { bits } from './bits';
import { moves } from './moves';
import { segments } from './segments';
import { repeatedStrings, strings } from './strings';
import type { Template, Templates } from './emitter';
import { x87 } from './x87';

export const templates: Templates = { ...arithmetic, ...bits, ...moves, ...segments, ...strings };

/** For an instruction that is handed to the interpreter: code that handles its usual case first. */
export function shortcutFor(instruction: Instruction): Template | undefined {
  const template = instruction.mnemonic === 'x87' ? x87 : repeatedStrings[instruction.mnemonic];
  return template?.covers?.(instruction, false) ? template : undefined;
}

/** These end a block, and block.ts compiles them. */
const TRANSFERS: Partial<Record<Mnemonic, Flow>> = {
  jmp: 'jump',
  jmpIndirect: 'jump',
  jcc: 'branch',
  call: 'call',
  callIndirect: 'call',
  ret: 'return',
};
const DIRECT = new Set<Mnemonic>(['jmp', 'jcc', 'call']);

/** After these, the guest is somewhere else altogether, or not running. */
// prettier-ignore
const DISRUPTIVE = new Set<Mnemonic>([
  'jmpFar', 'callFar', 'retFar', 'int', 'int1', 'iret', 'loop', 'jcxz', 'hlt',
   'invalid', 'unimplemented',
]);

/** Null if the instruction changes so much that all compiled code has to return first. */
export function locate(address: number, instruction: Instruction, user: boolean): Located | null {
  const flow = flowOf(instruction, user);
  const end = (address + instruction.length) | 0;
  const target = DIRECT.has(instruction.mnemonic) ? (end + instruction.immediate) | 0 : null;
  return flow && { address, end, instruction, flow, target };
}

function flowOf(instruction: Instruction, user: boolean): Flow | null {
  const { mnemonic, addressMask, segment, size } = instruction;
  const plainAddress = addressMask === -1 && segment !== Segment.Cs;
  if (TRANSFERS[mnemonic]) return plainAddress && size === 4 ? TRANSFERS[mnemonic] : null;
  if (DISRUPTIVE.has(mnemonic)) return null;
  // Padding is often a long `nop` with prefixes, and it touches no memory.
  if (mnemonic === 'nop') return 'on';
  const template = templates[mnemonic];
  return template && plainAddress && (template.covers?.(instruction, user) ?? true)
    ? 'on'
    : 'call-out';
}
