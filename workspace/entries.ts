/** Making and renaming the files and folders of a tree. Nothing is ever overwritten. */
import * as fs from 'node:fs/promises';
import path from 'node:path';
import { renamePatiently, whyNotPortable, WorkspaceError } from '../common';
import { explained, ifExists, resolveInTree } from './files';

/** Like `resolveInTree`, but a link stands for itself, and the tree's own folder is refused. */
export async function resolveEntry(tree: string, relative: string): Promise<string> {
  const name = path.basename(relative);
  if (['', '.', '..'].includes(name)) throw new WorkspaceError('it is not a file of the workspace');
  return path.join(await resolveInTree(tree, path.dirname(relative)), name);
}

export function createEntry(tree: string, relative: string, kind: 'file' | 'folder') {
  return explained(`Cannot create ${relative}`, async () => {
    const entry = await prepareNewEntry(tree, relative);
    if (kind === 'folder') await fs.mkdir(entry);
    else await fs.writeFile(entry, '', { flag: 'wx' });
  });
}

export function renameEntry(tree: string, from: string, to: string): Promise<void> {
  return explained(`Cannot rename ${from} to ${to}`, async () => {
    const source = await resolveEntry(tree, from);
    await fs.lstat(source);
    if (to.startsWith(`${from}/`)) throw new WorkspaceError('it cannot go inside itself');
    await renamePatiently(source, await prepareNewEntry(tree, to, source));
  });
}

/** Checks that the name is fit and free, and makes the folders above it. */
async function prepareNewEntry(tree: string, relative: string, renamed?: string): Promise<string> {
  const entry = await resolveEntry(tree, relative);
  // A tree is handed in and marked on other systems, so it keeps to names that all of them allow.
  for (const part of relative.split('/')) {
    const objection = whyNotPortable(part);
    if (objection) throw new WorkspaceError(objection);
  }
  const siblings = (await ifExists(fs.readdir(path.dirname(entry)))) ?? [];
  const taken = siblings.find(
    (name) =>
      name.toLowerCase() === path.basename(entry).toLowerCase() &&
      path.join(path.dirname(entry), name) !== renamed,
  );
  if (taken) throw new WorkspaceError(`${taken} already exists`);
  await fs.mkdir(path.dirname(entry), { recursive: true });
  return entry;
}
