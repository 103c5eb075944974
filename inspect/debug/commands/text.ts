/** Frames, stops and instructions, worded as gdb words them. */

import { escapeText } from '../../../common';
import type { StackFrame } from '../../types';
import type { DebugFrame, DebugInstruction, DebugStop, Focus } from '../types';
import type { Prompt } from './command';

/** With all the digits of an address. */
export function paddedHex(prompt: Prompt, value: number | bigint): string {
  return `0x${value.toString(16).padStart(2 * prompt.debugger.guest.arch.wordSize, '0')}`;
}

export function placeText({ location, program }: StackFrame): string {
  const line = location ? ` at ${escapeText(location.file)}:${location.line}` : '';
  return line + (program === null ? '' : ` [${program}]`);
}

function frameText(prompt: Prompt, frame: DebugFrame): string {
  const address = frame.atLineStart ? '' : `${paddedHex(prompt, BigInt(frame.exactAddress))} in `;
  const values = frame.arguments.map(({ name, text }) => `${name}=${text}`).join(', ');
  return `${address}${frame.function ?? '??'} (${values})${placeText(frame)}`;
}

export function numberedFrame(prompt: Prompt, frame: DebugFrame): string {
  return `#${String(frame.level).padEnd(2)} ${frameText(prompt, frame)}`;
}

export function focusText({ cpu, pid, name }: Focus): string {
  const parts = [cpu !== null && `CPU ${cpu}`, pid !== null && `pid ${pid} (${name})`];
  return parts.filter(Boolean).join(', ');
}

export function instructionText(
  prompt: Prompt,
  { current, address, symbol, text }: DebugInstruction,
): string {
  return `${current ? '=>' : '  '} ${paddedHex(prompt, address)}${symbol ? ` <${symbol}>` : ''}:\t${text}`;
}

/** Prints the frame's source line, and makes it the place that `list` starts from. */
export function showLine(prompt: Prompt, frame: DebugFrame, withAddress = false): void {
  prompt.sources.moveTo(frame.location);
  prompt.shownFunction = `${frame.program}:${frame.function}`;
  if (!frame.location) return;
  prompt.print(
    (withAddress ? `${paddedHex(prompt, BigInt(frame.exactAddress))}\t` : '') +
      prompt.sources.line(frame.location),
  );
}

export function showStop(prompt: Prompt, stop: DebugStop, alwaysFrame: boolean): void {
  const { reason, frame, message, change, returned, id } = stop;
  if (reason !== 'step') prompt.print(`[${focusText(stop.focus)}]`);
  if (message) prompt.print(message);
  if (change) {
    prompt.print(
      `Watchpoint ${id}: ${change.expression}`,
      `Old value = ${change.before}`,
      `New value = ${change.after}`,
    );
  }
  const staysInFunction =
    reason === 'step' && prompt.shownFunction === `${frame.program}:${frame.function}`;
  const showsFrame = alwaysFrame || !staysInFunction || !frame.location;
  if (showsFrame)
    prompt.print((reason === 'breakpoint' ? `Breakpoint ${id}, ` : '') + frameText(prompt, frame));
  showLine(prompt, frame, !showsFrame && !frame.atLineStart);
  if (returned) prompt.print(`Value returned is ${returned.name} = ${returned.text}`);
}

/** What to put after a time. On one CPU, time and step are the same number. */
export function stepText(time: number, position: number): string {
  return position === time ? '' : ` (step ${position})`;
}
