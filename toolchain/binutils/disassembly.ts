/** What `objdump -d` and `-S` print, in GNU's layout: labs send students to read kernel.asm. */
import { DebugInfo, type ElfFile, type ElfSection, type SymbolEntry } from '../../binary';
import { lastIndexAtOrBelow } from '../../common';
import type { Disassembly } from '../../isa';
import { hex, type CodeStyle } from './code-styles';

/** The lines of a source file, by its name in the debug information; null if it is not to be had. */
export type SourceReader = (file: string) => string[] | null;

/** A line comes with as many of those above it, unless they have been shown. */
const CONTEXT_LINES = 5;
/** So many bytes of zero are padding, and so are fewer than `TRAILING_ZEROS` at the end of a function. */
const PADDING_ZEROS = 8;
const TRAILING_ZEROS = 3;

/** Mapping symbols say where code (`$x`) and data (`$d`) begin. */
const MAPPING = /^\$[dx]/;

/** The assembler's own symbols, which GNU's tools do not show. */
export const isInternal = (name: string): boolean => MAPPING.test(name) || name.startsWith('.L');

export async function disassembly(
  elf: ElfFile,
  style: CodeStyle,
  readSource?: SourceReader,
): Promise<string[]> {
  const table = elf.symbolTable().sort((a, b) => a.address - b.address);
  const labels = labelsAmong([...table, ...offsetTables(elf)]);
  const disassemble = await style.disassembler(labels, (address) => describe(labels, address));
  // Until a file is linked, the addresses in its debug information are not filled in.
  const sourceAt = readSource && elf.isProgram ? sourceFollower(elf, readSource) : null;
  const lines: string[] = [];

  function listCode(section: ElfSection, from: number, to: number, isData: boolean): void {
    const width = addressWidth(elf, section);
    const { bytes, address: base } = section;
    const read = isData ? dataIn : disassemble;
    for (let address = from; address < to;) {
      for (const { length, text } of read(bytes.subarray(address - base, to - base), address)) {
        if (paddingIn(section, address, to) > 0) break;
        sourceAt?.(address, lines);
        for (let done = 0; done < length; done += style.bytesPerLine) {
          const [at, count] = [address + done, Math.min(length - done, style.bytesPerLine)];
          const column = style.column(bytes, at - base, count, done === 0);
          lines.push(
            `${at.toString(16).padStart(width)}:\t${column}${done === 0 ? `\t${text}` : ''}`,
          );
        }
        address += length;
      }
      const padding = paddingIn(section, address, to);
      if (padding > 0) lines.push('\t...');
      // What is left is too short for an instruction.
      else if (address < to && !isData) return listCode(section, address, to, true);
      address += padding;
    }
  }

  for (const section of elf.sections.filter((one) => one.executable && one.bytes.length > 0)) {
    const end = section.address + section.bytes.length;
    const isInside = (symbol: SymbolEntry): boolean =>
      symbol.section === section && symbol.address >= section.address && symbol.address < end;
    const names = new Map(labels.filter(isInside).map(({ address, name }) => [address, name]));
    if (!names.has(section.address)) names.set(section.address, section.name);
    const marks = table.filter((symbol) => isInside(symbol) && MAPPING.test(symbol.name));
    const startsData = new Map(marks.map(({ address, name }) => [address, name[1] === 'd']));
    const starts = [...new Set([...names.keys(), ...startsData.keys()])].sort((a, b) => a - b);
    let isData = false;
    lines.push('', `Disassembly of section ${section.name}:`);
    starts.forEach((start, at) => {
      if (names.has(start)) lines.push('', `${hex(elf, start)} <${names.get(start)}>:`);
      isData = startsData.get(start) ?? isData;
      listCode(section, start, starts[at + 1] ?? end, isData);
    });
  }
  return lines;
}

/** `la` loads an address from this table, which has no symbol of its own. */
function offsetTables({ sections }: ElfFile): SymbolEntry[] {
  return sections
    .filter(({ name }) => name === '.got')
    .map((section) => ({ ...section, type: 'section', global: false, section }));
}

/** Of the symbols at one address, the best name for it comes last. */
function labelsAmong(table: SymbolEntry[]): SymbolEntry[] {
  const rank = ({ type, global }: SymbolEntry): number =>
    (type === 'function' ? 4 : type === 'object' ? 2 : 0) + Number(global);
  return table
    .filter(({ name, type, section }) => name && type !== 'file' && section !== 'undefined')
    .filter(({ name }) => !isInternal(name))
    .sort(
      (a, b) =>
        a.address - b.address || rank(a) - rank(b) || a.size - b.size || (a.name < b.name ? 1 : -1),
    );
}

/** Such as `80000c2e <main+0x4>`. */
function describe(labels: SymbolEntry[], address: bigint): string {
  const digits = address.toString(16);
  const at = lastIndexAtOrBelow(labels.length, Number(address), (i) => labels[i].address);
  const label = labels[at] ?? labels.findLast((one) => one.address === labels[0].address);
  if (!label) return `0x${digits}`;
  const offset = address - BigInt(label.address);
  const suffix = offset < 0 ? `-0x${(-offset).toString(16)}` : `+0x${offset.toString(16)}`;
  return `${digits} <${label.name}${offset === 0n ? '' : suffix}>`;
}

/** Leading zeros are dropped in fours, and at least one blank is left. */
function addressWidth(elf: ElfFile, { address, size }: ElfSection): number {
  const digits = (address + size).toString(16).length;
  return Math.min(Math.floor(digits / 4) * 4 + 4, elf.wordSize * 2);
}

/** How many bytes to leave out. Zeros before more code go in fours, since an instruction may start with one. */
function paddingIn(section: ElfSection, address: number, end: number): number {
  let zeros = 0;
  while (address + zeros < end && section.bytes[address + zeros - section.address] === 0) zeros++;
  if (address + zeros < end) return zeros >= PADDING_ZEROS ? zeros - (zeros % 4) : 0;
  return zeros >= PADDING_ZEROS || zeros < TRAILING_ZEROS ? zeros : 0;
}

function* dataIn(bytes: Uint8Array): Iterable<Pick<Disassembly, 'length' | 'text'>> {
  for (let at = 0, length; at < bytes.length; at += length) {
    length = [4, 2, 1].find((size) => at + size <= bytes.length)!;
    const value = Buffer.from(bytes.subarray(at, at + length)).reverse();
    const name = length === 4 ? '.word' : length === 2 ? '.short' : '.byte';
    yield { length, text: `${name}\t0x${value.toString('hex')}` };
  }
}

/** Gives a function that adds the source that is to stand before the instruction at an address. */
function sourceFollower(elf: ElfFile, readSource: SourceReader) {
  const info = new DebugInfo(elf);
  const files = new Map<string, { text: string[]; last: number; furthest: number }>();
  return (address: number, lines: string[]): void => {
    const row = info.lineAt(address);
    if (!row || row.line === 0) return;
    const { file: name, line } = row;
    if (!files.has(name)) files.set(name, { text: readSource(name) ?? [], last: 0, furthest: 0 });
    const file = files.get(name)!;
    if (line === file.last) return;
    const first = Math.min(Math.max(line - CONTEXT_LINES, file.furthest + 1), line);
    lines.push(...file.text.slice(first - 1, line));
    file.last = line;
    file.furthest = Math.max(file.furthest, line);
  };
}
