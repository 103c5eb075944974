import { isPerlScript, perl, perlScript } from '../../../toolchain/perl';
import { shell } from '../shell/harness';

const tools = (command, cwd, sandbox) =>
  command === 'perl' ? perl : isPerlScript(command, cwd, sandbox) ? perlScript : undefined;

/** Runs a command line in a shell whose only tool is Perl. */
export const shellWithPerl = (folder, line, overrides = {}) =>
  shell(folder, line, { tools, ...overrides });
