import { ByteReader, unlessDamaged } from '../elf/byte-reader';
import { VOID, type CType, type Encoding, type Member, type StructType } from './c-type';
import { At, Tag } from './constants';
import type { Entry } from './entry';

const ENCODINGS: Record<number, Encoding> = {
  2: 'boolean',
  4: 'float',
  5: 'signed',
  6: 'signed-char',
  8: 'unsigned-char',
};

const QUALIFIERS: Record<number, string> = {
  [Tag.constType]: 'const',
  [Tag.volatileType]: 'volatile',
  [Tag.restrictType]: 'restrict',
  [Tag.atomicType]: '_Atomic',
};

const MAX_NESTING = 64;

/** Turns entries into types. Only a struct's members, which are read late, can form a cycle. */
export class TypeReader {
  private readonly types = new Map<Entry, CType>();
  private nesting = 0;

  /** `findDefinition` looks through all units for a struct that one unit only declares. */
  constructor(private readonly findDefinition: (tag: number, name: string) => Entry | null) {}

  read(entry: Entry | null): CType {
    if (!entry || this.nesting > MAX_NESTING) return VOID;
    let type = this.types.get(entry);
    if (!type) {
      this.types.set(entry, VOID); // What a type that is damaged into containing itself finds.
      this.nesting++;
      type = this.build(entry);
      this.nesting--;
      this.types.set(entry, type);
    }
    return type;
  }

  private build(entry: Entry): CType {
    const { name, tag } = entry;
    const size = sizeOf(entry);
    switch (tag) {
      case Tag.baseType: {
        const encoding = ENCODINGS[entry.number(At.encoding) ?? 0] ?? 'unsigned';
        return { kind: 'base', name: name ?? 'int', size, encoding };
      }
      case Tag.pointerType:
        return { kind: 'pointer', size: entry.unit.addressSize, target: this.read(entry.type) };
      case Tag.typedef: {
        const target = this.read(entry.type);
        return { kind: 'typedef', name: name ?? '?', size: target.size, target };
      }
      case Tag.arrayType:
        return this.array(entry);
      case Tag.structureType:
      case Tag.unionType:
        return this.struct(entry);
      case Tag.enumerationType: {
        const values = childrenWith(entry, Tag.enumerator).map((child) => ({
          name: child.name ?? '?',
          value: child.number(At.constValue) ?? 0,
        }));
        return { kind: 'enum', name, size: size || 4, values };
      }
      case Tag.subprogram:
      case Tag.subroutineType:
        return {
          kind: 'function',
          size: 0,
          returns: this.read(entry.type),
          parameters: childrenWith(entry, Tag.formalParameter).map(({ type }) => this.read(type)),
          variadic: childrenWith(entry, Tag.unspecifiedParameters).length > 0,
        };
      default: {
        if (!(tag in QUALIFIERS)) return VOID;
        const target = this.read(entry.type);
        return { kind: 'qualified', qualifier: QUALIFIERS[tag], size: target.size, target };
      }
    }
  }

  private array(entry: Entry): CType {
    return childrenWith(entry, Tag.subrangeType).reduceRight<CType>((element, dimension) => {
      // The bound of a variable-length array refers to a variable, and is unknown here.
      const constant = (name: number): number | null =>
        dimension.reference(name) ? null : dimension.number(name);
      const last = constant(At.upperBound);
      const stated = constant(At.count) ?? (last === null ? null : last + 1);
      const count = stated === null ? null : stated >>> 0;
      return { kind: 'array', element, count, size: (count ?? 0) * element.size };
    }, this.read(entry.type));
  }

  private struct(entry: Entry): StructType {
    let definition: Entry | undefined;
    let members: Member[] | undefined;
    const define = (): Entry =>
      (definition ??=
        (entry.has(At.declaration) && this.findDefinition(entry.tag, entry.name ?? '')) || entry);
    const readMembers = (): Member[] =>
      (members ??= childrenWith(define(), Tag.member).map((child) => this.member(child)));
    return {
      kind: entry.tag === Tag.unionType ? 'union' : 'struct',
      name: entry.name,
      get size() {
        return sizeOf(define());
      },
      get members() {
        return readMembers();
      },
    };
  }

  private member(entry: Entry): Member {
    const { name } = entry;
    const type = this.read(entry.type);
    const offset = memberOffset(entry);
    const size = entry.number(At.bitSize);
    if (size === null) return { name, type, offset, bits: null };
    // Before DWARF 4, bits were counted from the top of the word that holds them.
    const fromTop = (entry.number(At.bitOffset) ?? 0) | 0;
    const bit =
      entry.number(At.dataBitOffset) ??
      (offset + (sizeOf(entry) || type.size)) * 8 - fromTop - size;
    return { name, type, offset: bit >>> 3, bits: { offset: bit & 7, size: size & 0x7f } };
  }
}

function childrenWith(entry: Entry, tag: number): Entry[] {
  return entry.children.filter((child) => child.tag === tag);
}

function sizeOf(entry: Entry): number {
  return (entry.number(At.byteSize) ?? 0) >>> 0;
}

function memberOffset(entry: Entry): number {
  const value = entry.raw(At.dataMemberLocation);
  // DWARF 2 spells the offset as an expression: one opcode that adds a constant.
  if (value instanceof Uint8Array) {
    return unlessDamaged(0, () => new ByteReader(value, 1).uleb() >>> 0);
  }
  return typeof value === 'number' ? value >>> 0 : 0;
}
