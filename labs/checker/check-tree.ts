/** From a tree to its score. */
import { mkdir, rm } from 'node:fs/promises';
import path from 'node:path';
import { errorCode, tryOr, workspaceStatePath } from '../../common';
import { SourceTree } from '../../csource';
import { diagnoseBuild, formatDiagnosis, loadBuild } from '../../inspect';
import { build, targetFor, type Problem } from '../../toolchain';
import { findLab } from '../catalog';
import { buildAsMarked } from '../hand-in';
import { maxScoreOf, type Check, type Lab, type Part } from '../lab';
import { readSources } from '../sources/sources';
import type { CheckOutcome, CheckProgress, CheckResult, PartResult, Scores } from '../types';
import { Submission } from './submission';
import { BootFailed, CannotCheck, Failed } from './verdicts';

export interface CheckOptions {
  /** The folder that holds the tree's Makefile. It is only read. */
  tree: string;
  /** A lab's id; by default the first. */
  lab?: string;
  /** As on make's command line. */
  variables?: Readonly<Record<string, string>>;
  /** Whether a tree that gcc would refuse counts as one that does not build. */
  strict?: boolean;
  /** Every scenario runs once for each, and must pass on all. */
  seeds?: readonly number[];
  signal?: AbortSignal;
  onProgress?: (progress: CheckProgress) => void;
}

const SEEDS = [1, 2, 3];
const MAX_ERRORS = 5;
const MACHINES = { x86: 'x86', riscv: 'RISC-V' };

/** Never rejects: whatever goes wrong on our side comes back as a `fault`, with no score. */
export async function checkTree(options: CheckOptions): Promise<CheckOutcome> {
  const signal = options.signal ?? new AbortController().signal;
  try {
    return await buildAndCheck(findLab(options.lab), options, signal);
  } catch (error) {
    if (signal.aborted) return { status: 'cancelled' };
    return { status: 'fault', message: faultMessage(error) };
  }
}

export function faultMessage(error: unknown): string {
  const isUnderstood = error instanceof CannotCheck || errorCode(error) !== undefined;
  const detail = error instanceof Error ? (isUnderstood ? error.message : error.stack) : error;
  return `xv6 Lab could not check this tree. That is a fault of its own, not of the work. ${detail}`;
}

async function buildAndCheck(
  lab: Lab,
  options: CheckOptions,
  signal: AbortSignal,
): Promise<CheckOutcome> {
  const { tree, variables, seeds = SEEDS, onProgress } = options;

  const architecture = architectureFor(tree) ?? lab.architecture;
  if (architecture !== lab.architecture) {
    const message = `The lab ${lab.id} is for xv6 on ${MACHINES[lab.architecture]}, and this tree is for ${MACHINES[architecture]}, so it gets no score.`;
    return { status: 'unusable', message };
  }
  const built = await (options.strict ? buildAsMarked : build)({
    tree,
    variables,
    signal,
    onProgress: (progress) => onProgress?.({ stage: 'building', ...progress }),
  });
  if (built.status === 'cancelled') return { status: 'cancelled' };
  const { problems } = built;
  if (built.status === 'failed') {
    const errors = problems.filter(({ severity }) => severity === 'error');
    const ours = problems.find(({ cause }) => cause === 'host');
    if (ours) throw new CannotCheck(ours.message);
    const message = [
      options.strict ? 'The tree does not pass a strict build.' : 'The tree does not build.',
      ...errors.slice(0, MAX_ERRORS).map(describeProblem),
      ...diagnoseBuild(errors, tree).slice(0, MAX_ERRORS).map(formatDiagnosis),
    ];
    const scores = nothingEarned(lab, 'Not run: the tree does not build.');
    return { status: 'build-failed', message: message.join('\n'), problems, ...scores };
  }

  const [loaded, sources] = await Promise.all([loadBuild(built.products), readSources(tree)]);
  const submission = new Submission(loaded, built.products.buildFolder, sources, seeds, signal);
  try {
    const parts = await runParts(lab, submission, options);
    signal.throwIfAborted();
    return { status: 'checked', message: '', problems, ...total(parts) };
  } catch (error) {
    if (!(error instanceof BootFailed)) throw error;
    // Real code that needs an instruction we lack may boot elsewhere. A jump into data would not.
    if (error.halt?.reason === 'unimplemented' && error.halt.backtrace[0]?.location)
      throw new CannotCheck(error.message);
    const message = `The kernel does not boot. ${error.message}`;
    const scores = nothingEarned(lab, 'Not run: the kernel does not boot.');
    return { status: 'boot-failed', message, problems, ...scores };
  } finally {
    submission.close();
  }
}

/** As its build will take it, but known even if it does not build. Null where the build will refuse it. */
function architectureFor(tree: string): Lab['architecture'] | null {
  const sources = SourceTree.inFolder(tree);
  const texts = new Map(sources.makefiles().map(({ path, text }) => [path, text]));
  return tryOr(null, () => targetFor({ names: sources.paths, texts }).architecture);
}

async function runParts(
  lab: Lab,
  submission: Submission,
  options: CheckOptions,
): Promise<PartResult[]> {
  const traces = workspaceStatePath(options.tree, 'checks', lab.id);
  await mkdir(traces, { recursive: true });
  const results = lab.parts.map((part) => partResult(part, []));
  const count = lab.parts.flatMap(({ checks }) => checks).length;
  let done = 0;
  const report = (running: string): void =>
    options.onProgress?.({ stage: 'checking', done, total: count, running, parts: [...results] });

  report('Booting');
  await submission.start(lab.id);
  for (const [index, part] of lab.parts.entries()) {
    const advice: string[] = [];
    for (const check of part.checks) {
      report(check.title);
      const traceFile = path.join(traces, `${check.id}.jsonl`);
      const result = await runCheck(check, submission, traceFile, advice);
      results[index] = partResult(part, [...results[index].checks, result]);
      done++;
    }
    if (results[index].score > 0) advice.push(...((await part.advise?.(submission)) ?? []));
    results[index] = { ...results[index], advice };
  }
  return results;
}

async function runCheck(
  check: Check,
  submission: Submission,
  traceFile: string,
  advice: string[],
): Promise<CheckResult> {
  const result = checkResult(check);
  try {
    const remark = await check.run(submission);
    if (remark) advice.push(remark);
    await rm(traceFile, { force: true });
    return { ...result, passed: true };
  } catch (error) {
    if (!(error instanceof Failed)) throw error;
    await (error.trace ? error.trace.exportTo(traceFile) : rm(traceFile, { force: true }));
    const { message, failure } = error;
    return { ...result, message, failure, trace: error.trace && traceFile };
  }
}

function checkResult({ id, title, points }: Check): CheckResult {
  return { id, title, passed: false, points, message: '', failure: null, trace: null };
}

function partResult(part: Part, checks: CheckResult[]): PartResult {
  const { id, title, isBonus = false } = part;
  const score = sum(checks.map(({ passed, points }) => (passed ? points : 0)));
  return { id, title, score, maxScore: maxScoreOf(part), isBonus, checks, advice: [] };
}

export function nothingEarned(lab: Lab, message: string): Scores {
  const notRun = (check: Check): CheckResult => ({ ...checkResult(check), message });
  return total(lab.parts.map((part) => partResult(part, part.checks.map(notRun))));
}

function total(parts: PartResult[]): Scores {
  const of = (isBonus: boolean, field: 'score' | 'maxScore'): number =>
    sum(parts.filter((part) => part.isBonus === isBonus).map((part) => part[field]));
  return {
    score: of(false, 'score'),
    maxScore: of(false, 'maxScore'),
    bonus: of(true, 'score'),
    maxBonus: of(true, 'maxScore'),
    parts,
  };
}

function describeProblem({ file, line, message }: Problem): string {
  return file === null ? message : `${file}${line === null ? '' : `:${line}`}: ${message}`;
}

function sum(numbers: number[]): number {
  return numbers.reduce((a, b) => a + b, 0);
}
