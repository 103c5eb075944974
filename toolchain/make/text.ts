/** Words, `%` patterns, and finding one's way around `$(...)`. */

export const wordsOf = (text: string): string[] => text.match(/[^ \t-\r]+/g) ?? [];

/** `./x` and `x` are the same target. */
export const targetName = (word: string): string => word.replace(/^(\.\/+)+(?=.)/, '');

export const folderOf = (name: string): string => name.slice(0, name.lastIndexOf('/') + 1);
export const fileOf = (name: string): string => name.slice(name.lastIndexOf('/') + 1);

export function suffixOf(name: string): string {
  const dot = name.lastIndexOf('.');
  return dot > name.lastIndexOf('/') ? name.slice(dot) : '';
}

export const withoutSuffix = (name: string): string =>
  name.slice(0, name.length - suffixOf(name).length);

/** The text before and after the first unescaped `%`; only the first if there is none. */
function splitPattern(pattern: string): [string, string?] {
  let at = pattern.indexOf('%');
  while (at > 0 && pattern[at - 1] === '\\') at = pattern.indexOf('%', at + 1);
  const start = at < 0 ? pattern : pattern.slice(0, at);
  const before = start.includes('\\') ? start.replaceAll('\\%', '%') : start;
  return at < 0 ? [before] : [before, pattern.slice(at + 1)];
}

export const isPattern = (word: string): boolean => splitPattern(word).length === 2;

/** What the `%` stands for; null if the word does not match. */
export function matchPattern(pattern: string, word: string): string | null {
  const [before, after] = splitPattern(pattern);
  if (after === undefined) return word === before ? '' : null;
  const end = word.length - after.length;
  const fits = end >= before.length && word.startsWith(before) && word.endsWith(after);
  return fits ? word.slice(before.length, end) : null;
}

export function fillPattern(pattern: string, stem: string): string {
  const [before, after] = splitPattern(pattern);
  return after === undefined ? before : before + stem + after;
}

/** The index of the bracket that closes the one at `open`; -1 if none does. */
export function closingBracket(text: string, open: number): number {
  const opener = text[open];
  const closer = opener === '(' ? ')' : '}';
  for (let at = open, depth = 0; at < text.length; at++) {
    if (text[at] === opener) depth++;
    else if (text[at] === closer && --depth === 0) return at;
  }
  return -1;
}

/** The first of `characters` that is neither escaped nor inside a reference; -1 if none is. */
export function findOutside(text: string, characters: string, from = 0): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === '\\') {
      if (text[at + 1] === '\\' || characters.includes(text[at + 1])) at++;
    } else if (text[at] === '$') {
      at++;
      if (text[at] === '(' || text[at] === '{') at = closingBracket(text, at);
      if (at < 0) return -1;
    } else if (characters.includes(text[at])) {
      return at;
    }
  }
  return -1;
}

/** Splits at commas outside brackets of the given kind, into at most `limit` parts. */
export function splitArguments(text: string, opener: string, limit: number): string[] {
  const closer = opener === '(' ? ')' : '}';
  const parts = [];
  let start = 0;
  for (let at = 0, depth = 0; at < text.length && parts.length < limit - 1; at++) {
    if (text[at] === opener) depth++;
    else if (text[at] === closer) depth--;
    else if (text[at] === ',' && depth === 0) {
      parts.push(text.slice(start, at));
      start = at + 1;
    }
  }
  return [...parts, text.slice(start)];
}

/** Splits at the newlines that no backslash continues. */
export function splitContinued(text: string): string[][] {
  const groups: string[][] = [];
  let continued = false;
  for (const line of text.split('\n')) {
    if (continued) groups[groups.length - 1].push(line);
    else groups.push([line]);
    let backslashes = 0;
    while (line[line.length - 1 - backslashes] === '\\') backslashes++;
    continued = backslashes % 2 === 1;
  }
  return groups;
}

/** Outside recipes, a backslash and newline with the blanks around them become one space. */
export function joinContinued(lines: readonly string[]): string {
  return lines
    .map((line, index) => {
      const start = index > 0 ? line.trimStart() : line;
      return index < lines.length - 1 ? start.slice(0, -1).trimEnd() : start;
    })
    .filter((piece, index) => piece !== '' || index === 0 || index === lines.length - 1)
    .join(' ');
}
