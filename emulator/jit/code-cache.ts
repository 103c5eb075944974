/**
 * Knows which compiled code is valid for the bytes that a CPU is about to run.
 *
 * Code cannot belong to a physical page, or each `fork` and `exec` would compile the same program
 * again. Nor can it belong to a linear address, since all programs start at 0. So it belongs to a
 * `CodePage`: a tag, which is the linear page and the privilege, and the bytes that were compiled.
 * Only those count, because a program's variables may share the page. One tag has a variant for
 * each program seen there.
 *
 * Each `CodePage` has an entry table, with a function's index, or 0, for each offset in the page.
 * Compiled code gets from an address to its function without calling out:
 *
 *   address -> the CPU's fetch TLB -> entry table -> table of functions
 *
 * When a fetch TLB takes in a page, `find` compares the frame with the tag's variants, and links it
 * to the fullest that matches. A frame with no match gets the empty table, and is interpreted. A
 * change of address space needs nothing here, since it only changes what the TLB holds.
 *
 * The rule is that a linked frame holds every compiled byte of its `CodePage`. Two things can break
 * it:
 *
 * - A write. A linked frame is guarded up to its last compiled byte, so `Memory` reports writes
 *   there, and the restoring of a snapshot. One that hits a compiled byte unlinks that frame alone;
 *   the code stays for other frames and later ones.
 * - More of the page is compiled. `cover` checks the other linked frames for the new bytes.
 *
 * Unlinking points the TLBs at the empty table and changes `generation`. A region that was waiting
 * for the interpreter to make the write sees that, and returns at once. A region that spans pages
 * checks, on its way into another, that the TLB still has the entry table that it was compiled for.
 *
 * Nothing is freed singly. When tables or functions run out, the translator clears everything.
 */
import { Layout, Page } from '../core/layout';
import type { Memory } from '../core/memory';

/** How many different programs may have compiled code at one linear page. */
const MAX_VARIANTS = 32;

/** A page of code as the JIT knows it. Any physical page with these bytes can use its code. */
export class CodePage {
  /** The physical pages that are known to hold these bytes. */
  readonly frames = new Set<number>();
  readonly bytes = new Uint8Array(Page.Size);
  readonly compiled = new Uint8Array(Page.Size);
  /** The bounds of the compiled bytes, and how many they are. */
  start: number = Page.Size;
  end = 0;
  size = 0;

  constructor(
    readonly tag: number,
    /** The address of its entry table, which also serves compiled code as its identity. */
    readonly table: number,
  ) {}

  matches(ram: Uint8Array, frame: number, start = this.start, end = this.end): boolean {
    const base = frame * Page.Size;
    for (let at = start; at < end; at++) {
      if (ram[base + at] !== this.bytes[at] && this.compiled[at]) return false;
    }
    return true;
  }
}

/** A CPU's TLB for instructions, whose entries lead compiled code to the entry table of a page. */
export interface CodeTlb {
  entryTableFor: (tag: number, frame: number) => number;
  setEntryTable(tag: number, frame: number, table: number): void;
}

/** Links physical pages to compiled code, and cuts the link when a compiled byte is overwritten. */
export class CodeCache {
  /** Changes whenever code that may be running has stopped being valid. */
  generation = 0;
  private tablesUsed = 0;
  private readonly byTag = new Map<number, CodePage[]>();
  private readonly byFrame = new Map<number, CodePage[]>();

  constructor(
    private readonly memory: Memory,
    private readonly tlbs: readonly CodeTlb[],
  ) {
    memory.onCodeWrite = (address, length) => this.noticeWrite(address, length);
    for (const tlb of tlbs) {
      tlb.entryTableFor = (tag, frame) => this.find(tag, frame)?.table ?? Layout.EmptyEntryTable;
    }
  }

  get tablesLeft(): number {
    return Layout.EntryTableCount - this.tablesUsed;
  }

  /** The code for a physical page: what it is linked to, or else the fullest match. */
  find(tag: number, frame: number): CodePage | undefined {
    const linked = this.byFrame.get(frame)?.find((page) => page.tag === tag);
    if (linked) return linked;
    let best: CodePage | undefined;
    for (const page of this.byTag.get(tag) ?? []) {
      if (page.size > (best?.size ?? 0) && page.matches(this.memory.ram, frame)) best = page;
    }
    if (best) this.link(best, frame);
    return best;
  }

  findOrCreate(tag: number, frame: number): CodePage {
    const found = this.find(tag, frame);
    if (found) return found;
    const page = new CodePage(tag, Layout.EntryTables + this.tablesUsed++ * Layout.EntryTableSize);
    const variants = this.byTag.get(tag) ?? [];
    if (variants.length === MAX_VARIANTS) this.drop(variants[0]);
    this.byTag.set(tag, [...(this.byTag.get(tag) ?? []), page]);
    this.link(page, frame);
    return page;
  }

  /** Records that code was compiled from some bytes of `frame`. Frames that differ there lose the page. */
  cover(page: CodePage, frame: number, start: number, end: number): void {
    const { ram } = this.memory;
    const sizeBefore = page.size;
    for (let at = start; at < end; at++) {
      page.size += 1 - page.compiled[at];
      page.compiled[at] = 1;
      page.bytes[at] = ram[frame * Page.Size + at];
    }
    if (page.size === sizeBefore) return;
    page.start = Math.min(page.start, start);
    page.end = Math.max(page.end, end);
    for (const other of page.frames) {
      if (page.matches(ram, other, start, end)) this.guard(other);
      else this.unlink(page, other);
    }
  }

  /** Drops the code that was compiled from the byte at `offset` of a linear page, in every program. */
  forget(tag: number, offset: number): void {
    for (const page of this.byTag.get(tag) ?? []) if (page.compiled[offset]) this.drop(page);
  }

  clear(): void {
    for (const page of [...this.byTag.values()].flat()) this.drop(page);
    const end = Layout.EntryTables + this.tablesUsed * Layout.EntryTableSize;
    this.memory.bytes.fill(0, Layout.EntryTables, end);
    this.tablesUsed = 0;
  }

  private noticeWrite(address: number, length: number): void {
    const frame = address >>> Page.Shift;
    const start = address & Page.OffsetMask;
    for (const page of this.byFrame.get(frame) ?? []) {
      // One at the very start begins a fill, which would otherwise come here for each byte up to the code.
      if (start === 0 || page.compiled.subarray(start, start + length).includes(1))
        this.unlink(page, frame);
    }
  }

  private drop(page: CodePage): void {
    for (const frame of page.frames) this.unlink(page, frame);
    this.byTag.set(
      page.tag,
      (this.byTag.get(page.tag) ?? []).filter((other) => other !== page),
    );
  }

  private link(page: CodePage, frame: number): void {
    page.frames.add(frame);
    this.byFrame.set(frame, [...(this.byFrame.get(frame) ?? []), page]);
    this.guard(frame);
    for (const tlb of this.tlbs) tlb.setEntryTable(page.tag, frame, page.table);
  }

  private unlink(page: CodePage, frame: number): void {
    this.generation++;
    page.frames.delete(frame);
    const others = (this.byFrame.get(frame) ?? []).filter((other) => other !== page);
    if (others.length > 0) this.byFrame.set(frame, others);
    else this.byFrame.delete(frame);
    this.guard(frame);
    for (const tlb of this.tlbs) tlb.setEntryTable(page.tag, frame, Layout.EmptyEntryTable);
  }

  private guard(frame: number): void {
    let end = 0;
    for (const page of this.byFrame.get(frame) ?? []) end = Math.max(end, page.end);
    this.memory.guardCode(frame, end);
  }
}
