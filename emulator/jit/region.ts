/**
 * Chooses the guest code that goes into one WebAssembly function. A call between such functions
 * costs a look-up, and registers can stay in locals only within one, so a region should hold whole
 * loops. But the guest waits while it is compiled. The unit that serves both is about one guest
 * function.
 *
 * It starts where the interpreter has often arrived by a jump (jit/heat.ts), which may be a
 * function's start or a loop within it. From there `scan` follows direct jumps and fall-throughs,
 * the nearest code first, and marks as leaders the places that are jumped or returned to.
 * `findRegion` then cuts what was found into blocks at the leaders. The scan does not go:
 *
 * - into a callee, which is a region of its own, unless inlining.ts copies it in later;
 * - past a call that was never seen to return, since what follows `exit()` may be data;
 * - past a return or an indirect jump, whose targets are looked up as they run;
 * - past a breakpoint, bytes that cannot be fetched, or an instruction that is not compiled.
 *   These get an empty block, which hands over to the interpreter;
 * - in a region that is compiled again for being busy (jit/profile.ts), down a branch that the
 *   interpreter never took;
 * - beyond `MAX_INSTRUCTIONS`.
 *
 * An edge to code that was left out has a plain address for its `Target`, and leaves the region. So
 * no choice here can change what the guest does, only how fast. Regions may overlap, and span
 * pages.
 */

const MAX_INSTRUCTIONS = 400;

/**
 * Where an instruction leads. `on` is to the next one. So is `call-out`, which is handed to the
 * interpreter from within compiled code. A `branch` is conditional.
 */
export type Flow = 'on' | 'call-out' | 'branch' | 'jump' | 'call' | 'return';

/** `I`, here and below, is a machine's decoded instruction. */
export interface Located<I> {
  address: number;
  /** The address of the next instruction. */
  end: number;
  instruction: I;
  flow: Flow;
  /** Where it jumps to or what it calls, if that is known. */
  target: number | null;
}

/** A block of this region, or a guest address outside it. */
export type Target<I> = Block<I> | number;

export interface Block<I> {
  address: number;
  /** Empty if the instruction at `address` is left to the interpreter. */
  body: Located<I>[];
  /** Where the last instruction jumps to; for a call, the callee, which is a block if it is inlined. */
  taken: Target<I> | null;
  /** Where it falls through, or where its callee returns to. */
  next: Target<I> | null;
  /** In an inlined callee, the address that it is expected to return to. Its returns have that as `next`. */
  returnAddress: number | null;
  /** In a rotated loop, the budget that this block checks for on the next one's behalf. */
  paysAhead: number;
  /** Whether every block that leads here has done that. */
  isPaidFor: boolean;
}

export interface CodeSource<I> {
  /** Null where there is nothing to compile. */
  decodeAt(address: number): Located<I> | null;
  /** Whether the guest was ever seen to jump or return here. */
  wasReached(address: number): boolean;
  /** Whether the call at this address is worth inlining. */
  isHotCall(address: number): boolean;
  /** Whether a conditional jump's way to this address is worth compiling. */
  isLikely(address: number): boolean;
}

interface Reachable<I> {
  code: Map<number, Located<I> | null>;
  /** The addresses at which blocks start. */
  leaders: Set<number>;
}

/** The first is the block at `entry`. */
export function findRegion<I>(source: CodeSource<I>, entry: number): Block<I>[] {
  const { code, leaders } = scan(source, entry);
  const blocks = new Map<number, Block<I>>();
  for (const address of leaders) {
    if (code.has(address)) blocks.set(address, emptyBlock(address));
  }
  const targetAt = (address: number): Target<I> => blocks.get(address) ?? address;

  for (const block of blocks.values()) {
    let last = code.get(block.address);
    if (!last) continue;
    block.body.push(last);
    for (
      let next;
      last.flow === 'on' && !leaders.has(last.end) && (next = code.get(last.end));
      last = next
    ) {
      block.body.push(next);
    }
    if (fallsThrough(last)) block.next = targetAt(last.end);
    const { flow, target } = last;
    if (target !== null) block.taken = flow === 'call' ? target : targetAt(target);
  }
  return [...blocks.values()];
}

export function emptyBlock<I>(address: number): Block<I> {
  return {
    address,
    body: [],
    taken: null,
    next: null,
    returnAddress: null,
    paysAhead: 0,
    isPaidFor: false,
  };
}

export function isBlock<I>(target: Target<I> | null): target is Block<I> {
  return target !== null && typeof target !== 'number';
}

/** Whether a block ends in a call, to guest code or to the interpreter. */
export function callsOut<I>({ body, taken }: Block<I>): boolean {
  const flow = body.at(-1)?.flow;
  return flow === 'call-out' || (flow === 'call' && !isBlock(taken));
}

function fallsThrough<I>({ flow }: Located<I>): boolean {
  return flow !== 'jump' && flow !== 'return';
}

function scan<I>(source: CodeSource<I>, entry: number): Reachable<I> {
  const code = new Map<number, Located<I> | null>();
  const leaders = new Set([entry]);
  // A set is walked in the order of insertion, so the nearest code comes first.
  for (let address of leaders) {
    while (!code.has(address) && code.size < MAX_INSTRUCTIONS) {
      const located = source.decodeAt(address);
      code.set(address, located);
      if (!located) {
        leaders.add(address);
        break;
      }
      const { flow, target } = located;
      const follows = (to: number): boolean => flow !== 'branch' || source.isLikely(to);
      if (target !== null && flow !== 'call' && follows(target)) leaders.add(target);
      // What follows a call that never returns may well be data.
      const goesOn =
        flow === 'call'
          ? source.wasReached(located.end)
          : fallsThrough(located) && follows(located.end);
      if (goesOn && (flow !== 'on' || code.has(located.end))) leaders.add(located.end);
      if (flow !== 'on') break;
      address = located.end;
    }
  }
  return { code, leaders };
}
