import { execFileSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import path from 'node:path';
import { cliPath } from '../support/cli';
import { tempFolder } from '../support/folders';
import type { Options } from './emulators';
import { Guest } from './guest';
import { qemuCommand } from './peers';
import { median, printTable, seconds } from './report';
import { copyOf } from '../support/starter';

function make(tree: string) {
  execFileSync('make', ['-j2', 'xv6.img', 'fs.img'], { cwd: tree, stdio: 'ignore' });
}

async function makeAndBoot(tree: string) {
  make(tree);
  const guest = new Guest(qemuCommand([path.join(tree, 'xv6.img'), path.join(tree, 'fs.img')], 2));
  await guest.prompt();
  await guest.stop();
}

/** A clean build starts with empty caches. The app's own edit-to-prompt time is in window.ts. */
export async function compareBuilds({ tree, rounds }: Options) {
  const cli = await cliPath();
  const times = { ours: [] as number[], make: [] as number[], edit: [] as number[] };
  for (let round = 0; round < rounds; round++) {
    const copy = copyOf(tree);
    const env = { ...process.env, XV6LAB_HOME: tempFolder() };
    times.ours.push(
      await seconds(() =>
        execFileSync(process.execPath, [cli, 'build', copy], { env, stdio: 'ignore' }),
      ),
    );
    times.make.push(await seconds(() => make(copy)));
    appendFileSync(path.join(copy, 'proc.c'), '\nint edited;\n');
    times.edit.push(await seconds(() => makeAndBoot(copy)));
  }
  printTable(`Builds, median of ${rounds}`, [
    { Work: 'From clean, xv6lab build', Seconds: median(times.ours) },
    { Work: 'From clean, make -j2 with gcc', Seconds: median(times.make) },
    { Work: 'One edit to a new prompt, make and QEMU', Seconds: median(times.edit) },
  ]);
}
