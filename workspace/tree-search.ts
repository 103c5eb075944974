import { existsSync, readFileSync, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import path from 'node:path';
import { decodeText } from '../common';
import { isArchiveName } from './archives/unpack';
import type { Starter } from './types';

/** Enough for a class's submissions, and few enough to give up on a home folder in a moment. */
const FOLDER_LIMIT = 5000;

const MAKEFILES = ['gnumakefile', 'makefile'];
/** Any three make a kernel, so that a tree with files missing still opens and hears which. */
const KERNEL_FILES = [
  ...['proc.c', 'sysproc.c', 'sysfile.c', 'syscall.c', 'trap.c', 'kalloc.c', 'bio.c'],
  ...['swtch.s', 'trapasm.s', 'bootasm.s'],
];
const USER_FILES = ['sh.c', 'init.c'];
const PORTS = { Rust: ['cargo.toml'], Zig: ['build.zig', 'proc.zig'] };
export const SKIPPED_FOLDERS = /^(\.|node_modules$|__MACOSX$)/;

export interface SearchResult {
  trees: string[];
  /** Those of them that are for RISC-V. */
  riscV: string[];
  /** The language of a project that was seen, and that may be a port of xv6. */
  port?: string;
  /** The archives down to the same depth. */
  archives: string[];
  /** Whether kernel sources were seen anywhere, with a Makefile or without. */
  sawSources: boolean;
  /** Whether folders were left unread, for being too many. */
  gaveUp: boolean;
}

interface Folder {
  path: string;
  /** The real names of its files, by their names in lower case. */
  files: Map<string, string>;
  /** The paths of its archives, but for links: a student's could lead to another's. */
  archives: string[];
  children: Folder[];
}

/** Looks for xv6 trees down to `depth` folders below `root`. Follows no link to a folder. */
export async function searchTrees(root: string, depth: number): Promise<SearchResult> {
  // One level more, for a tree that keeps its sources in kernel/ and user/.
  const { top, gaveUp } = await readFolders(root, depth + 1);
  let trees = treesIn(top, depth);
  const all = withDescendants(top);
  const port = Object.entries(PORTS).find(([, signs]) => count(all, signs))?.[0];
  // The last resort, for a tree that has lost or renamed most of its sources.
  if (trees.length === 0 && !port && makesKernel(top)) trees = [top];
  return {
    trees: trees.map((tree) => tree.path),
    port,
    riscV: trees.filter(isRiscV).map((tree) => tree.path),
    archives: all.flatMap((folder) => folder.archives),
    sawSources: all.some((folder) => holdsKernel([folder]) && !hasMakefile(folder)),
    gaveUp,
  };
}

const newFolder = (path: string): Folder => ({
  path,
  files: new Map(),
  archives: [],
  children: [],
});

/** Level by level, so that the limit cuts off the deepest folders first. */
async function readFolders(root: string, depth: number): Promise<{ top: Folder; gaveUp: boolean }> {
  const top: Folder = newFolder(root);
  const queue = [{ folder: top, level: 0 }];
  for (const [index, { folder, level }] of queue.entries()) {
    if (index === FOLDER_LIMIT) return { top, gaveUp: true };
    const entries = await readdir(folder.path, { withFileTypes: true }).catch((error: unknown) => {
      if (folder === top) throw error;
      return [];
    });
    entries.sort((a, b) => (a.name < b.name ? -1 : 1));
    for (const entry of entries) {
      if (!entry.isDirectory()) {
        folder.files.set(entry.name.toLowerCase(), entry.name);
        if (level < depth && entry.isFile() && isArchiveName(entry.name) && entry.name[0] !== '.')
          folder.archives.push(path.join(folder.path, entry.name));
      } else if (level < depth && !SKIPPED_FOLDERS.test(entry.name)) {
        const child = newFolder(path.join(folder.path, entry.name));
        folder.children.push(child);
        queue.push({ folder: child, level: level + 1 });
      }
    }
    if (folder === top && hasMakefile(top) && holdsKernel([top])) break;
  }
  return { top, gaveUp: false };
}

function treesIn(folder: Folder, depth: number): Folder[] {
  if (hasMakefile(folder) && holdsKernel([folder])) return [folder];
  const below = depth > 0 ? folder.children.flatMap((child) => treesIn(child, depth - 1)) : [];
  if (!hasMakefile(folder)) return below;
  // A kernel/ with a Makefile of its own is a part of this tree. A folder that also has the user
  // programs is a whole tree, and then this Makefile is only a wrapper.
  const whole = below.map(withDescendants).filter((parts) => count(parts, USER_FILES) > 0);
  const taken = new Set(whole.flat());
  if (!holdsKernel(withDescendants(folder).filter((part) => !taken.has(part)))) return below;
  // Several kernels side by side are a tree with a backup in it, or a class with a teacher's Makefile.
  const kernels = folder.children.filter((child) => holdsKernel(withDescendants(child)));
  return kernels.length < 2 || makesKernel(folder) ? [folder] : below;
}

/** Whether the folder has a Makefile that speaks of what xv6's own make. */
function makesKernel(folder: Folder): boolean {
  const name = MAKEFILES.map((makefile) => folder.files.get(makefile)).find(Boolean);
  if (name === undefined) return false;
  const file = path.join(folder.path, name);
  const info = existsSync(file) ? statSync(file) : null;
  if (!info?.isFile() || info.size > 2 ** 20) return false;
  return /xv6\.img|\$\(?K\)?\/kernel\b/.test(decodeText(readFileSync(file)).text);
}

/** Which machine a tree is for, as far as the names of its files tell before a build. */
export async function architectureOf(tree: string): Promise<Starter> {
  return isRiscV((await readFolders(tree, 1)).top) ? 'riscv' : 'x86';
}

function isRiscV(tree: Folder): boolean {
  const parts = withDescendants(tree);
  return count(parts, ['riscv.h', 'plic.c']) > 0 && count(parts, ['x86.h', 'bootasm.s']) === 0;
}

function hasMakefile(folder: Folder): boolean {
  return count([folder], MAKEFILES) > 0;
}

function holdsKernel(folders: Folder[]): boolean {
  return count(folders, KERNEL_FILES) >= 3;
}

function count(folders: Folder[], names: string[]): number {
  return names.filter((name) => folders.some((folder) => folder.files.has(name))).length;
}

function withDescendants(folder: Folder): Folder[] {
  return [folder, ...folder.children.flatMap(withDescendants)];
}
