import { littleEndian, type ElfFile } from '../../binary';
import type { CpuView, Machine, Space } from '../../emulator';
import type { Architecture } from '../arch/architecture';

/** A view makes the host back all of its pages. */
const MAX_VIEW = 1 << 20;

/** Unsigned; null unless all of it is mapped. */
export function wordAt(
  machine: Machine,
  space: Space,
  address: number,
  size: number,
): number | null {
  const bytes = machine.read(space, address, size);
  return bytes.length === size ? Number(littleEndian(bytes)) : null;
}

/**
 * The kernel's data by virtual address. xv6 maps all of RAM at one offset, so once that is known no
 * page table has to be walked. Until then, and outside RAM, everything reads as zero. So does a kernel
 * stack that is mapped at an address of its own; `Machine.read` reaches those.
 */
export class KernelMemory {
  readonly wordSize: number;
  private readonly isIdentityMapped: boolean;
  private offset: number | null = null;
  /** A view of the first of the kernel's zeroed variables, where its tables are, and their address. */
  private tables: Int32Array = new Int32Array(0);
  private tablesStart = 0;
  private readonly wordField: Field;

  constructor(
    readonly machine: Machine,
    private readonly kernel: ElfFile,
    { wordSize, kernel: habits }: Architecture,
  ) {
    this.wordSize = wordSize;
    this.isIdentityMapped = habits.isIdentityMapped;
    this.wordField = { offset: 0, size: wordSize };
  }

  /** Learns the offset, if need be from a CPU that has paging on. Returns whether it is known. */
  attach(cpu: CpuView): boolean {
    if (this.offset !== null) return true;
    const bss = this.kernel.sections.find((section) => section.name === '.bss');
    if (!bss || (cpu.space === null && !this.isIdentityMapped)) return false;
    const physical = this.isIdentityMapped
      ? bss.address
      : this.machine.translate(cpu.space, bss.address);
    if (physical === null) return false;
    this.offset = bss.address - physical;
    this.tablesStart = bss.address - (bss.address % 4);
    const bytes = this.bytes(this.tablesStart, Math.min(bss.size, MAX_VIEW));
    this.tables = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
    return true;
  }

  physical(address: number): number {
    return this.offset === null ? Infinity : address - this.offset;
  }

  word(address: number): number {
    return this.field(address, this.wordField);
  }

  /** The word in a global variable, or 0 if there is none of that name. */
  variable(name: string): number {
    const symbol = this.kernel.symbol(name);
    return symbol ? this.word(symbol.address) : 0;
  }

  isVariable(address: number): boolean {
    return this.kernel.sections.some(
      (section) =>
        section.writable && address > section.address && address <= section.address + section.size,
    );
  }

  /** An unsigned field, exact up to 2^53. Of a wider one than an address, only the low four bytes are read. */
  field(base: number, { offset, size }: Field): number {
    const at = base - this.tablesStart + offset;
    if (size === 8 && this.wordSize === 8) return this.wide(base + offset, at);
    const word =
      at >= 0 && at < 4 * this.tables.length && (at & 3) + size <= 4
        ? this.tables[at >> 2] >> (8 * (at & 3))
        : this.machine.physicalWord(this.physical(base + offset)) | 0;
    return size >= 4 ? word >>> 0 : word & ((1 << (size * 8)) - 1);
  }

  /** A view, not a copy; cut short at the end of RAM. */
  bytes(address: number, length: number): Uint8Array {
    return this.machine.physicalBytes(this.physical(address), length);
  }

  private wide(address: number, at: number): number {
    const { tables, machine } = this;
    if (at >= 0 && at + 8 <= 4 * tables.length && (at & 3) === 0)
      return (tables[at >> 2] >>> 0) + 2 ** 32 * (tables[(at >> 2) + 1] >>> 0);
    const physical = this.physical(address);
    return machine.physicalWord(physical) + 2 ** 32 * machine.physicalWord(physical + 4);
  }
}

export interface Field {
  offset: number;
  size: number;
}
