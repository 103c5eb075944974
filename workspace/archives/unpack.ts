/** Unpacks archives that come from strangers: zips and tars, compressed or not. */
import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { mkdir, readFile, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import {
  errorCode,
  Holds,
  isWrongName,
  makeFolder,
  pruneStateIfDue,
  reasonFor,
  statePath,
  windowsName,
  WorkspaceError,
} from '../../common';
import { fillNewFolder } from '../new-folder';
import { Allowance, ARCHIVE_LIMITS, type Member } from './member';
import { isGzip, tarMembers } from './tar';
import { zipMembers } from './zip';

/** Course sites rename a second `lab.tar.gz` to `lab.tar-1.gz`. */
const ENDING = /(\.tar(-\d+)?)?\.(zip|tar|tgz|gz)$/i;

/** Parts of a download that are no part of the tree. Git would run the hooks in a `.git`. */
const LEFT_OUT = /^(__MACOSX|\.git|\.DS_Store|\._.*)$/i;

export const isArchiveName = (name: string): boolean => ENDING.test(name);
export const withoutEnding = (name: string): string => name.replace(ENDING, '');

export interface Packed {
  archive: string;
  /** Its name in messages. */
  shownAs?: string;
  /** Where its files go, below the folder that is being filled. */
  into?: string;
}

export interface UnpackOptions {
  /** Aborting it stops the work, which takes back what it wrote and fails with the signal's reason. */
  signal?: AbortSignal;
  /** From 0 to 1. */
  onProgress?(fraction: number): void;
  allowance?: Allowance;
  /** Keeps the unpacked copies from being pruned. By default they are kept while this process lives. */
  holds?: Holds;
}

/** The archive is at fault, and not the disk that it was being unpacked to. */
export class BadArchive extends WorkspaceError {}

/**
 * Unpacks into a new or empty folder: everything, or nothing. Only plain files are made. A link to
 * another file of the archive becomes a copy, and other links are left out.
 */
export async function unpack(
  all: Packed[],
  folder: string,
  options: UnpackOptions = {},
): Promise<void> {
  const { signal, onProgress, allowance = new Allowance() } = options;
  await fillNewFolder(folder, async () => {
    for (const [index, { archive, shownAs = archive, into = '' }] of all.entries()) {
      const report = (fraction: number): void => {
        signal?.throwIfAborted();
        onProgress?.((index + fraction) / all.length);
      };
      await writeMembers(archive, path.join(folder, into), allowance, report).catch(
        (error: unknown) => {
          if (
            errorCode(error) &&
            !isWrongName(error) &&
            (error as NodeJS.ErrnoException).path !== archive
          )
            throw error;
          throw new BadArchive(`Cannot unpack ${shownAs}: ${reasonFor(error).replace(/\.$/, '')}.`);
        },
      );
    }
  }).catch((error: unknown) => {
    signal?.throwIfAborted();
    throw error;
  });
}

/** The folder is named after the archives' bytes, so that a second run finds its build up to date. */
export async function unpackToCache(all: Packed[], options: UnpackOptions): Promise<string> {
  const { signal, holds = new Holds() } = options;
  const hash = createHash('sha256');
  for (const { archive, shownAs = archive, into = '' } of all) {
    try {
      if ((await stat(archive)).size > ARCHIVE_LIMITS.megabytes * 2 ** 20)
        throw new Error(`it is over the limit of ${ARCHIVE_LIMITS.megabytes} MB`);
      hash.update(into && `\0${into}\0`);
      for await (const chunk of createReadStream(archive, { signal })) hash.update(chunk as Buffer);
    } catch (error) {
      throw new BadArchive(`Cannot unpack ${shownAs}: ${reasonFor(error)}.`);
    }
  }
  const folder = statePath('archives', hash.digest('hex').slice(0, 16));
  holds.take(folder);
  await pruneStateIfDue();
  if (existsSync(folder)) return folder;
  await makeFolder(folder, (staged) => {
    holds.take(path.dirname(staged));
    return unpack(all, staged, options);
  });
  return folder;
}

/** By its first bytes, because browsers inflate downloads and students rename them. */
async function membersOf(archive: string): Promise<AsyncIterable<Member>> {
  const start = await buffer(createReadStream(archive, { end: 511 }));
  if (isGzip(start)) return tarMembers(archive, true);
  const isTar = start.toString('latin1', 257, 262) === 'ustar';
  const isZip = !isTar && (start.toString('latin1', 0, 2) === 'PK' || /\.zip$/i.test(archive));
  return isZip ? zipMembers(archive) : tarMembers(archive, false);
}

async function writeMembers(
  archive: string,
  folder: string,
  allowance: Allowance,
  report: (fraction: number) => void,
): Promise<void> {
  const sizes = new Map<string, number>();
  const spellings = new Map<string, string>();
  const links: [name: string, target: string][] = [];

  async function write(name: string, size: number, read: () => Promise<Buffer>): Promise<void> {
    allowance.spend(0, size);
    const [file, bytes] = [path.join(folder, name), await read()];
    await mkdir(path.dirname(file), { recursive: true });
    // Most disks on Windows and macOS take names that differ only in case for one file.
    const folded = name.normalize().toLowerCase();
    const namesake = spellings.get(folded);
    const earlier = namesake === undefined ? null : await readFile(file).catch(() => null);
    if (earlier && !earlier.equals(bytes)) {
      throw new Error(`"${namesake}" and "${name}" differ, but would be one file here`);
    }
    spellings.set(folded, name);
    await writeFile(file, bytes);
  }

  for await (const member of await membersOf(archive)) {
    allowance.spend(1, 0);
    const name = safeName(member.name);
    if (name === '' || name.split('/').some((part) => LEFT_OUT.test(part))) continue;
    if (member.kind === 'file') {
      await write(name, member.size, member.read);
      sizes.set(name, member.size);
      report(member.progress);
    } else if (member.kind !== 'other' && !member.target.startsWith('/')) {
      const from = member.kind === 'hard-link' ? '.' : path.posix.dirname(name);
      links.push([name, path.posix.join(from, member.target)]);
    }
  }
  for (const [name, target] of links) {
    const size = sizes.get(target);
    if (size !== undefined) await write(name, size, () => readFile(path.join(folder, target)));
  }
}

/** With forward slashes, and known to stay inside the archive. */
function safeName(written: string): string {
  const name = written.replaceAll('\\', '/');
  const parts = name.split('/').filter((part) => part !== '' && part !== '.');
  if (/^(\/|[a-z]:)/i.test(name) || parts.includes('..') || name.includes('\0')) {
    throw new Error(`its entry "${name}" points outside the archive`);
  }
  if (parts.length > ARCHIVE_LIMITS.depth) {
    throw new Error(`its folders are nested more than ${ARCHIVE_LIMITS.depth} deep`);
  }
  return (process.platform === 'win32' ? parts.map(windowsName) : parts).join('/');
}
