import type { CpuView, Machine } from '../../emulator/api';
import type { ElfFile } from '../elf/elf-file';

/** A view makes the host back all of its pages. */
const MAX_VIEW = 1 << 20;
const WORD: Field = { offset: 0, size: 4 };

/** Unsigned; bytes past the end read as zero. */
export function wordIn(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

/**
 * The kernel's data by virtual address. xv6 maps all of RAM at one offset, so once that is known no
 * page table has to be walked. Until then, and outside RAM, everything reads as zero.
 */
export class KernelMemory {
  private offset: number | null = null;
  /** A view of the first of the kernel's zeroed variables, where its tables are, and their address. */
  private tables: Int32Array = new Int32Array(0);
  private tablesStart = 0;

  constructor(
    private readonly machine: Machine,
    private readonly kernel: ElfFile,
  ) {}

  /** Learns the offset from a CPU that has paging on. Returns whether it is known. */
  attach(cpu: CpuView): boolean {
    if (this.offset !== null) return true;
    const bss = this.kernel.sections.find((section) => section.name === '.bss');
    if (!bss || cpu.pageDirectory === null) return false;
    const physical = this.machine.translate(cpu.pageDirectory, bss.address);
    if (physical === null) return false;
    this.offset = bss.address - physical;
    this.tablesStart = bss.address & ~3;
    const bytes = this.bytes(this.tablesStart, Math.min(bss.size, MAX_VIEW));
    this.tables = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
    return true;
  }

  physical(address: number): number {
    return this.offset === null ? Infinity : (address - this.offset) >>> 0;
  }

  word(address: number): number {
    return this.field(address, WORD);
  }

  /** An unsigned field of up to four bytes. */
  field(base: number, { offset, size }: Field): number {
    const at = ((base | 0) - this.tablesStart + offset) | 0;
    const word =
      at >>> 2 < this.tables.length && (at & 3) + size <= 4
        ? this.tables[at >> 2] >> (8 * (at & 3))
        : this.machine.physicalWord(this.physical(base + offset)) | 0;
    return size >= 4 ? word >>> 0 : word & ((1 << (size * 8)) - 1);
  }

  /** A view, not a copy; cut short at the end of RAM. */
  bytes(address: number, length: number): Uint8Array {
    return this.machine.physicalBytes(this.physical(address), length);
  }
}

export interface Field {
  offset: number;
  size: number;
}
