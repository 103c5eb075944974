import type { Machine, RamWords } from '../../emulator';

const PAGE_SIZE = 4096;

/**
 * Memory as a user process may see it: the kernel's pages and the stack's guard page are not there.
 * A mask of an address's lowest bits is exact for any address, unlike other bit operations.
 */
export class UserMemory {
  /** Set whenever a page is not there, for whoever clears it. */
  missed = false;
  private readonly ram: RamWords;

  constructor(
    private readonly machine: Machine,
    public space: number,
  ) {
    this.ram = machine.memory;
  }

  /** Null where the process has no RAM. */
  physical(address: number): number | null {
    const physical = this.machine.translate(this.space, address, true);
    const { base, size } = this.ram;
    if (physical !== null && physical >= base && physical < base + size) return physical;
    this.missed = true;
    return null;
  }

  /** Whether there is a page at all, if only for the kernel. */
  isMapped(address: number): boolean {
    return this.machine.translate(this.space, address) !== null;
  }

  /** Copies aligned words, up to the end of their page at most, and returns how many. */
  copyTo(target: Int32Array, at: number, address: number, count: number): number {
    const physical = (address & 3) === 0 ? this.physical(address) : null;
    if (physical === null) return 0;
    const { words } = this.ram;
    const copied = Math.min(count, (PAGE_SIZE - (physical & 0xfff)) >> 2);
    const first = this.indexOf(physical, 4 * copied);
    for (let i = 0; i < copied; i++) target[at + i] = words[first + i];
    return copied;
  }

  /** Cut short at the first page that is not there. It may be a view, so use it at once. */
  read(address: number, length: number): Uint8Array {
    const start = this.physical(address);
    if (start === null) return new Uint8Array(0);
    const inPage = Math.min(length, PAGE_SIZE - (start & 0xfff));
    const first = this.machine.physicalBytes(start, inPage);
    if (inPage === length) return first;
    return Buffer.concat([first, this.read(address + inPage, length - inPage)]);
  }

  byte(address: number): number | null {
    const physical = this.physical(address);
    if (physical === null) return null;
    return (this.ram.words[this.indexOf(physical, 1)] >> (8 * (physical & 3))) & 0xff;
  }

  /** 32 bits each, signed, and cut short like `read`. */
  words(address: number, count: number): number[] {
    if ((address & 3) === 0) return this.copy(address, count * 4, false);
    const bytes = this.read(address, count * 4);
    return [...new Int32Array(Uint8Array.from(bytes).buffer, 0, bytes.length >> 2)];
  }

  /**
   * The aligned words that hold some bytes, cut short like `read`; `bytesOf` picks the bytes out again.
   * This is much cheaper to make and to keep than a string or a typed array.
   */
  copy(address: number, length: number, stopAtZero: boolean): number[] {
    const { words } = this.ram;
    const copy = new Array<number>((length + (address & 3) + 3) >> 2);
    let count = 0;
    let bytesBefore = (1 << (8 * (address & 3))) - 1;
    pages: for (let at = address - (address & 3); count < copy.length;) {
      const physical = this.physical(at);
      if (physical === null) break;
      const inPage = Math.min(4 * (copy.length - count), PAGE_SIZE - (physical & 0xfff));
      const first = this.indexOf(physical, inPage);
      for (let i = first, last = first + (inPage >> 2); i < last; i++) {
        copy[count++] = words[i];
        if (!stopAtZero) continue;
        const word = words[i] | bytesBefore;
        if (!(word & 0xff && word & 0xff00 && word & 0xff0000 && word >> 24)) break pages;
        bytesBefore = 0;
      }
      at += inPage;
    }
    return count < copy.length ? copy.slice(0, count) : copy;
  }

  /** Where some bytes of one page begin in `ram.words`. */
  private indexOf(physical: number, length: number): number {
    return this.ram.locate(physical - this.ram.base, length) >>> 2;
  }
}

/** At most `length` bytes from `address` on, out of what `UserMemory.copy` gave for that address. */
export function bytesOf(copy: readonly number[], address: number, length: number): number[] {
  const bytes: number[] = [];
  const first = address & 3;
  for (let at = first, end = Math.min(first + length, copy.length * 4); at < end; at++) {
    bytes.push((copy[at >> 2] >> (8 * (at & 3))) & 0xff);
  }
  return bytes;
}
