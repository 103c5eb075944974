import { lastIndexAtOrBelow } from '../../common';
import type { ElfFile } from '../elf/elf-file';
import type { SourceLocation } from '../types';
import { covers, expressionAt, rangesOf, type AddressRange } from './address-lists';
import type { CType } from './c-type';
import { CallFrames } from './call-frames';
import { At, Tag } from './constants';
import type { Entry } from './entry';
import { evaluate, OPTIMISED_OUT, type FrameAccess, type Place } from './expression';
import { readLineTable, type LineRow, type LineTable } from './line-table';
import { integerBytes } from './scalars';
import { TypeReader } from './type-reader';
import { readUnits, type Unit } from './unit';

export interface Variable {
  name: string;
  type: CType;
  isParameter: boolean;
  /** The line that declares it. */
  line: number | null;
  /** Where it is while the code is at `pc`. A global needs neither argument. */
  locate(pc?: number, frame?: FrameAccess): Place;
}

export interface DebugFunction {
  name: string;
  type: CType;
  ranges: AddressRange[];
  declaration: SourceLocation | null;
}

/** A function that is under way at some address, whether it was called or inlined. */
export interface SourceFrame {
  function: string | null;
  inlined: boolean;
  /** The current line; in the outer frames, the line of the call that was inlined. */
  location: SourceLocation | null;
  /** Those in scope, innermost block first. */
  variables(): Variable[];
}

export interface InlinedCall {
  function: string | null;
  /** Where the copy begins. */
  address: number;
  from: SourceLocation | null;
}

const NO_FRAME: FrameAccess = {
  register: () => null,
  read: () => new Uint8Array(0),
  callFrameAddress: () => null,
};

const TYPE_KEYWORDS: Record<string, number> = {
  struct: Tag.structureType,
  union: Tag.unionType,
  enum: Tag.enumerationType,
};

/**
 * The DWARF (versions 2 to 5) of one linked program. Nothing is parsed until it is asked for, and
 * then one source file at a time. No method throws: what is damaged reads as absent.
 *
 * Where a lookup takes `near`, that source file is searched first. This is faster, and picks the
 * right one of two statics.
 */
export class DebugInfo {
  readonly callFrames: CallFrames;
  private unitList?: Unit[];
  private sortedLines?: LineRow[];
  private inlined?: InlinedCall[];
  private readonly lineTables = new Map<Unit, LineTable>();
  private readonly names = new Map<Unit, Map<string, Entry[]>>();
  private readonly types = new TypeReader((tag, name) => this.find(name, isDefinitionOf(tag)));

  constructor(readonly elf: ElfFile) {
    this.callFrames = new CallFrames(elf);
  }

  /** By its name in C: `uint`, `struct proc`, `enum procstate`. */
  type(name: string, near?: string): CType | null {
    const [, keyword, tagName] = /^(struct|union|enum) (.+)$/.exec(name) ?? [];
    const entry = keyword
      ? this.find(tagName, isDefinitionOf(TYPE_KEYWORDS[keyword]), near)
      : this.find(name, ({ tag }) => tag === Tag.typedef || tag === Tag.baseType, near);
    return entry && this.types.read(entry);
  }

  /** A variable at file scope, static or not. */
  global(name: string, near?: string): Variable | null {
    const entry = this.find(name, isDefinitionOf(Tag.variable), near);
    return entry && this.variable(entry, null);
  }

  globals(): Variable[] {
    return this.units
      .flatMap((unit) => unit.declarations.filter(isDefinitionOf(Tag.variable)))
      .filter((entry) => entry.name !== null)
      .map((entry) => this.variable(entry, null));
  }

  /** An enumeration constant such as `ZOMBIE`, with the enumeration that has it. */
  enumerator(name: string, near?: string): { value: number; type: CType } | null {
    const constant = this.find(name, ({ tag }) => tag === Tag.enumerator, near);
    const value = constant?.number(At.constValue) ?? null;
    const owner = constant?.unit.declarations.find(({ children }) => children.includes(constant));
    return owner && value !== null ? { value, type: this.types.read(owner) } : null;
  }

  /** Every call that was inlined, by address. */
  get inlinedCalls(): readonly InlinedCall[] {
    if (this.inlined) return this.inlined;
    const calls: InlinedCall[] = [];
    const pending = this.units.flatMap((unit) => unit.declarations);
    for (let entry; (entry = pending.pop());) {
      const [range] = entry.tag === Tag.inlinedSubroutine ? rangesOf(entry) : [];
      if (range)
        calls.push({ function: entry.name, address: range.start, from: this.callSite(entry) });
      for (const child of entry.children) pending.push(child);
    }
    return (this.inlined = calls.sort((a, b) => a.address - b.address));
  }

  /** Null also for a function that exists only as inlined copies. */
  function(name: string, near?: string): DebugFunction | null {
    const hasCode = (entry: Entry): boolean =>
      entry.tag === Tag.subprogram && rangesOf(entry).length > 0;
    const entry = this.find(name, hasCode, near);
    if (!entry) return null;
    const inFile = entry.holderOf(At.declFile);
    const line = entry.holderOf(At.declLine).number(At.declLine);
    const declaration = this.location(inFile.unit, inFile.number(At.declFile), line);
    return { name, type: this.types.read(entry), ranges: rangesOf(entry), declaration };
  }

  /** Every row of every line table, by address. */
  get lines(): readonly LineRow[] {
    return (this.sortedLines ??= this.units
      .flatMap((unit) => this.lineTable(unit).rows)
      .sort((a, b) => a.address - b.address || a.end - b.end));
  }

  lineAt(address: number): LineRow | null {
    const { lines } = this;
    const row = lines[lastIndexAtOrBelow(lines.length, address, (i) => lines[i].address)];
    return row && address < row.end ? row : null;
  }

  /** The statements of that line, or of the first line below it that has any. */
  statementsAt({ file, line }: SourceLocation): LineRow[] {
    const rows = this.lines.filter(
      (row) => row.isStatement && row.file === file && row.line >= line,
    );
    const nearest = rows.reduce((least, row) => Math.min(least, row.line), Infinity);
    return rows.filter((row) => row.line === nearest);
  }

  /** Innermost first. The last is the real function, and any before it were inlined into it. */
  framesAt(address: number): SourceFrame[] {
    const scopes = this.scopesAt(address);
    const row = this.lineAt(address);
    let location = row && row.line > 0 ? { file: row.file, line: row.line } : null;
    const frames: SourceFrame[] = [];
    let end = scopes.length;
    for (let start = end - 1; start >= 0; start--) {
      const scope = scopes[start];
      if (scope.tag === Tag.lexicalBlock) continue;
      const blocks = scopes.slice(start, end).reverse();
      frames.push({
        function: scope.name,
        inlined: start > 0,
        location,
        variables: () => blocks.flatMap((block) => this.variablesIn(block, scopes[0])),
      });
      location = this.callSite(scope);
      end = start;
    }
    return frames;
  }

  private get units(): Unit[] {
    return (this.unitList ??= readUnits(this.elf));
  }

  /** From the function that holds the address inwards. */
  private scopesAt(address: number): Entry[] {
    const holds = (entry: Entry): boolean => covers(rangesOf(entry), address);
    // A unit that states no ranges has to be looked into.
    const mayHold = ({ root }: Unit): boolean =>
      root !== null && (holds(root) || rangesOf(root).length === 0);
    const scopes: Entry[] = [];
    let scope = this.units
      .filter(mayHold)
      .flatMap((unit) => unit.declarations)
      .find((entry) => entry.tag === Tag.subprogram && holds(entry));
    while (scope) {
      scopes.push(scope);
      scope = scope.children.find(
        (entry) =>
          (entry.tag === Tag.lexicalBlock || entry.tag === Tag.inlinedSubroutine) && holds(entry),
      );
    }
    return scopes;
  }

  private variablesIn(block: Entry, owner: Entry): Variable[] {
    return block.children
      .filter((entry) => entry.tag === Tag.variable || entry.tag === Tag.formalParameter)
      .filter((entry) => entry.name !== null && !entry.has(At.declaration))
      .map((entry) => this.variable(entry, owner));
  }

  private variable(entry: Entry, owner: Entry | null): Variable {
    return {
      name: entry.name ?? '',
      type: this.types.read(entry.type),
      isParameter: entry.tag === Tag.formalParameter,
      line: entry.holderOf(At.declLine).number(At.declLine),
      locate: (pc = 0, frame = NO_FRAME) => locate(entry, owner, pc, frame),
    };
  }

  private find(name: string, accepts: (entry: Entry) => boolean, near?: string): Entry | null {
    const isNear = ({ root }: Unit): boolean => `/${root?.name}`.endsWith(`/${near}`);
    for (const unit of [...(near ? this.units.filter(isNear) : []), ...this.units]) {
      const entry = this.namesIn(unit).get(name)?.find(accepts);
      if (entry) return entry;
    }
    return null;
  }

  private namesIn(unit: Unit): Map<string, Entry[]> {
    let names = this.names.get(unit);
    if (names) return names;
    this.names.set(unit, (names = new Map<string, Entry[]>()));
    for (const declaration of unit.declarations) {
      const constants = declaration.tag === Tag.enumerationType ? declaration.children : [];
      for (const entry of [declaration, ...constants]) {
        const { name } = entry;
        if (name !== null && !names.get(name)?.push(entry)) names.set(name, [entry]);
      }
    }
    return names;
  }

  private lineTable(unit: Unit): LineTable {
    let table = this.lineTables.get(unit);
    if (!table) this.lineTables.set(unit, (table = readLineTable(unit)));
    return table;
  }

  private callSite(entry: Entry): SourceLocation | null {
    return this.location(entry.unit, entry.number(At.callFile), entry.number(At.callLine));
  }

  private location(
    unit: Unit,
    fileIndex: number | null,
    line: number | null,
  ): SourceLocation | null {
    if (fileIndex === null || !line) return null;
    const file = this.lineTable(unit).files[fileIndex];
    return file ? { file, line } : null;
  }
}

function isDefinitionOf(tag: number): (entry: Entry) => boolean {
  return (entry) => entry.tag === tag && !entry.has(At.declaration);
}

/** `owner` is the real function around the variable, whose frame base its location may use. */
function locate(entry: Entry, owner: Entry | null, pc: number, frame: FrameAccess): Place {
  const run = (holder: Entry, attribute: number, frameBase: () => bigint | null): Place => {
    const expression = expressionAt(holder, attribute, pc);
    if (!expression) return OPTIMISED_OUT;
    const { unit } = holder;
    const indexedAddress = (index: number): number => unit.indexedAddress(index);
    return evaluate(expression, {
      ...frame,
      addressSize: unit.addressSize,
      indexedAddress,
      frameBase,
    });
  };
  const frameBase = (): bigint | null => {
    const place = owner && run(owner, At.frameBase, () => null);
    if (place?.kind === 'register') return frame.register(place.register);
    return place?.kind === 'memory' ? BigInt(place.address) : null;
  };

  const located = entry.holderOf(At.location);
  if (located.has(At.location)) return run(located, At.location, frameBase);
  const constant = entry.holderOf(At.constValue).raw(At.constValue);
  if (typeof constant === 'number' || typeof constant === 'bigint')
    return { kind: 'value', bytes: integerBytes(BigInt(constant)) };
  return constant instanceof Uint8Array ? { kind: 'value', bytes: constant } : OPTIMISED_OUT;
}
