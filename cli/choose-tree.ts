import path from 'node:path';
import { createInterface } from 'node:readline';
import { findTree, type FoundTree } from '../workspace';
import { UsageError } from './exit-status';
import { notice, SetupError } from './messages';

/** The tree in a folder or an archive. Of several, takes the one that `wanted` names, or else asks. */
export async function chooseTree(source: string, wanted?: string): Promise<string> {
  const found = await findTree(source, { everyMachine: wanted !== undefined });
  if (found.kind === 'refused') throw errorFor(found);
  const { trees } = found;
  const names = trees.map((tree) => path.relative(found.root, tree) || '.');
  const list = names.map((name) => `\n  ${name}`).join('');

  if (wanted !== undefined) {
    const tree = trees.find((candidate) => candidate === path.resolve(found.root, wanted));
    if (tree !== undefined) return tree;
    throw new UsageError(`${source} has no tree at ${wanted}. It has:${list}`);
  }
  if (trees.length === 1) return trees[0];

  const several = `${source} holds ${trees.length} xv6 trees.`;
  if (process.stdin.isTTY && process.stderr.isTTY) {
    notice(several + names.map((name, index) => `\n  ${index + 1}. ${name}`).join(''));
    const tree = await askWhich(trees);
    if (tree !== null) return tree;
  }
  throw new UsageError(`${several} Choose one with --tree:${list}`);
}

export function errorFor({ reason, message }: FoundTree & { kind: 'refused' }): Error {
  return new (reason === 'host' ? SetupError : UsageError)(message);
}

/** Null if the user leaves without choosing. */
async function askWhich(trees: string[]): Promise<string | null> {
  const prompt = `Which one (1-${trees.length})? `;
  const lines = createInterface({ input: process.stdin, output: process.stderr, prompt });
  try {
    lines.prompt();
    for await (const line of lines) {
      const tree = trees[Number(line) - 1];
      if (tree !== undefined) return tree;
      lines.prompt();
    }
    return null;
  } finally {
    lines.close();
  }
}
