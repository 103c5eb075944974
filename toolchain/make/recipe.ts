/** Expanding a recipe into commands, and running them. */
import { problemAt } from '../sandbox/problems';
import type { Sandbox } from '../sandbox/sandbox';
import { runShell } from '../shell';
import { Capture } from '../shell/streams';
import type { Report } from '../shell/tool';
import type { Problem } from '../types';
import { blankAfterBackslash } from './diagnoses';
import { RecipeFailure, withPlace, type Place } from './errors';
import type { Expander } from './expander';
import type { RecipeLine } from './rules';
import { fileOf, folderOf, splitContinued } from './text';

export interface RecipeCommand {
  text: string;
  /** Those of `@`, `-` and `+` that stood before it. */
  prefixes: string;
  place: Place | null;
}

/** Adds the `D` and `F` forms to the automatic variables. */
export function automaticVariables(values: Record<string, string[]>): [string, string][] {
  return Object.entries(values).flatMap(([name, words]): [string, string][] => [
    [name, words.join(' ')],
    [`${name}D`, words.map((word) => folderOf(word).slice(0, -1) || '.').join(' ')],
    [`${name}F`, words.map(fileOf).join(' ')],
  ]);
}

const prefixesOf = (text: string): string => /^[\s@+-]*/.exec(text)?.[0] ?? '';

export async function expandRecipe(recipe: RecipeLine[], context: Expander) {
  const commands: RecipeCommand[] = [];
  for (const line of recipe) {
    const place = line.place ?? context.place;
    const shared = prefixesOf(line.text) + (/\$[({]MAKE[)}]/.test(line.text) ? '+' : '');
    // A variable made with `define` can hold several commands.
    for (const lines of splitContinued(await context.at(place).expand(line.text))) {
      const whole = lines.join('\n');
      const own = prefixesOf(whole);
      if (own !== whole)
        commands.push({ text: whole.slice(own.length), prefixes: shared + own, place });
    }
  }
  if (commands.length === 0 || !context.project.rules.has('.ONESHELL')) return commands;
  return [{ ...commands[0], text: commands.map(({ text }) => text).join('\n') }];
}

export interface RecipeRun {
  target: string;
  commands: RecipeCommand[];
  context: Expander;
  sandbox: Sandbox;
  /** Nothing else is running, so output need not be held back. */
  alone: boolean;
  signal: AbortSignal;
  /** Receives the recipe's problems. */
  problems: Problem[];
}

/** Throws a RecipeFailure when a command fails. */
export async function runRecipe(run: RecipeRun): Promise<void> {
  const { target, commands, context, signal, problems } = run;
  const { project } = context;
  const { rules } = project;
  const env = await project.environmentFor(context);
  const shellFlags = `${await context.variable('SHELL')} ${await context.variable('.SHELLFLAGS')}`;
  const options = [
    / -\w*e/.test(shellFlags) ? 'e' : '',
    /pipefail/.test(shellFlags) ? 'pipefail' : '',
  ];
  const dryRun = project.hasFlag('n');

  for (const [index, { text, prefixes, place }] of commands.entries()) {
    const held = run.alone ? null : new Capture();
    const [stdout, stderr] = held ? [held, held] : [project.request.stdout, project.request.stderr];
    const silent =
      prefixes.includes('@') || project.hasFlag('s') || rules.covers('.SILENT', target);
    if (dryRun || !silent) stdout.write(`${text}\n`);
    if (dryRun && !prefixes.includes('+')) continue;

    const reports: Problem[] = [];
    const unknown: Problem[] = [];
    const host = {
      ...project.shellHost(run.sandbox, stdout, stderr),
      signal,
      report: (report: Report) => void reports.push(placed(report, place)),
      onUnknownCommand: (report: Report) => void unknown.push(placed(report, place)),
    };
    let status;
    try {
      status = await runShell(text, host, { cwd: project.cwd, env, options });
    } catch (error) {
      throw withPlace(error, place);
    } finally {
      project.session.files.forget();
      if (held && !signal.aborted) project.request.stdout.write(held.bytes);
    }
    signal.throwIfAborted();

    const ignored =
      prefixes.includes('-') || project.hasFlag('i') || rules.covers('.IGNORE', target);
    if (status === 0 || ignored) {
      const kept = [...reports.filter(({ severity }) => severity === 'warning'), ...unknown];
      for (const problem of kept) problems.push({ ...problem, severity: 'warning' });
      continue;
    }
    const slip = commands
      .slice(Math.max(index - 1, 0), index + 1)
      .map(blankInCommand)
      .find(Boolean);
    // What the halves of a broken line complain of would only mislead.
    for (const problem of slip ? [slip] : reports) problems.push(problem);
    const message = `making '${project.shown(target)}' failed: '${summary(text)}' ended with status ${status}`;
    if (!problems.some(({ severity }) => severity === 'error')) {
      problems.push(problemAt('error', message, place));
    }
    project.request.stderr.write(`make: ${message}\n`);
    throw new RecipeFailure();
  }
}

function placed(report: Report, place: Place | null): Problem {
  const problem = problemAt(report.severity, report.message, report.file ? report : place);
  return report.unit ? { ...problem, unit: report.unit } : problem;
}

function blankInCommand({ text, place }: RecipeCommand): Problem | undefined {
  return blankAfterBackslash({ physical: text.split('\n'), place })?.problem;
}

function summary(command: string): string {
  const line = command.slice(0, 200).replace(/(\s|\\\n)+/g, ' ');
  return line.length > 60 ? `${line.slice(0, 57)}...` : line;
}
