/** From a tree's sources to its disk images, by way of the tree's own Makefile. */
import { setMaxListeners } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { digest, Holds, pruneStateIfDue, workspaceStatePath } from '../common';
import { isCode, isMakefile } from '../csource';
import { createTools, RUN_GOALS } from './commands/tools';
import { mayIncludeAnyFile } from './compiler/assembly';
import type { Compiler } from './compiler/compile';
import { BuildContext, type BuildPlaces } from './context/build-context';
import { collectProducts } from './context/products';
import type { MachineRequest } from './context/target';
import { toolchainVersion } from './llvm/run';
import { acquireLock } from './lock';
import { loadMakefile } from './make';
import { lackOfRoom, problemAt, problemFor } from './sandbox/problems';
import { TREE_ROOT } from './sandbox/sandbox';
import { stageTree, type StagedTree } from './staging/stage';
import { targetFor } from './targets';
import type { BuildProgress, BuildResult, Problem } from './types';

export interface BuildOptions {
  /** The folder that holds the tree's Makefile. A build never writes to it. */
  tree: string;
  /** As on make's command line. */
  variables?: Readonly<Record<string, string>>;
  /** Compile without optimisation. */
  debug?: boolean;
  signal?: AbortSignal;
  /** Commands and their output, as make would print them. */
  onLog?: (text: string) => void;
  onProgress?: (progress: BuildProgress) => void;
}

/** A build beside the tree's usual one, which it leaves alone. Each runs all its recipes. */
export interface SideBuild {
  /** Takes the place of the tree's folder in the app's state. */
  home: string;
  /** The folder to build, in place of the tree. */
  sources: string;
  compilerFor(context: BuildContext): Compiler;
}

/** Far more than there are cores: the slots limit the processes, and waiting compiles share one. */
const RECIPES_AT_ONCE = 128;

/** Whatever is wrong with the tree or the computer comes back as problems. It rejects only for a bug. */
export async function build(options: BuildOptions, side?: SideBuild): Promise<BuildResult> {
  const signal = options.signal ?? new AbortController().signal;
  // Each running compiler listens for it.
  setMaxListeners(0, signal);
  const home = side?.home ?? workspaceStatePath(options.tree);
  let release: (() => void) | undefined;
  try {
    signal.throwIfAborted();
    new Holds().take(workspaceStatePath(options.tree));
    fs.mkdirSync(home, { recursive: true });
    release = await acquireLock(path.join(home, 'build.lock'), signal, () =>
      options.onLog?.('Waiting for another build of this folder to end.\n'),
    );
    const result = await buildIn(placesIn(fs.realpathSync(home)), options, signal, side);
    return { ...result, problems: withoutRepeats(result.problems) };
  } catch (error) {
    if (signal.aborted) return { status: 'cancelled', problems: [] };
    return failedBy(error);
  } finally {
    release?.();
    void pruneStateIfDue();
  }
}

function placesIn(home: string): BuildPlaces {
  return {
    buildFolder: path.join(home, 'build'),
    records: path.join(home, 'build-records'),
    scratch: path.join(home, 'build-scratch'),
  };
}

async function buildIn(
  places: BuildPlaces,
  options: BuildOptions,
  signal: AbortSignal,
  side?: SideBuild,
): Promise<BuildResult> {
  const debug = options.debug ?? false;
  const variables = Object.entries(options.variables ?? {}).sort();
  const settings = digest(toolchainVersion(), JSON.stringify({ debug, variables }));
  if (side) fs.rmSync(places.records, { recursive: true, force: true, maxRetries: 5 });
  const tree = stageTree(side?.sources ?? options.tree, places, settings);
  const context = new BuildContext(targetFor(tree), places, tree, debug);
  context.clearScratch();
  try {
    const result = await runMake(context, options, signal, side?.compilerFor(context)).catch(
      failedBy,
    );
    const doubts = result.status === 'failed' ? lackOfRoom(places.scratch) : [];
    return { ...result, problems: [...doubts, ...tree.problems, ...result.problems] };
  } finally {
    context.close();
  }
}

function failedBy(error: unknown): BuildResult {
  const problem = problemFor(error);
  if (!problem) throw error;
  return { status: 'failed', problems: [problem] };
}

async function runMake(
  context: BuildContext,
  options: BuildOptions,
  signal: AbortSignal,
  compiler?: Compiler,
): Promise<BuildResult> {
  const sandbox = context.openSandbox();
  const requests: MachineRequest[] = [];
  const loaded = await loadMakefile({
    sandbox,
    tools: createTools(context, (request) => requests.push(request), compiler),
    variables: options.variables,
    goals: [likelyGoal(context.tree)],
    jobs: RECIPES_AT_ONCE,
    includesOnlyHeaders:
      context.tree.names.every((name) => !isCode(name) || context.tree.texts.has(name)) &&
      ![...context.tree.texts.values()].some(mayIncludeAnyFile),
    journalFile: path.join(context.places.records, 'make.json'),
    signal,
    onLog: options.onLog,
    onProgress: options.onProgress,
  });
  if (loaded.status !== 'loaded') return loaded;

  const { makefile } = loaded;
  const stock = context.target.stockMachine;
  const stockFiles = [...new Set([stock.boot, ...stock.disks])].filter((file) => file !== null);
  const goal = RUN_GOALS.find((name) => makefile.targets.includes(name));
  const { status, problems } = await makefile.build(goal ? [goal] : stockFiles);
  if (status !== 'built') return { status, problems };
  const hasStockImages = stockFiles.every((image) => sandbox.stat(TREE_ROOT, image)?.isFile());
  const machine = requests.at(-1) ?? (hasStockImages ? stock : undefined);
  if (!machine) {
    const message = `'make ${goal ?? stockFiles.join(' ')}' neither starts QEMU nor makes ${stockFiles.join(' and ')}`;
    return { status: 'failed', problems: [problemAt('error', message, null)] };
  }
  return { status, problems, products: collectProducts(context, sandbox, machine) };
}

/** For `$(MAKECMDGOALS)`, which has to be known before the Makefile is read. */
function likelyGoal(tree: StagedTree): string {
  const makefiles = [...tree.texts].filter(([name]) => isMakefile(name)).map(([, text]) => text);
  const hasRule = (goal: string): boolean =>
    makefiles.some((text) => new RegExp(`^${goal}[ \\t]*:`, 'm').test(text));
  return RUN_GOALS.find(hasRule) ?? RUN_GOALS[0];
}

/** A fault in a header is found once for every file that includes it. */
export function withoutRepeats(problems: Problem[]): Problem[] {
  const key = (p: Problem): string =>
    JSON.stringify([p.severity, p.file, p.line, p.column, p.message]);
  return [...new Map(problems.map((problem) => [key(problem), problem])).values()];
}
