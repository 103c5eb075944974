import { lastIndexAtOrBelow } from '../../common';
import { ByteReader, DamagedDataError, unlessDamaged } from '../elf/byte-reader';
import type { ElfFile } from '../elf/elf-file';
import { At, Form } from './constants';
import { Entry } from './entry';
import { isStringIndex, readForm, type RawValue } from './forms';

interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  names: number[];
  forms: number[];
  /** The values that are stored here and not in each entry. */
  constants: number[];
}

// Far beyond any compiler's output. They bound the work, and the recursion of whoever walks entries.
const MAX_ATTRIBUTES = 64;
const MAX_DEPTH = 256;

const UNIT_COMPILE = 1;
const UNIT_PARTIAL = 3;

/** Lists the compilation units, reading their headers only. */
export function readUnits(elf: ElfFile): Unit[] {
  const units: Unit[] = [];
  const section = elf.section('.debug_info');
  const reader = new ByteReader(section);
  unlessDamaged(undefined, () => {
    while (!reader.done) {
      const offset = reader.position;
      const end = offset + 4 + reader.u32();
      const version = reader.u16();
      const kind = version >= 5 ? reader.u8() : UNIT_COMPILE;
      const [addressSize, abbreviations] =
        version >= 5 ? [reader.u8(), reader.u32()] : [reader.u32(), reader.u8()].reverse();
      const known = version >= 2 && version <= 5 && [4, 8].includes(addressSize);
      if (known && (kind === UNIT_COMPILE || kind === UNIT_PARTIAL)) {
        const body = new ByteReader(section.subarray(0, end), reader.position);
        units.push(new Unit(elf, units, offset, version, addressSize, abbreviations, body));
      }
      reader.position = end;
    }
  });
  return units;
}

/** One source file's entries. They are parsed on demand, and only as far as they are sound. */
export class Unit {
  private readonly entries = new Map<number, Entry>();
  private readonly abbreviations = new Map<number, Abbreviation>();
  private readonly abbreviationReader: ByteReader;
  private first?: Entry | null;
  private parsed = false;

  constructor(
    readonly elf: ElfFile,
    private readonly allUnits: readonly Unit[],
    readonly offset: number,
    readonly version: number,
    readonly addressSize: number,
    abbreviationOffset: number,
    private readonly body: ByteReader,
  ) {
    this.abbreviationReader = new ByteReader(elf.section('.debug_abbrev'), abbreviationOffset);
  }

  /** The entry of the unit itself. Asking for it does not parse its children. */
  get root(): Entry | null {
    if (this.first === undefined) {
      this.first = unlessDamaged(null, () => this.readEntry()?.entry ?? null);
    }
    return this.first;
  }

  /** What the file declares at its top level. */
  get declarations(): readonly Entry[] {
    this.parse();
    return this.root?.children ?? [];
  }

  /** By offset in .debug_info, in whichever unit. */
  entryAt(offset: number): Entry | null {
    const units = this.allUnits;
    const unit = units[lastIndexAtOrBelow(units.length, offset, (i) => units[i].offset)];
    unit?.parse();
    return unit?.entries.get(offset) ?? null;
  }

  string(form: number, value: RawValue): string | null {
    if (typeof value === 'string') return value;
    if (typeof value !== 'number') return null;
    const offset = isStringIndex(form)
      ? this.tableWord('.debug_str_offsets', At.strOffsetsBase, value)
      : value;
    const section = form === Form.lineStrp ? '.debug_line_str' : '.debug_str';
    return new ByteReader(this.elf.section(section), offset).string();
  }

  indexedAddress(index: number): number {
    return this.tableWord('.debug_addr', At.addrBase, index, this.addressSize);
  }

  /** Where this unit's part of one of DWARF 5's shared tables begins. */
  tableBase(attribute: number): number {
    const base = this.root?.raw(attribute);
    if (typeof base !== 'number') throw new DamagedDataError('index without a table');
    return base;
  }

  tableWord(section: string, baseAttribute: number, index: number, size = 4): number {
    const position = this.tableBase(baseAttribute) + index * size;
    return new ByteReader(this.elf.section(section), position).unsigned(size);
  }

  private parse(): void {
    if (this.parsed) return;
    this.parsed = true;
    const parents = this.root ? [this.root] : [];
    unlessDamaged(undefined, () => {
      while (parents.length > 0 && parents.length < MAX_DEPTH && !this.body.done) {
        const next = this.readEntry();
        if (!next) {
          parents.pop();
          continue;
        }
        parents[parents.length - 1].children.push(next.entry);
        if (next.hasChildren) parents.push(next.entry);
      }
    });
  }

  /** Null at the end of a list of siblings. */
  private readEntry(): { entry: Entry; hasChildren: boolean } | null {
    const { body } = this;
    const offset = body.position;
    const code = body.uleb();
    if (code === 0) return null;
    const { tag, hasChildren, names, constants, forms: declared } = this.abbreviation(code);
    const forms = declared.includes(Form.indirect) ? [...declared] : declared;
    const values: RawValue[] = [];
    for (let i = 0; i < forms.length; i++) {
      if (forms[i] === Form.indirect) forms[i] = body.uleb();
      values.push(forms[i] === Form.implicitConst ? constants[i] : readForm(body, forms[i], this));
    }
    const entry = new Entry(this, tag, names, forms, values);
    this.entries.set(offset, entry);
    return { entry, hasChildren };
  }

  /** Reads on through the abbreviation table until the code turns up. */
  private abbreviation(code: number): Abbreviation {
    const reader = this.abbreviationReader;
    for (;;) {
      const found = this.abbreviations.get(code);
      if (found) return found;
      const next = reader.uleb();
      if (next === 0) throw new DamagedDataError('unknown abbreviation');
      const [tag, hasChildren] = [reader.uleb(), reader.u8() !== 0];
      const abbreviation: Abbreviation = { tag, hasChildren, names: [], forms: [], constants: [] };
      for (;;) {
        const [name, form] = [reader.uleb(), reader.uleb()];
        if (name === 0 && form === 0) break;
        if (abbreviation.names.push(name) > MAX_ATTRIBUTES) {
          throw new DamagedDataError('too many attributes');
        }
        abbreviation.forms.push(form);
        abbreviation.constants.push(form === Form.implicitConst ? reader.sleb() : 0);
      }
      this.abbreviations.set(next, abbreviation);
    }
  }
}
