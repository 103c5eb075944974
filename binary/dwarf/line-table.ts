import path from 'node:path';
import { ByteReader, DamagedDataError, littleEndian, unlessDamaged } from '../elf/byte-reader';
import { At } from './constants';
import { readForm } from './forms';
import type { Unit } from './unit';

/** The code from `address` up to `end` came from this line. Line 0 is code of the compiler's own. */
export interface LineRow {
  address: number;
  end: number;
  file: string;
  line: number;
  /** Whether this is a recommended place for a breakpoint. */
  isStatement: boolean;
  endsPrologue: boolean;
}

export interface LineTable {
  /** By the index that entries use. Relative to the folder that the compiler ran in, if inside it. */
  files: string[];
  /** In the table's order. Rows of no length mark lines that share an address with the next row. */
  rows: LineRow[];
}

const Op = {
  extended: 0,
  copy: 1,
  advancePc: 2,
  advanceLine: 3,
  setFile: 4,
  negateStatement: 6,
  constAddPc: 8,
  fixedAdvancePc: 9,
  setPrologueEnd: 10,
} as const;
const EXTENDED_END_SEQUENCE = 1;
const EXTENDED_SET_ADDRESS = 2;
const CONTENT_PATH = 1;
const CONTENT_DIRECTORY = 2;

/** As much of the unit's line table as is sound. */
export function readLineTable(unit: Unit): LineTable {
  const table: LineTable = { files: [], rows: [] };
  const offset = unit.root?.number(At.stmtList) ?? null;
  if (offset === null) return table;
  unlessDamaged(undefined, () => {
    const section = new ByteReader(unit.elf.section('.debug_line'), offset);
    const reader = new ByteReader(section.bytes(section.u32()));
    const version = reader.u16();
    if (version >= 5) reader.bytes(2); // The sizes of an address and of a segment.
    const headerReader = new ByteReader(reader.bytes(reader.u32()));
    const header = readHeader(headerReader, version);
    const folder = unit.root?.string(At.compDir) ?? '.';
    const paths = version >= 5 ? readNewFiles(headerReader, unit) : readOldFiles(headerReader);
    table.files = paths.map(([directory, name]) => relativePath(folder, directory, name));
    runProgram(reader, header, table);
  });
  return table;
}

type Header = ReturnType<typeof readHeader>;

function readHeader(reader: ByteReader, version: number) {
  const addressStep = reader.u8();
  if (version >= 4) reader.u8(); // Operations per instruction, which is one on all but VLIW machines.
  const statementByDefault = reader.u8() !== 0;
  const [lineBase, lineRange, firstSpecialOpcode] = [reader.signed(1), reader.u8(), reader.u8()];
  if (lineRange === 0) throw new DamagedDataError('empty line range');
  const operandCounts = reader.bytes(firstSpecialOpcode - 1);
  return {
    addressStep,
    statementByDefault,
    lineBase,
    lineRange,
    firstSpecialOpcode,
    operandCounts,
  };
}

type FilePath = [directory: string, name: string];

function readOldFiles(reader: ByteReader): FilePath[] {
  // Both lists count from 1.
  const directories = ['.'];
  const files: FilePath[] = [['.', '']];
  for (let name = reader.string(); name; name = reader.string()) directories.push(name);
  for (let name = reader.string(); name; name = reader.string()) {
    files.push([directories[reader.uleb()] ?? '.', name]);
    reader.uleb(); // Time of change.
    reader.uleb(); // Length.
  }
  return files;
}

function readNewFiles(reader: ByteReader, unit: Unit): FilePath[] {
  const readList = (): { name: string; directory: number }[] => {
    const columns = Array.from({ length: reader.u8() }, () => [reader.uleb(), reader.uleb()]);
    const items = [];
    for (let left = reader.uleb(); left > 0; left--) {
      const start = reader.position;
      const item = { name: '', directory: 0 };
      for (const [content, form] of columns) {
        const value = readForm(reader, form, unit);
        if (content === CONTENT_PATH) item.name = unit.string(form, value) ?? '';
        if (content === CONTENT_DIRECTORY && typeof value === 'number') item.directory = value;
      }
      if (reader.position === start) throw new DamagedDataError('file entries of no size');
      items.push(item);
    }
    return items;
  };
  const directories = readList();
  // Directory 0 is the one that the compiler ran in.
  return readList().map(({ name, directory }) => [
    (directory > 0 && directories[directory]?.name) || '.',
    name,
  ]);
}

function relativePath(...parts: [folder: string, directory: string, name: string]): string {
  const [folder, directory, name] = parts.map((part) => part.replaceAll('\\', '/'));
  const isAbsolute = (part: string): boolean => /^([A-Za-z]:)?\//.test(part);
  const file = isAbsolute(name) ? name : path.posix.join(directory, name);
  if (isAbsolute(file)) return file.startsWith(`${folder}/`) ? file.slice(folder.length + 1) : file;
  // A relative folder is a subfolder of the tree, as under a recursive make.
  return isAbsolute(folder) ? file : path.posix.join(folder, file);
}

function runProgram(reader: ByteReader, header: Header, table: LineTable): void {
  const { addressStep, lineBase, lineRange, firstSpecialOpcode } = header;
  const initial = {
    address: 0,
    file: 1,
    line: 1,
    isStatement: header.statementByDefault,
    endsPrologue: false,
  };
  let state = { ...initial };
  let previous: LineRow | null = null;

  const addRow = (): LineRow => {
    if (previous) previous.end = state.address;
    const { address, line, isStatement, endsPrologue } = state;
    const file = table.files[state.file] ?? '';
    const row = { address, end: address, file, line, isStatement, endsPrologue };
    table.rows.push(row);
    state.endsPrologue = false;
    return row;
  };
  const addressAdvance = (opcode: number): number =>
    Math.floor((opcode - firstSpecialOpcode) / lineRange) * addressStep;

  while (!reader.done) {
    const opcode = reader.u8();
    if (opcode >= firstSpecialOpcode) {
      state.address += addressAdvance(opcode);
      state.line += lineBase + ((opcode - firstSpecialOpcode) % lineRange);
      previous = addRow();
      continue;
    }
    switch (opcode) {
      case Op.extended: {
        const operands = new ByteReader(reader.bytes(reader.uleb()));
        const extended = operands.u8();
        if (extended === EXTENDED_SET_ADDRESS)
          state.address = Number(littleEndian(operands.rest()));
        if (extended === EXTENDED_END_SEQUENCE) {
          if (previous) previous.end = state.address;
          previous = null;
          state = { ...initial };
        }
        break;
      }
      case Op.copy:
        previous = addRow();
        break;
      case Op.advancePc:
        state.address += reader.uleb() * addressStep;
        break;
      case Op.advanceLine:
        state.line += reader.sleb();
        break;
      case Op.setFile:
        state.file = reader.uleb();
        break;
      case Op.negateStatement:
        state.isStatement = !state.isStatement;
        break;
      case Op.constAddPc:
        state.address += addressAdvance(255);
        break;
      case Op.fixedAdvancePc:
        state.address += reader.u16();
        break;
      case Op.setPrologueEnd:
        state.endsPrologue = true;
        break;
      default:
        for (let i = 0; i < header.operandCounts[opcode - 1]; i++) reader.uleb();
    }
  }
}
