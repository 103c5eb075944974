/**
 * A host program is WebAssembly, where `long` has 32 bits. But mkfs shares its headers with the kernel,
 * and in a 64-bit tree they say `typedef unsigned long uint64`. A field of that type in an inode would
 * silently lay the disk out wrongly. So in the tree's headers `long` is made `long long`.
 */
import { lex } from '../../csource';
import { isInTree } from './cc1';

const LINE_MARKER = /^(?=# \d+ ")/m;

/** Takes and gives preprocessed C. */
export function withWideLongs(preprocessed: string): string {
  return preprocessed
    .split(LINE_MARKER)
    .map((part) => {
      const file = /^# \d+ "(.*)"/.exec(part)?.[1] ?? '';
      return isInTree(file) && file.endsWith('.h') ? widened(part) : part;
    })
    .join('');
}

function widened(text: string): string {
  const { tokens } = lex(text, 'c');
  const isLone = (at: number): boolean =>
    [at - 1, at + 1].every((other) => !/^(long|double)$/.test(tokens[other]?.text));
  return tokens.reduceRight(
    (wider, { text, start }, at) =>
      text === 'long' && isLone(at) ? `${wider.slice(0, start)}long ${wider.slice(start)}` : wider,
    text,
  );
}
