/**
 * Tells a class from one student's work. A folder or an archive is a class if at least two of its
 * entries look like submissions, or if the only one that does is itself a class. Every entry of a class
 * is then a submission, usable or not, so that no student goes missing.
 */
import { readdir, realpath, stat } from 'node:fs/promises';
import path from 'node:path';
import { Holds, isInside } from '../common';
import { Allowance, ARCHIVE_LIMITS } from './archives/member';
import { isArchiveName, unpackToCache, withoutEnding } from './archives/unpack';
import { findTree, type FindOptions } from './find-tree';
import { searchTrees, SKIPPED_FOLDERS } from './tree-search';

/** What course sites, teachers and file managers keep beside the submissions. */
const NOT_A_SUBMISSION =
  /^(readme|licen[cs]e|(gnu)?makefile|(submission_)?metadata)(\.\w+)?$|^(index\.html?|changes\.diff|thumbs\.db|desktop\.ini)$|\.(csv|json|ya?ml|xlsx?|ods)$/i;
/** We cannot open these, but they are most likely someone's work. */
const OTHER_ARCHIVE = /\.(rar|7z|bz2|tbz2?|xz|txz|zst)$/i;

/** A folder or a file, with the options for `findTree`. Discard its holds when done with it. */
export interface Submission extends Required<Pick<FindOptions, 'shownAs' | 'allowance' | 'holds'>> {
  source: string;
}

export interface ListOptions {
  signal?: AbortSignal;
  /** False takes each entry of a class for one submission, however many trees it holds. */
  splitsEntries?: boolean;
  /** Hears that what was taken for one submission is this many. */
  onClass?(entries: number): void;
  /** Hears of a folder that counts as one submission, though it might be a class with one usable entry. */
  onPassedOver?(folder: Submission, others: Submission[]): void;
}

interface Place extends Submission {
  /** How many archives it lies in. */
  nesting: number;
  /** Whether it lies in a class. */
  isEntry: boolean;
  /** A folder or an archive, as against a loose file. */
  isContainer?: boolean;
}

export function asSubmission(source: string): Submission {
  return { source, shownAs: source, allowance: new Allowance(), holds: new Holds() };
}

/** In order of name. It unpacks as it is asked for more, so a class is never all on disk at once. */
export function submissionsIn(
  source: string,
  options: ListOptions = {},
): AsyncGenerator<Submission> {
  return walk({ ...asSubmission(source), nesting: 0, isEntry: false }, options);
}

async function* walk(place: Place, options: ListOptions): AsyncGenerator<Submission> {
  const { signal, splitsEntries = true } = options;
  if (place.isEntry && !splitsEntries) return yield place;
  const { kind, entries, likely } = await survey(place, signal);
  if (kind === 'one') {
    const others = entries.filter((entry) => likely && entry.isContainer && entry !== likely);
    if (!place.isEntry && others[0]?.nesting === 0) options.onPassedOver?.(place, others);
    return yield place;
  }
  options.onClass?.(entries.length);
  for (const entry of entries) {
    // Each student has the limits afresh, but a student's own archive cannot multiply them.
    const allowance = entry.nesting === 0 || !place.isEntry ? new Allowance() : entry.allowance;
    const isEntry = place.isEntry || kind === 'class';
    yield* walk({ ...entry, allowance, isEntry, holds: place.holds.copy() }, options);
  }
  await place.holds.discard();
}

interface Survey {
  /** What cannot be opened counts as `one`, and `findTree` will say why. */
  kind: 'one' | 'class' | 'around-a-class';
  entries: Place[];
  /** The first that looks like a submission. */
  likely?: Place;
}

async function survey(place: Place, signal?: AbortSignal): Promise<Survey> {
  const entries = await entriesOf(place, signal).catch(() => []);
  signal?.throwIfAborted();
  let likely: Place | undefined;
  for (const entry of entries) {
    // Students keep the zip that they handed in beside their tree.
    if (likely && withoutEnding(entry.source) === likely.source) continue;
    if (!(await looksLikeSubmission(entry, signal))) continue;
    if (likely) return { kind: 'class', entries };
    likely = entry;
  }
  const isAround = likely && (await survey(likely, signal)).kind !== 'one';
  return { kind: isAround ? 'around-a-class' : 'one', entries, likely };
}

/** None for a tree, whose entries are its own files. */
async function entriesOf(place: Place, signal?: AbortSignal): Promise<Place[]> {
  const { source, shownAs, allowance, holds } = place;
  const isPacked = (await stat(source)).isFile() && isArchiveName(source);
  const nesting = place.nesting + Number(isPacked);
  if (nesting > ARCHIVE_LIMITS.nesting) return [];
  const folder = isPacked
    ? await unpackToCache([{ archive: source, shownAs }], { signal, allowance, holds })
    : path.resolve(source);
  if ((await searchTrees(folder, 2)).trees.includes(folder)) return [];
  const entries: Place[] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const { name } = entry;
    const [source, isContainer] = [path.join(folder, name), !entry.isFile() || isArchiveName(name)];
    if (SKIPPED_FOLDERS.test(name) || (!isContainer && NOT_A_SUBMISSION.test(name))) continue;
    // A teacher may gather a class by links. A student's link could lead to another's work.
    if (entry.isSymbolicLink() && (place.isEntry || (await leadsInto(folder, source)))) continue;
    entries.push({ ...place, nesting, source, isContainer, shownAs: path.join(shownAs, name) });
  }
  return entries.sort((a, b) => (a.source < b.source ? -1 : 1));
}

async function leadsInto(folder: string, link: string): Promise<boolean> {
  return isInside(await realpath(folder), await realpath(link).catch(() => path.sep));
}

async function looksLikeSubmission(place: Place, signal?: AbortSignal): Promise<boolean> {
  if (OTHER_ARCHIVE.test(place.source)) return true;
  const found = await findTree(place.source, { ...place, signal });
  if (found.kind !== 'refused') return true;
  return found.reason === 'not-xv6' ? !!found.hasKernelSources : found.reason !== 'missing';
}
