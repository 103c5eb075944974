/** What GNU ld would refuse in a link that passes here. The symbol tables tell, and LLD finds the lines. */
import fs from 'node:fs';
import path from 'node:path';
import { ElfFile } from '../../binary';
import { lex } from '../../csource';
import type { BuildContext } from '../context/build-context';
import { reportLinkerMessages } from '../linker/diagnostics';
import { runLlvm } from '../llvm/run';
import { problemAt } from '../sandbox/problems';
import type { Invocation, Report } from '../shell/tool';
import type { Problem } from '../types';
import { inMakefiles } from './files';

/** An object as it is with nothing supplied, and unoptimised. */
export interface Twin {
  object: Buffer;
  reads: string[];
  /** Whether gcc would be optimising its source. */
  isOptimised: boolean;
}

interface Linked {
  usual: ElfFile;
  /** Only C has one. */
  twin: Twin | undefined;
}

type Fault = Pick<Problem, 'severity' | 'message'>;

/** support/strict.h puts this before the names of `memcpy` and its like. */
const WRITTEN = '__written_';
const DIVISION = /^__u?(div|mod|divmod)[dt]i[34]$/;
/** support/strict.h makes some built-in functions call these, as gcc does. */
const BIT_ROUTINE = /^__(clz|ctz|ffs|popcount|bswap)[sd]i2$/;

export async function reviewLink(
  call: Invocation,
  context: BuildContext,
  linked: Linked[],
): Promise<Problem[]> {
  const faults = faultsIn(context, linked);
  if (faults.size === 0) return [];
  const blocks = (await linkTwins(call, context, linked)).split(
    /\r?\n(?=\S*:? ?(?:error|warning): )/,
  );
  return [...faults].flatMap(([symbol, { severity, message }]) => {
    const said = blocks.filter((block) =>
      block.split(/\r?\n/, 1)[0].endsWith(` symbol: ${symbol}`),
    );
    const text = said
      .join('\n')
      .replaceAll(WRITTEN, '')
      .replace(/: __\w+[dt]i[34]$/m, ': /')
      .replace(/: __(\w+)[sd]i2$/m, ': __builtin_$1');
    const places = reportsOf(call, (quiet) => reportLinkerMessages(quiet, context, '', text));
    return (places.length > 0 ? places : [null]).map((at) => problemAt(severity, message, at));
  });
}

/** What `tell` reports, which then reaches neither the build's log nor its problems. */
export function reportsOf(call: Invocation, tell: (quiet: Invocation) => void): Report[] {
  const reports: Report[] = [];
  tell({ ...call, stderr: { write() {} }, report: (report) => void reports.push(report) });
  return reports;
}

/** By the symbol's name in the twins. */
function faultsIn(context: BuildContext, linked: Linked[]): Map<string, Fault> {
  const globals = (file: ElfFile) => file.symbolTable().filter(({ global }) => global);
  const usual = linked.flatMap((one) => globals(one.usual));
  const plain = linked.flatMap(({ usual, twin }) =>
    globals(twin ? new ElfFile(twin.object) : usual).map((symbol) => ({ ...symbol, twin })),
  );
  const definitions = plain.filter(({ section }) => section !== 'undefined');
  const defined = new Set(definitions.map(({ name }) => name.replace(WRITTEN, '')));
  const hasLibgcc = inMakefiles(context.tree, /libgcc|-lgcc/);
  const faults = new Map<string, Fault>();
  const refuse = (symbol: string, message: string): void =>
    void faults.set(symbol, { severity: 'error', message });

  for (const { name } of usual.filter(({ section }) => section === 'common')) {
    if (definitions.filter((one) => one.name === name && one.section !== 'common').length < 2)
      continue;
    refuse(
      name,
      `multiple definition of '${name}': define it in one file, and declare it extern elsewhere`,
    );
  }
  for (const { name, twin } of plain) {
    const written = name.replace(WRITTEN, '');
    if (!twin || defined.has(written) || faults.get(name)?.severity === 'error') continue;
    const undefinedReference = `undefined reference to '${written}'`;
    if (name !== written) {
      refuse(name, `${undefinedReference}: xv6 Lab supplies it, and gcc does not`);
    } else if (BIT_ROUTINE.test(name)) {
      const builtin = name.replace(BIT_ROUTINE, '__builtin_$1');
      if (!hasLibgcc)
        refuse(name, `${undefinedReference}: gcc does ${builtin} with libgcc, which is not linked`);
    } else if (DIVISION.test(name)) {
      // Optimising does away with some divisions by constants.
      if (usual.some((one) => one.name === name) && !hasLibgcc)
        refuse(
          name,
          `${undefinedReference}: gcc divides ${context.target.elf.wordSize * 16}-bit numbers with libgcc, which is not linked`,
        );
    } else if (linked.some((one) => one.twin && definesInline(context, one.twin, name))) {
      const advice = 'is inline but not static, so it has no code of its own';
      if (twin.isOptimised && definesInline(context, twin, name)) {
        const message = `'${name}' ${advice}; the link fails unless gcc inlines every call`;
        faults.set(name, { severity: 'warning', message });
      } else refuse(name, `${undefinedReference}: it ${advice}`);
    }
  }
  return faults;
}

function definesInline({ tree }: BuildContext, { reads }: Twin, name: string): boolean {
  return reads.some((file) => {
    const text = tree.texts.get(file) ?? '';
    if (!text.includes('inline') || !text.includes(name)) return false;
    const words = lex(text, 'c').tokens.map((token) => token.text);
    return words.some(
      (word, at) => word === 'inline' && words[words.indexOf('(', at) - 1] === name,
    );
  });
}

/** LLD's complaints. It gives up after duplicates, so those and undefined symbols take a run each. */
function linkTwins(call: Invocation, context: BuildContext, linked: Linked[]): Promise<string> {
  return context.pool.use(async (cwd) => {
    const names = linked.map(({ usual, twin }, index) => {
      fs.writeFileSync(path.join(cwd, `${index}.o`), twin?.object ?? usual.bytes);
      return `${index}.o`;
    });
    const outputFile = path.join(cwd, 'output');
    let said = '';
    for (const only of ['--unresolved-symbols=ignore-all', '--allow-multiple-definition']) {
      const options = ['--threads=1', '--error-limit=0', '--no-dependent-libraries', only];
      const args = ['-m', context.target.names.emulation, ...options, ...names, '-o', outputFile];
      said += (await runLlvm({ program: 'ld.lld', args, cwd, outputFile, signal: call.signal }))
        .messages;
    }
    return said;
  });
}
