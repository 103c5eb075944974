import { Layout, Page, pageOf } from '../core/layout';
import type { Memory } from '../core/memory';
import { CodeCache, type CodePage, type CodeTlb } from './code-cache';
import { ControlFlow } from './control-flow';
import { Heat } from './heat';
import { inlineHotCalls } from './inlining';
import { createTable } from './module';
import { Profile, type Region } from './profile';
import { type Block, type CodeSource, findRegion, type Located } from './region';

/** When these or the entry tables run out, all compiled code is dropped. That bounds the memory that it takes. */
const MAX_REGIONS = 4096;

export interface JitTuning {
  /** How often the interpreter must arrive at an address before it is compiled. */
  hotAfter?: number;
  /** How many calls a region must make before it is compiled again, with its callees inlined. 0 inlines at once. */
  busyAfter?: number;
}

/** The code that one CPU sees just now, and its machine's compiler. */
export interface FrontEnd<I> {
  /** A `CodePage`'s tag. */
  tagOf(address: number): number;
  /** Where the byte at an address is in WebAssembly memory, or 0 if it cannot be fetched. */
  peek(address: number): number;
  /** Null where there is nothing to compile. */
  decodeAt(address: number): Located<I> | null;
  /** Rearranges a region that is worth it, and gives the block to start at now. */
  improve?(start: Block<I>): Block<I>;
  compile(flow: ControlFlow<I>, linker: RegionLinker): unknown;
}

export interface RegionLinker {
  region: Region;
  /** The entry table of the code that was compiled from the page with this address. */
  tableOf(address: number): number;
  /** Where to count the call at a guest address, if anywhere. */
  counterFor(address: number): number | null;
}

/** Compiles hot guest code, and enters it in the tables that a machine's dispatcher reads. */
export class Translator {
  readonly cache: CodeCache;
  readonly heat: Heat;
  readonly profile: Profile;
  /** The function of each region, by its index. */
  readonly table = createTable(MAX_REGIONS);
  /** By index. Function 0 stands for "not compiled". */
  readonly regions: (Region | null)[] = [null];
  compiledInstructions = 0;
  /** Hears that all compiled code was dropped. */
  onClear?: () => void;
  /** Busy regions, by their first slot. Each is compiled again when the guest next gets there. */
  private readonly outgrown = new Map<number, Region>();

  constructor(
    private readonly memory: Memory,
    tlbs: readonly CodeTlb[],
    hotAfter: number,
    busyAfter?: number,
  ) {
    this.heat = new Heat(memory.bytes.buffer, hotAfter);
    this.profile = new Profile(memory.words, (region) => this.outgrow(region), busyAfter);
    this.cache = new CodeCache(memory, tlbs);
  }

  /** Compiles the region that starts at `pc`, unless that should wait. Returns whether there is one now. */
  translate<I>(code: FrontEnd<I>, pc: number, heatSlot: number): boolean {
    const frameOf = (address: number): number => pageOf(code.peek(address) - Layout.Ram);
    const offset = pc & Page.OffsetMask;
    const known = this.cache.find(code.tagOf(pc), frameOf(pc));
    if (known && this.memory.load(known.table + 2 * offset, 2) !== 0) return true;
    if (!this.heat.isHot(heatSlot, known?.compiled[offset] === 1)) return false;
    this.heat.noteCompiled(heatSlot);
    const older = known && this.outgrown.get(known.table + 2 * offset);
    const generation = older ? older.generation + 1 : 0;
    const source = this.sourceFor(code, generation);
    const blocks = findRegion(source, pc);
    if (blocks[0].body.length === 0) return false;
    inlineHotCalls(source, blocks);

    const improved = this.profile.isThorough(generation) && code.improve?.(blocks[0]);
    const flow = new ControlFlow(improved || blocks[0]);
    if (this.regions.length === MAX_REGIONS || this.cache.tablesLeft < pagesIn(flow)) this.clear();
    const pageAt = (address: number): CodePage =>
      this.cache.findOrCreate(code.tagOf(address), frameOf(address));
    for (const { block } of flow.nodes) {
      this.compiledInstructions += block.body.length;
      // Where addresses are signed words, a block may go round their end.
      let left = ((block.body.at(-1)?.end ?? block.address) - block.address) | 0;
      for (let from = block.address; left > 0;) {
        const start = from & Page.OffsetMask;
        const length = Math.min(left, Page.Size - start);
        this.cache.cover(pageAt(from), frameOf(from), start, start + length);
        [from, left] = [from + length, left - length];
      }
    }
    const { table } = pageAt(pc);
    const slots = flow.entries
      .map(({ block }) => table + 2 * (block.address & Page.OffsetMask))
      .filter((slot) => this.memory.load(slot, 2) === 0);
    const region = { index: this.regions.length, slots, heatSlot, generation, work: 0 };
    this.regions.push(region);
    this.outgrown.delete(slots[0]);
    const compiled = code.compile(flow, {
      region,
      tableOf: (address) => pageAt(address).table,
      counterFor: (address) => this.profile.counterFor(region, address),
    });
    this.table.set(region.index, compiled);
    for (const slot of slots) this.memory.store(slot, 2, region.index);
    return true;
  }

  /** The region will be compiled again once it is hot again. */
  retire({ index, slots }: Region): void {
    for (const slot of slots)
      if (this.memory.load(slot, 2) === index) this.memory.store(slot, 2, 0);
  }

  private outgrow(region: Region): void {
    const [first] = region.slots;
    if (this.memory.load(first, 2) !== region.index) return;
    this.retire(region);
    this.outgrown.set(first, region);
    this.heat.makeHot(region.heatSlot);
  }

  private clear(): void {
    this.cache.clear();
    this.profile.clear();
    this.outgrown.clear();
    for (let index = 1; index < this.regions.length; index++) this.table.set(index, null);
    this.regions.length = 1;
    this.onClear?.();
  }

  private sourceFor<I>(code: FrontEnd<I>, generation: number): CodeSource<I> {
    const { memory, heat } = this;
    return {
      decodeAt: code.decodeAt,
      isHotCall: (address) => this.profile.inlines(generation, address),
      isLikely: (address) => !this.profile.prunes(generation) || heat.wasInterpreted(address),
      wasReached: (address) => {
        const at = code.peek(address);
        return at !== 0 && heat.wasVisited(heat.slotOf(address, memory.load(at, 4)));
      },
    };
  }
}

function pagesIn<I>({ nodes }: ControlFlow<I>): number {
  const pages = new Set<number>();
  for (const { block } of nodes) {
    for (const { address, end } of block.body) pages.add(pageOf(address)).add(pageOf(end - 1));
  }
  return pages.size;
}
