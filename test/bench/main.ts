/** `npm run bench -- [PART]... [--rounds N] [--arch riscv | --tree DIR] [--only PATTERN] [--alone]`; see docs/performance.md. */
import { execFileSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import setUp from '../support/global-setup';
import { built, copyOf, starterCopy } from '../support/starter';
import { compareBuilds } from './builds';
import { measureChecker } from './checker';
import { measureClass } from './class';
import { compareEmulators, compareIdling, type Options } from './emulators';
import { measureNavigation } from './navigation';
import { bundled } from './peers';
import { printFigures, printTable } from './report';
import { measureTraceCost } from './trace-cost';
import { measureTraceStore } from './trace-store';
import { measureWindow } from './window';

const PARTS: Record<string, (options: Options) => unknown> = {
  emulators: compareEmulators,
  idle: compareIdling,
  builds: compareBuilds,
  'trace-cost': measureTraceCost,
  trace: () => printTable('The trace store', measureTraceStore()),
  async debugger({ tree, rounds }) {
    const args = [
      bundled('run-debugger'),
      JSON.stringify(await built(copyOf(tree))),
      String(rounds),
    ];
    printFigures(
      'The debugger',
      JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })),
    );
  },
  checker: async ({ rounds }) => printFigures('The checker', await measureChecker(rounds)),
  class: async () => printFigures('A class', await measureClass()),
  navigation: async () => printFigures('Search and navigation', await measureNavigation()),
  window: async ({ rounds }) => printFigures('The window', await measureWindow(rounds)),
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '3' },
    arch: { type: 'string', default: 'x86' },
    tree: { type: 'string' },
    only: { type: 'string', default: '' },
    alone: { type: 'boolean', default: false },
  },
});
const unknown = positionals.find((part) => !(part in PARTS));
if (unknown)
  throw new Error(`There is no part "${unknown}". The parts are ${Object.keys(PARTS).join(', ')}.`);

const cleanUp = setUp();
try {
  const tree = values.tree ?? starterCopy({}, values.arch);
  const options = { ...values, tree, rounds: Number(values.rounds), only: new RegExp(values.only) };
  for (const part of positionals.length > 0 ? positionals : Object.keys(PARTS))
    await PARTS[part](options);
} finally {
  cleanUp();
}
