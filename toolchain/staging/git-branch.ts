import fs from 'node:fs';
import path from 'node:path';
import { statOf } from '../sandbox/sandbox';

const MAX_BYTES = 4096;

/**
 * The branch that is checked out, or `HEAD` if none is. Null unless the tree is the top of a git
 * repository: the branches of one that holds several trees say nothing about this one.
 */
export function gitBranchOf(tree: string): string | null {
  const read = (file: string): string => {
    const stats = statOf(file);
    return stats?.isFile() && stats.size < MAX_BYTES ? fs.readFileSync(file, 'utf8') : '';
  };
  const head = read(path.join(tree, '.git', 'HEAD'));
  return head === '' ? null : (/^ref: refs\/heads\/(\S+)/.exec(head)?.[1] ?? 'HEAD');
}
