/** Copies of unsaved text, kept outside the tree so that a quit or a crash loses none of it. */
import { rm } from 'node:fs/promises';
import path from 'node:path';
import * as z from 'zod';
import {
  entriesIn,
  ownFile,
  readStored,
  sha256,
  targetOfTemporary,
  tryOr,
  workspaceStatePath,
  writeFileDurably,
  type StoredFormat,
} from '../common';
import { explained } from './files';
import type { Draft } from './types';

const FORMAT: StoredFormat<Draft | null> = {
  version: 1,
  schema: z.object({
    path: z.string(),
    text: z.string(),
    format: z.object({
      encoding: z.enum([
        'utf-8',
        'utf-16le',
        'utf-16be',
        'gbk',
        'shift_jis',
        'windows-1252',
        'latin1',
      ]),
      bom: z.boolean(),
      lineEnds: z.enum(['lf', 'crlf', 'cr']),
    }),
    version: z.string(),
  }),
  initial: () => null,
};

export function writeDraft(tree: string, draft: Draft): Promise<void> {
  const stored = JSON.stringify({ version: FORMAT.version, data: draft });
  return explained(`Cannot keep a copy of the unsaved text of ${draft.path}`, () =>
    writeFileDurably(draftFile(tree, draft.path), stored),
  );
}

export function removeDraft(tree: string, relative: string): Promise<void> {
  return explained(`Cannot remove the copy of the unsaved text of ${relative}`, () =>
    rm(draftFile(tree, relative), { force: true }),
  );
}

export function hasDrafts(tree: string): boolean {
  return draftFiles(draftsFolder(tree)).length > 0;
}

/** `damagedIn` is the folder in which unreadable drafts were set aside, if there were any. */
export async function readDrafts(
  tree: string,
): Promise<{ drafts: Draft[]; damagedIn: string | null }> {
  const folder = draftsFolder(tree);
  const drafts: Draft[] = [];
  let damagedIn = null;
  for (const file of entriesIn(folder)) {
    if (targetOfTemporary(path.basename(file))) await rm(file).catch(() => {});
  }
  for (const file of draftFiles(folder)) {
    const draft = tryOr(null, () => readStored(file, FORMAT));
    if (draft) drafts.push(draft);
    else damagedIn = folder;
  }
  return { drafts, damagedIn };
}

/** Those of a later release are left for it. */
function draftFiles(folder: string): string[] {
  return entriesIn(folder).filter((file) => {
    const usual = /^.*\.json(?=(\.v\d+)?$)/s.exec(file)?.[0];
    return usual !== undefined && ownFile(usual, FORMAT) === file;
  });
}

function draftsFolder(tree: string): string {
  return workspaceStatePath(tree, 'drafts');
}

function draftFile(tree: string, relative: string): string {
  return ownFile(path.join(draftsFolder(tree), `${sha256(relative, 16)}.json`), FORMAT);
}
