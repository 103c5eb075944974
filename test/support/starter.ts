import { cpSync } from 'node:fs';
import path from 'node:path';
import { build } from '../../toolchain/build';
import type { BuildOptions } from '../../toolchain/types';
import { readStarter } from '../../workspace/starters';
import type { Starter } from '../../workspace/types';
import { tempFolder, writeFiles, type Files } from './folders';
import { oncePerRun } from './once';

export function copyOf(source: string) {
  const tree = path.join(tempFolder(), 'xv6');
  cpSync(source, tree, { recursive: true, filter: (file) => path.basename(file) !== '.git' });
  return tree;
}

/** A copy of a starter to change at will, with `files` written over it. */
export function starterCopy(files: Files = {}, starter?: Starter) {
  const tree = path.join(tempFolder(), 'xv6');
  writeFiles(tree, { ...readStarter(starter), ...files });
  return tree;
}

/** The products of a tree that has to build. */
export async function built(tree: string, options: Partial<BuildOptions> = {}) {
  const result = await build({ tree, ...options });
  if (result.status === 'built') return result.products;
  throw new Error(`${tree} does not build: ${JSON.stringify(result.problems, null, 2)}`);
}

/** A tree that is made and built once for the whole run. Only read it, and what was made from it. */
export function sharedBuild(
  name: string,
  makeTree: () => string,
  options: Partial<BuildOptions> = {},
) {
  return oncePerRun(name, async () => {
    const tree = makeTree();
    return { tree, products: await built(tree, options) };
  });
}

/** An unchanged starter, as a shared build. */
export function builtStarter(starter: Starter = 'x86') {
  return sharedBuild(`${starter}-starter`, () => starterCopy({}, starter));
}
