/** Puts a copy of each small callee that is called often in the place of its call. */
import { type Block, type CodeSource, findRegion } from './region';

/** Both count the callee's own inlined callees too. */
const LARGEST_CALLEE = 200;
const MAX_INLINED = 500;
const DEEPEST_INLINING = 4;

interface Copy<I> {
  blocks: Block<I>[];
  size: number;
}

export function inlineHotCalls<I>(source: CodeSource<I>, blocks: readonly Block<I>[]): void {
  let room = MAX_INLINED;
  for (const [site, entry] of hotCalls(source, blocks)) {
    const copy = copyOf(source, [entry], Math.min(room, LARGEST_CALLEE));
    if (!copy) continue;
    attach(site, copy);
    room -= copy.size;
  }
}

/**
 * The function at the last of `entries`, which the others have called. Null unless its own hot callees
 * fit too, because without them the copy would be slower than the original.
 */
function copyOf<I>(
  source: CodeSource<I>,
  entries: readonly number[],
  room: number,
): Copy<I> | null {
  const blocks = findRegion(source, entries[entries.length - 1]);
  let size = blocks.reduce((sum, { body }) => sum + body.length, 0);
  if (size === 0 || size > room || !blocks.every(staysInRegion)) return null;
  for (const [site, entry] of hotCalls(source, blocks)) {
    if (entries.includes(entry) || entries.length === DEEPEST_INLINING) continue;
    const inner = copyOf(source, [...entries, entry], room - size);
    if (!inner) return null;
    attach(site, inner);
    size += inner.size;
  }
  return { blocks, size };
}

function hotCalls<I>(
  source: CodeSource<I>,
  blocks: readonly Block<I>[],
): [site: Block<I>, callee: number][] {
  return blocks.flatMap((site): [Block<I>, number][] => {
    const call = site.body.at(-1);
    const isHot = call?.flow === 'call' && source.isHotCall(call.address);
    return isHot && typeof site.taken === 'number' ? [[site, site.taken]] : [];
  });
}

function attach<I>(site: Block<I>, { blocks }: Copy<I>): void {
  for (const block of blocks) {
    block.returnAddress = site.body[site.body.length - 1].end;
    if (block.body.at(-1)?.flow === 'return') block.next = site.next;
  }
  [site.taken, site.next] = [blocks[0], null];
}

/** A callee that jumped out of the region would return with nobody waiting for it. */
function staysInRegion<I>({ body }: Block<I>): boolean {
  const last = body.at(-1);
  return last?.flow !== 'jump' || last.target !== null;
}
