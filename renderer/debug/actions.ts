/** What commands, menus and panes share. */
import * as z from 'zod/mini';
import type { SourceLocation } from '../../inspect/types';
import { createRememberedStore, machine, notify, showView } from '../core';
import { promptForText } from '../ui';
import { addBreakpoint, breakpointsAt, changeBreakpoint, type Breakpoint } from './breakpoints';
import { quietly, revealStop } from './reveal';

export const useWatches = createRememberedStore(
  'watches',
  z.object({ expressions: z.array(z.string()) }),
  { expressions: [] },
);

export function addWatch(expression: string): void {
  useWatches.setState(({ expressions }) => ({
    expressions: [...new Set([...expressions, expression])],
  }));
  showView('debug');
}

export function removeWatch(expression: string): void {
  useWatches.setState(({ expressions }) => ({
    expressions: expressions.filter((other) => other !== expression),
  }));
}

function askCondition(title: string, initial = ''): Promise<string | null> {
  return promptForText({
    title: `Condition for ${title}`,
    message: 'Stop only when this C expression is true. Leave it empty to stop every time.',
    action: 'OK',
    code: { label: 'Condition', example: 'pid == 99' },
    initial,
    submit: String,
  });
}

export async function editCondition(breakpoint: Breakpoint): Promise<void> {
  const condition = await askCondition(breakpoint.title, breakpoint.condition);
  if (condition !== null) changeBreakpoint(breakpoint, { condition });
}

export async function editConditionAt(location: SourceLocation): Promise<void> {
  const [breakpoint] = breakpointsAt(location);
  if (breakpoint) return editCondition(breakpoint);
  const condition = await askCondition(`${location.file}:${location.line}`);
  if (condition !== null) addBreakpoint(location, condition);
}

/** `[PROGRAM:][FILE:]FUNCTION`, as at the prompt. A file is known by its extension. */
const FUNCTION_PLACE = /^(?:([^:.]+):)?(?:([^:]+):)?([a-z_][\w.$]*)(?:\(\))?$/i;

export async function addFunctionBreakpoint(): Promise<void> {
  const name = await promptForText({
    title: 'Stop in a function',
    message:
      'The name of a function, in the kernel or in any program. For just one, write echo:main, kernel:main or ls.c:main.',
    action: 'OK',
    code: { label: 'Function', example: 'sys_kill' },
    submit: String,
  });
  if (!name) return;
  const [, program, file, func] = FUNCTION_PLACE.exec(name.replace(/\s*:\s*/g, ':')) ?? [];
  if (!func) {
    throw new Error(
      `"${name}" does not name a function. To stop at a line, click to the left of its number.`,
    );
  }
  addBreakpoint({ function: func, file }, '', program === 'kernel' ? null : program);
}

export function goToLastWrite(expression: string): Promise<void> {
  return searchBack(
    () => machine.debug.toLastWrite(expression),
    `Nothing has changed ${expression} before this moment.`,
  );
}

export function goToLast(event: 'panic' | 'fault'): Promise<void> {
  return searchBack(() => machine.debug.toLast(event), `There was no ${event} before this moment.`);
}

async function searchBack(search: () => Promise<boolean>, otherwise: string): Promise<void> {
  if (await quietly(search)) await revealStop();
  else notify({ severity: 'info', message: otherwise });
}
