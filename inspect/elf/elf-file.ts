import { lastIndexAtOrBelow } from '../sorted';
import { ByteReader, unlessDamaged } from './byte-reader';

export interface ElfSection {
  name: string;
  address: number;
  /** In memory; more than `bytes.length` for .bss. */
  size: number;
  loaded: boolean;
  executable: boolean;
  bytes: Uint8Array;
}

export interface ElfSymbol {
  name: string;
  address: number;
  /** Zero for assembly labels. It never reaches past its section, so its bytes can be gone through. */
  size: number;
  /** `code` covers functions and the labels of executable sections. */
  kind: 'code' | 'data';
  global: boolean;
}

const MAGIC = 0x464c457f;
const CLASS_32_LITTLE_ENDIAN = 0x0101;
const SECTION_NO_BITS = 8;
const FLAG_ALLOC = 2;
const FLAG_EXECUTABLE = 4;
const SYMBOL_OBJECT = 1;
const SYMBOL_FUNCTION = 2;
const NOTHING = new Uint8Array(0);

/** A 32-bit little-endian ELF file. Whatever is damaged in it reads as absent. */
export class ElfFile {
  private sectionList?: ElfSection[];
  private symbolList?: ElfSymbol[];
  private symbolsByName?: Map<string, ElfSymbol>;

  constructor(private readonly data: Uint8Array) {}

  get sections(): readonly ElfSection[] {
    return (this.sectionList ??= unlessDamaged([], () => this.readSections()));
  }

  /** By address. */
  get symbols(): readonly ElfSymbol[] {
    return (this.symbolList ??= this.readSymbols());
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
    const header = new ByteReader(this.data);
    if (header.u32() !== MAGIC || header.u16() !== CLASS_32_LITTLE_ENDIAN) return [];
    header.position = 32;
    const table = header.u32();
    header.position = 46;
    const [entrySize, count, namesIndex] = [header.u16(), header.u16(), header.u16()];

    const entries = Array.from({ length: count }, (_, index) => {
      const entry = new ByteReader(this.data, table + index * entrySize);
      const [name, type, flags, address, offset, size] = Array.from({ length: 6 }, () =>
        entry.u32(),
      );
      const bytes = type === SECTION_NO_BITS ? NOTHING : this.data.subarray(offset, offset + size);
      return { name, flags, address, size, bytes };
    });
    const names = entries[namesIndex]?.bytes ?? NOTHING;
    return entries.map(({ name, flags, address, size, bytes }) => ({
      name: unlessDamaged('', () => new ByteReader(names, name).string()),
      address,
      size,
      loaded: (flags & FLAG_ALLOC) !== 0,
      executable: (flags & FLAG_EXECUTABLE) !== 0,
      bytes,
    }));
  }

  private readSymbols(): ElfSymbol[] {
    const table = new ByteReader(this.section('.symtab'));
    const names = this.section('.strtab');
    const symbols: ElfSymbol[] = [];
    unlessDamaged(undefined, () => {
      while (!table.done) {
        const [nameOffset, address, size] = [table.u32(), table.u32(), table.u32()];
        const info = table.u16() & 0xff;
        const section = this.sections[table.u16()];
        const type = info & 0xf;
        if (nameOffset === 0 || type > SYMBOL_FUNCTION || !section?.loaded) continue;
        symbols.push({
          name: new ByteReader(names, nameOffset).string(),
          address,
          size: Math.min(size, roomFrom(address, section)),
          kind: type !== SYMBOL_OBJECT && section.executable ? 'code' : 'data',
          global: info >> 4 !== 0,
        });
      }
    });
    // Of the symbols at one address, `symbolAt` finds the last: the largest, and then a global one.
    return symbols.sort(
      (a, b) => a.address - b.address || a.size - b.size || Number(a.global) - Number(b.global),
    );
  }
}

/** Code has to be in the file, whatever size its section claims. */
function roomFrom(address: number, section: ElfSection): number {
  const end = section.address + (section.executable ? section.bytes.length : section.size);
  return address >= section.address ? Math.max(end - address, 0) : 0;
}
