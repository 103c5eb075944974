/** Finds in the source what LLD complains of, where the line that it gives will not do. */
import { lex, parseFile, type SourceText, type Span } from '../../csource';

interface Mention {
  line: number;
  column: number | null;
}

/**
 * Where calls may be shortened, as on RISC-V, the line table of an object is itself left to the linker,
 * and LLD reads it unfinished. But it does know the function. So unless its line has the name, the
 * name is looked for in that function, and then in those that may have been inlined there.
 */
export function mentions(
  source: SourceText,
  symbol: string | undefined,
  line: number,
  owner: string | undefined,
): Mention[] {
  const functions = parseFile(source).declarations.filter(
    ({ kind, isDefinition }) => kind === 'function' && isDefinition,
  );
  const own = functions.find(({ name }) => name === owner);
  if (!own) return [nextMention(source.text, symbol, line)];
  const uses = lex(source.text, 'c').tokens.filter(({ text }) => text === symbol);
  const within = ({ start, end }: Span): Mention[] =>
    uses
      .filter((use) => use.start >= start && use.start < end)
      .map((use) => source.positionAt(use.start));
  const [first, last] = [own.start, own.extent.end].map((at) => source.positionAt(at).line);
  const inAny = functions.flatMap(({ extent }) => within(extent));
  return [
    owner === symbol
      ? [source.positionAt(own.start)]
      : inAny.filter((use) => use.line === line).slice(0, 1),
    within(own.extent),
    inAny,
    // A macro may have brought the name in.
    line >= first && line <= last ? [{ line, column: null }] : [],
    [{ line: first, column: null }],
  ].find((found) => found.length > 0)!;
}

/** LLD places a reference from a table, such as that of the system calls, at the table's start. */
function nextMention(text: string, symbol: string | undefined, from: number): Mention {
  const lines = symbol && /^\w+$/.test(symbol) ? text.split('\n') : [];
  for (let line = from; line <= lines.length; line++) {
    const at = lines[line - 1].search(new RegExp(`\\b${symbol}\\b`));
    if (at >= 0 && !/^\s*(extern|\/\/)/.test(lines[line - 1])) return { line, column: at + 1 };
    // A statement that ends without the name got it from a macro.
    if (from > 1 && /;\s*$/.test(lines[line - 1])) break;
  }
  return { line: from, column: null };
}
