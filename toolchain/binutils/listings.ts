/** The commands objdump, nm and size. */
import fs from 'node:fs';
import type { ElfFile, SymbolEntry } from '../../binary';
import { readInput } from '../context/build-context';
import { openElf, type Target } from '../context/target';
import { TREE_ROOT, type Sandbox } from '../sandbox/sandbox';
import { ToolError, type Invocation } from '../shell/tool';
import type { BuildProducts } from '../types';
import { CODE_STYLES, hex } from './code-styles';
import { disassembly, isInternal } from './disassembly';

export async function objdump(call: Invocation, target: Target): Promise<number> {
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
  const style = CODE_STYLES[target.architecture];
  async function code(elf: ElfFile): Promise<string[]> {
    if (!style.isQuick) return codeOutline(elf);
    if (!asks('S', 'source')) return disassembly(elf, style);
    return sourceListing(elf, target.architecture, call.sandbox);
  }
  return listEach(call, target, async (elf, name) => [
    ...['', `${name}:     file format ${format}`, ''],
    ...(asks('fx', 'file-headers') ? [`start address 0x${hex(elf, elf.header!.entry)}`, ''] : []),
    ...(asks('hx', 'section-headers|headers') ? sectionTable(elf) : []),
    ...(asks('tx', 'syms') ? [...symbolTable(elf), '', ''] : []),
    ...(asks('SdD', 'source|disassemble.*') ? await code(elf) : []),
  ]);
}

export function sourceListing(
  elf: ElfFile,
  architecture: BuildProducts['architecture'],
  sandbox: Sandbox,
): Promise<string[]> {
  return disassembly(elf, CODE_STYLES[architecture], (file) => {
    if (!sandbox.stat(TREE_ROOT, file)?.isFile()) return null;
    return fs.readFileSync(sandbox.forReading(TREE_ROOT, file), 'utf8').split('\n');
  });
}

export function symbolTable(elf: ElfFile): string[] {
  return [
    'SYMBOL TABLE:',
    ...elf
      .symbolTable()
      .filter(({ name }) => !isInternal(name))
      .map((symbol) => symbolRow(elf, symbol)),
  ];
}

export function nm(call: Invocation, target: Target): Promise<number> {
  const byAddress = call.argv.some((arg) => /^(-[a-z]*[nv][a-z]*|--numeric-sort)$/.test(arg));
  return listEach(call, target, (elf) =>
    elf
      .symbolTable()
      .filter(({ type, name }) => type !== 'file' && type !== 'section' && !isInternal(name))
      .sort((a, b) => (byAddress && a.address - b.address) || (a.name < b.name ? -1 : 1))
      .map((s) => {
        const address = hex(elf, s.address);
        return `${s.section === 'undefined' ? ' '.repeat(address.length) : address} ${symbolLetter(s)} ${s.name}`;
      }),
  );
}

export function size(call: Invocation, target: Target): Promise<number> {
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

async function listEach(
  call: Invocation,
  target: Target,
  list: (elf: ElfFile, name: string) => string[] | Promise<string[]>,
): Promise<number> {
  const files = call.argv.filter(
    (arg, at) => at > 0 && !arg.startsWith('-') && !/^-[Mjmb]$/.test(call.argv[at - 1]),
  );
  if (files.length === 0) throw new ToolError('no input files');
  for (const name of files) {
    const lines = await list(openElf(target, name, readInput(call, name)), name);
    call.stdout.write(`${lines.join('\n')}\n`);
  }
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
  return ['Code labels (for the instructions, use Open listing or xv6lab objdump):', '', ...labels];
}
