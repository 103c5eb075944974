const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

export const TAG_WORDS = words('struct union enum');
export const TYPE_WORDS = words('void char short int long float double signed unsigned _Bool');
export const QUALIFIERS = words(
  'static extern typedef const volatile register auto inline __inline __inline__ restrict __restrict __volatile__ __extension__ _Noreturn',
);
/** Each is followed by parentheses that say nothing about what is declared. */
export const ANNOTATIONS = words('__attribute__ __attribute asm __asm __asm__ _Alignas');
const STATEMENT_WORDS = words(
  'if else for while do switch case default break continue return goto sizeof',
);

export function startsType(word: string): boolean {
  return TYPE_WORDS.has(word) || TAG_WORDS.has(word) || QUALIFIERS.has(word);
}

export function isKeyword(word: string): boolean {
  return startsType(word) || ANNOTATIONS.has(word) || STATEMENT_WORDS.has(word);
}
