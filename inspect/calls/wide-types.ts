/** Which of the types in a prototype fill a 64-bit register. The rest fill its lower half, or less. */

import { codeOf, type SourceTree } from '../../csource';

export type WideType = 'long' | 'unsigned-long' | 'address';

const NARROW =
  /^(void|(un)?signed|((un)?signed )?(int|char|short( int)?)|(struct|union|enum) \w+)$/;
/** What these mean where no header of the tree says. */
const USUAL: [RegExp, WideType][] = [
  [/^(uint64(_t)?|size_t|uintptr_t)$/, 'unsigned-long'],
  [/^(int64(_t)?|ssize_t|off_t|intptr_t)$/, 'long'],
];
const MAX_TYPEDEFS = 8;

/** `name` is a type without its stars, such as `unsigned long` or `pte_t`. */
export function wideType(sources: SourceTree, name: string): WideType | null {
  for (let depth = 0; depth < MAX_TYPEDEFS && !NARROW.test(name); depth++) {
    if (/[*(]/.test(name)) return 'address';
    if (/\blong\b/.test(name)) return /\bunsigned\b/.test(name) ? 'unsigned-long' : 'long';
    const typedef = sources.named(name, /\.h$/).find(({ kind }) => kind === 'typedef');
    if (!typedef) break;
    name = codeOf(typedef.source, { start: typedef.extent.start, end: typedef.start })
      .replace(/\b(typedef|const|volatile)\b/g, '')
      .replace(/\s+/g, ' ')
      .trim();
  }
  return USUAL.find(([pattern]) => pattern.test(name))?.[1] ?? null;
}
