/**
 * What one file declares and includes, in whichever language it is written. What
 * stands under `#if 0` counts for nothing.
 */
import { parseC } from './c-parser';
import { declare, type Declaration } from './declaration';
import type { SourceText } from './source-text';
import { endOfLine, languageOf, lex, liveTokens, type Span, type Token } from './tokens';

export interface Include extends Span {
  name: string;
}

export interface ParsedFile {
  /** In the order of the text. Fields are found through their structs. */
  declarations: Declaration[];
  /** The same, and the fields too, by name. */
  named: Map<string, Declaration[]>;
  includes: Include[];
  comments: Span[];
}

const parsed = new WeakMap<SourceText, ParsedFile>();

export function parseFile(source: SourceText): ParsedFile {
  let file = parsed.get(source);
  if (!file) parsed.set(source, (file = parse(source)));
  return file;
}

function parse(source: SourceText): ParsedFile {
  const language = languageOf(source.path);
  const lexed = lex(language ? source.text : '', language ?? 'c');
  const tokens = liveTokens(lexed.tokens);
  const code = tokens.filter(({ directive }) => directive < 0);
  const directives = groupBy(
    tokens.filter(({ directive }) => directive >= 0),
    ({ directive }) => directive,
  );
  const lines = [...directives.values()];
  const defines = lines.filter((line) => line[1]?.text === 'define' && line[2]?.kind === 'name');
  const declarations = [
    ...defines.flatMap((line) => macro(source, line)),
    ...(language === 'c' ? parseC(source, code) : []),
    ...(language === 'assembly' ? parseAssembly(source, code, defines) : []),
    ...(language === 'perl' ? parseStubScript(source, code) : []),
    ...(language === 'linker-script' ? parseLinkerScript(source, code) : []),
  ].sort((a, b) => a.start - b.start);
  const includes = lines.flatMap((line): Include[] => {
    const extent = { start: line[0].start, end: line.at(-1)!.end };
    const name = /^#\s*include\s*["<](.+?)[">]/.exec(source.text.slice(extent.start, extent.end));
    return name ? [{ name: name[1], ...extent }] : [];
  });
  const named = groupBy(withFields(declarations), ({ name }) => name);
  return { declarations, named, includes, comments: lexed.comments };
}

/**
 * The text with all that is no code turned to spaces, so that a pattern finds only code, and in its
 * place. Comments, strings, preprocessor lines and what `#if 0` rules out all go.
 */
export function codeOf(source: SourceText, part?: Span): string {
  const text = source.text.slice(part?.start, part?.end);
  let code = '';
  for (const token of liveTokens(lex(text, languageOf(source.path) ?? 'c').tokens)) {
    if (token.directive >= 0 || /^["']/.test(token.text)) continue;
    code += text.slice(code.length, token.start).replace(/[^\n]/g, ' ') + token.text;
  }
  return code;
}

export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

/** The fields that are written as part of this declaration. */
export function ownMembers({ members, type }: Declaration): Declaration[] {
  return members ?? (type && 'members' in type ? type.members : []);
}

function withFields(declarations: Declaration[]): Set<Declaration> {
  const all = new Set(declarations);
  for (const declaration of all) ownMembers(declaration).forEach((member) => all.add(member));
  return all;
}

/** The macro, then its parameters. */
function macro(source: SourceText, line: Token[]): Declaration[] {
  const extent = { start: line[0].start, end: line.at(-1)!.end };
  const hasParameters = line[3]?.text === '(' && line[3].start === line[2].end;
  const bodyAt = hasParameters ? line.findIndex(({ text }) => text === ')') + 1 : 3;
  const parameters = line.slice(4, bodyAt).filter(({ kind }) => kind === 'name');
  const body = line[bodyAt] && { start: line[bodyAt].start, end: extent.end };
  return [
    declare(source, line[2], 'macro', extent, { body, takesArguments: hasParameters }),
    ...parameters.map((name) => declare(source, name, 'variable', name, { scope: extent })),
  ];
}

function parseAssembly(source: SourceText, code: Token[], defines: Token[][]): Declaration[] {
  const text = (index: number): string | undefined => code[index]?.text;
  const followsPseudoOp = (at: number, ...names: string[]): boolean =>
    text(at - 2) === '.' && names.includes(text(at - 1) ?? '');
  const exported = new Set(
    code.filter((_, at) => followsPseudoOp(at, 'globl', 'global', 'comm')).map(({ text }) => text),
  );
  // Such as SYSCALL(name), which makes a label of its first parameter.
  const labelMakers = new Map<string, 'stub' | 'label'>();
  for (const line of defines) {
    if (
      line.some(({ text }, at) => at > 4 && text === line[4].text && line[at + 1]?.text === ':')
    ) {
      const traps = line.some(({ text }) => /^(int|sysenter|syscall|ecall|SYS_)$/.test(text));
      labelMakers.set(line[2].text, traps ? 'stub' : 'label');
    }
  }
  return code.flatMap((token, at) => {
    if (token.kind !== 'name') return [];
    const extent = wholeLine(source, token);
    const maker = text(at - 1) === '(' && code[at - 2]?.startsLine ? code[at - 2].text : '';
    // The macro may come from a header.
    const made = /^[A-Z_]*(SYSCALL|STUB)/.test(maker) ? 'stub' : labelMakers.get(maker);
    if (made) return declare(source, token, made, extent, { isExported: true });
    const isExported = exported.has(token.text);
    if (text(at + 1) === ':' && (token.startsLine || text(at - 1) === ';')) {
      return declare(source, token, 'label', extent, { isExported });
    }
    if (followsPseudoOp(at, 'comm', 'lcomm', 'set', 'equ') || text(at + 1) === '=') {
      return declare(source, token, 'variable', extent, { isExported });
    }
    return followsPseudoOp(at, 'macro') ? declare(source, token, 'macro', extent) : [];
  });
}

/**
 * The stubs that usys.pl makes: a name that a statement hands to one of its subs, as in
 * `entry("fork");`, or that stands in a `qw` list. Since 2025 MIT's script singles out sbrk, whose
 * stub it calls sys_sbrk, so that the library can have a function of the plain name.
 */
function parseStubScript(source: SourceText, code: Token[]): Declaration[] {
  const words = code.map(({ text }) => text);
  const after = (word: string): string[] => words.filter((_, at) => words[at - 1] === word);
  const [subs, singledOut] = [after('sub'), after('eq')];
  const prefix = /["'](sys_)["$']/.exec(source.text)?.[1] ?? '';
  const lists = [...source.text.matchAll(/\bqw\s*[({[/][\w\s]*/g)];
  return code.flatMap((token, at) => {
    const isQuoted = /["']/.test(source.text[token.start - 1] ?? '');
    const callee = words.slice(Math.max(at - 3, 0), at).findLast((word) => !/^[(']$/.test(word));
    const isListed = lists.some(
      ({ 0: list, index }) => index < token.start && token.end <= index + list.length,
    );
    if (token.kind !== 'name' || !(isListed || (isQuoted && subs.includes(callee ?? ''))))
      return [];
    const call = token.text;
    const name = { ...token, text: singledOut.includes(call) ? prefix + call : call };
    return declare(source, name, 'stub', wholeLine(source, token), { isExported: true, call });
  });
}

function parseLinkerScript(source: SourceText, code: Token[]): Declaration[] {
  return code
    .filter(({ kind }, at) => kind === 'name' && code[at + 1]?.text === '=')
    .map((name) => declare(source, name, 'label', wholeLine(source, name), { isExported: true }));
}

function wholeLine(source: SourceText, { start }: Span): Span {
  const lineStart = start - source.positionAt(start).column + 1;
  return { start: lineStart, end: endOfLine(source.text, start) };
}
