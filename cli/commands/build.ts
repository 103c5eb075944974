import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { reasonFor, writeFileAtomic } from '../../common';
import type { BuildProducts } from '../../toolchain';
import { buildTree } from '../build-tree';
import { EXIT, UsageError } from '../exit-status';
import { addTreeArguments, type TreeOptions, type Variables } from '../options';

/** By position, whatever the tree calls them. Further disks go by their number. */
const IMAGE_NAMES: Record<BuildProducts['architecture'], string[]> = {
  x86: ['xv6.img', 'fs.img'],
  riscv: ['fs.img'],
};

interface Options extends TreeOptions {
  out?: string;
  strict?: boolean;
}

export function defineBuild(program: Command): void {
  addTreeArguments(program.command('build').description('build a tree, without writing to it'))
    .option('--out <OUT>', 'a folder to receive kernel, fs.img and, for x86, xv6.img')
    .option('--strict', 'fail on what gcc would refuse and xv6 Lab forgives')
    .action(async (source: string, variables: Variables | undefined, options: Options) => {
      const products = await buildTree(source, variables, options);
      if (products === null) {
        process.exitCode = EXIT.treeAtFault;
        return;
      }
      const saved = options.out === undefined ? [] : saveProducts(products, options.out);
      process.stdout.write([`Built ${source}\n`, ...saved.map((f) => `Wrote ${f}\n`)].join(''));
    });
}

function saveProducts({ architecture, disks, kernel }: BuildProducts, folder: string): string[] {
  const files = disks.flatMap((disk, position) =>
    disk === null
      ? []
      : [{ from: disk, name: IMAGE_NAMES[architecture][position] ?? `disk${position}.img` }],
  );
  return [...files, { from: kernel, name: 'kernel' }].map(({ from, name }) => {
    const file = path.join(folder, name);
    try {
      writeFileAtomic(file, readFileSync(from));
    } catch (error) {
      throw new UsageError(`Cannot write ${file}: ${reasonFor(error)}.`);
    }
    return file;
  });
}
