/** The three places that a system call's data passes through, word by word. */

import { hex, printable } from '../../escape';
import { membersOf } from '../../kernel/layout';
import type { CallRow } from '../../types';
import { EBP, ESP, type Guest } from '../target/guest';
import type { Frame } from '../target/stack';
import type { DrawnWord } from '../types';
import { Scope } from '../values/scope';

/** Shown above the last argument, which is where a wrong index to `argint` reads. */
const EXTRA_WORDS = 2;
const MOST_ARGUMENTS = 16;
const MOST_KERNEL_WORDS = 96;

/** `marked` counts arguments from 0. */
export function drawUserStack(
  guest: Guest,
  pageDirectory: number | null,
  esp: number,
  row: CallRow,
  marked: number | null,
): DrawnWord[] {
  const labels = ['return address', ...row.args.map(({ name }) => name)];
  const length = Math.max(labels.length + EXTRA_WORDS, Math.min(marked ?? 0, MOST_ARGUMENTS) + 2);
  return Array.from({ length }, (_, at) => ({
    address: esp + at * 4,
    value: guest.word(pageDirectory, esp + at * 4),
    label: labels[at] ?? '',
    owner: null,
    mark: at - 1 === marked ? 'argument' : null,
  }));
}

/** Only the words from `lowest` up are on the stack now. */
export function drawTrapFrame(
  guest: Guest,
  frame: Frame,
  start: number,
  lowest: number,
  eax: DrawnWord['mark'],
): DrawnWord[] {
  const members = membersOf(guest.build.kernel.type('struct trapframe', 'trap.c'));
  return members
    .filter(({ offset }) => offset % 4 === 0)
    .map(({ name, offset, type }) => {
      const address = start + offset;
      const word = address >= lowest ? guest.word(frame.context.pageDirectory, address) : null;
      // A selector fills only half of its word.
      const value = word !== null && type.size === 2 ? word & 0xffff : word;
      return {
        address,
        value,
        label: printable(name ?? ''),
        owner: null,
        mark: name === 'eax' && value !== null ? eax : null,
      };
    });
}

/** From esp up to the trap frame at `end`. */
export function drawKernelStack(guest: Guest, frames: Frame[], end: number): DrawnWord[] {
  const inKernel = frames.filter(({ context }) => !context.user);
  const labels = new Map<number, string>();
  for (const [level, frame] of inKernel.entries()) {
    const scope = new Scope(guest, frame, null);
    const top = frame.source && frame.callFrameAddress();
    if (top) {
      labels.set(
        top - 4,
        `return address, in ${frames.slice(level).find((outer) => outer.context !== frame.context)?.function ?? hex(top)}`,
      );
    }
    // Until its prologue has run, a function's ebp is its caller's, and its variables are nowhere.
    if (!top || frame.register(EBP) !== top - 8) continue;
    labels.set(top - 8, 'saved ebp');
    for (const variable of scope.variables) {
      const { address } = scope.valueOf(variable);
      if (address !== null && !labels.has(address)) labels.set(address, printable(variable.name));
    }
  }
  const esp = inKernel[0]?.register(ESP) ?? end;
  const length = Math.max(Math.min((end - esp) >> 2, MOST_KERNEL_WORDS), 0);
  return Array.from({ length }, (_, at) => {
    const address = esp + at * 4;
    return {
      address,
      value: guest.word(frames[0].context.pageDirectory, address),
      label: labels.get(address) ?? '',
      owner: inKernel.findLast((frame) => (frame.register(ESP) ?? 0) <= address)?.function ?? null,
      mark: null,
    };
  });
}
