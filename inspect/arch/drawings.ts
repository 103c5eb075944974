/** What the drawings of Follow this call have in common on every machine. */

import { littleEndian } from '../../binary';
import { escapeText, hex } from '../../common';
import type { GuestView } from '../kernel/guest';
import type { Frame } from '../kernel/stack';
import type { DrawnWord, NamedWord, Word } from '../types';

const MAX_KERNEL_WORDS = 96;

export function wordOf(value: bigint | number | null): Word {
  return value === null ? { value, exact: null } : { value: Number(value), exact: hex(value) };
}

export function namedWord(name: string, value: bigint | number): NamedWord {
  return { name, value: Number(value), exact: hex(value) };
}

/** The trace's text for a pointer may be what it held on return, which is not yet so. */
export function argumentText(text: string, word: bigint | number): string {
  return /^[[{]/.test(text) ? hex(word) : text;
}

/** From the stack pointer up to `end`. Empty while the CPU is on the user's stack. */
export function drawKernelStack(guest: GuestView, frames: Frame[], end: number): DrawnWord[] {
  const { wordSize, registers, functions } = guest.arch;
  const inKernel = frames.filter(({ context }) => !context.user);
  const sp = inKernel[0]?.sp ?? end;
  if (sp < guest.arch.kernel.base) return [];
  const wordAt = (address: number): bigint | null => {
    const bytes = frames[0].read(address, wordSize);
    return bytes.length === wordSize ? littleEndian(bytes) : null;
  };

  const labels = new Map<number, string>();
  for (const [level, frame] of inKernel.entries()) {
    const top = frame.source && frame.callFrameAddress();
    if (!top) continue;
    const caller = frames.slice(level).find((outer) => outer.context !== frame.context);
    if (caller && Number(wordAt(top - wordSize)) === caller.address)
      labels.set(top - wordSize, `return address, in ${caller.function ?? hex(caller.address)}`);
    // Until its prologue has run, a function's frame pointer is its caller's, and its variables are nowhere.
    const savedAt = top - 2 * wordSize;
    if (Number(frame.register(registers.fp)) !== (functions.pushesReturnAddress ? savedAt : top))
      continue;
    labels.set(savedAt, `saved ${registers.all[registers.fp].name}`);
    for (const variable of frame.source?.variables() ?? []) {
      const place = variable.locate(frame.lookup, frame);
      if (place.kind !== 'memory') continue;
      const address = place.address - (place.address % wordSize);
      if (!labels.has(address)) labels.set(address, escapeText(variable.name));
    }
  }
  const length = Math.max(Math.min(Math.floor((end - sp) / wordSize), MAX_KERNEL_WORDS), 0);
  return Array.from({ length }, (_, at) => {
    const address = sp + at * wordSize;
    return {
      address,
      ...wordOf(wordAt(address)),
      label: labels.get(address) ?? '',
      owner: inKernel.findLast((frame) => frame.sp <= address)?.function ?? null,
      mark: null,
    };
  });
}
