/**
 * Instructions that load, store or examine selectors. See Intel SDM vol. 1, 5.1.12, and vol. 3A,
 * 6.10.
 */
import type { Cpu } from '../cpu';
import { Fault, Vector } from '../faults';
import { setZero } from '../flags';
import { type Instruction, Operand } from '../instruction';
import { type Handler, type Handlers, read, readToModify, writeResult } from '../operands';
import {
  type Descriptor,
  findDescriptor,
  install,
  isNull,
  isReachable,
  isReadable,
  isWritableData,
  loadSegment,
  markDescriptor,
  requireDescriptor,
  requirePresent,
  selectorFault,
  SystemType,
} from '../segments';
import { Access, Segment, SegmentWord, Word } from '../state';
import { readFarPointer } from './control';
import { requireKernel } from './system';

const TSS_BUSY = 2;
const TYPES_WITH_A_LIMIT = [1, 2, 3, 9, 11];
const TYPES_WITH_RIGHTS = [...TYPES_WITH_A_LIMIT, 4, 5, 12];

function protectedOnly(handler: Handler): Handler {
  return (cpu, instruction) => {
    if (!cpu.protectedMode) throw new Fault(Vector.InvalidOpcode);
    handler(cpu, instruction);
  };
}

function load(cpu: Cpu, segment: Segment, selector: number): void {
  if (segment === Segment.Cs) throw new Fault(Vector.InvalidOpcode);
  loadSegment(cpu, segment, selector);
  // The next instruction is expected to load ESP, and an interrupt in between would have no stack.
  if (segment === Segment.Ss) cpu.state[Word.ShadowEip] = cpu.state[Word.Eip];
}

function storeSelector(cpu: Cpu, instruction: Instruction, segment: Segment): void {
  const size = instruction.to === Operand.Memory ? 2 : instruction.size;
  writeResult(cpu, instruction, cpu.segment(segment, SegmentWord.Selector), size);
}

function systemDescriptor(cpu: Cpu, selector: number, type: SystemType): Descriptor {
  const descriptor = requireDescriptor(cpu, selector);
  if (selector & 4 || (descriptor.access & SystemType.Mask) !== type) {
    throw selectorFault(Vector.Protection, selector);
  }
  requirePresent(descriptor);
  return descriptor;
}

/** Sets ZF to whether the selector names a descriptor that is in reach and `suits`. `give` makes a result of it. */
function examine(
  suits: (access: number) => boolean,
  give?: (found: Descriptor) => number,
): Handler {
  return protectedOnly((cpu, instruction) => {
    const selector = read(cpu, instruction, give ? instruction.from : instruction.to, 2);
    const found = findDescriptor(cpu, selector);
    const good = found !== null && suits(found.access) && isReachable(cpu, found);
    setZero(cpu.state, good);
    if (good && give) writeResult(cpu, instruction, give(found));
  });
}

function segmentOr(types: readonly number[]): (access: number) => boolean {
  return (access) => (access & Access.CodeOrData) !== 0 || types.includes(access & SystemType.Mask);
}

export const selectors = {
  readSegment: (cpu, instruction) => storeSelector(cpu, instruction, instruction.variant),
  writeSegment: (cpu, instruction) =>
    load(cpu, instruction.variant, read(cpu, instruction, instruction.to)),
  pushSegment: (cpu, { size, variant }) =>
    cpu.push(size, cpu.segment(variant, SegmentWord.Selector)),
  popSegment: (cpu, { size, variant }) => load(cpu, variant, cpu.pop(size) & 0xffff),
  loadFarPointer(cpu, instruction) {
    const [selector, offset] = readFarPointer(cpu, instruction);
    loadSegment(cpu, instruction.variant, selector);
    writeResult(cpu, instruction, offset);
  },
  sldt: protectedOnly((cpu, instruction) => storeSelector(cpu, instruction, Segment.Ldt)),
  str: protectedOnly((cpu, instruction) => storeSelector(cpu, instruction, Segment.Task)),
  lldt: protectedOnly((cpu, instruction) => {
    requireKernel(cpu);
    const selector = read(cpu, instruction, instruction.to);
    if (isNull(selector)) cpu.setSegment(Segment.Ldt, selector, 0, 0, 0);
    else install(cpu, Segment.Ldt, systemDescriptor(cpu, selector, SystemType.Ldt));
  }),
  ltr: protectedOnly((cpu, instruction) => {
    requireKernel(cpu);
    const task = systemDescriptor(cpu, read(cpu, instruction, instruction.to), SystemType.Tss);
    markDescriptor(cpu, task, TSS_BUSY);
    install(cpu, Segment.Task, task);
  }),
  arpl: protectedOnly((cpu, instruction) => {
    const selector = readToModify(cpu, instruction);
    const least = read(cpu, instruction, instruction.from) & 3;
    if ((selector & 3) < least) writeResult(cpu, instruction, (selector & ~3) | least);
    setZero(cpu.state, (selector & 3) < least);
  }),
  lar: examine(segmentOr(TYPES_WITH_RIGHTS), ({ access }) => access << 8),
  lsl: examine(segmentOr(TYPES_WITH_A_LIMIT), ({ limit }) => limit),
  verr: examine(isReadable),
  verw: examine(isWritableData),
} satisfies Handlers;
