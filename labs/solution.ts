/** The worked solution, which is kept as a patch on the starter. */
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { applyPatch, parsePatch } from 'diff';
import { WorkspaceError } from '../common';
import { createWorkspace, readStarter, recordBaseline, type Starter } from '../workspace';
import { findLab } from './catalog';
import { labFile } from './lab';
import type { SolutionFile } from './types';

const patchFile = (labId?: string): string => labFile(findLab(labId).id, 'solution.patch');

export function hasSolution(labId?: string): boolean {
  return existsSync(patchFile(labId));
}

/** Throws a `WorkspaceError` where the solution was left out of the package. */
export async function readSolution(labId?: string): Promise<SolutionFile[]> {
  if (!hasSolution(labId)) {
    throw new WorkspaceError('This copy of xv6 Lab was packaged without the worked solution.');
  }
  const patches = parsePatch(await readFile(patchFile(labId), 'utf8'));
  const starter = readStarter();
  return patches.map((patch) => {
    const file = patch.newFileName!.replace(/^b\//, '');
    const isNew = patch.oldFileName === '/dev/null';
    const before = isNew ? null : starter[file]!;
    const after = applyPatch(before ?? '', patch);
    if (after === false) throw new Error(`The worked solution does not fit the starter's ${file}.`);
    return { file, before, after };
  });
}

/**
 * Writes a starter into a new or empty folder, records it as where the student began, and with
 * `solved` applies the worked solution. Returns the folder's absolute path.
 */
export async function startLab(
  folder: string,
  {
    lab,
    solved = false,
    starter = 'x86',
  }: { lab?: string; solved?: boolean; starter?: Starter } = {},
): Promise<string> {
  if (solved && starter !== 'x86') {
    throw new WorkspaceError('The worked solution is for the x86 starter alone.');
  }
  const solution = solved ? await readSolution(lab) : [];
  const tree = await createWorkspace(folder, starter);
  await recordBaseline(tree, 'created');
  for (const { file, after } of solution) await writeFile(path.join(tree, file), after);
  return tree;
}
