/** The commands objdump, nm and size. */
import type { ElfFile, SymbolEntry } from '../../binary';
import { readInput } from '../context/build-context';
import { openElf, type Target } from '../context/target';
import { ToolError, type Invocation } from '../shell/tool';

const hex = (elf: ElfFile, value: number): string =>
  value.toString(16).padStart(elf.wordSize * 2, '0');

export function objdump(call: Invocation, target: Target): number {
  const { format, architecture } = target.names;
  const asks = (letters: string, long: string): boolean =>
    call.argv.some((arg) =>
      new RegExp(`^(-[a-zA-Z]*[${letters}][a-zA-Z]*|--(${long}))$`).test(arg),
    );
  if (call.argv.length === 2 && asks('ivV', 'info|version')) {
    // GNU's objdump knows the generic formats of its word size, and Makefiles look for those too.
    const bits = target.elf.wordSize * 8;
    const formats = [format, `elf${bits}-little`, `elf${bits}-big`].map((name) => {
      const order = name.endsWith('big') ? 'big' : 'little';
      return `${name}\n (header ${order} endian, data ${order} endian)\n  ${architecture}\n`;
    });
    call.stdout.write(`GNU objdump (xv6 Lab) 2.40\n${formats.join('')}`);
    return 0;
  }
  return listEach(call, target, (elf, name) => [
    ...['', `${name}:     file format ${format}`, ''],
    ...(asks('fx', 'file-headers') ? [`start address 0x${hex(elf, elf.header!.entry)}`, ''] : []),
    ...(asks('hx', 'section-headers|headers') ? sectionTable(elf) : []),
    ...(asks('tx', 'syms')
      ? ['SYMBOL TABLE:', ...elf.symbolTable().map((s) => symbolRow(elf, s)), '', '']
      : []),
    ...(asks('SdD', 'source|disassemble.*') ? codeOutline(elf) : []),
  ]);
}

export function nm(call: Invocation, target: Target): number {
  const byAddress = call.argv.some((arg) => /^(-[a-z]*[nv][a-z]*|--numeric-sort)$/.test(arg));
  return listEach(call, target, (elf) =>
    elf
      .symbolTable()
      .filter(({ type }) => type !== 'file' && type !== 'section')
      .sort((a, b) => (byAddress && a.address - b.address) || (a.name < b.name ? -1 : 1))
      .map((s) => {
        const address = hex(elf, s.address);
        return `${s.section === 'undefined' ? ' '.repeat(address.length) : address} ${symbolLetter(s)} ${s.name}`;
      }),
  );
}

export function size(call: Invocation, target: Target): number {
  call.stdout.write('   text\t   data\t    bss\t    dec\t    hex\tfilename\n');
  return listEach(call, target, (elf, name) => {
    const sizes = [0, 0, 0];
    for (const { loaded, isInFile, writable, executable, size } of elf.sections) {
      if (loaded) sizes[!isInFile ? 2 : writable && !executable ? 1 : 0] += size;
    }
    const total = sizes[0] + sizes[1] + sizes[2];
    const columns = [...sizes, total, total.toString(16)].map((n) => String(n).padStart(7));
    return [[...columns, name].join('\t')];
  });
}

function listEach(
  call: Invocation,
  target: Target,
  list: (elf: ElfFile, name: string) => string[],
): number {
  const files = call.argv.filter(
    (arg, at) => at > 0 && !arg.startsWith('-') && !/^-[Mjmb]$/.test(call.argv[at - 1]),
  );
  if (files.length === 0) throw new ToolError('no input files');
  for (const name of files)
    call.stdout.write(`${list(openElf(target, name, readInput(call, name)), name).join('\n')}\n`);
  return 0;
}

function sectionTable(elf: ElfFile): string[] {
  const rows = elf.sections.slice(1).map((section, index) => {
    const numbers = [section.size, section.address, elf.loadAddress(section), section.offset];
    return `${String(index).padStart(3)} ${section.name.padEnd(13)} ${numbers.map((n) => hex(elf, n)).join('  ')}`;
  });
  return ['Sections:', 'Idx Name          Size      VMA       LMA       File off', ...rows];
}

function symbolRow(
  elf: ElfFile,
  { name, address, size, type, global, section }: SymbolEntry,
): string {
  const scope = section === 'undefined' ? ' ' : global ? 'g' : 'l';
  const kind = { none: '  ', other: '  ', object: ' O', function: ' F', section: 'd ', file: 'df' }[
    type
  ];
  const place =
    typeof section === 'string' ? `*${section.slice(0, 3).toUpperCase()}*` : section.name;
  return `${hex(elf, address)} ${scope}    ${kind} ${place}\t${hex(elf, size)} ${name || place}`;
}

function symbolLetter({ section, global }: SymbolEntry): string {
  if (typeof section === 'string')
    return { undefined: 'U', common: 'C', absolute: global ? 'A' : 'a' }[section];
  const letter = !section.isInFile ? 'b' : section.executable ? 't' : section.writable ? 'd' : 'r';
  return global ? letter.toUpperCase() : letter;
}

/** Every link asks for a listing and no rule reads one, so this gives only where functions start. */
function codeOutline(elf: ElfFile): string[] {
  const labels = elf.symbols
    .filter(({ kind }) => kind === 'code')
    .map(({ address, name }) => `${hex(elf, address)} <${name}>:`);
  return ["Code labels (xv6 Lab's debugger shows the instructions):", '', ...labels];
}
