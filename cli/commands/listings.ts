import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import { hex, printable } from '../../common';
import { BuiltProgram } from '../../toolchain';
import { buildTree } from '../build-tree';
import { EXIT, UsageError } from '../exit-status';
import { addTreeArguments, type TreeOptions, type Variables } from '../options';

interface Options extends TreeOptions {
  program?: string;
  symbols?: boolean;
  at?: string[];
}

/** A command that builds a tree, and prints something about one of its programs. */
function define(
  command: Command,
  describe: (program: BuiltProgram, options: Options) => Promise<string>,
): Command {
  return addTreeArguments(command)
    .option('-p, --program <NAME>', 'a program on the disk, such as cat (default: the kernel)')
    .action(async (source: string, variables: Variables | undefined, options: Options) => {
      const products = await buildTree(source, variables, options);
      if (products === null) process.exitCode = EXIT.treeAtFault;
      else
        process.stdout.write(
          printable(await describe(new BuiltProgram(products, options.program), options)),
        );
    });
}

export function defineObjdump(program: Command): void {
  define(
    program
      .command('objdump')
      .description('list the instructions beside their source, as in kernel.asm'),
    async (built, { symbols }) => (symbols ? built.symbols() : built.listing()),
  ).option('-t, --symbols', 'list the symbols instead');
}

export function defineAddr2line(program: Command): void {
  define(
    program.command('addr2line').description('give the line of source for each address'),
    async (built, { at }) => {
      if (!at && process.stdin.isTTY)
        process.stderr.write('Paste the addresses, then press Ctrl-D.\n');
      const places = built.placesIn(at?.join(' ') ?? (await text(process.stdin)));
      if (places.length === 0) throw new UsageError('Expected addresses, such as 0x80001f2c.');
      const lines = places.flatMap((frames) =>
        frames.map(({ address, function: name, location }, depth) => {
          const place = location ? `${location.file}:${location.line}` : '??';
          return `${depth === 0 ? `${hex(address)}:` : ' (inlined by)'} ${name ?? '??'} at ${place}\n`;
        }),
      );
      return lines.join('');
    },
  ).option('--at <ADDRESS...>', 'in hexadecimal (default: those in the standard input)');
}
