import fs from 'node:fs';
import path from 'node:path';
import { CLUTTER, reasonFor, statePath } from '../../common';
import { LIMITS, MEGABYTE } from '../sandbox/limits';
import { problemAt, Refusal } from '../sandbox/problems';
import type { Problem } from '../types';

export interface TreeFile {
  /** From the top of the tree, with forward slashes. */
  name: string;
  hostPath: string;
  stats: fs.Stats;
}

export interface TreeListing {
  files: TreeFile[];
  folders: string[];
  problems: Problem[];
}

/** If the build then fails, that may be for want of the file, and so not the tree's doing. */
export function unreadable(file: string, error: unknown): Problem {
  const message = `${file} is left out of the build: ${reasonFor(error)}`;
  return problemAt('warning', message, { file }, 'host');
}

/** Lists the plain files of a tree. A link counts as what it leads to, if that is in the tree. */
export function scanTree(tree: string): TreeListing {
  const root = fs.realpathSync(tree);
  const stateFolder = fs.realpathSync(statePath());
  const listing: TreeListing = { files: [], folders: [], problems: [] };
  let bytes = 0;
  let entries = 0;

  const visit = (name: string, place: string, ancestors: string[]): void => {
    let hostPath = place;
    let stats = fs.lstatSync(hostPath);
    if (stats.isSymbolicLink()) {
      if (!fs.existsSync(hostPath)) return;
      hostPath = fs.realpathSync(hostPath);
      if (!(hostPath + path.sep).startsWith(root + path.sep)) {
        const message = `${name} is left out of the build: it is a link to something outside the tree`;
        listing.problems.push(problemAt('warning', message, { file: name }));
        return;
      }
      stats = fs.statSync(hostPath);
    }
    if (stats.isFile()) {
      bytes += stats.size;
      listing.files.push({ name, hostPath, stats });
    } else if (stats.isDirectory() && hostPath !== stateFolder && !ancestors.includes(hostPath)) {
      listing.folders.push(name);
      visitFolder(`${name}/`, hostPath, ancestors);
    }
  };

  const visitFolder = (prefix: string, folder: string, ancestors: string[]): void => {
    if (ancestors.length > LIMITS.treeDepth) {
      throw new Refusal(`the tree's folders nest more than ${LIMITS.treeDepth} deep`);
    }
    for (const entry of fs.readdirSync(folder).sort()) {
      if (CLUTTER.test(entry) || entry.startsWith('.#')) continue;
      try {
        visit(prefix + entry, path.join(folder, entry), [...ancestors, folder]);
      } catch (error) {
        if (error instanceof Refusal) throw error;
        listing.problems.push(unreadable(prefix + entry, error));
      }
      if (++entries > LIMITS.treeFiles) {
        throw new Refusal(`the tree holds more than ${LIMITS.treeFiles} files`);
      }
      if (bytes > LIMITS.treeMegabytes * MEGABYTE) {
        throw new Refusal(
          `with ${prefix + entry} the tree holds more than ${LIMITS.treeMegabytes} MB`,
        );
      }
    }
  };

  visitFolder('', root, []);
  return listing;
}
