/** Tells which paths of a tree have changed, whoever changed them. */
import path from 'node:path';
import { targetOfTemporary } from '../common';
import { SKIPPED_FOLDERS } from './tree-search';

/** Gathers the steps of one save, or of one `git checkout`, into one report. */
const SETTLE_MILLISECONDS = 100;
/** Linux has a limited number of watches for all of a user's programs. */
const MAX_FOLDERS = 500;

/**
 * A reported path is a file, or a folder in which anything may have changed. The top is ''.
 * Resolves once changes are being noticed, to the function that stops that.
 */
export async function watchTree(
  tree: string,
  report: (paths: string[]) => void,
): Promise<() => void> {
  // Windows cannot rename a folder while one inside it is watched. Past this limit, which Watchpack
  // reads as it loads, it uses one recursive watch in place of one for each folder.
  if (process.platform === 'win32') process.env.WATCHPACK_WATCHER_LIMIT = '1';
  const { default: Watchpack } = await import('watchpack');

  const partsOf = (file: string): string[] => path.relative(tree, file).split(path.sep);
  const folders = new Set<string>();
  function ignored(file: string): boolean {
    const parts = partsOf(file);
    const name = parts.pop()!;
    if (
      name === '.git' ||
      targetOfTemporary(name) ||
      parts.some((part) => SKIPPED_FOLDERS.test(part))
    )
      return true;
    if (folders.size < MAX_FOLDERS) folders.add(parts.join('/'));
    return !folders.has(parts.join('/'));
  }

  const changed = new Set<string>();
  function note(file: string): void {
    // Not Watchpack's `aggregated`, which a file that is written without a pause holds off for good.
    if (changed.size === 0) setTimeout(flush, SETTLE_MILLISECONDS);
    changed.add(partsOf(file).join('/'));
  }
  function flush(): void {
    if (changed.size > 0) report([...changed]);
    changed.clear();
  }

  const watcher = new Watchpack({ ignored, followSymlinks: false });
  watcher.on('change', note).on('remove', note);
  await new Promise<void>((ready) => watcher.once('ready', ready).watch({ directories: [tree] }));
  return () => {
    watcher.close();
    changed.clear();
  };
}
