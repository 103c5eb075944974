import { ByteReader, DamagedDataError, littleEndian, unlessDamaged } from '../elf/byte-reader';
import type { ElfFile } from '../elf/elf-file';
import { evaluate, readPlace, type FrameAccess, type Place } from './expression';

/** How an architecture's registers, by DWARF's numbers, pass from a frame to its caller. */
export interface FrameConvention {
  sp: number;
  /** Where a frame keeps its pc, which need not be a register of DWARF's. */
  pc: number;
  /** How many registers, from 0, a frame may have values for. */
  unwound: number;
  /** A function that does not save one of these has not changed it. */
  preserved: readonly number[];
}

/** What several functions' descriptions share. */
interface Common {
  codeScale: number;
  dataScale: number;
  /** The register whose rule gives the return address: the pc itself, or the one that a call sets. */
  returnColumn: number;
  /** In .eh_frame: whether addresses are relative to where they are stored. */
  relative: boolean;
  augmented: boolean;
  program: Uint8Array;
}

interface Description {
  start: number;
  end: number;
  common: Common;
  program: Uint8Array;
}

/** A number is an offset from the call frame address, and bytes are an expression for an address. */
type Rule = number | Uint8Array | { register: number } | 'lost';

interface Rules {
  base: { register: number; offset: number } | Uint8Array;
  saved: (Rule | undefined)[];
}

/** Until a program names the register, as every sound one does. */
const NO_BASE = { register: -1, offset: 0 };
const MAX_REGISTERS = 64;
const POINTER_RELATIVE = 0x10;

/** The call frame information, which tells how to get from a frame to its caller's at any instruction. */
export class CallFrames {
  private descriptions?: Description[];

  constructor(private readonly elf: ElfFile) {}

  /**
   * The caller's registers by DWARF's numbers, with null for those that are lost; or null where nothing
   * is known. For any frame but the innermost, `pc` is the return address less one.
   */
  unwind(
    pc: number,
    frame: Pick<FrameAccess, 'register' | 'read'>,
    convention: FrameConvention,
  ): (bigint | null)[] | null {
    const { wordSize } = this.elf;
    this.descriptions ??= ['.debug_frame', '.eh_frame'].flatMap((name) => this.readSection(name));
    const description = this.descriptions.find(({ start, end }) => pc >= start && pc < end);
    const rules = description && unlessDamaged(null, () => rulesAt(description, pc));
    if (!description || !rules) return null;

    const access: FrameAccess = { ...frame, callFrameAddress: () => null };
    const run = (expression: Uint8Array, initial?: bigint): Place =>
      evaluate(
        expression,
        { ...access, addressSize: wordSize, frameBase: () => null, indexedAddress: () => 0 },
        initial,
      );
    const { base, saved } = rules;
    let cfa: bigint;
    if (base instanceof Uint8Array) {
      const place = run(base);
      if (place.kind !== 'memory') return null;
      cfa = BigInt(place.address);
    } else {
      const value = frame.register(base.register);
      if (value === null) return null;
      cfa = BigInt.asUintN(8 * wordSize, value + BigInt(base.offset));
    }

    const { returnColumn } = description.common;
    return Array.from({ length: convention.unwound }, (_, at) => {
      if (at === convention.sp) return cfa;
      const number = at === convention.pc ? returnColumn : at;
      const rule = saved[number];
      if (rule === undefined) {
        // A leaf function, or one whose prologue has not got that far, has its return address in place.
        const isInPlace =
          number === returnColumn
            ? number !== convention.pc
            : convention.preserved.includes(number);
        return isInPlace ? frame.register(number) : null;
      }
      if (rule === 'lost') return null;
      let place: Place;
      if (typeof rule === 'number') place = { kind: 'memory', address: Number(cfa) + rule };
      else if (rule instanceof Uint8Array) place = run(rule, cfa);
      else place = { kind: 'register', register: rule.register };
      const bytes = readPlace(place, wordSize, access);
      return bytes && littleEndian(bytes);
    });
  }

  private readSection(name: string): Description[] {
    const section = this.elf.sections.find((candidate) => candidate.name === name);
    if (!section) return [];
    const isEh = name === '.eh_frame';
    const reader = new ByteReader(section.bytes);
    const commons = new Map<number, Common>();
    const descriptions: Description[] = [];
    unlessDamaged(undefined, () => {
      while (!reader.done) {
        const offset = reader.position;
        const record = new ByteReader(reader.bytes(reader.u32()));
        const id = record.u32();
        if (id === (isEh ? 0 : 0xffffffff)) {
          commons.set(offset, readCommon(record));
          continue;
        }
        const common = commons.get(isEh ? offset + 4 - id : id);
        if (!common) continue;
        // Compilers give a relative address 32 bits on every machine.
        const size = common.relative ? 4 : this.elf.wordSize;
        const start = common.relative
          ? (section.address + offset + 8 + record.signed(size)) % 256 ** this.elf.wordSize
          : record.unsigned(size);
        const end = start + record.unsigned(size);
        if (common.augmented) record.bytes(record.uleb());
        descriptions.push({ start, end, common, program: record.rest() });
      }
    });
    return descriptions;
  }
}

function readCommon(record: ByteReader): Common {
  const version = record.u8();
  const augmentation = record.string();
  if (version >= 4) record.bytes(2); // The sizes of an address and of a segment.
  const [codeScale, dataScale] = [record.uleb(), record.sleb()];
  const returnColumn = record.uleb();
  const augmented = augmentation.startsWith('z');
  const data = augmented ? record.bytes(record.uleb()) : [];
  const relative = augmentation === 'zR' && (data[0] & 0x70) === POINTER_RELATIVE;
  return { codeScale, dataScale, returnColumn, relative, augmented, program: record.rest() };
}

function rulesAt({ start, common, program }: Description, pc: number): Rules {
  const empty: Rules = { base: NO_BASE, saved: [] };
  const initial = runProgram(common.program, common, empty, Infinity);
  return runProgram(program, common, initial, pc - start);
}

/** Runs until it has passed `distance` bytes of code. */
function runProgram(program: Uint8Array, common: Common, initial: Rules, distance: number): Rules {
  const reader = new ByteReader(program);
  const copy = ({ base, saved }: Rules): Rules => ({ base, saved: [...saved] });
  const remembered: Rules[] = [];
  let rules = copy(initial);
  const save = (register: number, rule: Rule | undefined): void => {
    if (register < MAX_REGISTERS) rules.saved[register] = rule;
  };
  const restore = (register: number): void => save(register, initial.saved[register]);
  const rebase = (change: { register?: number; offset?: number }): void => {
    const old = rules.base instanceof Uint8Array ? NO_BASE : rules.base;
    rules.base = { ...old, ...change };
  };
  const advance = (delta: number): void => void (distance -= delta * common.codeScale);
  const { dataScale } = common;

  // By opcode; the names are the standard's, less DW_CFA_.
  const operations: Record<number, () => void> = {
    0x00: /* nop */ () => {},
    0x02: /* advance_loc1 */ () => advance(reader.u8()),
    0x03: /* advance_loc2 */ () => advance(reader.u16()),
    0x04: /* advance_loc4 */ () => advance(reader.u32()),
    0x05: /* offset_extended */ () => save(reader.uleb(), reader.uleb() * dataScale),
    0x06: /* restore_extended */ () => restore(reader.uleb()),
    0x07: /* undefined */ () => save(reader.uleb(), 'lost'),
    0x08: /* same_value */ () => save(reader.uleb(), undefined),
    0x09: /* register */ () => save(reader.uleb(), { register: reader.uleb() }),
    0x0a: /* remember_state */ () => void remembered.push(copy(rules)),
    0x0b: /* restore_state */ () => void (rules = remembered.pop() ?? rules),
    0x0c: /* def_cfa */ () => rebase({ register: reader.uleb(), offset: reader.uleb() }),
    0x0d: /* def_cfa_register */ () => rebase({ register: reader.uleb() }),
    0x0e: /* def_cfa_offset */ () => rebase({ offset: reader.uleb() }),
    0x0f: /* def_cfa_expression */ () => void (rules.base = reader.bytes(reader.uleb())),
    0x10: /* expression */ () => save(reader.uleb(), reader.bytes(reader.uleb())),
    0x11: /* offset_extended_sf */ () => save(reader.uleb(), reader.sleb() * dataScale),
    0x12: /* def_cfa_sf */ () =>
      rebase({ register: reader.uleb(), offset: reader.sleb() * dataScale }),
    0x13: /* def_cfa_offset_sf */ () => rebase({ offset: reader.sleb() * dataScale }),
    0x2e: /* GNU_args_size */ () => void reader.uleb(),
  };

  while (!reader.done && distance >= 0) {
    const opcode = reader.u8();
    // Three opcodes take the top two bits, and keep their first operand in the rest.
    const operand = opcode & 0x3f;
    if (opcode >= 0xc0) restore(operand);
    else if (opcode >= 0x80) save(operand, reader.uleb() * dataScale);
    else if (opcode >= 0x40) advance(operand);
    else if (opcode in operations) operations[opcode]();
    else throw new DamagedDataError(`unknown call frame operation ${opcode}`);
  }
  return rules;
}
