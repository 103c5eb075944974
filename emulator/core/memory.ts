import { host, Layout, Page, type WasmMemory } from './layout';
import {
  EVERY_BYTE,
  filledPage,
  PageHistory,
  type PageStore,
  pagesOf,
  type SavedPage,
  unpackWords,
} from './page-history';

const WASM_PAGE = 0x10000;
const HEAD_WORDS = Layout.PageHeadSize / 4;
/** A deferred page's head, and one word of its fill. */
const headAndFill = new Int32Array(HEAD_WORDS + 1);

/**
 * A kernel fills every free page with junk at boot and links it into a list. Really writing those
 * hundreds of megabytes would take the host longer than all the rest of the boot. So a page that was
 * only ever filled is kept as its fill byte and its first few bytes, until something needs more of it.
 */
const enum PageKind {
  Untouched,
  Deferred,
  InPlace,
}

/** A TLB, whose windows bypass `locate` and `noteWrite`, and so must hear when they no longer may. */
export interface WindowOwner {
  /** Null means every page. */
  closeWindows(page: number | null): void;
}

/** The WebAssembly memory, and the guards on guest RAM: compiled code, watchpoints and snapshots. */
export class Memory implements PageStore {
  readonly wasm: WasmMemory;
  /** Three views of the whole WebAssembly memory. */
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly view: DataView;
  /** Guest RAM by physical address. Only pages that `locate` has put in place are to be found here. */
  readonly ram: Uint8Array;
  readonly history: PageHistory;
  readonly windowOwners: WindowOwner[] = [];
  onCodeWrite?: (address: number, length: number) => void;
  onWatchedWrite?: (address: number, length: number) => void;
  private readonly pagesInPlace: PageStore;
  private readonly kinds: Uint8Array;
  private readonly fills: Uint8Array;
  /** For each page, the offset past its last byte of compiled code. */
  private readonly codeEnd: Uint16Array;
  private readonly watchCount: Uint16Array;

  /** `base` is the physical address of RAM. Every address that is passed here counts from it. */
  constructor(
    readonly size: number,
    readonly base = 0,
  ) {
    const wasmPages = Math.ceil((Layout.Ram + size) / WASM_PAGE) + 1;
    this.wasm = new host.WebAssembly.Memory({ initial: wasmPages, maximum: wasmPages });
    this.bytes = new Uint8Array(this.wasm.buffer);
    this.words = new Int32Array(this.wasm.buffer);
    this.view = new DataView(this.wasm.buffer);
    this.ram = this.bytes.subarray(Layout.Ram, Layout.Ram + size);
    this.history = new PageHistory(size, this);
    this.pagesInPlace = pagesOf(this.ram);
    const pages = size / Page.Size;
    this.kinds = new Uint8Array(pages);
    this.fills = new Uint8Array(pages);
    this.codeEnd = new Uint16Array(pages);
    this.watchCount = new Uint16Array(pages);
  }

  /** Unsigned for one and two bytes, signed for four. `at` is an offset in WebAssembly memory. */
  load(at: number, size: number): number {
    if (size === 4) return this.view.getInt32(at, true);
    return size === 1 ? this.bytes[at] : this.view.getUint16(at, true);
  }

  store(at: number, size: number, value: number): void {
    if (size === 4) this.view.setInt32(at, value, true);
    else if (size === 1) this.bytes[at] = value;
    else this.view.setUint16(at, value, true);
  }

  /** Where some bytes of one physical page are in WebAssembly memory. */
  locate(address: number, length: number): number {
    const page = address >>> Page.Shift;
    if (this.kinds[page] !== PageKind.InPlace) {
      const offset = address & Page.OffsetMask;
      const inHead =
        this.kinds[page] === PageKind.Deferred && offset + length <= Layout.PageHeadSize;
      if (inHead) return headOf(page) + offset;
      this.putInPlace(page);
    }
    return Layout.Ram + address;
  }

  /** The same for bytes that may span pages. */
  locateAcross(address: number, length: number): number {
    const last = (address + length - 1) >>> Page.Shift;
    for (let page = address >>> Page.Shift; page <= last; page++) this.putInPlace(page);
    return Layout.Ram + address;
  }

  /** Fills the page at `address` without touching it, if it is not in place yet. */
  fillLater(address: number, byte: number): boolean {
    const page = address >>> Page.Shift;
    if (address >= this.size || this.kinds[page] === PageKind.InPlace) return false;
    this.noteWrite(address, Page.Size);
    this.defer(page, byte);
    return true;
  }

  /**
   * The offset from which writes to a page need no `noteWrite`. Programs linked with `-N` keep their
   * variables right behind their code, so the rest of such a page stays fast.
   */
  unguardedFrom(page: number): number {
    const guarded = this.watchCount[page] > 0 || !this.history.isDirty(page);
    return guarded ? Page.Size : this.codeEnd[page];
  }

  /** Announces a write to physical RAM that stays within one page. */
  noteWrite(address: number, length: number): void {
    const page = address >>> Page.Shift;
    this.history.markDirty(address, length);
    if ((address & Page.OffsetMask) < this.codeEnd[page]) this.onCodeWrite?.(address, length);
    if (this.watchCount[page] > 0) this.onWatchedWrite?.(address, length);
  }

  /** For firmware, which writes before anything is guarded. */
  preload(address: number, bytes: ArrayLike<number>): void {
    this.bytes.set(bytes, this.locateAcross(address, bytes.length));
    this.history.markDirty(address, bytes.length);
  }

  guardCode(page: number, end: number): void {
    if (end > this.codeEnd[page]) this.closeWindows(page);
    this.codeEnd[page] = end;
  }

  /** `change` is 1 to start watching a page and -1 to stop. */
  watchPage(page: number, change: number): void {
    this.watchCount[page] += change;
    this.closeWindows(page);
  }

  closeWindows(page: number | null): void {
    for (const owner of this.windowOwners) owner.closeWindows(page);
  }

  savePage(page: number): SavedPage {
    if (this.kinds[page] === PageKind.InPlace) return this.pagesInPlace.savePage(page);
    const head = headOf(page) / 4;
    const fill = (this.fills[page] * EVERY_BYTE) | 0;
    let length = HEAD_WORDS;
    while (length > 1 && this.words[head + length - 1] === fill) length--;
    if (length === 1) return filledPage(this.words[head], this.fills[page]);
    const saved = this.words.slice(head, head + length + 1);
    saved[length] = fill;
    return saved;
  }

  restorePage(page: number, saved: SavedPage): void {
    if (this.codeEnd[page] > 0) this.onCodeWrite?.(page * Page.Size, Page.Size);
    // Pages never leave their place, so one that is not in place now was not when it was saved.
    if (this.kinds[page] === PageKind.InPlace) return this.pagesInPlace.restorePage(page, saved);
    unpackWords(saved, headAndFill);
    this.defer(page, headAndFill[HEAD_WORDS] & 0xff);
    for (let word = 0; word < HEAD_WORDS; word++)
      this.words[headOf(page) / 4 + word] = headAndFill[word];
  }

  private defer(page: number, byte: number): void {
    this.kinds[page] = PageKind.Deferred;
    this.fills[page] = byte;
    for (let word = 0; word < HEAD_WORDS; word++)
      this.words[headOf(page) / 4 + word] = byte * EVERY_BYTE;
  }

  private putInPlace(page: number): void {
    if (this.kinds[page] === PageKind.Deferred) {
      const start = Layout.Ram + page * Page.Size;
      this.bytes.fill(this.fills[page], start, start + Page.Size);
      this.bytes.copyWithin(start, headOf(page), headOf(page) + Layout.PageHeadSize);
      this.closeWindows(page);
    }
    this.kinds[page] = PageKind.InPlace;
  }
}

function headOf(page: number): number {
  return Layout.PageHeads + page * Layout.PageHeadSize;
}
