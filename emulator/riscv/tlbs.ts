/** What JavaScript does with the TLBs: shutting their windows, saving them and looking in. engine/tlb.ts explains them. */
import { Layout, Page, pageOf } from '../core/layout';
import type { Memory, WindowOwner } from '../core/memory';
import type { CodeTlb } from '../jit/code-cache';
import type { Hart } from './hart';
import { Access, Area, Context, Entry, Field, RAM_BASE, Shared, Source, Tlb } from './layout';

const CONTEXT_WORDS = Context.Size / 4;
const SOURCE_WORDS = Source.Size / 4;

/** The address of the entry that a virtual page would be in. */
export function entryFor(tlb: number, page: number, access: Access): number {
  return access === Access.Fetch
    ? tlb + Tlb.Fetch + (page & (Tlb.FetchEntries - 1)) * Entry.Size
    : tlb + Tlb.Data + (page & (Tlb.DataEntries - 1)) * Entry.Size;
}

export class Tlbs implements WindowOwner, CodeTlb {
  entryTableFor: (tag: number, frame: number) => number = () => Layout.EmptyEntryTable;
  private readonly words: Int32Array;
  private readonly unguarded: Uint16Array;
  /** Those of every hart. */
  private readonly contexts: number[];

  constructor(
    private readonly memory: Memory,
    harts: readonly Hart[],
  ) {
    const words = (this.words = memory.words);
    this.unguarded = new Uint16Array(words.buffer, Area.Unguarded, memory.size / Page.Size);
    this.contexts = harts.flatMap(contextsOf);
    for (const hart of harts) {
      hart.setWord(Field.Contexts, hart.home + Area.HartContexts);
      contextsOf(hart).forEach((context, at) => {
        words[(context + Context.Tlb) >> 2] = hart.home + Area.HartTlbs + at * Tlb.Size;
      });
    }
    memory.windowOwners.push(this);
  }

  /** Tells `Memory` of a write within one page, and notes how much of that page needs no more telling. */
  noteWrite(offset: number, size: number): void {
    const page = offset >>> Page.Shift;
    this.memory.noteWrite(offset, size);
    this.unguarded[page] = Page.Size - this.memory.unguardedFrom(page);
  }

  closeWindows(page: number | null): void {
    const { words, unguarded } = this;
    if (page === null) unguarded.fill(0);
    else if (unguarded[page] === 0) return;
    else unguarded[page] = 0;
    for (const context of this.contexts) {
      const end = this.sourcesEnd(context);
      for (let source = this.firstSource(context); source < end; source += SOURCE_WORDS) {
        const entry = words[source + Source.Entry / 4];
        if (page === null || this.frameOf(entry) === page) words[(entry + Entry.WriteTag) >> 2] = 0;
      }
    }
  }

  /** The next fetch from the page looks its table up again. */
  setEntryTable(tag: number, frame: number): void {
    const { words } = this;
    words[(Area.FrameCode + 8 * frame + 4) >> 2] = 0;
    words[Shared.MustUnwind >> 2] = 1;
    for (const context of this.contexts) {
      const entry = entryFor(words[(context + Context.Tlb) >> 2], tag >> 2, Access.Fetch);
      if (this.frameOf(entry) !== frame) continue;
      words[(entry + Entry.ReadTag) >> 2] = words[(entry + Entry.Table) >> 2] = 0;
    }
  }

  /** Where a byte of RAM is in WebAssembly memory, if the hart's TLB allows the access as it is; or 0. */
  peek(hart: Hart, address: number, access: Access): number {
    const page = pageOf(address);
    const entry = entryFor(hart.word(Field.Tlb), page, access);
    const allowed = this.words[(entry + Entry.Leaf) >> 2] & (1 << access);
    const offset = this.frameOf(entry) * Page.Size + (address & Page.OffsetMask);
    const isThere = allowed && this.words[(entry + Entry.Page) >> 2] === page;
    return isThere && offset >= 0 && offset < this.memory.size ? Layout.Ram + offset : 0;
  }

  /** For each context, its own words, and then each source with the translation that its entry holds. */
  save(hart: Hart): number[][] {
    const { words } = this;
    return contextsOf(hart).map((context) => {
      const saved = [...words.subarray(context >> 2, (context >> 2) + CONTEXT_WORDS)];
      const end = this.sourcesEnd(context);
      for (let source = this.firstSource(context); source < end; source += SOURCE_WORDS) {
        for (let word = 0; word < SOURCE_WORDS; word++) saved.push(words[source + word]);
        const entry = words[source + Source.Entry / 4];
        saved.push(words[(entry + Entry.Page) >> 2], words[(entry + Entry.Leaf) >> 2]);
      }
      return saved;
    });
  }

  flush(hart: Hart): void {
    for (const context of contextsOf(hart)) hart.board.engine.flush(context);
    this.unguarded.fill(0);
  }

  /** Follows `flush`. */
  restore(hart: Hart, contexts: number[][]): void {
    const { words } = this;
    contextsOf(hart).forEach((context, index) => {
      const saved = contexts[index];
      words.set(saved.slice(0, CONTEXT_WORDS), context >> 2);
      let source = this.firstSource(context);
      for (let at = CONTEXT_WORDS; at < saved.length; source += SOURCE_WORDS) {
        for (let word = 0; word < SOURCE_WORDS; word++) words[source + word] = saved[at++];
        const entry = words[source + Source.Entry / 4];
        words[(entry + Entry.Page) >> 2] = saved[at++];
        words[(entry + Entry.Leaf) >> 2] = saved[at++];
      }
    });
  }

  /** The number of its page of RAM, which is out of range for any other. */
  private frameOf(entry: number): number {
    return (this.words[(entry + Entry.Leaf) >> 2] >>> Page.Shift) - RAM_BASE / Page.Size;
  }

  // These two are indexes in `words`.

  private firstSource(context: number): number {
    return (this.words[(context + Context.Tlb) >> 2] + Tlb.Sources) >> 2;
  }

  private sourcesEnd(context: number): number {
    return (
      this.firstSource(context) + SOURCE_WORDS * this.words[(context + Context.SourceCount) >> 2]
    );
  }
}

function contextsOf({ home }: Hart): number[] {
  return Array.from(
    { length: Context.Count },
    (_, at) => home + Area.HartContexts + at * Context.Size,
  );
}
