/**
 * Makes loops start at an instruction that replaces all the flags. Every exit has to leave exact flags,
 * so a loop with an exit before that instruction would work them out in each round, for nothing. What
 * comes before it is copied to the end of each way in, where the flags are only worked out on the way out.
 * The copy in front of the loop also makes TLB checks that the rounds can then share.
 */
import { isBlock } from '../../jit/region';
import { type Mnemonic, Operand } from '../cpu/instruction';
import type { Block, Located, Target } from './linkage';

const LONGEST_COPY = 8;
const REPLACES_FLAGS = new Set<Mnemonic>(['add', 'sub', 'and', 'or', 'xor', 'cmp', 'test', 'neg']);

/** Gives the block to start at now. */
export function rotateLoops(entry: Block): Block {
  const { blocks, headers } = walk(entry);
  const prefixes = new Map<Target | null, Block>();
  for (const header of headers) {
    const length = header.body.findIndex((located, at) => at > 0 && replacesFlags(located));
    if (length < 0 || length > LONGEST_COPY) continue;
    const body = header.body.splice(0, length);
    prefixes.set(header, {
      ...header,
      body,
      taken: null,
      next: header,
      paysAhead: header.body.length,
    });
    header.address = header.body[0].address;
    header.isPaidFor = true;
  }
  const wayInto = <T extends Target | null>(target: T): T | Block => {
    const prefix = prefixes.get(target);
    return prefix ? { ...prefix } : target;
  };
  for (const block of blocks)
    [block.taken, block.next] = [wayInto(block.taken), wayInto(block.next)];
  return wayInto(entry);
}

function replacesFlags({ flow, instruction: { mnemonic, to, from } }: Located): boolean {
  const mayExit = flow === 'call-out' || to === Operand.Memory || from === Operand.Memory;
  return !mayExit && REPLACES_FLAGS.has(mnemonic);
}

function walk(entry: Block): { blocks: Set<Block>; headers: Set<Block> } {
  const [blocks, headers, path] = [new Set<Block>(), new Set<Block>(), new Set<Block>()];
  const visit = (target: Target | null): void => {
    if (!isBlock(target)) return;
    if (path.has(target)) headers.add(target);
    if (blocks.has(target)) return;
    blocks.add(target);
    path.add(target);
    visit(target.taken);
    visit(target.next);
    path.delete(target);
  };
  visit(entry);
  return { blocks, headers };
}
