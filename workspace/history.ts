/**
 * A tree's local history, kept outside it. `entries/` has a small file for each save and build, which
 * names texts in `texts/` by their hash, so a text is stored once and damage costs one entry at most.
 */
import * as fs from 'node:fs/promises';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import * as z from 'zod';
import {
  isBinary,
  ownFile,
  readStored,
  sha256,
  WorkspaceError,
  workspaceStatePath,
  writeFileAtomic,
  writeStored,
  type StoredFormat,
} from '../common';
import { explained, ifExists, readBytes, toTextFile } from './files';
import { sourceFiles } from './source-files';
import type { FileChange, HistoryEntry, HistoryReason, TextFile } from './types';

/** Weeks of steady work, in some tens of megabytes. */
const ENTRY_LIMIT = 2000;
/** A larger file is no source, and a build does not copy it. A save still does. */
const BUILD_FILE_BYTES = 2 ** 20;

const BUILD_REASONS: HistoryReason[] = ['build', 'built', 'failed'];

const schema = z.object({
  time: z.number(),
  reason: z.enum(['saved', 'found', 'discarded', 'deleted', 'renamed', ...BUILD_REASONS]),
  /** Pairs of a path and its text's hash. */
  files: z.array(z.tuple([z.string(), z.string().regex(/^[\da-f]+$/)])).min(1),
  /** For `renamed`, the path that its one file had before. */
  from: z.string().optional(),
});
type Stored = z.output<typeof schema>;

const FORMAT: StoredFormat<Stored | null> = { version: 1, schema, initial: () => null };

export class History {
  private readonly folder: string;
  /** By id, the oldest first. Null until first needed. */
  private entries: Map<number, Stored> | null = null;
  /** The entries of a later release. Their ids stay taken, and any text may be one of theirs. */
  private readonly laterIds: number[] = [];
  /** Spares a build from reading the files that have not changed since the last one. */
  private readonly hashes = new Map<string, { stamp: string; hash: string | null }>();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly tree: string,
    private readonly limit = ENTRY_LIMIT,
  ) {
    this.folder = workspaceStatePath(tree, 'history');
  }

  /** `found` is what a save is about to replace, and is left out if the history ends with it. */
  record(reason: HistoryReason, file: string, bytes: Uint8Array): Promise<void> {
    return this.inTurn(`Cannot add ${file} to the local history`, async (entries) => {
      if (isBinary(bytes)) return;
      const hash = await this.storeText(bytes);
      const latest = [...entries.values()].reverse().find((entry) => hashIn(entry, file));
      if (reason === 'found' && latest && hashIn(latest, file) === hash) return;
      await this.add(entries, { reason, files: [[file, hash]] });
    });
  }

  /**
   * Notes that a file or a folder has been renamed, for each file of it that has a past. Earlier
   * entries keep the old names, since a build can be restored only under the names that it had.
   */
  recordRename(from: string, to: string): Promise<void> {
    return this.inTurn(`Cannot add ${to} to the local history`, async (entries) => {
      const known = new Set([...entries.values()].flatMap(({ files }) => files.map((f) => f[0])));
      for (const old of known) {
        if (old !== from && !old.startsWith(`${from}/`)) continue;
        const file = to + old.slice(from.length);
        const bytes = await readBytes(this.tree, file).catch(() => null);
        if (!bytes || isBinary(bytes)) continue;
        const hash = await this.storeText(bytes);
        await this.add(entries, { reason: 'renamed', files: [[file, hash]], from: old });
      }
    });
  }

  /** Records every source file, and returns the entry's id. */
  recordBuild(): Promise<number> {
    return this.inTurn('Cannot add the build to the local history', async (entries) =>
      this.add(entries, { reason: 'build', files: [...(await this.storeTree())] }),
    );
  }

  markBuild(id: number, reason: 'built' | 'failed'): Promise<void> {
    return this.inTurn('Cannot add the build to the local history', async (entries) => {
      const entry = entries.get(id);
      if (entry?.reason !== 'build') return;
      entry.reason = reason;
      writeStored(this.entryFile(id), FORMAT, entry);
    });
  }

  /** The latest first. For one file, the builds in which it was as before are left out. */
  list(file: string | null): Promise<HistoryEntry[]> {
    return this.inTurn('Cannot read the local history', async (entries) => {
      const list: (HistoryEntry & { hash?: string })[] = [];
      /** Where the file that had a path then is now. Null if another has been renamed into its place. */
      const since = new Map<string, string | null>();
      const present = (path: string) => (since.has(path) ? since.get(path)! : path);
      for (const [id, { time, reason, files, from }] of [...entries].reverse()) {
        const pair = file === null ? files[0] : files.find(([path]) => present(path) === file);
        if (file === null && BUILD_REASONS.includes(reason)) {
          list.push({ id, time, reason, path: null });
        } else if (pair) {
          const [then, hash] = pair;
          const path = present(then) ?? then;
          list.push({ id, time, reason, path, hash, ...(then !== path && { formerPath: then }) });
        }
        if (from !== undefined) since.set(from, present(files[0][0])).set(files[0][0], null);
      }
      return list.flatMap(({ hash, ...entry }, index) => {
        const isAsBefore = file !== null && hash === list[index + 1]?.hash;
        return isAsBefore && BUILD_REASONS.includes(entry.reason) ? [] : entry;
      });
    });
  }

  /** `file` is the path that it had then. */
  read(id: number, file: string): Promise<TextFile> {
    return this.inTurn(`Cannot read ${file} from the local history`, async (entries) => {
      const hash = hashIn(entryOf(entries, id), file);
      if (!hash) throw new WorkspaceError('it did not exist then');
      const bytes = await ifExists(fs.readFile(this.textFile(hash)));
      if (!bytes || hashOf(bytes) !== hash) throw new WorkspaceError('the copy is damaged');
      return toTextFile(bytes);
    });
  }

  /** How the tree has changed since a build. */
  changesSince(id: number): Promise<FileChange[]> {
    return this.inTurn('Cannot compare with the local history', async (entries) => {
      const [then, now] = [new Map(entryOf(entries, id).files), await this.storeTree()];
      return [...new Set([...then.keys(), ...now.keys()])]
        .filter((path) => then.get(path) !== now.get(path))
        .sort()
        .map((path) => ({
          path,
          status: !then.has(path) ? 'added' : now.has(path) ? 'modified' : 'deleted',
        }));
    });
  }

  /** Resolves when all that was asked so far has been done. */
  async settled(): Promise<void> {
    await this.queue;
  }

  private inTurn<T>(what: string, work: (entries: Map<number, Stored>) => Promise<T>): Promise<T> {
    const result = this.queue.then(() =>
      explained(what, async () => work((this.entries ??= await this.load()))),
    );
    this.queue = result.catch(() => {});
    return result;
  }

  private async load(): Promise<Map<number, Stored>> {
    const names = (await ifExists(fs.readdir(path.join(this.folder, 'entries')))) ?? [];
    const ids = names.filter((name) => /^\d+\.json$/.test(name)).map((name) => parseInt(name));
    const entries = new Map<number, Stored>();
    for (const id of ids.sort((a, b) => a - b)) {
      const file = this.entryFile(id);
      const entry = readStored(file, FORMAT);
      if (entry) entries.set(id, entry);
      else if (ownFile(file, FORMAT) !== file) this.laterIds.push(id);
      await setImmediate();
    }
    return entries;
  }

  private async add(entries: Map<number, Stored>, what: Omit<Stored, 'time'>) {
    const id = Math.max(0, ...entries.keys(), ...this.laterIds) + 1;
    const entry = { time: Date.now(), ...what };
    writeStored(this.entryFile(id), FORMAT, entry);
    entries.set(id, entry);
    if (entries.size > this.limit) await this.prune(entries);
    return id;
  }

  /** Drops the oldest tenth, and the texts that only those had. */
  private async prune(entries: Map<number, Stored>): Promise<void> {
    for (const id of [...entries.keys()].slice(0, Math.ceil(this.limit / 10))) {
      await fs.rm(this.entryFile(id), { force: true });
      entries.delete(id);
    }
    if (this.laterIds.length > 0) return;
    const used = new Set([...entries.values()].flatMap(({ files }) => files.map((f) => f[1])));
    for (const name of await fs.readdir(path.join(this.folder, 'texts'))) {
      if (!used.has(name)) await fs.rm(this.textFile(name), { force: true });
    }
    this.hashes.clear();
  }

  /** The hash of each text file, by its path. */
  private async storeTree(): Promise<Map<string, string>> {
    const files = new Map<string, string>();
    for (const file of await sourceFiles(this.tree)) {
      const info = await fs.lstat(path.join(this.tree, file)).catch(() => null);
      if (!info?.isFile() || info.size > BUILD_FILE_BYTES) continue;
      const stamp = `${info.ino} ${info.size} ${info.ctimeMs}`;
      let known = this.hashes.get(file);
      if (known?.stamp !== stamp) {
        const bytes = await readBytes(this.tree, file).catch(() => null);
        known = { stamp, hash: bytes && !isBinary(bytes) ? await this.storeText(bytes) : null };
        this.hashes.set(file, known);
      }
      if (known.hash) files.set(file, known.hash);
    }
    return files;
  }

  private async storeText(bytes: Uint8Array): Promise<string> {
    const hash = hashOf(bytes);
    const old = await ifExists(fs.readFile(this.textFile(hash)));
    if (!old?.equals(bytes)) writeFileAtomic(this.textFile(hash), bytes);
    return hash;
  }

  private entryFile(id: number): string {
    return path.join(this.folder, 'entries', `${id}.json`);
  }

  private textFile(hash: string): string {
    return path.join(this.folder, 'texts', hash);
  }
}

function entryOf(entries: Map<number, Stored>, id: number): Stored {
  const entry = entries.get(id);
  if (!entry) throw new WorkspaceError('that entry is no longer kept');
  return entry;
}

function hashIn({ files }: Stored, file: string): string | undefined {
  return files.find(([path]) => path === file)?.[1];
}

const hashOf = (bytes: Uint8Array): string => sha256(bytes, 24);
