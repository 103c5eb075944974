import fs from 'node:fs';
import path from 'node:path';
import { statePath } from './app-paths';

export const MAX_LISTED = 20_000;

/** Version control, and what editors and archivers leave about. */
export const CLUTTER =
  /^(\.git|\.hg|\.svn|node_modules|__MACOSX|\.DS_Store|\._.*|.*~|\..*\.(sw.|tmp))$/;

export interface TreeListing {
  /** Level by level. A name is from the top of the tree; the siblings are all that its folder holds. */
  files: { name: string; isPlain: boolean; siblings: ReadonlySet<string> }[];
  /** Folders that cannot be read, and those that hold another project, which have no `error`. */
  skipped: { folder: string; error?: unknown }[];
  /** Whether it stopped at `MAX_LISTED` entries. */
  isCut: boolean;
}

/**
 * Follows no link, and lists one as a file that is not plain. `ignored` is for more clutter, by name;
 * a folder's name ends in a slash.
 */
export function listTree(tree: string, ignored?: RegExp, maxDepth = Infinity): TreeListing {
  const listing: TreeListing = { files: [], skipped: [], isCut: false };
  const stateFolder = statePath();
  const folders = [''];
  let seen = 0;
  for (const folder of folders) {
    let entries: fs.Dirent[] = [];
    try {
      entries = fs.readdirSync(path.join(tree, folder), { withFileTypes: true });
    } catch (error) {
      listing.skipped.push({ folder, error });
    }
    const siblings = new Set(entries.map(({ name }) => name));
    // Set-up guides have students unpack QEMU or gcc inside their tree.
    if (folder !== '' && siblings.has('configure')) {
      listing.skipped.push({ folder });
      continue;
    }
    if ((seen += entries.length) > MAX_LISTED) return { ...listing, isCut: true };
    const goesOn = folder.split('/').length <= maxDepth;
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (CLUTTER.test(entry.name) || ignored?.test(entry.name + (entry.isDirectory() ? '/' : '')))
        continue;
      const name = folder + entry.name;
      if (!entry.isDirectory()) listing.files.push({ name, isPlain: entry.isFile(), siblings });
      else if (goesOn && path.resolve(tree, name) !== stateFolder) folders.push(`${name}/`);
    }
  }
  return listing;
}
