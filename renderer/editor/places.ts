/**
 * Makes places in the sources follow edits and renames, for every feature that holds one.
 *
 * Each change to a file adds a revision to a chain. A place is known with the revision that it was
 * true of, and catches up along the chain when it is asked where it is. So it may be made long after
 * that revision, as a panic's is of the text that was built. It needs no disposing either: the chain
 * points forwards only, and what no place holds is collected.
 */
import { nearest, TextChange, type Position } from '../../electron/contract/text-change';
import { attempt, builder, createStore, main, onMain } from '../core';
import { getDocument, isWithin, onFileMoved, onTextChange } from './documents';
import { draftsRestored } from './drafts';

export interface Place extends Position {
  file: string;
}

/** The text of all files at one moment. */
export interface Revision {
  next?: { move(place: Place): Place; revision: Revision };
}

export const useRevisions = createStore({
  latest: {} as Revision,
  /** What the last build was made from, and the build that the machine runs. */
  built: {} as Revision,
  running: {} as Revision,
});

/** The files that are followed, as of the latest revision. Null for one that has not been read. */
const texts = new Map<string, string[] | null>();

export function latestRevision(): Revision {
  return useRevisions.getState().latest;
}

export class FollowedPlace {
  constructor(
    private place: Place,
    private revision = latestRevision(),
  ) {
    followFile(place.file);
  }

  get now(): Place {
    for (let next; (next = this.revision.next); this.revision = next.revision) {
      this.place = next.move(this.place);
    }
    return this.place;
  }
}

export function followPlaces(): void {
  onTextChange((file, firstLine) => {
    const lines = getDocument(file)?.model.getLinesContent();
    // Closing a file may discard edits, so it is read again too.
    if (lines && texts.get(file)) noteLines(file, lines, firstLine);
    else attempt(() => readAgain([file]));
  });
  onMain('files.changed', (entries) => {
    const isChanged = (file: string) => entries.some((entry) => isWithin(file, entry));
    attempt(() => readAgain([...texts.keys()].filter(isChanged)));
  });
  onFileMoved((from, to) => {
    const renamed = (file: string) => (isWithin(file, from) ? to + file.slice(from.length) : file);
    for (const [file, lines] of [...texts].filter(([file]) => isWithin(file, from))) {
      texts.delete(file);
      texts.set(renamed(file), lines);
    }
    addRevision((place) => ({ ...place, file: renamed(place.file) }));
  });
}

function followFile(file: string): void {
  if (texts.has(file)) return;
  texts.set(file, null);
  attempt(() => readAgain([file]));
}

/** Takes up the present text of these files, without waiting to be told that it has changed. */
export async function readAgain(files: Iterable<string>): Promise<void> {
  // Stored places are places in the unsaved text.
  await draftsRestored();
  for (const file of new Set(files)) {
    const saved = getDocument(file) ? null : await main.files.readIfExists(file).catch(() => null);
    const lines = getDocument(file)?.model.getLinesContent() ?? saved?.text.split('\n');
    if (lines) noteLines(file, lines);
  }
}

/** The revision of the files as they are on disk, which is what a build or a check reads. */
export async function savedRevision(): Promise<Revision> {
  // A folder that is too large to search can still be built.
  const saved = await builder.code.savedSources().catch(() => ({}));
  const unsaved = new Map<string, TextChange>();
  for (const [file, text] of Object.entries<string>(saved)) {
    const lines = text.split('\n');
    const open = getDocument(file)?.model.getLinesContent();
    noteLines(file, open ?? lines);
    if (open) unsaved.set(file, new TextChange(lines, open));
  }
  const move = (place: Place) => moveBy(unsaved.get(place.file), place);
  return { next: { move, revision: latestRevision() } };
}

function noteLines(file: string, lines: string[], firstLine?: number): void {
  const old = texts.get(file);
  texts.set(file, lines);
  if (!old)
    return updateStored((stored) => (stored.file === file ? byAnchor(stored, lines) : stored));
  const change = new TextChange(old, lines, firstLine);
  if (!change.isEmpty)
    addRevision((place) => (place.file === file ? moveBy(change, place) : place));
}

function moveBy(change: TextChange | undefined, place: Place): Place {
  return change ? { ...change.move(place), file: place.file } : place;
}

function addRevision(move: (place: Place) => Place): void {
  const revision = {};
  latestRevision().next = { move, revision };
  updateStored((stored) => anchored(move({ ...stored, column: null }), stored.anchor));
  useRevisions.setState({ latest: revision });
}

/** A line that is kept from one run of the app to the next. */
export interface StoredLine {
  file: string;
  line: number;
  /** Its text, to find it by if the file was changed in between. */
  anchor?: string;
}

type Update = (move: (stored: StoredLine) => StoredLine) => void;

const updates: Update[] = [];

/** Calls `update` whenever lines may have moved. It must put each of its own through `move`. */
export function followStoredLines(update: Update): void {
  updates.push(update);
  update((stored) => (followFile(stored.file), stored));
}

/** Readies a line for storing. `since` is the revision that it is true of. */
export function storedLine({ file, line }: StoredLine, since?: Revision): StoredLine {
  return anchored(new FollowedPlace({ file, line, column: null }, since).now);
}

function updateStored(move: Parameters<Update>[0]): void {
  for (const update of updates) update(move);
}

function anchored({ file, line }: StoredLine, otherwise?: string): StoredLine {
  return { file, line, anchor: texts.get(file)?.[line - 1]?.trim() ?? otherwise };
}

function byAnchor({ file, line, anchor }: StoredLine, lines: string[]): StoredLine {
  // An earlier release stored no anchor, so there is no telling where its line has gone.
  if (anchor === undefined) return anchored({ file, line });
  const matches = lines.flatMap((text, index) => (text.trim() === anchor ? [index + 1] : []));
  return anchored({ file, line: nearest(matches, line) ?? Math.min(line, lines.length) });
}
