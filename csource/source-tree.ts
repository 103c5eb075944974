/** A tree's code and makefiles. A file is read, and parsed, only when a question needs it. */
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import type { SourceLocation } from '../binary/types';
import { decodeText, listTree, withLineEnds } from '../common';
import { expansionOf, integerValue, isConstant } from './constants';
import { isGlobal, type Declaration } from './declaration';
import { codeOf, parseFile } from './parse-file';
import { SourceText } from './source-text';

/** A larger file is data, whatever its name. */
export const MAX_SOURCE_BYTES = 2 ** 20;
const MAX_FOLDER_DEPTH = 4;

const { basename } = path.posix;
const depthOf = (file: string): number => file.split('/').length;

export class SourceTree {
  /** Nearest the top first. A tree may keep an old copy in a folder below the one in use. */
  readonly paths: string[];
  private readonly sources = new Map<string, SourceText>();

  private constructor(
    paths: string[],
    private readonly read: (file: string) => string,
  ) {
    this.paths = paths.sort((a, b) => depthOf(a) - depthOf(b));
  }

  /** By path from the top of the tree. */
  static of(texts: ReadonlyMap<string, string>): SourceTree {
    return new SourceTree([...texts.keys()], (file) => texts.get(file)!);
  }

  /** A file that is too large, or cannot be read, counts as empty. */
  static inFolder(folder: string): SourceTree {
    const { files } = listTree(folder, /^\./, MAX_FOLDER_DEPTH);
    const names = files.filter(({ isPlain }) => isPlain).map(({ name }) => name);
    return new SourceTree(names, (name) => {
      try {
        const file = path.join(folder, name);
        return statSync(file).size > MAX_SOURCE_BYTES ? '' : decodeText(readFileSync(file)).text;
      } catch {
        return '';
      }
    });
  }

  /** By their own names, since some trees keep proc.c in kernel/. A string may be in any case. */
  files(name: string | RegExp): SourceText[] {
    const fits = (base: string): boolean =>
      typeof name === 'string' ? base.toLowerCase() === name.toLowerCase() : name.test(base);
    return this.paths.filter((file) => fits(basename(file))).map((file) => this.source(file));
  }

  /** Empty if the tree has no such path. */
  source(file: string): SourceText {
    if (!this.sources.has(file)) {
      const text = this.paths.includes(file) ? withLineEnds(this.read(file), 'lf') : '';
      this.sources.set(file, SourceText.shared(file, text));
    }
    return this.sources.get(file)!;
  }

  makefiles(): SourceText[] {
    return this.paths.filter(isMakefile).map((file) => this.source(file));
  }

  /** The file in which the stubs of the system calls are written. usys.pl makes any usys.S beside it. */
  stubFile(): SourceText | undefined {
    const [first] = this.files(/^usys\.(s|pl)$/i);
    const script = first?.path.replace(/\.s$/i, '.pl');
    return this.paths.includes(script) ? this.source(script) : first;
  }

  /** Where a make variable is first set, or a target has its rule. `name` is a pattern. */
  inMakefile(name: string): SourceLocation | null {
    const pattern = new RegExp(`^(${name})[ \\t]*[:+?]?[=:]`, 'm');
    const makefile = this.makefiles().find(({ text }) => pattern.test(text));
    return makefile?.locate(makefile.text.search(pattern)) ?? null;
  }

  /** Every place where the code of these files matches. The pattern has the `g` flag. */
  search(files: string | RegExp, pattern: RegExp): SourceLocation[] {
    return this.files(files).flatMap((source) =>
      [...codeOf(source).matchAll(pattern)].map(({ index }) => source.locate(index)),
    );
  }

  /** The global declarations of a name. Only the files that mention it are parsed. */
  named(name: string, files: string | RegExp): Declaration[] {
    return this.files(files)
      .filter(({ text }) => text.includes(name))
      .flatMap((source) => parseFile(source).named.get(name) ?? [])
      .filter(isGlobal);
  }

  /** Deepest first, so that in a map by name the one nearest the top comes last and wins. */
  declarations(files: string | RegExp): Declaration[] {
    return this.files(files)
      .sort((a, b) => depthOf(b.path) - depthOf(a.path))
      .flatMap((source) => parseFile(source).declarations);
  }

  /** The whole numbers that these files define, in order. Of two definitions, the last wins. */
  constants(files: string | RegExp): Map<string, number> {
    const all = this.declarations(files).filter(isConstant);
    const byName = new Map(all.map((constant) => [constant.name, constant]));
    const values = new Map<string, number>();
    for (const name of byName.keys()) {
      const value = integerValue(name, (other) => byName.get(other));
      if (value !== null) values.set(name, value);
    }
    return values;
  }

  /** A whole number from any header, if all that define it agree, and likewise for what it uses. */
  certainConstant(name: string): (SourceLocation & { value: number }) | null {
    const lookUp = (each: string): Declaration | undefined => {
      const all = this.named(each, /\.h$/).filter(isConstant);
      const spellings = new Set(all.map((constant) => expansionOf(constant).join(' ')));
      return spellings.size === 1 ? all[0] : undefined;
    };
    const value = integerValue(name, lookUp);
    return value === null ? null : { ...placeOf(lookUp(name)!), value };
  }
}

/** What to add to usys.pl or usys.S, for a call to have a stub. */
export function stubLine(file: string, call: string): string {
  return file.endsWith('.pl') ? `entry("${call}");` : `SYSCALL(${call})`;
}

export function placeOf({ source, start }: Declaration): SourceLocation {
  return source.locate(start);
}

export function includes(source: SourceText, header: RegExp): boolean {
  return parseFile(source).includes.some(({ name }) => header.test(name));
}

export function isUserCode(source: SourceText): boolean {
  return includes(source, /\buser\.h$/);
}

/** A library may declare `main` too, in order to call it. */
export function mainOf(source: SourceText): Declaration | undefined {
  return parseFile(source)
    .named.get('main')
    ?.find(({ isDefinition }) => isDefinition);
}

export function isCode(name: string): boolean {
  return /\.(c|h|s|inc|def)$/i.test(name) && !isMakefile(name);
}

export function isMakefile(name: string): boolean {
  return /^(gnu)?makefile(\..*)?$|\.(mk|mak|make)$|^make(frag|defs|rules)$/i.test(basename(name));
}
