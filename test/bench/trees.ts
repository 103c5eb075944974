import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { shippedPath } from '../../common/app-paths';
import { editFile } from '../support/folders';
import { built, copyOf } from '../support/starter';

/** Where a stock tree of either machine keeps things. */
export function layoutOf(tree: string) {
  const isFlat = !existsSync(path.join(tree, 'user'));
  const [kernel, user] = isFlat ? ['', ''] : ['kernel/', 'user/'];
  const hasQuickTests = readFileSync(path.join(tree, `${user}usertests.c`), 'utf8').includes(
    '"-q"',
  );
  return {
    kernel,
    user,
    images: isFlat ? ['xv6.img', 'fs.img'] : ['kernel/kernel', 'fs.img'],
    usertests: hasQuickTests ? 'usertests -q' : 'usertests',
  };
}

/** Builds a copy of a tree with the benchmark's guest programs added. */
export function builtWithWorkloads(source: string) {
  const tree = copyOf(source);
  const { user } = layoutOf(tree);
  const programs = shippedPath('test', 'bench', 'guest');
  cpSync(programs, path.join(tree, user), { recursive: true });
  const sources = readdirSync(programs).filter((file) => file.endsWith('.c'));
  const names = sources.map((file) => `${user}_${path.basename(file, '.c')}`);
  editFile(path.join(tree, 'Makefile'), /^UPROGS\s*=/m, `$& ${names.join(' ')} `);
  return built(tree);
}
