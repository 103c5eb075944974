/** A frame's registers and instructions, for people. */

import { floatIn, integerBytes, locationOf, rowAt, symbolText } from '../../../binary';
import { hex } from '../../../common';
import type { CpuView } from '../../../emulator';
import type { Architecture, RegisterInfo } from '../../arch/architecture';
import { wordOf } from '../../arch/drawings';
import type { Frame } from '../../kernel/stack';
import { cannotAccess } from '../debug-error';
import type { DebugInstruction, DebugRegister } from '../types';
import type { Scope } from '../values/scope';

const MAX_INSTRUCTIONS = 2000;
/** Outside any function, a disassembly shows this many instructions. */
const DEFAULT_INSTRUCTIONS = 40;

export function registerNamed({ registers }: Architecture, name: string): RegisterInfo | undefined {
  const { all, pc, sp, fp } = registers;
  const number = new Map(Object.entries({ pc, sp, fp })).get(name);
  return all.find((each) => each.name === name || each.alias === name || each.number === number);
}

export function readRegister(cpu: CpuView, register: RegisterInfo): bigint {
  return register.read ? register.read(cpu) : cpu.register(register.number);
}

/** Null if the frame has not kept it. */
export function registerOf(
  { context }: Frame,
  cpu: CpuView | null,
  register: RegisterInfo,
): bigint | null {
  const { number, kind } = register;
  if (number < context.registers.length) return context.registers[number];
  if (!cpu) return kind === 'space' && context.space !== null ? BigInt(context.space) : null;
  const holds = kind === 'control' || kind === 'space' || context.user === (cpu.mode === 'user');
  return holds ? readRegister(cpu, register) : null;
}

export function describeRegister(
  scope: Scope,
  cpu: CpuView | null,
  register: RegisterInfo,
): DebugRegister {
  const { name, kind } = register;
  const size = scope.wordSize;
  const describe = (value: bigint): string => {
    if (kind === 'integer') return String(BigInt.asIntN(8 * size, value));
    if (kind === 'float') return String(floatIn(integerBytes(value)));
    const meaning = register.meaning?.(value) ?? '';
    if (kind === 'flags') return meaning;
    // Address 0 is the start of a user program, but in a register that is far more often unset.
    const isCode = kind === 'code' || (register.holdsCode && value !== 0n);
    const symbol = isCode && scope.symbolAt(Number(value));
    return `${hex(value)} ${symbol ? `<${symbol}>` : meaning}`.trimEnd();
  };
  const value = registerOf(scope.frame, cpu, register);
  return {
    name,
    kind,
    size,
    ...wordOf(value),
    text: value === null ? '<not saved>' : describe(value),
  };
}

/** One after the other, as they would be in memory. */
export function bytesOfWords({ wordSize }: Architecture, words: readonly bigint[]): Buffer {
  return Buffer.concat(words.map((word) => integerBytes(word).subarray(0, wordSize)));
}

/** The function around an address, or else `count` instructions from it. */
export async function disassemble(
  arch: Architecture,
  scope: Scope,
  cpu: CpuView | null,
  { at, count }: { at: number; count?: number },
): Promise<DebugInstruction[]> {
  const { frame } = scope;
  const [info, linked] = [scope.infoFor(at), scope.linkAddress(at)];
  const moved = at - linked;
  const symbol = count === undefined ? info?.elf.symbolAt(linked) : null;
  const start = symbol ? symbol.address + moved : at;
  // A label reaches to the next symbol.
  const next = symbol?.size === 0 && info?.elf.symbols.find(({ address }) => address > linked);
  const end = symbol ? (next ? next.address + moved : start + symbol.size) : Infinity;
  count = Math.min(count ?? (symbol ? Infinity : DEFAULT_INSTRUCTIONS), MAX_INSTRUCTIONS);
  const bytes = frame.read(start, Math.max(count, 1) * arch.code.longestInstruction);
  if (bytes.length === 0) throw cannotAccess(start);
  const disassembler = await arch.code.disassembler(cpu?.mode ?? 'kernel', (address) => {
    const name = symbolText(info, scope.linkAddress(Number(address)));
    return name ? `${hex(address)} <${name}>` : hex(address);
  });
  const listing: DebugInstruction[] = [];
  for (const { address, length, text } of disassembler(bytes, start)) {
    if (address >= end || listing.length >= count) break;
    listing.push({
      address,
      bytes: [...bytes.subarray(address - start, address - start + length)],
      text: text.replace(/^(\S+)\t/, (_, name: string) => `${name.padEnd(6)} `),
      symbol: symbolText(info, address - moved),
      location: locationOf(rowAt(info, address - moved)),
      current: address === frame.address,
    });
  }
  return listing;
}
