import { escapeText, hex } from '../../../common';
import { DebugError } from '../debug-error';
import type { BreakpointInfo, WatchpointInfo } from '../types';
import { required, wholeNumber, type Command, type Prompt } from './command';
import { parsePlace } from './places';
import { paddedHex, placeText } from './text';

function splitCondition(argument: string): [subject: string, condition: string] {
  const [, subject = argument, condition = ''] = /^(.*?)(?:^|\s)if\b\s*(.+)$/s.exec(argument) ?? [];
  return [subject.trim(), condition];
}

function setBreakpoint(prompt: Prompt, argument: string, temporary: boolean): void {
  const [where, condition] = splitCondition(argument);
  const { id, sites } = prompt.debugger.addBreakpoint(
    { ...parsePlace(prompt, where), condition, temporary },
    true,
  );
  const [{ address, location, program }] = sites;
  const line = location ? `: file ${escapeText(location.file)}, line ${location.line}` : '';
  const note =
    sites.length > 1 ? ` (${sites.length} locations)` : program === null ? '' : ` [${program}]`;
  prompt.print(
    `${temporary ? 'Temporary breakpoint' : 'Breakpoint'} ${id} at ${hex(address)}${line}.${note}`,
  );
}

/** The numbers given, or else all. */
function chosenIds(prompt: Prompt, argument: string): number[] {
  if (argument === '') return prompt.debugger.breakpoints().map(({ id }) => id);
  return argument.split(/\s+/).map((word) => wholeNumber(word));
}

export function breakpointLines(prompt: Prompt, info: BreakpointInfo | WatchpointInfo): string[] {
  const row = (id: string, kind: string, enabled: string, address: number, what: string): string =>
    `${id.padEnd(8)}${kind.padEnd(12)}${enabled.padEnd(4)}${paddedHex(prompt, address)} ${what}`;
  const enabled = info.enabled ? 'y' : 'n';
  const rows =
    info.kind === 'watchpoint'
      ? [row(`${info.id}`, info.kind, enabled, info.address, info.expression)]
      : info.sites.map((site, at) => {
          const id = info.sites.length > 1 ? `${info.id}.${at + 1}` : `${info.id}`;
          return row(
            id,
            info.kind,
            enabled,
            site.address,
            `in ${site.function ?? '??'}${placeText(site)}`,
          );
        });
  if (info.kind === 'breakpoint' && info.problem)
    rows.push(`${`${info.id}`.padEnd(8)}${info.problem}`);
  if (info.condition) rows.push(`\tstop only if ${escapeText(info.condition)}`);
  if (info.hits > 0) rows.push(`\talready hit ${info.hits} time${info.hits > 1 ? 's' : ''}`);
  return rows;
}

export const BREAKING: Command[] = [
  {
    names: ['break', 'b', 'br'],
    usage: 'PLACE [if CONDITION]',
    help: 'Stop at a function, FILE:LINE or *ADDRESS; PROGRAM: in front picks a user program',
    run: (prompt, argument) => setBreakpoint(prompt, argument, false),
  },
  {
    names: ['tbreak', 'tb'],
    usage: 'PLACE [if CONDITION]',
    help: 'The same, but only once',
    run: (prompt, argument) => setBreakpoint(prompt, argument, true),
  },
  {
    names: ['watch'],
    usage: 'EXPRESSION [if CONDITION]',
    help: 'Stop when the memory that the expression names is changed',
    run(prompt, argument) {
      const [subject, condition] = splitCondition(argument.replace(/^-l(ocation)?\s+/, ''));
      const { id, expression } = prompt.debugger.addWatchpoint(
        required(subject, 'an expression'),
        condition,
      );
      prompt.print(`Watchpoint ${id}: ${expression}`);
    },
  },
  {
    names: ['condition'],
    usage: 'N [CONDITION]',
    help: "Set or remove a breakpoint's condition",
    run(prompt, argument) {
      const [, id, condition] = /^(\S*)\s*(.*)$/s.exec(argument)!;
      prompt.debugger.changeBreakpoint(wholeNumber(id), { condition });
    },
  },
  {
    names: ['delete', 'd'],
    usage: '[N...]',
    help: 'Delete breakpoints and watchpoints, or all of them',
    run: (prompt, argument) =>
      chosenIds(prompt, argument).forEach((id) => prompt.debugger.removeBreakpoint(id)),
  },
  ...[true, false].map((enabled): Command => ({
    names: enabled ? ['enable'] : ['disable', 'dis'],
    usage: '[N...]',
    help: `Turn breakpoints ${enabled ? 'on' : 'off'}`,
    run: (prompt, argument) =>
      chosenIds(prompt, argument).forEach((id) =>
        prompt.debugger.changeBreakpoint(id, { enabled }),
      ),
  })),
  {
    names: ['catch'],
    usage: 'panic|fault [on|off]',
    help: 'Whether to stop at a panic, or at a user instruction that faults',
    run(prompt, argument) {
      const [, event, setting] = /^(panic|fault)(?:\s+(on|off))?$/.exec(argument) ?? [];
      if (argument && !event) throw new DebugError('Write: catch panic|fault [on|off]');
      const { panic, fault } = prompt.debugger.stopOn(event ? { [event]: setting !== 'off' } : {});
      prompt.print(
        `Stop at a panic: ${panic ? 'on' : 'off'}. Stop at a user fault: ${fault ? 'on' : 'off'}.`,
      );
    },
  },
];
