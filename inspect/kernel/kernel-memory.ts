import type { CpuView, Machine, RamWords } from '../../emulator/api';
import type { ElfFile } from '../elf/elf-file';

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
  private readonly ram: RamWords;

  constructor(
    private readonly machine: Machine,
    private readonly kernel: ElfFile,
  ) {
    this.ram = machine.memory;
  }

  /** Learns the offset from a CPU that has paging on. Returns whether it is known. */
  attach(cpu: CpuView): boolean {
    if (this.offset !== null) return true;
    const address = this.kernel.sections.find((section) => section.name === '.bss')?.address;
    if (address === undefined || cpu.pageDirectory === null) return false;
    const physical = this.machine.translate(cpu.pageDirectory, address);
    if (physical !== null) this.offset = address - physical;
    return this.offset !== null;
  }

  physical(address: number): number {
    return this.offset === null ? Infinity : (address - this.offset) >>> 0;
  }

  word(address: number): number {
    return this.field(address, WORD);
  }

  /** An unsigned field of up to four bytes. */
  field(base: number, { offset, size }: Field): number {
    const { ram } = this;
    const at = this.offset === null ? ram.size : (base + offset - this.offset) >>> 0;
    const word =
      at < ram.size && (at & 3) === 0
        ? ram.words[ram.locate(at, 4) >>> 2]
        : this.machine.physicalWord(at);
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
