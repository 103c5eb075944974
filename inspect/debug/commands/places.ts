import { escapeText } from '../../../common';
import { asWord } from '../../arch/architecture';
import { findSites } from '../control/sites';
import { DebugError, orElse, reachable } from '../debug-error';
import type { BreakpointRequest } from '../types';
import { decay } from '../values/arithmetic';
import { evaluateText } from '../values/evaluate';
import { numberOf } from '../values/value';
import type { Prompt } from './command';

/** The address that an expression gives or points to. */
export function addressIn(prompt: Prompt, expression: string): bigint {
  const scope = prompt.debugger.scope();
  return asWord(numberOf(decay(evaluateText(expression, scope))), scope.wordSize);
}

/**
 * Reads `[PROGRAM:][FILE:]FUNCTION`, `[PROGRAM:][FILE:]LINE` or `[PROGRAM:]*ADDRESS`. A bare function
 * is looked for in the program being looked at, then in the kernel, and then in all programs.
 */
export function parsePlace(prompt: Prompt, text: string): BreakpointRequest {
  const { guest } = prompt.debugger;
  const here = prompt.debugger.status().moving ? null : prompt.debugger.scope().frame;
  const owner = here?.info ? here.program : null;
  if (text === '') {
    if (!here) throw new DebugError('Say where, or pause the machine first.');
    return { place: { address: here.address }, program: owner };
  }
  const [, prefix, afterPrefix] = /^([^:*]+):(.+)$/s.exec(text) ?? [];
  const hasProgram = prefix === 'kernel' || guest.build.programs.has(prefix);
  const program = hasProgram ? (prefix === 'kernel' ? null : prefix) : undefined;
  const rest = hasProgram ? afterPrefix : text;
  if (rest.startsWith('*')) {
    const given = reachable(addressIn(prompt, rest.slice(1)));
    const address = guest.arch.movedCode.runAddress(guest.build.kernel, given);
    return {
      place: { address },
      program: !hasProgram && here?.info?.elf.symbolAt(address) ? owner : program,
    };
  }

  const [, file, name] = /^(?:(.+):)?\s*(\w+)$/.exec(rest) ?? [];
  if (name === undefined)
    throw new DebugError(`"${escapeText(text)}" is not a function, a FILE:LINE or an *ADDRESS.`);
  if (/^\d+$/.test(name)) {
    const inFile = file ?? prompt.sources.file;
    if (inFile === null) throw new DebugError('There is no current file. Write FILE:LINE.');
    return { place: { file: inFile, line: Number(name) }, program };
  }
  const place = { function: name, file };
  if (hasProgram || file !== undefined) return { place, program };
  const has = (program: string | null): boolean =>
    orElse(
      () => !!findSites(guest, { place, program }),
      () => false,
    );
  return { place, program: [owner, null].find(has) };
}
