/** All the code of a tree at one moment, and what a global name means in each of its files. */
import path from 'node:path';
import {
  groupBy,
  isGlobal,
  isTag,
  mainOf,
  parseFile,
  type CourseLab,
  type Declaration,
  type SourceText,
} from '../../csource';

/** One tree holds several programs, and names such as `wait` and `memset` recur among them. */
export type Side = 'kernel' | 'user' | 'host';

const { basename, dirname, join } = path.posix;

export class Program {
  private readonly byBaseName: Map<string, SourceText[]>;
  private readonly visible = new Map<SourceText, Set<SourceText>>();
  private readonly sides = new Map<SourceText, Side>();
  private readonly names = new Map<string, Declaration[]>();
  private readonly meanings = new Map<string, Declaration[]>();

  constructor(
    readonly sources: SourceText[],
    readonly lab: CourseLab,
  ) {
    this.byBaseName = groupBy(sources, (source) => basename(source.path).toLowerCase());
  }

  /** Everything of this name, in any file and any scope. */
  named(name: string): Declaration[] {
    return remembered(this.names, name, () =>
      this.sources.flatMap((source) => parseFile(source).named.get(name) ?? []),
    );
  }

  /** The file that an `#include` means. The search path is not known, so the nearest one wins. */
  included(from: SourceText, name: string): SourceText | undefined {
    const namesakes = this.byBaseName.get(basename(name).toLowerCase()) ?? [];
    const beside = join(dirname(from.path), name);
    const ending = `/${name.replace(/^(\.\.?\/)+/, '')}`.toLowerCase();
    const fitting = namesakes.filter((source) => `/${source.path}`.toLowerCase().endsWith(ending));
    return namesakes.find(({ path }) => path === beside) ?? nearest(fitting, from, (s) => s)[0];
  }

  /** The file itself, and all that it includes at any remove. */
  visibleFrom(source: SourceText): Set<SourceText> {
    return remembered(this.visible, source, () => {
      const files = new Set([source]);
      for (const file of files) {
        for (const { name } of parseFile(file).includes)
          files.add(this.included(file, name) ?? file);
      }
      return files;
    });
  }

  sideOf(source: SourceText): Side {
    return remembered(this.sides, source, () => {
      const { declarations, includes } = parseFile(source);
      if (declarations.some(({ kind }) => kind === 'stub')) return 'user';
      const stdio = includes.find(({ name }) => name === 'stdio.h');
      if (stdio) return this.included(source, stdio.name) ? 'user' : 'host';
      const headers = [...this.visibleFrom(source)].map((file) => basename(file.path));
      if (headers.includes('defs.h')) return 'kernel';
      const inUserFolder = /(^|\/)(user|usr|ulib|bin|cmd)\//.test(source.path);
      return headers.includes('user.h') || inUserFolder ? 'user' : 'kernel';
    });
  }

  /** What a name outside any function means in this file: its definitions, or else prototypes. */
  meaning(from: SourceText, name: string, asTag = false): Declaration[] {
    return remembered(this.meanings, `${from.path}\0${name}\0${asTag}`, () => {
      const anyLab = this.named(name).filter((d) => isGlobal(d) && isTag(d) === asTag);
      const thisLab = anyLab.filter(({ source, start }) => !this.lab.rulesOut(source, start));
      const all = thisLab.length > 0 ? thisLab : anyLab;
      const definitions = all.filter(({ isDefinition }) => isDefinition);
      const visible = this.visibleFrom(from);
      const side = this.sideOf(from);
      const linkable = definitions.filter(({ isExported }) => isExported);
      const onThisSide = linkable.filter(({ source }) => this.sideOf(source) === side);
      // What stands beside a program's `main` is that program's own.
      const inLibraries = onThisSide.filter(({ source }) => side === 'kernel' || !mainOf(source));
      const choices = [
        definitions.filter(({ source }) => source === from),
        definitions.filter(({ source }) => visible.has(source)),
        inLibraries,
        onThisSide,
        // Headers of xv6 lean on each other without including each other.
        definitions.filter(({ source }) => source.path.endsWith('.h')),
        side === 'host' ? [] : linkable,
        all.filter(({ source, isDefinition }) => !isDefinition && visible.has(source)),
        asTag || from.path.endsWith('.h') ? definitions : [],
      ];
      return nearest(choices.find((choice) => choice.length > 0) ?? [], from, (d) => d.source);
    });
  }

  /** The prototypes and `extern` lines that stand for this definition. */
  prototypesOf(definition: Declaration): Declaration[] {
    return this.named(definition.name).filter(
      ({ isDefinition, source, name }) =>
        !isDefinition && this.meaning(source, name).includes(definition),
    );
  }

  /** Where a system call of this name goes on: `sys_wait`, then the kernel's `wait` or `kwait`. */
  behindStub({ source, name, call = name }: Declaration): Declaration[] {
    const inKernel = (each: string): Declaration[] => {
      const functions = this.named(each).filter(
        (d) => d.kind === 'function' && d.isDefinition && this.sideOf(d.source) === 'kernel',
      );
      return nearest(functions, source, (d) => d.source);
    };
    const handlers = inKernel(`sys_${call}`);
    return handlers.length > 0 ? [...handlers, ...inKernel(call), ...inKernel(`k${call}`)] : [];
  }
}

/** Those that share the most folders with `from`, for trees that hold several copies of xv6. */
function nearest<T>(items: T[], from: SourceText, sourceOf: (item: T) => SourceText): T[] {
  if (items.length < 2) return items;
  const folders = from.path.split('/').slice(0, -1);
  const shared = items.map((item) => {
    const parts = sourceOf(item).path.split('/');
    const count = folders.findIndex((folder, at) => folder !== parts[at]);
    return count >= 0 ? count : folders.length + Number(parts.length === folders.length + 1);
  });
  const most = shared.reduce((a, b) => Math.max(a, b));
  return items.filter((_, at) => shared[at] === most);
}

function remembered<Key, T>(cache: Map<Key, T>, key: Key, compute: () => T): T {
  if (!cache.has(key)) cache.set(key, compute());
  return cache.get(key)!;
}
