import { escapeText } from '../../../common';
import { DebugError } from '../debug-error';
import type { Debugger } from '../debugger';
import type { SourceLister } from './source-lister';

/** An expression that is shown at every stop. */
export interface Display {
  id: number;
  format: string;
  expression: string;
  /** The function whose variables it uses, if any. It is shown only there. */
  owner: string | null;
}

/** What a command works with: the debugger, and what the prompt remembers between commands. */
export interface Prompt {
  debugger: Debugger;
  sources: SourceLister;
  displays: { list: Display[]; lastId: number };
  /** Where `x` without an address goes on, and how. */
  examined: { next: bigint | null; format: string; size: number };
  /** The function that was shown last. A step within it shows only the line. */
  shownFunction: string | null;
  quitting: boolean;
  print(...lines: string[]): void;
}

export interface Command {
  /** The full name, and then its short forms. Any other prefix works if it is unambiguous. */
  names: string[];
  usage?: string;
  help: string;
  /** What an empty line after it does: the same, or the same without arguments. */
  repeats?: 'whole' | 'bare';
  run(prompt: Prompt, argument: string): void | Promise<void>;
}

export function findCommand(commands: readonly Command[], word: string, group = ''): Command {
  const exact = commands.find(({ names }) => names.includes(word));
  const matches = exact ? [exact] : commands.filter(({ names }) => names[0].startsWith(word));
  if (matches.length === 1) return matches[0];
  const typed = escapeText(group + word);
  if (matches.length === 0) throw new DebugError(`Undefined command: "${typed}". Try "help".`);
  throw new DebugError(
    `Ambiguous command "${typed}": ${matches.map(({ names }) => names[0]).join(', ')}.`,
  );
}

export function wholeNumber(text: string, fallback?: number): number {
  if (text === '' && fallback !== undefined) return fallback;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new DebugError(
    text ? `Expected a whole number, not "${escapeText(text)}".` : 'A number is needed.',
  );
}

export function required(argument: string, what: string): string {
  if (argument === '') throw new DebugError(`Argument required (${what}).`);
  return argument;
}

/** Splits `/x rest` into its letters and the rest. */
export function takeFormat(argument: string): [format: string, rest: string] {
  const [, format = '', rest] = /^(?:\/(\w*))?\s*(.*)$/s.exec(argument)!;
  return [format, rest];
}
