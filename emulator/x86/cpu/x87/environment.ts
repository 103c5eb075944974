/**
 * Saving and loading the x87's state, in the layouts for real and protected mode, 16 and 32 bits.
 * See Intel SDM vol. 1, 8.1.10.
 */
import { shift } from '../../../core/big-integers';
import type { Cpu } from '../cpu';
import type { Instruction } from '../instruction';
import { Word } from '../state';
import { type Fpu, Status } from './fpu';
import { readBytes, writeBytes } from './memory-operand';
import { fromExtendedBits, Kind, toExtendedBits } from './real';

const FIELDS = 7;
const REGISTER_BYTES = 10;
const STACK = [0, 1, 2, 3, 4, 5, 6, 7];
/** Unused upper halves of the 32-bit layout read as ones. */
const UNUSED = 0xffff0000;
const OPCODE_MASK = 0x7ff;

const enum Tag {
  Valid,
  Zero,
  Special,
  Empty,
}

function tagOf(fpu: Fpu, index: number): Tag {
  if (fpu.isEmpty(index)) return Tag.Empty;
  const { kind, denormal } = fpu.peek(index);
  if (kind === Kind.Zero) return Tag.Zero;
  return kind === Kind.Finite && !denormal ? Tag.Valid : Tag.Special;
}

/** The last four fields: where the last instruction and its operand were. */
function pointerFields({ state, protectedMode }: Cpu): number[] {
  const [code, codeSelector, data, dataSelector, opcode] = state.subarray(Word.FpuCodeOffset);
  if (protectedMode) return [code, codeSelector | (opcode << 16), data, dataSelector | UNUSED];
  const split = (linear: number, low: number): number[] => [
    linear | UNUSED,
    ((linear >>> 16) << 12) | low,
  ];
  return [...split(code + 16 * codeSelector, opcode), ...split(data + 16 * dataSelector, 0)];
}

function loadPointers({ state, protectedMode }: Cpu, fields: number[]): void {
  const [code, codeHigh, data, dataHigh] = fields;
  const join = (low: number, high: number): number => (low & 0xffff) | ((high >>> 12) << 16);
  const words = protectedMode
    ? [code, codeHigh & 0xffff, data, dataHigh & 0xffff, (codeHigh >>> 16) & OPCODE_MASK]
    : [join(code, codeHigh), 0, join(data, dataHigh), 0, codeHigh & OPCODE_MASK];
  state.set(words, Word.FpuCodeOffset);
}

function environmentBits(fpu: Fpu, cpu: Cpu, fieldBits: number): bigint {
  const tags = STACK.reduce(
    (all, index) => all | (tagOf(fpu, index) << (2 * fpu.physical(index))),
    0,
  );
  const words = [fpu.control, fpu.status, tags].map((word) => word | UNUSED);
  return [...words, ...pointerFields(cpu)].reduceRight(
    (bits, field) => shift(bits, fieldBits) | BigInt.asUintN(fieldBits, BigInt(field)),
    0n,
  );
}

function applyEnvironment(fpu: Fpu, cpu: Cpu, bits: bigint, fieldBits: number): void {
  const [control, status, tags, ...pointers] = Array.from({ length: FIELDS }, (_, at) =>
    Number(BigInt.asUintN(fieldBits, shift(bits, -at * fieldBits))),
  );
  fpu.control = control;
  fpu.status = status & 0xffff;
  // A tag only says whether its register is empty. The rest follows from the contents.
  const inUse = STACK.filter((register) => ((tags >> (2 * register)) & 3) !== Tag.Empty);
  fpu.state[Word.FpuInUse] = inUse.reduce((all, register) => all | (1 << register), 0);
  loadPointers(cpu, pointers);
}

export function storeEnvironment(fpu: Fpu, cpu: Cpu, instruction: Instruction): void {
  const { size } = instruction;
  writeBytes(cpu, instruction, FIELDS * size, environmentBits(fpu, cpu, 8 * size));
  fpu.control |= Status.Exceptions;
}

export function loadEnvironment(fpu: Fpu, cpu: Cpu, instruction: Instruction): void {
  const { size } = instruction;
  applyEnvironment(fpu, cpu, readBytes(cpu, instruction, FIELDS * size), 8 * size);
}

/** Where ST(`index`) starts in a saved state, in bytes. */
function registerOffset(size: number, index: number): number {
  return FIELDS * size + REGISTER_BYTES * index;
}

export function save(fpu: Fpu, cpu: Cpu, instruction: Instruction): void {
  const { size } = instruction;
  let bits = environmentBits(fpu, cpu, 8 * size);
  for (const index of STACK) {
    bits |= shift(toExtendedBits(fpu.peek(index)), 8 * registerOffset(size, index));
  }
  writeBytes(cpu, instruction, registerOffset(size, STACK.length), bits);
  fpu.initialize();
}

export function restore(fpu: Fpu, cpu: Cpu, instruction: Instruction): void {
  const { size } = instruction;
  const bits = readBytes(cpu, instruction, registerOffset(size, STACK.length));
  applyEnvironment(fpu, cpu, bits, 8 * size);
  for (const index of STACK) {
    const register = shift(bits, -8 * registerOffset(size, index));
    fpu.poke(index, fromExtendedBits(BigInt.asUintN(8 * REGISTER_BYTES, register)));
  }
}
