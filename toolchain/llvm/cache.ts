import fs from 'node:fs';
import path from 'node:path';
import { digest, entriesIn, statePath, tryOr, writeFileAtomic } from '../../common';
import { LIMITS, MEGABYTE } from '../sandbox/limits';

export interface CacheEntry {
  output: Buffer;
  /** The warnings that came with it. */
  messages: string;
}

/** Entries are spread over this many folders, and each is kept within its share of the limit. */
const SHARDS = 16;
const CHECKSUM_LENGTH = digest().length;

/**
 * Results of the compiler and the linker, named by a digest of all that decided them, and shared by
 * every workspace. It only ever saves time: any failure to read or write it is a miss.
 */
export class ObjectCache {
  private readonly grown = new Set<string>();

  constructor(
    private readonly folder = statePath('object-cache', 'v1'),
    private readonly maxBytes = LIMITS.cacheMegabytes * MEGABYTE,
  ) {}

  get(key: string): CacheEntry | undefined {
    return tryOr(undefined, () => {
      const stored = fs.readFileSync(this.file(key));
      const body = stored.subarray(CHECKSUM_LENGTH);
      if (stored.toString('latin1', 0, CHECKSUM_LENGTH) !== digest(body)) return undefined;
      fs.utimesSync(this.file(key), new Date(), new Date());
      const outputStart = 4 + body.readUInt32LE(0);
      return {
        messages: body.toString('utf8', 4, outputStart),
        output: body.subarray(outputStart),
      };
    });
  }

  put(key: string, { output, messages }: CacheEntry): void {
    const body = Buffer.concat([Buffer.alloc(4), Buffer.from(messages), output]);
    body.writeUInt32LE(Buffer.byteLength(messages));
    try {
      writeFileAtomic(this.file(key), Buffer.concat([Buffer.from(digest(body)), body]));
      this.grown.add(path.dirname(this.file(key)));
    } catch {
      // The build goes on without it.
    }
  }

  /**
   * Drops the entries that were used longest ago, wherever this build added some. It never rejects,
   * and nothing need wait for it: a full cache has thousands of files to look at.
   */
  async trim(): Promise<void> {
    const shards = [...this.grown];
    this.grown.clear();
    // After a failure, the next build tries again.
    await Promise.allSettled(shards.map((shard) => this.trimShard(shard)));
  }

  private async trimShard(shard: string): Promise<void> {
    const withStats = async (file: string) => [{ file, stats: await fs.promises.stat(file) }];
    const found = await Promise.all(
      entriesIn(shard).map((file) => withStats(file).catch(() => [])),
    );
    let bytes = 0;
    for (const { file, stats } of found.flat().sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
      bytes += Math.max(stats.size, stats.blksize);
      if (bytes > this.maxBytes / SHARDS) await fs.promises.rm(file, { force: true });
    }
  }

  private file(key: string): string {
    return path.join(this.folder, key[0], key);
  }
}
