import { ElfFile } from '../../binary';
import type { LlvmResult } from '../llvm/run';

const NO_ENTRY = /^(.*warning: cannot find entry symbol (.*); )not setting start address\r?\n/m;

/**
 * With no global symbol to start at, LLD starts a program at 0, and GNU ld at its code. That needs no
 * warning if no symbol was asked for, or if a local one of that name is there, as in older trees.
 */
export function withEntry(result: LlvmResult, startsByDefault: boolean): LlvmResult {
  const symbol = NO_ENTRY.exec(result.messages)?.[2];
  if (!symbol || !result.output) return result;
  const elf = new ElfFile(result.output);
  const entry = elf.sections.find(({ name }) => name === '.text')?.address ?? 0;
  const isMeant = startsByDefault || elf.symbol(symbol)?.address === entry;
  return {
    output: elf.withHeader({ entry }),
    messages: result.messages.replace(NO_ENTRY, isMeant ? '' : '$1starting at .text\n'),
  };
}
