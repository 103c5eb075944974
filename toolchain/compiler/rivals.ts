/** A cached object is right only while each `#include` still finds the file that it found then. */
import path from 'node:path';
import { statOf } from '../sandbox';
import { isInTree } from './cc1';

const MAX_PLACES = 5000;

/**
 * The files in the build folder that could be found in place of one of `files`, whether they came
 * with the tree or a recipe made them. Null if there are too many places to look.
 */
export function rivalsOf(files: string[], args: string[], root: string): string[] | null {
  const searched = args.filter((_, at) => args[at - 1] === '-I' || args[at - 1] === '-iquote');
  // The folders above count too, because a name may start with `../`.
  const folders = new Set(['.', ...searched, ...files.filter(isInTree).map(path.posix.dirname)]);
  for (const folder of folders) folders.add(path.posix.dirname(folder));
  const spellings = new Set(files.flatMap(endingsOf));
  if (folders.size * spellings.size > MAX_PLACES) return null;
  const places = new Set(
    [...folders].flatMap((folder) => [...spellings].map((name) => path.posix.join(folder, name))),
  );
  for (const file of files) places.delete(file);
  return [...places].filter((name) => statOf(path.join(root, name))?.isFile());
}

/** `a/b.h` may have been asked for as that, or as `b.h`. */
function endingsOf(file: string): string[] {
  const parts = file.split('/').slice(isInTree(file) ? 0 : 1);
  return parts.map((_, from) => parts.slice(from).join('/'));
}
