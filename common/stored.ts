import { existsSync, readFileSync, realpathSync, renameSync } from 'node:fs';
import path from 'node:path';
import type { ZodType } from 'zod';
import { statePath } from './app-paths';
import { sha256 } from './digest';
import { errorCode, tryOr } from './errors';
import { writeFileAtomic } from './write';

/** One kind of state file. On disk it is `{"version": N, "data": ...}`. */
export interface StoredFormat<T> {
  version: number;
  /**
   * `migrations[N]` turns the data of version N into that of N + 1. Raising `version` needs one.
   * A cache needs neither: what no longer fits its schema is set aside, and made again.
   */
  migrations?: Record<number, (data: unknown) => unknown>;
  schema: ZodType<T>;
  /** The value while there is no file. */
  initial: () => T;
}

/**
 * An older version is migrated as it is read, and stays on disk as it was until the next write.
 * A damaged file is renamed to `*.unreadable-TIME` and kept.
 */
export function readStored<T>(file: string, format: StoredFormat<T>): T {
  const own = ownFile(file, format);
  let text: string;
  try {
    text = readFileSync(own, 'utf8');
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return format.initial();
    throw error;
  }
  try {
    const stored = JSON.parse(text) as Envelope;
    while (stored.version !== format.version) {
      stored.data = format.migrations![stored.version++](stored.data);
    }
    return format.schema.parse(stored.data);
  } catch {
    renameSync(own, `${own}.unreadable-${Date.now()}`);
    return format.initial();
  }
}

/** Throws, and leaves the file alone, if `value` does not fit the schema. */
export function writeStored<T>(file: string, format: StoredFormat<T>, value: T): void {
  const stored: Envelope = { version: format.version, data: format.schema.parse(value) };
  writeFileAtomic(ownFile(file, format), `${JSON.stringify(stored, null, 2)}\n`);
}

/**
 * Where this release keeps `file`. One that a later release wrote is never read, moved or replaced,
 * so that it is whole when the user goes back to that release. This one then uses `FILE.vN`.
 */
export function ownFile<T>(file: string, { version }: StoredFormat<T>): string {
  const beside = `${file}.v${version}`;
  return existsSync(beside) || versionOf(file) > version ? beside : file;
}

interface Envelope {
  version: number;
  data: unknown;
}

/** 0 for a file that is missing or damaged. */
function versionOf(file: string): number {
  return tryOr(0, () => (JSON.parse(readFileSync(file, 'utf8')) as Envelope).version);
}

/** A path below the state folder of one tree, the same by whichever link the tree is reached. */
export function workspaceStatePath(tree: string, ...parts: string[]): string {
  const real = existsSync(tree) ? realpathSync.native(tree) : path.resolve(tree);

  return statePath('workspaces', sha256(real, 16), ...parts);
}
