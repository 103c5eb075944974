/** The editor's view of a tree. No path given here, and no link in the tree, leads outside it. */
import { constants } from 'node:fs';
import * as fs from 'node:fs/promises';
import path from 'node:path';
import {
  decodeText,
  encodeText,
  errorCode,
  isBinary,
  isInside,
  reasonFor,
  removeLeftovers,
  sha256,
  targetOfTemporary,
  withLineEnds,
  WorkspaceError,
  writeFileDurably,
} from '../common';
import { isBuildProduct } from './build-products';
import { keepLineEnds } from './line-ends';
import type { FileEntry, FileFormat, SaveResult, TextFile } from './types';

/** Far above any source file, and small enough to open at once. */
export const TEXT_LIMIT_MEGABYTES = 8;
const TEXT_LIMIT_BYTES = TEXT_LIMIT_MEGABYTES * 2 ** 20;

const HIDDEN = /^(\.git|\.DS_Store|Thumbs\.db|desktop\.ini)$/;
const byName = new Intl.Collator('en', { numeric: true }).compare;

/** The real path behind a tree's relative one, which need not exist yet. */
export async function resolveInTree(tree: string, relative: string): Promise<string> {
  const root = await ifExists(fs.realpath(tree));
  if (!root) throw new WorkspaceError(`the folder ${tree} has been moved or deleted`);
  const written = path.resolve(root, relative);
  const real = isInside(root, written) ? await followLinks(written) : written;
  if (!isInside(root, real)) throw new WorkspaceError('it is outside the workspace');
  return real;
}

async function followLinks(file: string): Promise<string> {
  return (
    (await ifExists(fs.realpath(file))) ??
    path.join(await followLinks(path.dirname(file)), path.basename(file))
  );
}

/** Folders first, then files. A link counts as a file, so that no loop of links can be walked. */
export function listFolder(tree: string, folder: string): Promise<FileEntry[]> {
  return explained(`Cannot list ${folder || tree}`, async () => {
    const entries = await fs.readdir(await resolveInTree(tree, folder), { withFileTypes: true });
    const names = new Set(entries.map(({ name }) => name));
    return entries
      .filter(({ name }) => !HIDDEN.test(name) && !targetOfTemporary(name))
      .map((entry) => ({
        name: entry.name,
        path: path.posix.join(folder, entry.name),
        isFolder: entry.isDirectory(),
        isProduct: !entry.isDirectory() && isBuildProduct(entry.name, names),
      }))
      .sort((a, b) => Number(b.isFolder) - Number(a.isFolder) || byName(a.name, b.name));
  });
}

export function readTextFile(tree: string, relative: string): Promise<TextFile> {
  return explained(`Cannot open ${relative}`, async () =>
    toTextFile(await readBytes(tree, relative)),
  );
}

export function readTextIfExists(tree: string, relative: string): Promise<TextFile | null> {
  return explained(`Cannot open ${relative}`, async () => {
    const bytes = await ifExists(readBytes(tree, relative));
    return bytes && toTextFile(bytes);
  });
}

export async function readBytes(tree: string, relative: string): Promise<Buffer> {
  return readSmallFile(await resolveInTree(tree, relative));
}

export function toTextFile(bytes: Uint8Array): TextFile {
  if (isBinary(bytes)) throw new WorkspaceError('it is a binary file');
  const { text, ...format } = decodeText(bytes);
  return { text: withLineEnds(text, 'lf'), format, version: sha256(bytes) };
}

/**
 * Replaces the file in one step, keeping its mode. `version` is the one that the text was edited
 * from: if the file has changed since, nothing is written. A null version overwrites regardless.
 */
export function saveTextFile(
  tree: string,
  relative: string,
  { text, format, version }: { text: string; format: FileFormat; version: string | null },
  onSaved?: (before: Uint8Array | null, after: Uint8Array) => void,
): Promise<SaveResult> {
  return explained(`Cannot save ${relative}`, async (): Promise<SaveResult> => {
    const file = await resolveInTree(tree, relative);
    const old = await ifExists(fs.stat(file));
    let before = null;
    if (old) {
      if (!old.isFile()) throw new WorkspaceError('it is not a plain file');
      before = old.size > TEXT_LIMIT_BYTES ? null : await fs.readFile(file);
      if (version !== null && (!before || sha256(before) !== version)) {
        return { status: 'changed-on-disk' };
      }
      // Renaming would replace even a read-only file.
      await fs.access(file, constants.W_OK);
    }
    const oldText = before ? decodeText(before).text : '';
    const bytes = encodeText(keepLineEnds(file, oldText, text, format.lineEnds), format);
    await writeFileDurably(file, bytes, old?.mode);
    await removeLeftovers(file).catch(() => {});
    onSaved?.(before, bytes);
    return { status: 'saved', version: sha256(bytes) };
  });
}

async function readSmallFile(file: string): Promise<Buffer> {
  const info = await fs.stat(file);
  if (info.isDirectory()) throw new WorkspaceError('it is a folder');
  if (!info.isFile()) throw new WorkspaceError('it is not a plain file');
  if (info.size > TEXT_LIMIT_BYTES) {
    throw new WorkspaceError(`it is over the editor's limit of ${TEXT_LIMIT_MEGABYTES} MB`);
  }
  return fs.readFile(file);
}

export function ifExists<T>(lookUp: Promise<T>): Promise<T | null> {
  return lookUp.catch((error) => (errorCode(error) === 'ENOENT' ? null : Promise.reject(error)));
}

/** Runs `work`, and words its failure as `what: why.` */
export async function explained<T>(what: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw new WorkspaceError(`${what}: ${reasonFor(error).replace(/\.$/, '')}.`, { cause: error });
  }
}
