#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { shippedPath } from '../common';
import { favourMainThread } from '../inspect';
import { description } from '../package.json';
import { defineBuild } from './commands/build';
import { defineCheck } from './commands/check';
import { defineDebug } from './commands/debug';
import { defineAddr2line, defineObjdump } from './commands/listings';
import { defineNew } from './commands/new';
import { defineOpen } from './commands/open';
import { defineRun } from './commands/run';
import { EXIT, reportFailure } from './exit-status';

// Not the bundled version, because packaging marks that of a development build.
const { version } = JSON.parse(readFileSync(shippedPath('package.json'), 'utf8')) as {
  version: string;
};

const program = new Command('xv6lab')
  .description(description)
  .version(version)
  .helpCommand(true)
  .enablePositionalOptions()
  .showHelpAfterError('Add --help for the usage.')
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'xv6lab:')) })
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? EXIT.done : EXIT.usage));

defineNew(program);
defineBuild(program);
defineRun(program);
defineDebug(program);
defineObjdump(program);
defineAddr2line(program);
defineCheck(program);
defineOpen(program);

favourMainThread();
process.on('uncaughtException', (error) => process.exit(reportFailure(error)));
// A reader such as `head` may leave early, and that is no fault of ours.
process.stdout.on('error', () => {});
process.stderr.on('error', () => {});

// Left to guess, commander would take an installed copy for a window, whose arguments start sooner.
program.parseAsync(process.argv, { from: 'node' }).catch((error: unknown) => {
  process.exitCode = reportFailure(error);
});
