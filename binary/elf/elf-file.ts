/** The one reader of ELF files, 32 or 64 bits and little-endian: see the System V ABI, chapters 4 and 5. */
import { lastIndexAtOrBelow } from '../../common';
import { ByteReader, unlessDamaged } from './byte-reader';

/**
 * Each record's fields in order, with their sizes in a 32-bit and in a 64-bit file. A size of 0 is for
 * the fields that the two kinds keep in different places.
 */
// prettier-ignore
const RECORDS = {
  header: [
    ['type', 2, 2], ['machine', 2, 2], ['version', 4, 4], ['entry', 4, 8], ['segmentTable', 4, 8],
    ['sectionTable', 4, 8], ['flags', 4, 4], ['size', 2, 2], ['segmentSize', 2, 2], ['segmentCount', 2, 2],
    ['sectionSize', 2, 2], ['sectionCount', 2, 2], ['namesSection', 2, 2],
  ],
  segment: [
    ['type', 4, 4], ['flags', 0, 4], ['offset', 4, 8], ['address', 4, 8], ['physicalAddress', 4, 8],
    ['fileSize', 4, 8], ['size', 4, 8], ['flags', 4, 0], ['alignment', 4, 8],
  ],
  section: [['name', 4, 4], ['type', 4, 4], ['flags', 4, 8], ['address', 4, 8], ['offset', 4, 8], ['size', 4, 8]],
  symbol: [
    ['name', 4, 4], ['address', 4, 0], ['size', 4, 0], ['info', 1, 1], ['other', 1, 1], ['section', 2, 2],
    ['address', 0, 8], ['size', 0, 8],
  ],
} as const;

type Kind = keyof typeof RECORDS;
type Fields<K extends Kind> = Record<(typeof RECORDS)[K][number][0], number>;

export type ElfSegment = Fields<'segment'>;

export interface ElfSection {
  name: string;
  address: number;
  offset: number;
  /** In memory; more than `bytes.length` for .bss. */
  size: number;
  loaded: boolean;
  writable: boolean;
  executable: boolean;
  /** False for .bss. */
  isInFile: boolean;
  bytes: Uint8Array;
}

/** An entry of the symbol table, just as it stands. */
export interface SymbolEntry {
  name: string;
  address: number;
  size: number;
  type: (typeof SYMBOL_TYPES)[number] | 'other';
  global: boolean;
  section: ElfSection | 'undefined' | 'common' | 'absolute';
}

/** A name for something in a running program's memory. */
export interface ElfSymbol {
  name: string;
  address: number;
  /** Zero for assembly labels. It never reaches past its section, so its bytes can be gone through. */
  size: number;
  /** `code` covers functions and the labels of executable sections. */
  kind: 'code' | 'data';
  global: boolean;
}

export const LOADABLE = 1;
const IDENTITY = { size: 16, magic: [0x7f, 0x45, 0x4c, 0x46], littleEndian: 1 };
const EXECUTABLE_FILE = 2;
const SECTION = { noBits: 8, writable: 1, loaded: 2, executable: 4, common: 0xfff2 };
const SYMBOL_TYPES = ['none', 'object', 'function', 'section', 'file'] as const;
/** Or a table whose every name is one endless string would take for ever. */
const MAX_NAME_BYTES = 1024;
/** No name, an assembler's own label, or a mapping symbol, which marks where code or data begins. */
const NO_THING = /^($|\.L|\$[dx])/;
const NOTHING = new Uint8Array(0);

/** Whatever is damaged in it reads as absent. Each table is read when it is first asked for. */
export class ElfFile {
  readonly wordSize: number;
  /** Null if this is no ELF file. */
  readonly header: Fields<'header'> | null;
  private sectionList?: ElfSection[];
  private symbolList?: ElfSymbol[];
  private symbolsByName?: Map<string, ElfSymbol>;

  constructor(readonly bytes: Uint8Array) {
    this.wordSize = bytes[4] === 2 ? 8 : 4;
    const isElf = [...IDENTITY.magic, this.wordSize / 4, IDENTITY.littleEndian].every(
      (byte, at) => bytes[at] === byte,
    );
    this.header = isElf ? (this.table('header', bytes, IDENTITY.size, 1)[0] ?? null) : null;
  }

  get isProgram(): boolean {
    return this.header?.type === EXECUTABLE_FILE;
  }

  /** Whether a table that the header promises is not there. */
  get isDamaged(): boolean {
    return (
      this.segments.length !== this.header?.segmentCount ||
      this.sections.length !== this.header.sectionCount
    );
  }

  get segments(): ElfSegment[] {
    const { header, bytes } = this;
    return header
      ? this.table('segment', bytes, header.segmentTable, header.segmentCount, header.segmentSize)
      : [];
  }

  get sections(): readonly ElfSection[] {
    return (this.sectionList ??= this.readSections());
  }

  /** By address. */
  get symbols(): readonly ElfSymbol[] {
    return (this.symbolList ??= this.readSymbols());
  }

  /** In the file's order, without the empty entry that it begins with. */
  symbolTable(which: 'all' | 'global' = 'all'): SymbolEntry[] {
    const [table, names] = [this.section('.symtab'), this.section('.strtab')];
    const entries = this.table(
      'symbol',
      table,
      0,
      Math.floor(table.length / this.sizeOf('symbol')),
    );
    const wanted = entries.slice(1).filter(({ info }) => which === 'all' || info >> 4 !== 0);
    return wanted.map(({ name, address, size, info, section }) => ({
      name: nameAt(names, name),
      address,
      size,
      type: SYMBOL_TYPES[info & 15] ?? 'other',
      global: info >> 4 !== 0,
      section:
        section === 0
          ? 'undefined'
          : (this.sections[section] ?? (section === SECTION.common ? 'common' : 'absolute')),
    }));
  }

  /** Where a loader puts the section, which for a kernel may not be where it runs. */
  loadAddress(section: ElfSection): number {
    const holder = this.segments.find(
      ({ type, offset, fileSize }) =>
        type === LOADABLE && section.offset >= offset && section.offset < offset + fileSize,
    );
    return holder ? holder.physicalAddress + section.offset - holder.offset : section.address;
  }

  /** A copy with the headers and segments that a loader reads, and nothing after them. */
  stripped(): Buffer {
    const [header, segments] = [this.header!, this.segments];
    const headersEnd = Math.max(
      IDENTITY.size + this.sizeOf('header'),
      header.segmentTable + segments.length * header.segmentSize,
    );
    const end = segments.reduce(
      (end, { type, offset, fileSize }) =>
        type === LOADABLE && fileSize > 0 ? Math.max(end, offset + fileSize) : end,
      headersEnd,
    );
    const copy = Buffer.from(this.bytes.subarray(0, end));
    this.write('header', copy, IDENTITY.size, {
      ...header,
      sectionTable: 0,
      sectionCount: 0,
      namesSection: 0,
    });
    return copy;
  }

  /** A copy with these segments, of which there may be no more than now. */
  withSegments(segments: ElfSegment[]): Buffer {
    const header = this.header!;
    const at = (index: number): number => header.segmentTable + index * header.segmentSize;
    const copy = Buffer.from(this.bytes).fill(0, at(0), at(header.segmentCount));
    segments.forEach((segment, index) => this.write('segment', copy, at(index), segment));
    this.write('header', copy, IDENTITY.size, { ...header, segmentCount: segments.length });
    return copy;
  }

  /** A copy with these fields of the header changed. */
  withHeader(fields: Partial<Fields<'header'>>): Buffer {
    const copy = Buffer.from(this.bytes);
    this.write('header', copy, IDENTITY.size, { ...this.header!, ...fields });
    return copy;
  }

  /** Empty if there is no such section. */
  section(name: string): Uint8Array {
    return this.sections.find((section) => section.name === name)?.bytes ?? NOTHING;
  }

  /** A global symbol wins over a static one of the same name. */
  symbol(name: string): ElfSymbol | null {
    this.symbolsByName ??= new Map(
      [...this.symbols]
        .sort((a, b) => Number(a.global) - Number(b.global))
        .map((symbol) => [symbol.name, symbol]),
    );
    return this.symbolsByName.get(name) ?? null;
  }

  /** The function or variable that holds the address. A label reaches to the next symbol. */
  symbolAt(address: number): ElfSymbol | null {
    const { symbols } = this;
    const symbol = symbols[lastIndexAtOrBelow(symbols.length, address, (i) => symbols[i].address)];
    if (!symbol) return null;
    if (symbol.size > 0) return address < symbol.address + symbol.size ? symbol : null;
    return symbol.kind === 'code' && this.sectionAt(address)?.executable ? symbol : null;
  }

  /** The file's bytes for an address, cut short at the end of their section. */
  read(address: number, length: number): Uint8Array {
    const section = this.sectionAt(address);
    if (!section) return NOTHING;
    return section.bytes.subarray(address - section.address, address - section.address + length);
  }

  private sectionAt(address: number): ElfSection | undefined {
    return this.sections.find(
      (section) =>
        section.loaded && address >= section.address && address < section.address + section.size,
    );
  }

  private readSections(): ElfSection[] {
    if (!this.header) return [];
    const { sectionTable, sectionCount, sectionSize, namesSection } = this.header;
    const entries = this.table('section', this.bytes, sectionTable, sectionCount, sectionSize);
    const bytesOf = ({ type, offset, size }: Fields<'section'>): Uint8Array =>
      type === SECTION.noBits ? NOTHING : this.bytes.subarray(offset, offset + size);
    const names = entries[namesSection] ? bytesOf(entries[namesSection]) : NOTHING;
    return entries.map((entry) => ({
      ...entry,
      name: nameAt(names, entry.name),
      loaded: (entry.flags & SECTION.loaded) !== 0,
      writable: (entry.flags & SECTION.writable) !== 0,
      executable: (entry.flags & SECTION.executable) !== 0,
      isInFile: entry.type !== SECTION.noBits,
      bytes: bytesOf(entry),
    }));
  }

  private readSymbols(): ElfSymbol[] {
    const symbols: ElfSymbol[] = [];
    for (const { name, address, size, type, global, section } of this.symbolTable()) {
      const isThing =
        !NO_THING.test(name) && (type === 'none' || type === 'object' || type === 'function');
      if (!isThing || typeof section === 'string' || !section.loaded) continue;
      const kind = type !== 'object' && section.executable ? 'code' : 'data';
      symbols.push({
        name,
        address,
        size: Math.min(size, roomFrom(address, section)),
        kind,
        global,
      });
    }
    // Of the symbols at one address, `symbolAt` finds the last: the largest, then a global one, and then
    // one that is not a linker script's marker.
    const rank = ({ global, name }: ElfSymbol): number =>
      2 * Number(global) + Number(name[0] !== '_');
    return symbols.sort((a, b) => a.address - b.address || a.size - b.size || rank(a) - rank(b));
  }

  private fieldsOf(kind: Kind): [name: string, size: number][] {
    const fields = RECORDS[kind].map((field): [string, number] => [
      field[0],
      field[this.wordSize === 4 ? 1 : 2],
    ]);
    return fields.filter(([, size]) => size > 0);
  }

  private sizeOf(kind: Kind): number {
    return this.fieldsOf(kind).reduce((sum, [, size]) => sum + size, 0);
  }

  /** All the records, or none if they do not fit. */
  private table<K extends Kind>(
    kind: K,
    bytes: Uint8Array,
    start: number,
    count: number,
    stride = this.sizeOf(kind),
  ): Fields<K>[] {
    const fields = this.fieldsOf(kind);
    if (stride < this.sizeOf(kind) || start + count * stride > bytes.length) return [];
    return Array.from({ length: count }, (_, index) => {
      const [reader, record] = [
        new ByteReader(bytes, start + index * stride),
        {} as Record<string, number>,
      ];
      for (const [name, size] of fields) record[name] = reader.unsigned(size);
      return record as Fields<K>;
    });
  }

  private write<K extends Kind>(
    kind: K,
    bytes: Uint8Array,
    start: number,
    record: Fields<K>,
  ): void {
    for (const [name, size] of this.fieldsOf(kind)) {
      const value = (record as Record<string, number>)[name];
      for (let byte = 0; byte < size; byte++)
        bytes[start++] = Math.floor(value / 256 ** byte) % 256;
    }
  }
}

function nameAt(names: Uint8Array, offset: number): string {
  return unlessDamaged('', () =>
    new ByteReader(names.subarray(offset, offset + MAX_NAME_BYTES)).string(),
  );
}

/** Code has to be in the file, whatever size its section claims. */
function roomFrom(address: number, section: ElfSection): number {
  const end = section.address + (section.executable ? section.bytes.length : section.size);
  return address >= section.address ? Math.max(end - address, 0) : 0;
}
