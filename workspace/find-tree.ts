import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import path from 'node:path';
import { statePath } from './app-paths';
import { temporarySibling } from './atomic-write';
import { errorCode, reasonFor, WorkspaceError } from './errors';
import { renamePatiently } from './portable';
import { searchTrees } from './tree-search';
import { extractZip, ZIP_LIMITS, type UnpackOptions } from './zip';

export type Refusal = 'missing' | 'unreadable' | 'not-xv6' | 'risc-v';

/** Trees are absolute paths. `root` is the folder that was searched: the source, or its unpacked copy. */
export type FoundTree =
  | { kind: 'tree'; root: string; tree: string }
  | { kind: 'several'; root: string; trees: string[] }
  | { kind: 'refused'; reason: Refusal; message: string };

export interface FindOptions extends UnpackOptions {
  /** A new or empty folder for a .zip to be unpacked into, to edit it. By default, a cache folder. */
  unpackTo?: string;
}

/** Finds the x86 xv6 tree in a folder or a .zip, at its top or up to two folders down. */
export async function findTree(source: string, options: FindOptions = {}): Promise<FoundTree> {
  try {
    const info = await stat(source);
    if (info.isDirectory()) return await findInFolder(path.resolve(source), source);
    if (!info.isFile() || path.extname(source).toLowerCase() !== '.zip') {
      return refused('not-xv6', `${source} is a file. Choose the tree's folder, or a .zip of it.`);
    }
    if (info.size > ZIP_LIMITS.megabytes * 2 ** 20) {
      return refused('unreadable', `${source} is over the limit of ${ZIP_LIMITS.megabytes} MB.`);
    }
    const found = await findInFolder(await unpackToCache(source, options), source);
    if (found.kind === 'refused' || options.unpackTo === undefined) return found;
    // This is the last thing awaited, so that a cancel cannot come too late to take it back.
    await extractZip(source, options.unpackTo, options);
    const root = path.resolve(options.unpackTo);
    const moved = (tree: string) => path.join(root, path.relative(found.root, tree));
    return found.kind === 'tree'
      ? { kind: 'tree', root, tree: moved(found.tree) }
      : { kind: 'several', root, trees: found.trees.map(moved) };
  } catch (error) {
    options.signal?.throwIfAborted();
    if (error instanceof WorkspaceError) return refused('unreadable', error.message);
    const code = errorCode(error);
    if (code === undefined) throw error;
    return (code === 'ENOENT' || code === 'ENOTDIR') && !existsSync(source)
      ? refused('missing', `${source} does not exist.`)
      : refused('unreadable', `Cannot open ${source}: ${reasonFor(error)}.`);
  }
}

async function findInFolder(root: string, shownAs: string): Promise<FoundTree> {
  // A download wraps everything in one more folder, which should not count as a level.
  const depth = /\.zip$/i.test(shownAs) ? 3 : 2;
  const { x86, riscV, sawSources, gaveUp } = await searchTrees(root, depth);
  if (x86.length === 1) return { kind: 'tree', root, tree: x86[0] };
  if (x86.length > 1) return { kind: 'several', root, trees: x86 };
  if (riscV.length > 0) {
    return refused(
      'risc-v',
      `${shownAs} holds the RISC-V xv6. xv6 Lab runs the x86 xv6 (xv6-public) and trees based on it.`,
    );
  }
  let why =
    'there is no Makefile with kernel sources such as proc.c in it, or up to two folders down';
  if (gaveUp) why = "it has too many folders to search. Choose the tree's own folder";
  else if (sawSources) why = 'it has kernel sources, but no Makefile for them';
  return refused('not-xv6', `${shownAs} is not an xv6 tree: ${why}.`);
}

/** The folder is named after the archive's bytes, so that a second run finds its build up to date. */
async function unpackToCache(archive: string, options: UnpackOptions): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(archive, { signal: options.signal }))
    hash.update(chunk as Buffer);
  const folder = statePath('archives', hash.digest('hex').slice(0, 16));
  if (existsSync(folder)) return folder;
  const staging = temporarySibling(folder);
  await extractZip(archive, staging, options);
  try {
    await renamePatiently(staging, folder);
  } catch (error) {
    await rm(staging, { recursive: true, force: true });
    // Another process may have unpacked the same archive meanwhile.
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

function refused(reason: Refusal, message: string): FoundTree {
  return { kind: 'refused', reason, message };
}
