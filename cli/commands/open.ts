import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { findTree, scratchStarter } from '../../workspace';
import { errorFor } from '../choose-tree';
import { EXIT, UsageError } from '../exit-status';
import { runInForeground } from '../interruption';
import { notice } from '../messages';
import { ensureCompiler } from '../runtime/compiler';
import { electronCommand } from '../runtime/electron';
import { run } from './run';

/** `xv6lab [DIR]`, with no subcommand. */
export function defineOpen(program: Command): void {
  program
    .usage('[DIR] [Electron flags]\n       xv6lab <command> [options]')
    .argument('[DIR...]', 'a folder or an archive to open in the app')
    .allowUnknownOption()
    .action(async (args: string[]) => {
      const flags = args.filter((arg) => arg.startsWith('-'));
      const [source, ...extra] = args.filter((arg) => !arg.startsWith('-'));
      if (source !== undefined && !existsSync(source)) {
        throw new UsageError(`${source} does not exist, and is not a command. See xv6lab --help.`);
      }
      if (extra.length > 0) {
        throw new UsageError(`Unexpected "${extra[0]}": the app opens one DIR. See xv6lab --help.`);
      }
      if (hasDisplay(flags)) return openWindow(source, flags);
      notice(`There is no display, so ${source ?? 'the starter'} boots in this terminal.`);
      return run(source ?? scratchStarter(), undefined, {});
    });
}

function hasDisplay(flags: string[]): boolean {
  if (process.platform === 'win32' || process.platform === 'darwin') return true;
  if (process.env.DISPLAY || process.env.WAYLAND_DISPLAY) return true;
  return flags.some((flag) => /^--(headless|display=|ozone-platform=headless)/.test(flag));
}

async function openWindow(source: string | undefined, flags: string[]): Promise<void> {
  const found = source === undefined ? null : await findTree(source);
  if (found?.kind === 'refused') throw errorFor(found);
  await ensureCompiler();
  const { executable, args, env } = await electronCommand();
  const folder = source === undefined ? [] : [path.resolve(source)];
  const status = await runInForeground(executable, [...args, ...folder, ...flags], { env });
  if (status === 0) return;
  notice(`The app ended with status ${status}.`);
  process.exitCode = status > 128 ? status : EXIT.ownFault;
}
