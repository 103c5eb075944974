import type { Machine } from '../../emulator/api';
import { wordIn } from './kernel-memory';

const PAGE_SIZE = 4096;
const PRESENT_AND_USER = 0b101;
const LARGE_PAGE = 0x80;

/** Memory as a user process may see it: the kernel's pages and the stack's guard page are not there. */
export class UserMemory {
  constructor(
    private readonly machine: Machine,
    private readonly pageDirectory: number,
  ) {}

  physical(address: number): number | null {
    if (address > 0xffffffff) return null;
    const table = this.machine.physicalWord(this.pageDirectory + (address >>> 22) * 4);
    if ((table & PRESENT_AND_USER) !== PRESENT_AND_USER) return null;
    if (table & LARGE_PAGE) return ((table & 0xffc00000) | (address & 0x3fffff)) >>> 0;
    const page = this.machine.physicalWord(
      ((table & ~0xfff) >>> 0) + ((address >>> 12) & 0x3ff) * 4,
    );
    if ((page & PRESENT_AND_USER) !== PRESENT_AND_USER) return null;
    return ((page & ~0xfff) | (address & 0xfff)) >>> 0;
  }

  /** Cut short at the first page that is not there. It may be a view, so use it at once. */
  read(address: number, length: number): Uint8Array {
    const start = this.physical(address);
    if (start === null) return new Uint8Array(0);
    const inPage = Math.min(length, PAGE_SIZE - (address % PAGE_SIZE));
    const first = this.machine.physicalBytes(start, inPage);
    if (inPage === length || first.length < inPage) return first;
    return Buffer.concat([first, this.read(address + inPage, length - inPage)]);
  }

  byte(address: number): number | null {
    const physical = this.physical(address);
    if (physical === null) return null;
    return (this.machine.physicalWord(physical - (physical & 3)) >>> (8 * (physical & 3))) & 0xff;
  }

  /** Unsigned, and cut short like `read`. */
  words(address: number, count: number): number[] {
    const words: number[] = [];
    const start = (address % PAGE_SIZE) + count * 4 <= PAGE_SIZE ? this.physical(address) : null;
    if (start !== null) {
      // Every system call comes here, and a view of the bytes would cost more than the words do.
      for (let at = 0; at < count; at++) words.push(this.machine.physicalWord(start + at * 4));
      return words;
    }
    const bytes = this.read(address, count * 4);
    for (let at = 0; at + 4 <= bytes.length; at += 4) words.push(wordIn(bytes, at));
    return words;
  }
}
