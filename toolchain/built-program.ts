/** objdump and addr2line for the window and the command. A build's own listings are not in the student's folder. */
import fs from 'node:fs';
import { DebugInfo, ElfFile, type StackFrame } from '../binary';
import { WorkspaceError } from '../common';
import { placesAt } from './binutils/addr2line';
import { sourceListing, symbolTable } from './binutils/listings';
import { Sandbox } from './sandbox/sandbox';
import type { BuildProducts } from './types';

const KERNEL = 'kernel';
/** With `0x`, or on its own as a word of hexadecimal digits of which one is no letter. */
const ADDRESS = /\b0x[\da-f]+\b|\b(?=[a-f]*\d)[\da-f]+\b/gi;

export const programNames = ({ programs }: BuildProducts): string[] => [
  ...new Set([KERNEL, ...Object.keys(programs).sort()]),
];

/** The kernel, or a program on the disk. */
export class BuiltProgram {
  private readonly elf: ElfFile;

  constructor(
    private readonly products: BuildProducts,
    name = KERNEL,
  ) {
    const names = programNames(products);
    // As a Makefile calls it, `user/_cat` is `cat`.
    const known = [name, name.replace(/^(.*\/)?_?/, '')].find((one) => names.includes(one));
    if (!known) {
      throw new WorkspaceError(
        `There is no program called ${name}. There are: ${names.join(', ')}.`,
      );
    }
    this.elf = new ElfFile(
      fs.readFileSync(known === KERNEL ? products.kernel : products.programs[known]),
    );
  }

  /** As `objdump -S`. */
  async listing(): Promise<string> {
    const { architecture, buildFolder } = this.products;
    const lines = await sourceListing(this.elf, architecture, new Sandbox(buildFolder));
    return `${lines.slice(1).join('\n')}\n`;
  }

  /** As `objdump -t`. */
  symbols(): string {
    return `${symbolTable(this.elf).join('\n')}\n`;
  }

  /** For each address in a text, such as a backtrace, the functions that are there: innermost first. */
  placesIn(text: string): StackFrame[][] {
    const info = new DebugInfo(this.elf);
    const words = text.match(ADDRESS) ?? [];
    // Beside addresses with `0x`, other numbers are pids and the like.
    const marked = words.filter((word) => /^0x/i.test(word));
    return (marked.length > 0 ? marked : words).map((word) => placesAt(info, parseInt(word, 16)));
  }
}
