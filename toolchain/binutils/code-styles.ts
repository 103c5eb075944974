/** How each machine's instructions are read for a listing, and how their bytes are set out. */
import type { ElfFile, SymbolEntry } from '../../binary';
import { riscvDisassembler, x86Disassembler, type Disassembler } from '../../isa';
import type { BuildProducts } from '../types';

export interface CodeStyle {
  /** Whether it is quick enough to be done for every program of every build. */
  isQuick: boolean;
  disassembler(
    symbols: SymbolEntry[],
    describe: (address: bigint) => string,
  ): Promise<Disassembler>;
  /** An instruction with more bytes has the rest on lines of their own. */
  bytesPerLine: number;
  /** One line's worth, with blanks after it if `isPadded`. */
  column(bytes: Uint8Array, from: number, count: number, isPadded: boolean): string;
}

export const hex = (elf: ElfFile, value: number): string =>
  value.toString(16).padStart(elf.wordSize * 2, '0');

const PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export const CODE_STYLES: Record<BuildProducts['architecture'], CodeStyle> = {
  riscv: {
    isQuick: true,
    async disassembler(symbols, describe) {
      const pointer = symbols.find(({ name }) => name === '__global_pointer$');
      return riscvDisassembler({ describe, globalPointer: pointer?.address });
    },
    bytesPerLine: 8,
    column(bytes, from, count) {
      let word = '';
      for (let at = from; at < from + count; at++) word = PAIRS[bytes[at]] + word;
      return word.padEnd(16 + 8 / count);
    },
  },
  x86: {
    isQuick: false,
    disassembler: async (_, describe) =>
      x86Disassembler((await import('iced-x86')).default, { describe }),
    bytesPerLine: 7,
    column(bytes, from, count, isPadded) {
      const pairs = Array.from(bytes.subarray(from, from + count), (byte) => `${PAIRS[byte]} `);
      return pairs.join('').padEnd(isPadded ? 21 : 0);
    },
  },
};
