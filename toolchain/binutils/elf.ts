/** As much of 32-bit x86 ELF as the built-in tools need. */
import { ToolError } from '../shell/tool';

export interface Section {
  name: string;
  type: number;
  flags: number;
  address: number;
  offset: number;
  size: number;
  link: number;
  alignment: number;
}

export interface Segment {
  type: number;
  offset: number;
  physicalAddress: number;
  fileSize: number;
}

export interface ElfSymbol {
  name: string;
  value: number;
  size: number;
  kind: 'none' | 'object' | 'function' | 'section' | 'file';
  global: boolean;
  defined: boolean;
  common: boolean;
  /** Undefined for absolute, common and undefined symbols. */
  section: Section | undefined;
}

export const SECTION = { symbols: 2, noBits: 8, writable: 1, allocated: 2, executable: 4 };
const HEADER_SIZE = 52;
const MAX_NAME_LENGTH = 1024;
const LOADABLE = 1;
const COMMON_SECTION = 0xfff2;
const SYMBOL_KINDS = ['none', 'object', 'function', 'section', 'file'] as const;

export function isX86Elf(bytes: Buffer): boolean {
  return (
    bytes.length >= HEADER_SIZE &&
    bytes.toString('latin1', 0, 6) === '\x7fELF\x01\x01' &&
    bytes.readUInt16LE(18) === 3
  );
}

export function isX86Program(bytes: Buffer): boolean {
  return isX86Elf(bytes) && bytes.readUInt16LE(16) === 2;
}

export class Elf {
  readonly entry: number;
  readonly sections: Section[];
  readonly segments: Segment[];

  constructor(readonly bytes: Buffer) {
    if (!isX86Elf(bytes)) throw new ToolError('the file is not a 32-bit x86 ELF file');
    const word = (at: number): number => bytes.readUInt32LE(at);
    this.entry = word(24);
    this.segments = this.table(word(28), bytes.readUInt16LE(44), 32).map((at) => ({
      type: word(at),
      offset: word(at + 4),
      physicalAddress: word(at + 12),
      fileSize: word(at + 16),
    }));
    const headers = this.table(word(32), bytes.readUInt16LE(48), 40);
    const namesHeader = headers.at(bytes.readUInt16LE(50));
    this.sections = headers.map((at) => ({
      name: namesHeader === undefined ? '' : this.stringAt(word(namesHeader + 16) + word(at)),
      type: word(at + 4),
      flags: word(at + 8),
      address: word(at + 12),
      offset: word(at + 16),
      size: word(at + 20),
      link: word(at + 24),
      alignment: word(at + 32),
    }));
  }

  symbols(): ElfSymbol[] {
    const table = this.sections.find((section) => section.type === SECTION.symbols);
    if (!table) return [];
    const names = this.sections[table.link]?.offset ?? 0;
    return this.table(table.offset, table.size >>> 4, 16)
      .slice(1)
      .map((at) => {
        const index = this.bytes.readUInt16LE(at + 14);
        return {
          name: this.stringAt(names + this.bytes.readUInt32LE(at)),
          value: this.bytes.readUInt32LE(at + 4),
          size: this.bytes.readUInt32LE(at + 8),
          kind: SYMBOL_KINDS[this.bytes[at + 12] & 15] ?? 'none',
          global: this.bytes[at + 12] >> 4 !== 0,
          defined: index !== 0,
          common: index === COMMON_SECTION,
          section: index === 0 ? undefined : this.sections[index],
        };
      });
  }

  content(section: Section): Buffer {
    return this.bytes.subarray(section.offset, section.offset + section.size);
  }

  /** Where a loader puts the section, which for the kernel is not where it runs. */
  loadAddress(section: Section): number {
    const holder = this.segments.find(
      ({ type, offset, fileSize }) =>
        type === LOADABLE && section.offset >= offset && section.offset < offset + fileSize,
    );
    return holder ? holder.physicalAddress + section.offset - holder.offset : section.address;
  }

  /** The headers and segments that a loader reads, and nothing after them. */
  stripped(): Buffer {
    const headersEnd = this.bytes.readUInt32LE(28) + this.segments.length * 32;
    const ends = this.segments.map(({ offset, fileSize }) => (fileSize ? offset + fileSize : 0));
    const end = ends.reduce((a, b) => Math.max(a, b), Math.max(HEADER_SIZE, headersEnd));
    return Buffer.from(this.bytes.subarray(0, end)).fill(0, 32, 36).fill(0, 48, 52);
  }

  private table(offset: number, count: number, entrySize: number): number[] {
    if (offset + count * entrySize > this.bytes.length)
      throw new ToolError('the ELF file is damaged');
    return Array.from({ length: count }, (_, index) => offset + index * entrySize);
  }

  private stringAt(offset: number): string {
    let end = offset;
    while (this.bytes[end] && end < offset + MAX_NAME_LENGTH) end++;
    return this.bytes.toString('utf8', offset, end);
  }
}
