/** The text of a whole tree as the student sees it: the disk, with unsaved text laid over it. */
import fs from 'node:fs';
import path from 'node:path';
import {
  decodeText,
  isBinary,
  MAX_LISTED,
  reasonFor,
  takingTurns,
  withLineEnds,
  WorkspaceError,
} from '../../common';
import { SourceText } from '../../csource';
import { TEXT_LIMIT_MEGABYTES } from '../files';
import { listSources } from '../source-files';
import type { UnsavedTexts } from './types';

const MAX_MEGABYTES = 128;

/** Time stamps are coarse: a file this new could change again without its own changing. */
const SETTLED_MILLISECONDS = 50;

export interface Snapshot {
  /** By path, in the order of a walk through the folders. */
  texts: ReadonlyMap<string, SourceText>;
  /** Files that are too large, or cannot be read. Binary files are left out without a word. */
  skipped: string[];
}

type Content = SourceText | 'binary' | 'skipped';

export class TreeTexts {
  private disk = new Map<string, { stamp: string | null; content: Content }>();
  private latest: ReadonlyMap<string, SourceText> = new Map();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly tree: string) {}

  /** Looks at every file, and reads those that changed. Unchanged text keeps its SourceText. */
  read(unsaved: UnsavedTexts = {}): Promise<Snapshot> {
    const snapshot = this.queue.then(() => this.readNow(unsaved));
    this.queue = snapshot.catch(() => {});
    return snapshot;
  }

  private async readNow(unsaved: UnsavedTexts): Promise<Snapshot> {
    const texts = new Map<string, SourceText>();
    const listing = listSources(this.tree);
    const top = listing.skipped.find(({ folder }) => folder === '');
    if (top) throw new WorkspaceError(`Cannot read ${this.tree}: ${reasonFor(top.error)}.`);
    if (listing.isCut) throw tooLarge(`${MAX_LISTED} files`);
    const skipped = listing.skipped.map(({ folder }) => folder);
    const disk: typeof this.disk = new Map();
    let characters = 0;
    const breathe = takingTurns();
    for (const { name, isPlain } of listing.files) {
      // A link leads to a file that is listed anyway, out of the tree, or in a loop.
      if (!isPlain) continue;
      const entry = this.load(name);
      disk.set(name, entry);
      if (entry.content === 'skipped') skipped.push(name);
      if (typeof entry.content !== 'string') {
        texts.set(name, entry.content);
        characters += entry.content.text.length;
      }
      if (characters > MAX_MEGABYTES * 2 ** 20) throw tooLarge(`${MAX_MEGABYTES} MB of text`);
      await breathe();
    }
    for (const [name, text] of Object.entries(unsaved)) texts.set(name, this.sourceOf(name, text));
    this.disk = disk;
    this.latest = texts;
    return { texts, skipped };
  }

  private load(name: string): { stamp: string | null; content: Content } {
    const file = path.join(this.tree, name);
    try {
      const { size, mtimeMs, ctimeMs, ino } = fs.statSync(file);
      const stamp = `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
      const known = this.disk.get(name);
      if (known?.stamp === stamp) return known;
      if (size > TEXT_LIMIT_MEGABYTES * 2 ** 20) return { stamp, content: 'skipped' };
      const isSettled = Math.abs(Date.now() - ctimeMs) > SETTLED_MILLISECONDS;
      const bytes = fs.readFileSync(file);
      const content = isBinary(bytes)
        ? 'binary'
        : this.sourceOf(name, withLineEnds(decodeText(bytes).text, 'lf'));
      return { stamp: isSettled ? stamp : null, content };
    } catch {
      return { stamp: null, content: 'skipped' };
    }
  }

  private sourceOf(name: string, text: string): SourceText {
    const known = this.latest.get(name);
    return known?.text === text ? known : SourceText.shared(name, text);
  }
}

function tooLarge(amount: string): WorkspaceError {
  return new WorkspaceError(
    `This folder holds more than ${amount}, which is too much to search. Open the xv6 folder itself.`,
  );
}
