/** The user stack and the trap frame, which a system call's data passes through, word by word. */

import { escapeText } from '../../../common';
import type { Space } from '../../../emulator';
import type { GuestView } from '../../kernel/guest';
import { membersOf } from '../../kernel/layout';
import type { Frame } from '../../kernel/stack';
import type { DrawnWord, CallRow } from '../../types';
import { argumentText, wordOf } from '../drawings';
import { trapFrameType } from './traps';

/** Shown above the last argument, which is where a wrong index to `argint` reads. */
const EXTRA_WORDS = 2;
const MAX_ARGUMENTS = 16;
const PUSHED_BY_CPU = ['ss', 'esp', 'eflags', 'cs', 'eip'];
const PUSHED_BY_VECTOR = ['err', 'trapno'];
const ROLES = new Map<string, DrawnWord['role']>([
  ['esp', 'saved-sp'],
  ['trapno', 'cause'],
]);

/** `marked` counts arguments from 0. */
export function drawUserStack(
  guest: GuestView,
  space: Space,
  esp: number,
  row: CallRow,
  marked: number | null,
  isBeforeCall: boolean,
): DrawnWord[] {
  const labels = ['return address', ...row.args.map(({ name }) => name)];
  const length = Math.max(labels.length + EXTRA_WORDS, Math.min(marked ?? 0, MAX_ARGUMENTS) + 2);
  return Array.from({ length }, (_, at) => {
    // The call has yet to push its return address.
    const value = at === 0 && isBeforeCall ? null : guest.word(space, esp + at * 4);
    const text = row.args[at - 1]?.text;
    return {
      address: esp + at * 4,
      ...wordOf(value),
      note: text === undefined || value === null ? undefined : argumentText(text, value),
      label: labels[at] ?? '',
      owner: at === 0 ? 'esp' : `esp+${at * 4}`,
      mark: at - 1 === marked ? 'argument' : null,
    };
  });
}

/** Only the words from `lowest` up are on the stack now. */
export function drawTrapFrame(
  guest: GuestView,
  frame: Frame,
  start: number,
  lowest: number,
  eax: DrawnWord['mark'],
): DrawnWord[] {
  const members = membersOf(trapFrameType(guest));
  return members
    .filter(({ offset }) => offset % 4 === 0)
    .map(({ name, offset, type }) => {
      const address = start + offset;
      const word = address >= lowest ? guest.word(frame.context.space, address) : null;
      // A selector fills only half of its word.
      const value = word !== null && type.size === 2 ? word & 0xffff : word;
      const label = escapeText(name ?? '');
      const later = PUSHED_BY_VECTOR.includes(label) ? 'vector' : 'alltraps';
      return {
        address,
        ...wordOf(value),
        label,
        owner: PUSHED_BY_CPU.includes(label) ? 'CPU' : later,
        role: ROLES.get(label),
        mark: name === 'eax' && value !== null ? eax : null,
      };
    });
}
