import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { reasonFor, statePath, WorkspaceError, writeFileAtomic } from '../common';
import { readStarter } from './starters';
import type { Starter } from './types';

/** What file managers, and `git init`, leave in a folder that its owner thinks of as empty. */
const UNSEEN = new Set(['.DS_Store', 'Thumbs.db', 'desktop.ini', '.git']);

/** Runs `fill` on a folder that is new or empty, and takes back what it wrote if it fails. */
export async function fillNewFolder(folder: string, fill: () => Promise<void>): Promise<void> {
  let made: string | undefined;
  let before: string[];
  try {
    made = await mkdir(folder, { recursive: true });
    before = await readdir(folder);
  } catch (error) {
    throw new WorkspaceError(`Cannot create ${folder}: ${reasonFor(error)}.`);
  }
  if (before.some((name) => !UNSEEN.has(name))) {
    throw new WorkspaceError(`${folder} is not empty. Choose a new or an empty folder.`);
  }
  try {
    await fill();
  } catch (error) {
    const added = (await readdir(folder)).filter((name) => !before.includes(name));
    for (const leftover of made ? [folder] : added.map((name) => path.join(folder, name))) {
      await rm(leftover, { recursive: true, force: true });
    }
    if (error instanceof WorkspaceError) throw error;
    throw new WorkspaceError(`Cannot write to ${folder}: ${reasonFor(error)}.`);
  }
}

/** Writes a starter into a new or empty folder, and returns the folder's absolute path. */
export async function createWorkspace(folder: string, starter?: Starter): Promise<string> {
  const tree = path.resolve(folder);
  await fillNewFolder(tree, async () => {
    for (const [file, text] of Object.entries(readStarter(starter))) {
      await mkdir(path.dirname(path.join(tree, file)), { recursive: true });
      await writeFile(path.join(tree, file), text, { flag: 'wx' });
    }
  });
  return tree;
}

/** The default starter as a tree among the app's own state, for a run that names no folder. */
export function scratchStarter(): string {
  const tree = statePath('starter');
  for (const [file, text] of Object.entries(readStarter())) {
    writeFileAtomic(path.join(tree, file), text);
  }
  return tree;
}
