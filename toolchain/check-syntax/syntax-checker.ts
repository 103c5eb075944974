/**
 * Compiles one file as the editor has it, with the flags that the tree's Makefile would give it. It
 * works in folders of its own and takes no lock, so a build never waits for it.
 */
import fs from 'node:fs';
import path from 'node:path';
import { digest, Holds, workspaceStatePath } from '../../common';
import { isCode, isMakefile } from '../../csource';
import { gcc } from '../commands/gcc';
import { Compiler } from '../compiler/compile';
import { BuildContext, localName, type BuildPlaces } from '../context/build-context';
import { ObjectCache } from '../llvm/cache';
import { checkPerlSyntax } from '../perl';
import { MEGABYTE } from '../sandbox/limits';
import { problemAt, problemFor } from '../sandbox/problems';
import { Sandbox, TREE_ROOT } from '../sandbox/sandbox';
import { Budget } from '../shell/budget';
import { NOWHERE } from '../shell/streams';
import { ToolError, type Invocation } from '../shell/tool';
import { stageTree, type StagedTree } from '../staging/stage';
import { cleanText, includeRespeller } from '../staging/text';
import { targetFor } from '../targets';
import type { Problem } from '../types';
import { asSeenFrom, includeLine, includerOf } from './includes';
import { commandFor, recordCommands, type CompileCommand, type Recording } from './recording';

type UnsavedTexts = Readonly<Record<string, string>>;

export interface SyntaxCheck {
  /** A C file, a header, an assembly file or a Perl script, relative to the tree. */
  file: string;
  /** The editor's text, by file, in place of what is on disk. */
  unsaved?: UnsavedTexts;
  /** As on make's command line. */
  variables?: Readonly<Record<string, string>>;
  /** Whether the next build will be a debug build. */
  debug?: boolean;
  /** Whether to wait for its code too, since inline assembly, for one, is read only then. */
  thorough?: boolean;
}

interface Outcome {
  problems: Problem[] | null;
  /** Puts the file's object into the builds' cache, so that the next build only has to link. */
  compileAhead?: () => Promise<unknown>;
}

export class SyntaxChecker {
  private recorded?: Recording & { key: string };
  private running = new AbortController();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly tree: string) {}

  /**
   * The problems in the file. Null if it was cancelled, as it is by the next check, or if it was to
   * be thorough and cannot be made.
   */
  async check(request: SyntaxCheck): Promise<Problem[] | null> {
    this.running.abort();
    const { signal } = (this.running = new AbortController());
    const outcome = this.queue.then(() => this.run(request, signal));
    this.queue = outcome.then(({ compileAhead }) => compileAhead?.()).catch(() => {});
    try {
      return (await outcome).problems;
    } catch (error) {
      if (signal.aborted) return null;
      const place = { file: request.file };
      if (error instanceof ToolError) return [problemAt('error', error.message, place)];
      const problem = problemFor(error, place);
      if (!problem) throw error;
      return [problem];
    }
  }

  /** Resolves once the compiler is gone. */
  async cancel(): Promise<void> {
    this.running.abort();
    await this.queue;
  }

  private async run(request: SyntaxCheck, signal: AbortSignal): Promise<Outcome> {
    signal.throwIfAborted();
    const { file, unsaved = {}, variables = {}, debug = false } = request;
    const places = placesFor(this.tree);
    const staged = stageWithUnsaved(this.tree, places, unsaved);
    if (file.endsWith('.pl')) {
      // A tree has scripts that no build runs, and those may use all of Perl.
      const name = path.posix.basename(file);
      const isRun = [...staged.texts].some(
        ([other, text]) => isMakefile(other) && text.includes(name),
      );
      return { problems: isRun ? checkPerlSyntax(file, staged.texts.get(file) ?? '') : [] };
    }
    // No build has a use for the results of checks, so they stay out of the builds' cache.
    const cache = new ObjectCache(path.join(places.records, 'cache'), 4 * MEGABYTE);
    const context = new BuildContext(targetFor(staged), places, staged, false, cache);
    try {
      const { commands, generatedHeaders } = await this.recording(context, variables, signal);
      const unit = /\.[cs]$/i.test(file) ? file : includerOf(file, staged, commands);
      const text = unit && staged.texts.get(unit);
      if (!text || generatedHeaders.some((header) => includeLine(text, header)))
        return { problems: request.thorough ? null : [] };
      const command = commandFor(unit, commands);
      const found = await compile(context, unit, command, ['-fsyntax-only'], signal);
      const inFile = (all: Problem[]): Problem[] =>
        all.flatMap((problem) => asSeenFrom(file, unit, problem, staged));
      const problems = inFile(found);
      const isSound = !found.some(({ severity }) => severity === 'error');
      if (!isSound || !commands.get(file)?.options.includes('-c')) return { problems };
      const compileAhead = (): Promise<Problem[]> => {
        const real = new BuildContext(context.target, places, staged, debug);
        return compile(real, unit, command, ['-o', '/dev/null'], signal).finally(() =>
          real.close(),
        );
      };
      return request.thorough
        ? { problems: inFile(await compileAhead()) }
        : { problems, compileAhead };
    } finally {
      context.close();
    }
  }

  private async recording(
    context: BuildContext,
    variables: Readonly<Record<string, string>>,
    signal: AbortSignal,
  ): Promise<Recording> {
    const makefiles = [...context.tree.texts].filter(([name]) => isMakefile(name));
    const key = digest(JSON.stringify([variables, context.tree.names, makefiles]));
    if (this.recorded?.key !== key) {
      const sandbox = context.openSandbox();
      this.recorded = { key, ...(await recordCommands(context, sandbox, variables, signal)) };
    }
    return this.recorded;
  }
}

function placesFor(tree: string): BuildPlaces {
  new Holds().take(workspaceStatePath(tree));
  const home = workspaceStatePath(tree, 'syntax-check');
  fs.mkdirSync(home, { recursive: true });
  const place = (name: string): string => path.join(fs.realpathSync(home), name);
  return { buildFolder: place('tree'), records: place('records'), scratch: place('scratch') };
}

function stageWithUnsaved(tree: string, places: BuildPlaces, unsaved: UnsavedTexts): StagedTree {
  // Staging puts back a file that is missing, but would not notice one that was written over.
  const list = path.join(places.records, 'unsaved');
  if (fs.existsSync(list) && fs.existsSync(places.buildFolder)) {
    const sandbox = new Sandbox(places.buildFolder);
    for (const name of fs.readFileSync(list, 'utf8').split('\0').filter(Boolean)) {
      fs.rmSync(sandbox.forWriting(TREE_ROOT, name), { force: true });
    }
  }
  const staged = stageTree(tree, places, 'syntax-check');
  const names = Object.keys(unsaved).filter((name) => staged.texts.has(name));
  fs.writeFileSync(list, names.join('\0'));
  const texts = new Map(staged.texts);
  const respell = includeRespeller(staged.names);
  for (const name of names) {
    const text = cleanText(Buffer.from(unsaved[name])) ?? unsaved[name];
    texts.set(name, isCode(name) ? respell(text) : text);
    fs.writeFileSync(path.join(places.buildFolder, name), texts.get(name)!);
  }
  return { ...staged, texts };
}

async function compile(
  context: BuildContext,
  unit: string,
  { cwd, options }: CompileCommand,
  furtherOptions: string[],
  signal: AbortSignal,
): Promise<Problem[]> {
  const problems: Problem[] = [];
  const sandbox = context.openSandbox();

  const call: Invocation = {
    ...{ argv: [], cwd, env: {}, sandbox, signal },
    ...{ budget: new Budget(), stdin: new Uint8Array(), stdout: NOWHERE, stderr: NOWHERE },
    report: (report) => problems.push(problemAt(report.severity, report.message, report)),
  };
  const argv = ['gcc', ...options, ...furtherOptions, `./${localName(call, unit)}`];
  await gcc({ ...call, argv }, context, new Compiler(context));
  return problems;
}
