import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SyntaxChecker } from '../../toolchain/check-syntax/syntax-checker';
import type { BuildProducts } from '../../toolchain/types';
import { cliPath } from '../support/cli';
import { tempFolder } from '../support/folders';
import { built, copyOf } from '../support/starter';
import type { Options } from './emulators';
import { Guest } from './guest';
import { qemuCommand } from './peers';
import { median, printTable, seconds } from './report';
import { layoutOf } from './trees';

/** Between the answer of a check and a press of Build and run. */
const PAUSE_MILLISECONDS = 500;

function make(tree: string) {
  execFileSync('make', ['-j2', ...layoutOf(tree).images], { cwd: tree, stdio: 'ignore' });
}

/** `products` are ours, and say where make puts its own. */
async function makeAndBoot(tree: string, products: BuildProducts) {
  make(tree);
  const moved = (file: string) => path.join(tree, path.relative(products.buildFolder, file));
  const disks = products.disks.map((file) => file && moved(file));
  const guest = new Guest(
    qemuCommand({ ...products, disks, kernel: moved(products.kernel) }, products.cpus),
  );
  await guest.prompt();
  await guest.stop();
}

/** Today's gcc finds something to warn of in most trees. */
function copyWithoutWerror(tree: string) {
  const copy = copyOf(tree);
  const makefile = path.join(copy, 'Makefile');
  writeFileSync(makefile, readFileSync(makefile, 'utf8').replaceAll('-Werror', ''));
  return copy;
}

let edits = 0;

/** Never the same twice, so that no cache has seen it. */
function edit(tree: string, file: string) {
  appendFileSync(path.join(tree, file), `\nint edited${edits++};\n`);
}

/**
 * A clean build starts with empty caches. Builds after an edit run in this process, as they do in
 * the app's builder. The app's own edit-to-prompt time is in window.ts.
 */
export async function compareBuilds({ tree, rounds }: Options) {
  const cli = await cliPath();
  const times = new Map<string, number[]>();
  async function measure(name: string, work: () => unknown) {
    times.set(name, [...(times.get(name) ?? []), await seconds(work)]);
  }
  const warm = copyOf(tree);
  const checker = new SyntaxChecker(warm);
  const products = await built(warm);
  const { kernel, user } = layoutOf(tree);

  for (let round = 0; round < rounds; round++) {
    const copy = copyWithoutWerror(tree);
    const env = { ...process.env, XV6LAB_HOME: tempFolder() };
    await measure('From clean, xv6lab build', () =>
      execFileSync(process.execPath, [cli, 'build', copy], { env, stdio: 'ignore' }),
    );
    await measure('From clean, make -j2 with gcc', () => make(copy));

    for (const file of [`${kernel}proc.c`, `${user}ls.c`]) {
      edit(warm, file);
      await measure(`${file} edited, xv6 Lab`, () => built(warm));
      edit(warm, file);
      await checker.check({ file });
      await sleep(PAUSE_MILLISECONDS);
      await measure(`${file} edited, xv6 Lab after a pause in typing`, () => built(warm));
      edit(copy, file);
      await measure(`${file} edited, make`, () => make(copy));
    }
    edit(copy, `${kernel}proc.c`);
    await measure('One edit to a new prompt, make and QEMU', () => makeAndBoot(copy, products));
  }
  printTable(
    `Builds, median of ${rounds}`,
    [...times].map(([Work, all]) => ({ Work, Seconds: median(all) })),
  );
}
