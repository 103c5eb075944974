/** What the compiler knows at one point of a region, whichever way the guest got there. */
import type { Local } from '../../jit/program';

/** An unknown, named by a number, plus a constant. With the symbol `ZERO`, it is that constant. */
export interface Value {
  symbol: number;
  offset: number;
}

export const ZERO = 0;

/**
 * Accesses near one another, such as those to a stack frame or a struct, which share one look at the TLB.
 * The first makes the check, and the range grows as others join, before the code is written out.
 */
export interface Group {
  symbol: number;
  /** The offsets from the symbol of its first byte, and past its last. */
  low: number;
  high: number;
  writes: boolean;
  /** Holds the place of its first byte in WebAssembly memory. */
  host: Local;
}

export interface Facts {
  values: Value[];
  /** A bit for each register that is in its local. All of them are in memory too. */
  cached: number;
  groups: Group[];
  /** The pages of code, beside the first, that were seen to hold what the region was compiled from. */
  checkedPages: number[];
  /** The budget is at least this. */
  budget: number;
}

export class Symbols {
  private count = ZERO;

  fresh(): Value {
    return { symbol: ++this.count, offset: 0 };
  }

  noFacts(): Facts {
    const values = Array.from({ length: 32 }, (_, at) =>
      at ? this.fresh() : { symbol: ZERO, offset: 0 },
    );
    return { values, cached: 0, groups: [], checkedPages: [], budget: 0 };
  }

  /** What holds at the end of all these ways. */
  common([first, ...others]: readonly Facts[]): Facts {
    const isShared = ({ symbol, offset }: Value, at: number): boolean =>
      others.every(({ values }) => values[at].symbol === symbol && values[at].offset === offset);
    return {
      values: first.values.map((value, at) => (isShared(value, at) ? value : this.fresh())),
      cached: others.reduce((mask, { cached }) => mask & cached, first.cached),
      groups: first.groups.filter((group) => others.every(({ groups }) => groups.includes(group))),
      checkedPages: first.checkedPages.filter((page) =>
        others.every(({ checkedPages }) => checkedPages.includes(page)),
      ),
      budget: others.reduce((least, { budget }) => Math.min(least, budget), first.budget),
    };
  }

  forget(facts: Facts, registers: number): void {
    facts.values = facts.values.map((value, at) =>
      at && (registers >> at) & 1 ? this.fresh() : value,
    );
  }
}
