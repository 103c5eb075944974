import { setMaxListeners } from 'node:events';
import { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Option, type Command } from 'commander';
import { inParallel, removeUnlessHeld, workspaceStatePath } from '../../common';
import {
  faultMessage,
  headline,
  LAB_IDS,
  REPORT_FORMATS,
  ReportWriter,
  type FolderOutcome,
  type FolderReport,
  type ReportFormat,
} from '../../labs';
import {
  asSubmission,
  findTree,
  submissionsIn,
  type FoundTree,
  type Submission,
} from '../../workspace';
import { checkInWorker, serveOneCheck, WORKER_COMMAND } from '../check-worker';
import { EXIT, UsageError } from '../exit-status';
import { interruptible } from '../interruption';
import { notice } from '../messages';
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
  strict?: boolean;
}

/** A tree to check, or why a submission gave none. */
type Entry = { folder: string; tree: string } | FolderReport;

export function defineCheck(program: Command): void {
  program
    .command('check')
    .description("run the lab's checks on each tree, without writing to it")
    .argument(
      '<DIR...>',
      'trees, archives, or folders and archives that hold a class; NAME=value goes to make',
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
    .option('--strict', 'give 0 to a tree that gcc would refuse to build')
    .action(check);
  program.command(WORKER_COMMAND, { hidden: true }).action(serveOneCheck);
}

async function check(operands: string[], options: Options): Promise<void> {
  const { format, lab, timeout, strict, jobs = defaultJobs() } = options;
  const { sources, variables } = splitOperands(operands);
  if (sources.length === 0) throw new UsageError('Name a folder or an archive to check.');
  if (format === 'gradescope' && sources.length > 1) {
    throw new UsageError(
      "Gradescope's results.json is for one submission. Name one folder or archive.",
    );
  }
  await ensureCompiler();

  const writer = new ReportWriter(format, lab, (text) => process.stdout.write(text));
  let [done, total, status] = [0, sources.length, 0];
  const found = (count: number): void => void (total += count - 1);

  async function checkOne(submission: Submission, signal: AbortSignal): Promise<FolderReport[]> {
    const entries = await entriesIn(submission, options, signal);
    found(entries.length);
    const reports: FolderReport[] = [];
    for (const entry of entries) {
      const { folder } = entry;
      const outcome =
        'tree' in entry
          ? await checkInWorker({ tree: entry.tree, lab, variables, strict }, timeout, signal)
          : entry;
      signal.throwIfAborted();
      if (total > 1) notice(`[${++done}/${total}] ${folder}: ${headline(outcome)}`);
      if (format !== 'text' && !('score' in outcome)) notice(outcome.message);
      // A class's builds would fill the disk. One tree's is kept, as it may well be checked again.
      if ('tree' in entry && total > 1) await removeUnlessHeld(workspaceStatePath(entry.tree));
      reports.push({ ...outcome, folder });
    }
    if (total > 1) await submission.holds.discard();
    return reports;
  }

  await interruptible((signal) => {
    setMaxListeners(0, signal);
    const submissions = listSubmissions(sources, options, signal, found);
    return inParallel(
      submissions,
      jobs,
      (next) => checkOne(next, signal),
      (reports) => {
        for (const report of reports) writer.add(report);
        status = Math.max(status, ...reports.map(statusOf));
      },
    );
  });
  writer.end();
  process.exitCode = status;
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

async function* listSubmissions(
  sources: string[],
  { format, tree: wanted }: Options,
  signal: AbortSignal,
  onClass: (entries: number) => void,
): AsyncGenerator<Submission> {
  for (const source of sources) {
    const whole = asSubmission(source);
    if (format === 'gradescope') yield whole;
    else if (
      wanted !== undefined &&
      isChoiceWithin(await findTree(source, { ...whole, everyMachine: true, signal }), wanted)
    )
      yield whole;
    else
      yield* submissionsIn(source, {
        signal,
        onClass,
        onPassedOver,
        splitsEntries: wanted === undefined,
      });
  }
}

function onPassedOver({ shownAs }: Submission, others: Submission[]): void {
  const names = others.map((other) => path.basename(other.source)).join(', ');
  notice(
    `${shownAs} is checked as one submission, leaving aside ${names}. If it is a class, name each entry.`,
  );
}

/** Whether `--tree` picks among the argument's own trees, and not among those of each of its students. */
function isChoiceWithin(found: FoundTree, wanted: string): boolean {
  if (found.kind === 'refused' || found.trees.length === 1) return false;
  const ending = path.sep + path.normalize(wanted).replace(/[/\\]$/, '');
  const { root, trees } = found;
  return trees.includes(path.resolve(root, wanted)) || !trees.some((tree) => tree.endsWith(ending));
}

/** Each tree of a submission that holds several is an entry of its own. */
async function entriesIn(
  submission: Submission,
  { tree: wanted, format }: Options,
  signal: AbortSignal,
): Promise<Entry[]> {
  const folder = submission.shownAs;
  const unusable = (message: string): Entry[] => [{ folder, status: 'unusable', message }];
  const found = await findTree(submission.source, {
    ...submission,
    everyMachine: wanted !== undefined,
    signal,
  });
  if (found.kind === 'refused' && found.reason === 'host')
    return [{ folder, status: 'fault', message: faultMessage(found.message) }];
  if (found.kind === 'refused') return unusable(found.message);
  if (found.trees.length === 1) return [{ folder, tree: found.trees[0] }];

  const nameOf = (tree: string): string => path.relative(found.root, tree) || '.';
  const names = found.trees.map(nameOf).join(', ');
  if (wanted !== undefined) {
    const tree = path.resolve(found.root, wanted);
    return found.trees.includes(tree)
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

function statusOf(report: FolderOutcome): number {
  if ('score' in report) return report.score === report.maxScore ? EXIT.done : EXIT.treeAtFault;
  return { unusable: EXIT.usage, timeout: EXIT.outOfTime, fault: EXIT.ownFault }[report.status];
}
