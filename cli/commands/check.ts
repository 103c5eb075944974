import { setMaxListeners } from 'node:events';
import { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { type Command, Option } from 'commander';
import { LAB_IDS } from '../../labs';
import { formatReports, headline, REPORT_FORMATS } from '../../labs/reports';
import type { FolderReport, ReportFormat } from '../../labs/reports';
import { findTree } from '../../workspace/find-tree';
import { checkInWorker, serveOneCheck, WORKER_COMMAND } from '../check-worker';
import { EXIT, UsageError } from '../exit-status';
import { mapInParallel } from '../in-parallel';
import { interruptible } from '../interruption';
import { notice, printable } from '../messages';
import { integerBetween, seconds, type Variables } from '../options';
import { ensureCompiler } from '../runtime/compiler';

/** A check holds four machines, and this keeps a class's worth from swapping. */
const BYTES_PER_JOB = 2 ** 30;
const VARIABLE = /^(\w+)=(.*)$/s;

interface Options {
  format: ReportFormat;
  lab: string;
  tree?: string;
  jobs?: number;
  timeout: number;
}

/** A tree to check, or why an argument gave none. */
type Entry = { folder: string; tree: string } | FolderReport;

export function defineCheck(program: Command): void {
  program
    .command('check')
    .description("run the lab's checks on each tree, without writing to it")
    .argument(
      '<DIR...>',
      'trees, folders with trees inside, or .zip files; NAME=value goes to make',
    )
    .addOption(
      new Option('--format <FORMAT>', 'of the report').choices(REPORT_FORMATS).default('text'),
    )
    .addOption(new Option('--lab <LAB>', 'which lab').choices(LAB_IDS).default(LAB_IDS[0]))
    .option('--tree <FOLDER>', 'where a DIR holds several trees, check only this one')
    .option(
      '-j, --jobs <N>',
      'trees to check at once (default: one for each core)',
      integerBetween(1, 256),
    )
    .option('--timeout <SECONDS>', 'give up on a tree after this long', seconds, 300)
    .action(check);
  program.command(WORKER_COMMAND, { hidden: true }).action(serveOneCheck);
}

async function check(operands: string[], options: Options): Promise<void> {
  const { format, lab, timeout, jobs = defaultJobs() } = options;
  const { sources, variables } = splitOperands(operands);
  if (sources.length === 0) throw new UsageError('Name a folder or a .zip to check.');
  if (format === 'gradescope' && sources.length > 1) {
    throw new UsageError(
      "Gradescope's results.json is for one submission. Name one folder or .zip.",
    );
  }
  await ensureCompiler();

  const found = await mapInParallel(sources, jobs, (source) => entriesIn(source, options));
  const entries = found.flat();
  let done = 0;
  const reports = await interruptible((signal) => {
    setMaxListeners(0, signal);
    return mapInParallel(entries, jobs, async (entry): Promise<FolderReport> => {
      signal.throwIfAborted();
      const { folder } = entry;
      const outcome =
        'tree' in entry
          ? await checkInWorker({ tree: entry.tree, lab, variables }, timeout, signal)
          : entry;
      signal.throwIfAborted();
      const isInReport = format === 'text' || 'score' in outcome;
      if (entries.length > 1)
        notice(printable(`[${++done}/${entries.length}] ${folder}: ${headline(outcome)}`));
      if (!isInReport) notice(printable(outcome.message));
      return { ...outcome, folder };
    });
  });

  const text = formatReports(format, reports, lab);
  process.stdout.write(format === 'text' ? printable(text) : text);
  process.exitCode = Math.max(...reports.map(statusOf));
}

function splitOperands(operands: string[]): { sources: string[]; variables: Variables } {
  const sources: string[] = [];
  const variables: Variables = {};
  for (const operand of operands) {
    const match = existsSync(operand) ? null : VARIABLE.exec(operand);
    if (match) variables[match[1]] = match[2];
    else sources.push(operand);
  }
  return { sources, variables };
}

/** Each tree of a source that holds several is an entry of its own. */
async function entriesIn(folder: string, { tree: wanted, format }: Options): Promise<Entry[]> {
  const unusable = (message: string): Entry[] => [{ folder, status: 'unusable', message }];
  const found = await findTree(folder);
  if (found.kind === 'refused') return unusable(found.message);
  if (found.kind === 'tree') return [{ folder, tree: found.tree }];

  const nameOf = (tree: string): string => path.relative(found.root, tree) || '.';
  const names = found.trees.map(nameOf).join(', ');
  if (wanted !== undefined) {
    const tree = found.trees.find((candidate) => candidate === path.resolve(found.root, wanted));
    return tree
      ? [{ folder, tree }]
      : unusable(`${folder} has no tree at ${wanted}. It has: ${names}.`);
  }
  if (format === 'gradescope')
    return unusable(`${folder} holds several xv6 trees: ${names}. Hand in one.`);
  return found.trees.map((tree) => ({ folder: path.join(folder, nameOf(tree)), tree }));
}

function defaultJobs(): number {
  return Math.max(
    1,
    Math.min(os.availableParallelism(), Math.floor(os.totalmem() / BYTES_PER_JOB)),
  );
}

function statusOf(report: FolderReport): number {
  if ('score' in report) return report.score === report.maxScore ? EXIT.done : EXIT.treeAtFault;
  return { unusable: EXIT.usage, timeout: EXIT.outOfTime, fault: EXIT.ownFault }[report.status];
}
