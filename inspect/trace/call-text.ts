/**
 * A call is stored as the line that its details show, so that a text filter is a plain search. The
 * blanks between its parts are stored as a control character, which no escaped guest text can hold,
 * so the line can be taken apart again.
 */

import { hex } from '../../common';
import { argumentText, resultText, type CapturedCall, type Result } from '../calls/call-wording';
import { Outcome } from './chunk';

const SEAM = '\x1f';

export interface ArgumentText {
  name: string;
  text: string;
}

/** The result of a call that will never return. */
export const NO_RESULT = '?';

/** `result` is null while the call is under way. */
export function joinCall(
  name: string,
  args: readonly ArgumentText[],
  result: string | null,
): string {
  let line = `${name}(`;
  for (let i = 0; i < args.length; i++)
    line += `${i > 0 ? `,${SEAM}` : ''}${args[i].name}=${args[i].text}`;
  return result === null ? `${line})` : `${line})${SEAM}= ${result}`;
}

/** `result` counts only for an outcome that has one. */
export function lineOf(
  call: CapturedCall,
  outcome: number = Outcome.open,
  result: Result = 0,
): string {
  const { name, parameters } = call.signature;
  const returned = outcome === Outcome.returned || outcome === Outcome.failed;
  const args = parameters.map(({ name }, i) => ({
    name,
    text: argumentText(call, i, returned ? result : 0),
  }));
  if (outcome === Outcome.open) return joinCall(name, args, null);
  return joinCall(name, args, returned ? resultText(call, result) : NO_RESULT);
}

export function splitCall(line: string): {
  args: ArgumentText[];
  result: string;
} {
  const [call, result = ''] = line.split(`${SEAM}= `);
  const list = call.slice(call.indexOf('(') + 1, -1);
  const args = (list ? list.split(`,${SEAM}`) : []).map((item) => {
    const equals = item.indexOf('=');
    return { name: item.slice(0, equals), text: item.slice(equals + 1) };
  });
  return { args, result };
}

export function displayText(line: string): string {
  return line.replaceAll(SEAM, ' ');
}

/** A run of one-byte writes as one line. `first` is the line of its first call. */
export function joinFold(first: string, written: string, count: number): string {
  return `${first.slice(0, first.indexOf(SEAM))}${SEAM}"${written}") in ${count} calls`;
}

const ARGUMENT_NAME = String.raw`[\w-]+=`;
/** What a blank and an opening bracket stand for, given that the list leaves out names and `=`. */
const SHORTHAND: Record<string, string> = {
  ' ': `(?: |${SEAM}(?:${ARGUMENT_NAME}|= )?)`,
  '(': String.raw`\((?:(?<=^[\w-]+\()${ARGUMENT_NAME})?`,
};

/**
 * Finds the text, in either letter case, in stored lines and in plain ones. A call may be written
 * as its details show it, `kill(pid=9) = -1`, or as the list does, `kill(9) -1`.
 */
export function searchPattern(text: string): RegExp {
  // No row holds a control character, so text with one matches nothing.
  if (/[^ -~]/.test(text)) return /(?!)/g;
  const spell = (part: string) =>
    part.replace(/[\\^$.*+?()[\]{}| ]/g, (mark) => SHORTHAND[mark] ?? `\\${mark}`);
  // The list shows every result as a number, and a line has an address in hexadecimal.
  const [, call, result] = /^(.*\) (?:= )?)(-?\d+)$/.exec(text) ?? [];
  const address = result && hex(result.startsWith('-') ? Number(result) : BigInt(result));
  const source = result ? `${spell(call)}(?:${result}|${address}$)` : spell(text);
  return new RegExp(source, 'gim');
}
