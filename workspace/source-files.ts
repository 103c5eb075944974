/** The files of a tree that are the student's work, as against what builds and editors leave in it. */
import { readFile, realpath, stat } from 'node:fs/promises';
import path from 'node:path';
import {
  isInside,
  listTree,
  MAX_LISTED,
  reasonFor,
  WorkspaceError,
  type TreeListing,
} from '../common';
import { ARCHIVE_LIMITS } from './archives/member';
import { isBuildProduct } from './build-products';
import { resolveInTree } from './files';

export interface SourceFile {
  /** From the top of the tree, with forward slashes. */
  name: string;
  bytes: Buffer;
  isExecutable: boolean;
}

const CLUTTER =
  /^(\.idea\/|\.vscode\/|__pycache__\/|Thumbs\.db|desktop\.ini|\.gdbinit|\.#.*|#.*#)$/;
const ELF_MAGIC = Buffer.from('\x7fELF', 'latin1');

/** As `listTree`, without build products. */
export function listSources(tree: string, ignored?: RegExp): TreeListing {
  const listing = listTree(tree, ignored);
  const files = listing.files.filter(
    ({ name, siblings }) => !isBuildProduct(path.posix.basename(name), siblings),
  );
  return { ...listing, files };
}

/** The paths of the sources below a folder of the tree, without those in hidden folders. */
export async function sourceFiles(tree: string, top = ''): Promise<string[]> {
  const { files, skipped } = listSources(await resolveInTree(tree, top), /^\..*\/$/);
  if (skipped[0]?.folder === '') throw skipped[0].error;
  return files.map(({ name }) => path.posix.join(top, name));
}

/**
 * By name. A file that is not `wanted`, or is larger than `maxBytes`, is never read. Zips, and links
 * that lead out of the tree, are left out too.
 */
export async function readSourceFiles(
  tree: string,
  maxBytes = Infinity,
  wanted: (name: string) => boolean = () => true,
): Promise<SourceFile[]> {
  const files: SourceFile[] = [];
  let bytesRead = 0;

  async function add(root: string, name: string): Promise<void> {
    const real = await realpath(path.join(root, name)).catch(() => '');
    const info = real && isInside(root, real) ? await stat(real) : null;
    if (!info?.isFile() || info.size > maxBytes) return;
    if ((bytesRead += info.size) > ARCHIVE_LIMITS.megabytes * 2 ** 20) {
      throw new Error(`with ${name} it holds more than ${ARCHIVE_LIMITS.megabytes} MB`);
    }
    const bytes = await readFile(real).catch((error: unknown) => {
      throw new Error(`${name}: ${reasonFor(error)}`);
    });
    // An object with no source beside it was handed out that way, and the build needs it.
    if (bytes.subarray(0, 4).equals(ELF_MAGIC) && !name.endsWith('.o')) return;
    files.push({ name, bytes, isExecutable: (info.mode & 0o100) !== 0 });
  }

  try {
    const root = await realpath(tree);
    const listing = listSources(root, CLUTTER);
    for (const { error } of listing.skipped) if (error) throw error;
    if (listing.isCut) throw new Error(`it holds more than ${MAX_LISTED} files`);
    for (const { name } of listing.files) {
      if (wanted(name) && !name.endsWith('.zip')) await add(root, name);
    }
  } catch (error) {
    throw new WorkspaceError(`Cannot read ${tree}: ${reasonFor(error)}.`, { cause: error });
  }
  return files.sort((a, b) => (a.name < b.name ? -1 : 1));
}
