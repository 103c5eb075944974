/** Runs the bundled clang and LLD, within their limits. */
import fs from 'node:fs';
import path from 'node:path';
import { digest, entriesIn, filesBelow, reasonFor, shippedPath, tryOr } from '../../common';
import { LIMITS, MEGABYTE } from '../sandbox/limits';
import { HostTrouble, overtime, Refusal } from '../sandbox/problems';
import { statOf } from '../sandbox/sandbox';
import { llvmCommand, type LlvmProgram } from './folder';
import { start } from './launcher';
import type { Ending } from './process';

export interface LlvmRun {
  program: LlvmProgram;
  args: string[];
  cwd: string;
  /** The host file that `args` has it write. Its folder is for scratch. */
  outputFile: string;
  /** What it works on, for a message. */
  subject?: string;
  /** Other files that it writes, which the caller reads. */
  furtherOutputs?: string[];
  /** In place of the usual time limit. */
  seconds?: number;
  stdin?: Uint8Array | string;
  signal: AbortSignal;
}

export interface LlvmResult {
  /** Null when it failed. */
  output: Buffer | null;
  messages: string;
}

/** Raise this when the same command and inputs should no longer give what is in the cache. */
const DRIVER_VERSION = '2';
const MAX_MESSAGE_BYTES = MEGABYTE;
const MAX_ORDINARY_STATUS = 127;
const WATCH_MS = 100;

export const supportFolder = once(() => fs.realpathSync(shippedPath('toolchain', 'support')));

/** Differs between any two installations whose tools might give different results. */
export const toolchainVersion = once(() => {
  // Any other release of LLVM has a linker of another size, whereas clang may be only a stub.
  const { size } = fs.statSync(llvmCommand('ld.lld').executable);
  const support = filesBelow(supportFolder()).flatMap((f) => [
    path.basename(f),
    fs.readFileSync(f),
  ]);
  return digest(DRIVER_VERSION, String(size), ...support);
});

/** Where a run's standard output goes. */
export const printedBeside = (outputFile: string): string => `${outputFile}.printed`;

/** Keeps a file name from being taken for an option, or for a file of further arguments. */
export function asOperand(name: string): string {
  return /^[-@=$]/.test(name) ? `./${name}` : name;
}

/** Rejects when it passes a limit or crashes, and only once the process is gone. */
export async function runLlvm(run: LlvmRun): Promise<LlvmResult> {
  run.signal.throwIfAborted();
  const messageFile = `${run.outputFile}.messages`;
  const { status, signal } = await supervise(run, messageFile);
  const messages = fs.readFileSync(messageFile).toString('utf8', 0, MAX_MESSAGE_BYTES);
  // Windows has no signals, and tells of a crash by the status. Both programs give their reasons.
  if (status === null || status > MAX_ORDINARY_STATUS || (status !== 0 && messages === '')) {
    const where = run.subject ? ` on ${run.subject}` : '';
    throw new HostTrouble(`${roleOf(run)} crashed${where} (${signal ?? `status ${status}`})`);
  }
  if (status !== 0) return { output: null, messages };
  const file = run.outputFile;
  return { output: statOf(file) ? fs.readFileSync(file) : Buffer.alloc(0), messages };
}

function roleOf({ program }: LlvmRun): string {
  return program === 'clang' ? 'the compiler' : 'the linker';
}

async function supervise(run: LlvmRun, stderr: string): Promise<Ending> {
  const { executable, args: leading } = llvmCommand(run.program);
  const args = [...leading, ...run.args];
  if (args.some((arg) => arg.includes('\0'))) {
    throw new Refusal(`an argument for ${roleOf(run)} holds a NUL character`);
  }
  const stdin = run.stdin === undefined ? undefined : `${run.outputFile}.input`;
  if (stdin) fs.writeFileSync(stdin, run.stdin!);
  const stdout = printedBeside(run.outputFile);
  const child = start({ executable, args, cwd: run.cwd, stdin, stdout, stderr });

  let failure: unknown;
  const stop = (reason: unknown): void => {
    failure ??= reason;
    child.kill();
  };
  const stopFor = (excess: string | null): void => {
    if (excess) stop(new Refusal(`${roleOf(run)} was stopped: it ${excess}`));
  };
  const cancel = (): void => stop(run.signal.reason);
  run.signal.addEventListener('abort', cancel);
  const started = Date.now();
  const watch = setInterval(() => {
    const seconds = run.seconds ?? LIMITS.compilerSeconds;
    const used = usageOf(child.pid);
    if (Date.now() - started > seconds * 1000) stop(overtime(roleOf(run), seconds, used.seconds));
    const megabytes = LIMITS.compilerMegabytes;
    if (used.megabytes > megabytes) stopFor(`used more than ${megabytes} MB of memory`);
    stopFor(excessOfFiles(run));
  }, WATCH_MS);
  try {
    const ending = await child.ended.catch((error: unknown) => {
      throw failure ?? new HostTrouble(`${roleOf(run)} could not be started: ${reasonFor(error)}`);
    });
    stopFor(excessOfFiles(run));
    if (failure) throw failure;
    return ending;
  } finally {
    clearInterval(watch);
    run.signal.removeEventListener('abort', cancel);
  }
}

/** The whole folder counts, since LLD writes under a temporary name beside its output. */
function excessOfFiles({ outputFile, furtherOutputs = [] }: LlvmRun): string | null {
  const beside = entriesIn(path.dirname(outputFile));
  const megabytes = LIMITS.compilerOutputMegabytes;
  const isTooLarge = (file: string): boolean => (statOf(file)?.size ?? 0) > megabytes * MEGABYTE;
  return [...beside, ...furtherOutputs].some(isTooLarge) ? `wrote more than ${megabytes} MB` : null;
}

/** A process's CPU time and resident memory. Both are zero where the system does not tell. */
function usageOf(pid: number | undefined): { seconds: number; megabytes: number } {
  return tryOr({ seconds: 0, megabytes: 0 }, () => {
    const read = (name: string): string => fs.readFileSync(`/proc/${pid}/${name}`, 'utf8');
    // utime and stime, in hundredths of a second: see proc_pid_stat(5).
    const [user, system] = read('stat')
      .replace(/^.*\) /s, '')
      .split(' ')
      .slice(11)
      .map(Number);
    const kilobytes = Number(/VmRSS:\s*(\d+)/.exec(read('status'))?.[1] ?? 0);
    return { seconds: (user + system) / 100, megabytes: kilobytes / 1024 };
  });
}

function once<T>(compute: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= compute());
}
