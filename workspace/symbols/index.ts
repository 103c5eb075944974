/** Finding one's way in a tree. It reads the sources alone, so it works on a tree that does not build. */
import { takingTurns } from '../../common';
import {
  CourseLab,
  isGlobal,
  isMakefile,
  languageOf,
  parseFile,
  SourceText,
  type Declaration,
} from '../../csource';
import { matchAt } from '../search/search';
import type { Snapshot } from '../search/tree-texts';
import type { FileMatches } from '../search/types';
import { callHelp, completions, documented } from './assistance';
import { describe, outlineItem } from './describe';
import { Program } from './program';
import { Reader } from './reader';
import type { CallHelp, Completion, OutlineItem, Place, SymbolInfo, SymbolListing } from './types';

export type * from './types';

export class Symbols {
  private constructor(private readonly program: Program) {}

  /** Parses only the files that an earlier snapshot did not have as they are now. */
  static async of(
    { texts }: Snapshot,
    variables?: Readonly<Record<string, string>>,
  ): Promise<Symbols> {
    const sources = [...texts.values()].filter(({ path }) => languageOf(path));
    const breathe = takingTurns();
    for (const source of sources) {
      parseFile(source);
      await breathe();
    }
    const makefiles = [...texts.values()].filter(({ path }) => isMakefile(path));
    const lab = CourseLab.of(
      makefiles.map(({ text }) => text),
      variables,
    );
    return new Symbols(new Program(sources, lab));
  }

  /** Every global definition in the tree. */
  all(): SymbolListing[] {
    return this.program.sources.flatMap((source) =>
      parseFile(source)
        .declarations.filter(isGlobalDefinition)
        .map(({ name, kind, start }) => ({
          name,
          kind,
          path: source.path,
          ...source.positionAt(start),
        })),
    );
  }

  /** A system call leads to its stub and on into the kernel, and a definition to its prototypes. */
  definitions(place: Place): SymbolInfo[] {
    const { reader, offset } = this.open(place);
    const header = this.headerAt(reader.source, offset);
    if (header) return [header];
    const name = reader.nameAt(offset);
    const meant = reader.resolve(name);
    const isHere = ({ source, start }: Declaration): boolean =>
      source === reader.source && start === reader.tokens[name].start;
    // Some trees write their stubs in C, and a new call may have only its prototype yet.
    const isUser = this.program.sideOf(reader.source) === 'user';
    const calls = meant.filter(
      ({ kind, isExported }) => isExported && isUser && kind !== 'variable',
    );
    const inKernel = calls.flatMap((call) => this.program.behindStub(call));
    const found = [
      ...meant.filter((each) => !isHere(each) && !inKernel.includes(each)),
      ...inKernel,
    ];
    if (found.length === 0) found.push(...meant.flatMap((each) => this.program.prototypesOf(each)));
    return [...new Set(found.length > 0 ? found : meant)].map(describe);
  }

  /** The uses and declarations of this very thing, and not of others that share its name. */
  references(place: Place): FileMatches[] {
    const { reader, offset } = this.open(place);
    const targets = reader.resolve(reader.nameAt(offset));
    if (targets.length === 0) return [];
    const [{ name, scope }] = targets;
    const mention = new RegExp(String.raw`\b${name}\b`);
    const sources = scope ? [reader.source] : this.program.sources;
    return sources.flatMap((source) => {
      if (!mention.test(source.text)) return [];
      const other = new Reader(this.program, source);
      const matches = other.tokens
        .filter(
          ({ text }, at) => text === name && other.resolve(at).some((d) => targets.includes(d)),
        )
        .map(({ start, end }) => matchAt(source, start, end));
      return matches.length > 0 ? [{ path: source.path, version: source.version, matches }] : [];
    });
  }

  hover(place: Place): SymbolInfo[] {
    const { reader, offset } = this.open(place);
    return reader.resolve(reader.nameAt(offset)).map((found) => documented(this.program, found));
  }

  completions(place: Place): Completion[] {
    const { reader, offset } = this.open(place);
    return completions(this.program, reader, offset);
  }

  callHelp(place: Place): CallHelp | null {
    const { reader, offset } = this.open(place);
    return callHelp(this.program, reader, offset);
  }

  /** A header is mostly prototypes, so its outline has them too. */
  outline(path: string): OutlineItem[] {
    return parseFile(this.source(path))
      .declarations.filter(path.endsWith('.h') ? isGlobal : isGlobalDefinition)
      .map(outlineItem);
  }

  private source(path: string): SourceText {
    return this.program.sources.find((source) => source.path === path) ?? new SourceText(path, '');
  }

  private open({ path, line, column }: Place): { reader: Reader; offset: number } {
    const source = this.source(path);
    return { reader: new Reader(this.program, source), offset: source.offsetAt(line, column) };
  }

  private headerAt(source: SourceText, offset: number): SymbolInfo | null {
    const { includes } = parseFile(source);
    const name = includes.find(({ start, end }) => start <= offset && offset <= end)?.name;
    const path = name && this.program.included(source, name)?.path;
    if (!name || !path) return null;
    return { name, kind: 'file', path, line: 1, column: 1, signature: path, comment: '' };
  }
}

function isGlobalDefinition(declaration: Declaration): boolean {
  return declaration.isDefinition && isGlobal(declaration);
}
