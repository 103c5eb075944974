/**
 * The compiler of a strict build. It makes the usual objects, so the build goes on past all that gcc
 * would stop at, and notes each such thing. For that it takes a second look at every C file: a quick
 * compile with gcc's warnings and without what we supply. The object of that is the usual one's twin.
 */
import fs from 'node:fs';
import path from 'node:path';
import type { ElfFile } from '../../binary';
import { digest } from '../../common';
import { SUPPORT } from '../compiler/cc1';
import type { ClangResult } from '../compiler/clang';
import { Compiler, type Source } from '../compiler/compile';
import { reportCompilerMessages } from '../compiler/diagnostics';
import type { GccCommand } from '../compiler/gcc-args';
import type { Target } from '../context/target';
import { supportFolder } from '../llvm/run';
import { problemAt, type Place } from '../sandbox/problems';
import type { Invocation, Report } from '../shell/tool';
import type { Problem } from '../types';
import { inMakefiles } from './files';
import { CLANG_FLAGS, gccWarningFor, optimises, severityUnder } from './gcc-warnings';
import { reportsOf, reviewLink, type Twin } from './links';

function readGccOptions({ architecture }: Target): Set<string> {
  const read = (folder: string): string[] =>
    fs.readFileSync(path.join(supportFolder(), folder, 'gcc-options.txt'), 'utf8').split(/\s/);
  return new Set(['.', architecture].flatMap(read));
}

export class StrictCompiler extends Compiler {
  readonly findings: Problem[] = [];
  /** For each source that was compiled, it and all that it included. */
  readonly units: string[][] = [];
  private readonly gccOptions = readGccOptions(this.context.target);
  /** By the digest of the usual object. */
  private readonly twins = new Map<string, Twin>();

  override async compile(
    call: Invocation,
    command: GccCommand,
    source: Source,
  ): Promise<ClangResult> {
    // A second look comes back here when it has met a stand-in.
    if (source.amend) return super.compile(call, command, source);
    const isReviewed = source.language === 'c' && ['object', 'link'].includes(command.stage);
    const looks = [super.compile(call, command, source)];
    if (isReviewed) looks.push(this.secondLook(call, command, source));
    // Neither may outlive the recipe, even if the other is refused.
    await Promise.allSettled(looks);
    const [usual, second] = await Promise.all(looks);
    if (!usual.output) return usual;

    this.units.push([source.name, ...usual.reads]);
    // The -m options of a host program are for a machine that is not known.
    this.reviewOptions(
      call.argv.filter((arg) => source.platform === 'guest' || !arg.startsWith('-m')),
    );
    if (
      source.language === 'assembler-with-cpp' &&
      source.name.endsWith('.s') &&
      !call.argv.includes('-x')
    ) {
      const message = 'gcc preprocesses assembly only if its name ends in a capital .S';
      this.findings.push(problemAt('error', message, { file: source.name, line: 1 }));
    }
    if (!isReviewed) return usual;
    const tell = (quiet: Invocation): void =>
      reportCompilerMessages(quiet, this.context, source.name, second.messages);
    for (const report of reportsOf(call, tell)) this.reviewReport(call.argv, report);
    if (second.output) {
      const twin = { object: second.output, reads: usual.reads, isOptimised: optimises(call.argv) };
      this.twins.set(digest(usual.output), twin);
    }
    return { ...usual, messages: '' };
  }

  override async onLink(call: Invocation, objects: readonly ElfFile[]): Promise<void> {
    const linked = objects.map((usual) => ({ usual, twin: this.twins.get(digest(usual.bytes)) }));
    this.findings.push(...(await reviewLink(call, this.context, linked)));
  }

  private secondLook(call: Invocation, command: GccCommand, source: Source): Promise<ClangResult> {
    const { argv } = call;
    const allowsCommon = argv.findLast((arg) => /^-f(no-)?common$/.test(arg)) === '-fcommon';
    // A Makefile can ask gcc where its own headers are, and name that folder.
    const lacksHeaders =
      argv.includes('-nostdinc') && !inMakefiles(this.context.tree, /-print-(file-name|search)/);
    const isOurHeaders = (arg = ''): boolean => lacksHeaders && /^<xv6lab>\/\w+$/.test(arg);
    const hasBuiltins = !argv.some((arg) => /^-f(freestanding|no-builtin)$/.test(arg));
    const isSupplied = (arg: string, next?: string): boolean =>
      (arg === '-fcommon' && !allowsCommon) ||
      (arg === '-fno-builtin' && hasBuiltins) ||
      (arg === '-fgnu89-inline' && !argv.includes(arg)) ||
      arg.startsWith('-Dinline=') ||
      isOurHeaders(arg) ||
      isOurHeaders(next);
    const amend = (args: string[]): string[] => [
      ...args.filter((arg, at) => !isSupplied(arg, args[at + 1])),
      ...argv.filter((arg) => /^-fno-builtin-\w+$/.test(arg)),
      ...['-include', `${SUPPORT}/strict.h`, ...CLANG_FLAGS],
    ];
    return super.compile(call, { ...command, optimisation: '-O0' }, { ...source, amend });
  }

  private reviewReport(args: readonly string[], report: Report): void {
    const note = (severity: Problem['severity'], message: string): void =>
      void this.findings.push(problemAt(severity, message, report));
    if (report.severity === 'error' && report.message.includes('file not found'))
      return note('error', `${report.message}: with -nostdinc, gcc has no headers of its own`);
    const [, message, clangName] = /^(.*) \[-W([^\]]+)\]$/.exec(report.message) ?? [];
    const late = report.message.endsWith('is called before it is declared');
    const remark = { message: message ?? report.message, ...this.textAround(report) };
    const warning = gccWarningFor(late ? 'implicit-function-declaration' : clangName, remark);
    const severity = warning && severityUnder(args, warning);
    if (!severity) return;
    if (warning.group === 'error') return note('error', `${remark.message}; gcc refuses this`);
    const name = warning.name ? `=${warning.name}` : '';
    const flag = severity === 'error' ? ` [-Werror${name}]` : name && ` [-W${warning.name}]`;
    if (!warning.isChance) return note(severity, remark.message + flag);
    note(
      'warning',
      `${remark.message}; gcc may ${severity === 'error' ? 'stop' : 'warn'} here${flag}`,
    );
  }

  private textAround({ file, line, column }: Place): { before: string; after: string } {
    const text = this.context.tree.texts.get(file ?? '') ?? '';
    const above = text.split('\n', (line ?? 1) - 1);
    const at = above.reduce((sum, { length }) => sum + length + 1, (column ?? 1) - 1);
    return { before: text.slice(0, at), after: text.slice(at) };
  }

  private reviewOptions(args: readonly string[]): void {
    // gcc takes any -Wno-... in silence.
    for (const option of args.filter((arg) => /^-(f|m|W(?!no-|[alp],))./.test(arg))) {
      const name = option
        .replace(/^-Werror=/, '-W')
        .replace(/^-(.)no-/, '-$1')
        .replace(/=.*/, '');
      if (this.gccOptions.has(name) || /^-f(dump|fixed|call|builtin)-/.test(name)) continue;
      const place = inMakefiles(this.context.tree, option);
      this.findings.push(problemAt('error', `gcc 12 has no option '${option}'`, place));
    }
  }
}
