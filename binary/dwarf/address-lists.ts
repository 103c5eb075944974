/** Range lists and location lists, which share their layouts: one up to DWARF 4, another in 5. */

import { ByteReader, DamagedDataError, unlessDamaged } from '../elf/byte-reader';
import { At, Form } from './constants';
import type { Entry } from './entry';
import { isAddressIndex } from './forms';
import type { Unit } from './unit';

/** `end` is the first address past it. */
export interface AddressRange {
  start: number;
  end: number;
}

interface ListItem extends AddressRange {
  /** Empty in a range list. */
  expression: Uint8Array;
}

type ItemKind =
  | 'end'
  | 'base-index'
  | 'index-index'
  | 'index-length'
  | 'offsets'
  | 'default'
  | 'base'
  | 'start-end'
  | 'start-length';

const FIRST_KINDS: ItemKind[] = ['end', 'base-index', 'index-index', 'index-length', 'offsets'];
const LAST_KINDS: ItemKind[] = ['base', 'start-end', 'start-length'];

const RANGES = {
  oldSection: '.debug_ranges',
  section: '.debug_rnglists',
  baseAttribute: At.rnglistsBase as number,
  kinds: [...FIRST_KINDS, ...LAST_KINDS],
  hasExpressions: false,
};

const LOCATIONS: typeof RANGES = {
  oldSection: '.debug_loc',
  section: '.debug_loclists',
  baseAttribute: At.loclistsBase,
  kinds: [...FIRST_KINDS, 'default', ...LAST_KINDS],
  hasExpressions: true,
};

const NO_EXPRESSION = new Uint8Array(0);

/** The code that a unit, function or block covers. */
export function rangesOf(entry: Entry): AddressRange[] {
  if (entry.has(At.ranges)) {
    return readList(entry, At.ranges, RANGES).map(({ start, end }) => ({ start, end }));
  }
  const start = entry.number(At.lowPc);
  const high = entry.number(At.highPc);
  if (start === null || high === null) return [];
  const form = entry.form(At.highPc) ?? 0;
  return [{ start, end: form === Form.addr || isAddressIndex(form) ? high : start + high }];
}

export function covers(ranges: readonly AddressRange[], address: number): boolean {
  return ranges.some(({ start, end }) => address >= start && address < end);
}

/** The location expression that holds at `pc`, or null where there is none. */
export function expressionAt(entry: Entry, attribute: number, pc: number): Uint8Array | null {
  const value = entry.raw(attribute);
  if (value instanceof Uint8Array) return value;
  const items = readList(entry, attribute, LOCATIONS).filter((item) => covers([item], pc));
  return (items.find((item) => item.end !== Infinity) ?? items[0])?.expression ?? null;
}

function readList(entry: Entry, attribute: number, layout: typeof RANGES): ListItem[] {
  const { unit } = entry;
  const value = entry.raw(attribute);
  if (typeof value !== 'number') return [];
  return unlessDamaged([], () => {
    if (unit.version < 5) return readOldList(unit, value, layout);
    const form = entry.form(attribute);
    if (form !== Form.rnglistx && form !== Form.loclistx) return readNewList(unit, value, layout);
    const offset = unit.tableWord(layout.section, layout.baseAttribute, value);
    return readNewList(unit, unit.tableBase(layout.baseAttribute) + offset, layout);
  });
}

function readOldList(unit: Unit, offset: number, layout: typeof RANGES): ListItem[] {
  const reader = new ByteReader(unit.elf.section(layout.oldSection), offset);
  const items: ListItem[] = [];
  let base = unit.root?.number(At.lowPc) ?? 0;
  const size = unit.addressSize;
  for (;;) {
    const [start, end] = [reader.unsigned(size), reader.unsigned(size)];
    if (start === 0 && end === 0) return items;
    // All ones, which in 64 bits round up on both sides alike.
    if (start === 256 ** size - 1) {
      base = end;
      continue;
    }
    const expression = layout.hasExpressions ? reader.bytes(reader.u16()) : NO_EXPRESSION;
    items.push({ start: base + start, end: base + end, expression });
  }
}

function readNewList(unit: Unit, offset: number, layout: typeof RANGES): ListItem[] {
  const reader = new ByteReader(unit.elf.section(layout.section), offset);
  const items: ListItem[] = [];
  let base = unit.root?.number(At.lowPc) ?? 0;
  const address = (): number => reader.unsigned(unit.addressSize);
  const indexed = (): number => unit.indexedAddress(reader.uleb());
  const add = (start: number, end: number): void => {
    const expression = layout.hasExpressions ? reader.bytes(reader.uleb()) : NO_EXPRESSION;
    items.push({ start, end, expression });
  };
  const addWithLength = (start: number): void => add(start, start + reader.uleb());

  for (;;) {
    switch (layout.kinds[reader.u8()]) {
      case 'end':
        return items;
      case 'base-index':
        base = indexed();
        break;
      case 'base':
        base = address();
        break;
      case 'index-index':
        add(indexed(), indexed());
        break;
      case 'index-length':
        addWithLength(indexed());
        break;
      case 'offsets':
        add(base + reader.uleb(), base + reader.uleb());
        break;
      case 'default':
        add(0, Infinity);
        break;
      case 'start-end':
        add(address(), address());
        break;
      case 'start-length':
        addWithLength(address());
        break;
      default:
        throw new DamagedDataError('unknown kind of list entry');
    }
  }
}
