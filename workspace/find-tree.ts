import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { errorCode, isInside, isWrongName, reasonFor, statePath, WorkspaceError } from '../common';
import { Allowance, ARCHIVE_LIMITS } from './archives/member';
import {
  BadArchive,
  isArchiveName,
  unpack,
  unpackToCache,
  withoutEnding,
  type Packed,
  type UnpackOptions,
} from './archives/unpack';
import { searchTrees, type SearchResult } from './tree-search';

/** `host` says nothing about the source: this computer could not do the work, say on a full disk. */
export type Refusal = 'missing' | 'unreadable' | 'not-xv6' | 'host';

/** One tree or more, by absolute path. `root` is the folder that was searched: the source, or an unpacked copy. */
export type FoundTree =
  | { kind: 'found'; root: string; trees: string[] }
  | { kind: 'refused'; reason: Refusal; message: string; hasKernelSources?: boolean };

export interface FindOptions extends UnpackOptions {
  /** A new or empty folder for an archive to be unpacked into, to edit it. By default, a cache folder. */
  unpackTo?: string;
  /** The source's name in messages. */
  shownAs?: string;
  /** By default, RISC-V trees are passed over where there is an x86 one. */
  everyMachine?: boolean;
}

/** A download wraps everything in one more folder, which should not count as a level. */
const SEARCH_DEPTH = { folder: 2, archive: 3 };

/**
 * Finds the xv6 tree in a folder or an archive, at its top or up to two folders down. Where there
 * is none but there are archives, it looks in those in the same way.
 */
export async function findTree(source: string, options: FindOptions = {}): Promise<FoundTree> {
  const { shownAs = source, unpackTo } = options;
  try {
    const info = await stat(source);
    if (!info.isDirectory() && !(info.isFile() && isArchiveName(source))) {
      const advice = "Choose the tree's folder, or a .zip, .tar, .tar.gz or .tgz of it.";
      return refused('not-xv6', `${shownAs} is a file. ${advice}`);
    }
    const allowance = options.allowance ?? new Allowance();
    let packed: Packed[] = info.isFile() ? [{ archive: source, shownAs }] : [];
    let [root, name, sawSources] = [path.resolve(source), shownAs, false];
    for (let nesting = packed.length; ; nesting++) {
      if (packed.length > 0) root = await unpackToCache(packed, { ...options, allowance });
      const search = await searchTrees(
        root,
        SEARCH_DEPTH[packed.length > 0 ? 'archive' : 'folder'],
      );
      sawSources ||= search.sawSources;
      const x86 = search.trees.filter((tree) => !search.riscV.includes(tree));
      const trees = x86.length > 0 && !options.everyMachine ? x86 : search.trees;
      if (trees.length > 0) {
        if (unpackTo === undefined || packed.length === 0) return { kind: 'found', root, trees };
        // This is the last thing awaited, so that a cancel cannot come too late to take it back.
        await unpack(packed, unpackTo, options);
        const moved = (tree: string): string => path.resolve(unpackTo, path.relative(root, tree));
        return { kind: 'found', root: path.resolve(unpackTo), trees: trees.map(moved) };
      }
      if (search.gaveUp || search.archives.length === 0)
        return noTree(shownAs, { ...search, sawSources });
      if (nesting === ARCHIVE_LIMITS.nesting)
        return refused('unreadable', `${shownAs} has archives nested more than ${nesting} deep.`);
      packed = sideBySide(search.archives, root, name);
      if (packed.length === 1) name = packed[0].shownAs!;
    }
  } catch (error) {
    options.signal?.throwIfAborted();
    return refusalFor(error, source, shownAs);
  }
}

/** Each goes into a folder that is named after it, unless it is alone. */
function sideBySide(archives: string[], root: string, name: string): Packed[] {
  const stems = archives.map(withoutEnding);
  return archives.map((archive, index) => {
    const isUnique = stems.indexOf(stems[index]) === stems.lastIndexOf(stems[index]);
    const into =
      archives.length === 1 ? '' : path.relative(root, isUnique ? stems[index] : archive);
    return { archive, into, shownAs: path.join(name, path.relative(root, archive)) };
  });
}

function noTree(shownAs: string, { port, gaveUp, sawSources }: SearchResult): FoundTree {
  const ours = 'xv6 Lab builds xv6 in C, for x86 or RISC-V, and no port to another language.';
  if (port && !gaveUp && !sawSources)
    return refused('not-xv6', `${shownAs} holds a ${port} project. ${ours}`);
  let why =
    'there is no Makefile with kernel sources such as proc.c in it, or up to two folders down';
  if (gaveUp) why = "it has too many folders to search. Choose the tree's own folder";
  else if (sawSources) why = 'it has kernel sources, but no Makefile for them';
  // A port may keep a part of its kernel in C.
  const aside = port && !gaveUp ? ` It holds a ${port} project. ${ours}` : '';
  const message = `${shownAs} is not an xv6 tree: ${why}.${aside}`;
  return { kind: 'refused', reason: 'not-xv6', message, hasKernelSources: sawSources };
}

function refusalFor(error: unknown, source: string, shownAs: string): FoundTree {
  if (error instanceof BadArchive) return refused('unreadable', error.message);
  if (error instanceof WorkspaceError) return refused('host', error.message);
  const { path: file = source } = error as NodeJS.ErrnoException;
  if (errorCode(error) === undefined) throw error;
  if (file !== source && isInside(statePath(), file))
    return refused('host', `Cannot use ${file}: ${reasonFor(error)}.`);
  if (isWrongName(error) && !existsSync(source))
    return refused('missing', `${shownAs} does not exist.`);
  const reason = isWrongName(error) || errorCode(error) === 'EACCES' ? 'unreadable' : 'host';
  return refused(reason, `Cannot open ${shownAs}: ${reasonFor(error)}.`);
}

function refused(reason: Refusal, message: string): FoundTree {
  return { kind: 'refused', reason, message };
}
