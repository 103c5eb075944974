/** What a recipe's command is. Nothing runs natively: every command is a Tool. */
import type { Place } from '../sandbox/problems';
import type { Sandbox } from '../sandbox/sandbox';
import type { Problem } from '../types';
import type { Budget } from './budget';

export interface Output {
  /** Strings are written as UTF-8. */
  write(data: string | Uint8Array): void;
}

/** A Problem that, without a `file`, is blamed on the Makefile line that ran the command. */
export type Report = Pick<Problem, 'severity' | 'message' | 'unit'> & Place;

export interface Invocation {
  /** The command as the recipe spelled it, then its arguments. */
  argv: readonly string[];
  /** A tree path such as `/xv6/kernel`; `sandbox.resolve(cwd, '.')` is the host's folder. */
  cwd: string;
  env: Readonly<Record<string, string>>;
  /** All of it: the stages of a pipe run one after the other. */
  stdin: Uint8Array;
  stdout: Output;
  stderr: Output;
  sandbox: Sandbox;
  budget: Budget;
  signal: AbortSignal;
  /**
   * Adds to the build's problems, and prints nothing. Errors count only if the recipe then fails;
   * warnings are remembered with the target. Reports from inside `$(shell)` are dropped.
   */
  report(problem: Report): void;
}

/**
 * Returns the exit status. A thrown ToolError, or a file system error that comes of a wrong name, is
 * printed and reported, and gives status 1. Any other error ends the build.
 */
export type Tool = (invocation: Invocation) => number | Promise<number>;

/**
 * Finds the tool for a command word as written (`PREFIX-gcc`, `./mkfs`, `/usr/bin/perl`).
 * It is asked before the shell's own utilities, and also answers `which` and `command -v`.
 */
export type ToolResolver = (command: string, cwd: string, sandbox: Sandbox) => Tool | undefined;

/** An ordinary failure of a command, such as a bad option. The message omits the command's name. */
export class ToolError extends Error {}
