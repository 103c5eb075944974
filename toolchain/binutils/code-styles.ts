/** How each machine's instructions are read for a listing, and how their bytes are set out. */
import type { ElfFile } from '../../binary';
import { riscvDisassembler, x86Disassembler, type Disassembler } from '../../isa';
import type { BuildProducts } from '../types';

export interface CodeStyle {
  /** Whether it is quick enough to be done for every program of every build. */
  isQuick: boolean;
  disassembler(elf: ElfFile, describe: (address: bigint) => string): Promise<Disassembler>;
  /** The columns of bytes for one instruction. Any after the first go on lines of their own. */
  byteColumns(bytes: Uint8Array): string[];
  bytesPerLine: number;
}

export const hex = (elf: ElfFile, value: number): string =>
  value.toString(16).padStart(elf.wordSize * 2, '0');

const PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export const CODE_STYLES: Record<BuildProducts['architecture'], CodeStyle> = {
  riscv: {
    isQuick: true,
    async disassembler(elf, describe) {
      const pointer = elf.symbolTable().find(({ name }) => name === '__global_pointer$');
      return riscvDisassembler({ describe, globalPointer: pointer?.address });
    },
    bytesPerLine: 8,
    byteColumns(bytes) {
      const word = bytes.reduce((digits, byte) => PAIRS[byte] + digits, '');
      return [word.padEnd(16 + 8 / bytes.length)];
    },
  },
  x86: {
    isQuick: false,
    disassembler: async (_, describe) =>
      x86Disassembler((await import('iced-x86')).default, { describe }),
    bytesPerLine: 7,
    byteColumns(bytes) {
      const columns = Array.from(bytes, (byte) => `${PAIRS[byte]} `)
        .join('')
        .match(/.{1,21}/g)!;
      return columns.map((column, at) => (at === 0 ? column.padEnd(21) : column));
    },
  },
};
