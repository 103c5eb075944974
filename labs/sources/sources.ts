/** A tree's code, for what can be learnt without building it, and the places that a handout links to. */
import path from 'node:path';
import { decodeText } from '../../common';
import {
  isCode,
  isMakefile,
  isTag,
  languageOf,
  MAX_SOURCE_BYTES,
  placeOf,
  SourceTree,
  type Declaration,
} from '../../csource';
import type { SourceLocation } from '../../inspect';
import { readSourceFiles } from '../../workspace';
import type { UnsavedText } from '../types';

const isSource = (name: string): boolean =>
  isCode(name) || isMakefile(name) || languageOf(name) === 'perl';

/** Reads them all now, so that edits during a check do not reach it. */
export async function readSources(tree: string, unsaved: UnsavedText = {}): Promise<SourceTree> {
  const files = await readSourceFiles(tree, MAX_SOURCE_BYTES, isSource);
  const saved = files.map(({ name, bytes }) => [name, decodeText(bytes).text] as const);
  return SourceTree.of(new Map([...saved, ...Object.entries(unsaved)]));
}

/** For a link such as `source:proc.c#wait` or `source:usys.S`. Null if the tree has no such place. */
export async function resolveSourceLink(
  tree: string,
  link: string,
  unsaved?: UnsavedText,
): Promise<SourceLocation | null> {
  const [, file, symbol] = /^source:([^#]+)(?:#(\w+))?$/.exec(link) ?? [];
  return file ? findSymbol(await readSources(tree, unsaved), file, symbol) : null;
}

/** In the named file; or else defined in another file of its kind; or else the file's first line. */
export function findSymbol(
  sources: SourceTree,
  file: string,
  symbol?: string,
): SourceLocation | null {
  const top = sources.files(file).at(0)?.locate(0) ?? null;
  if (!symbol) return top;
  // Some trees say USER_PROGS.
  if (isMakefile(file))
    return sources.inMakefile(symbol === 'UPROGS' ? 'U\\w*PROGS' : symbol) ?? top;
  const ending = path.extname(file);
  const isMeant = ({ kind, isDefinition, source }: Declaration): boolean =>
    source.path.endsWith(ending) && (isDefinition || (kind === 'function' && ending === '.h'));
  for (const files of [file, /\.[chs]$/i]) {
    const found = sources.named(symbol, files).filter(isMeant);
    if (found.length > 0) return placeOf(found.find(isTag) ?? found[0]);
  }
  return top;
}
