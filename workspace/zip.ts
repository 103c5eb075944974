import { mkdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import CRC32 from 'crc-32';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { decodeText } from './encoding';
import { errorCode, reasonFor, WorkspaceError } from './errors';
import { fillNewFolder } from './new-folder';
import { windowsName } from './portable';

/** A built xv6 tree is some 250 files and 10 MB, so these leave room for a term's worth of labs. */
export const ZIP_LIMITS = { entries: 20_000, megabytes: 256, depth: 32 };

/** Parts of a download that are no part of the tree. Git would run the hooks in a `.git`. */
const LEFT_OUT = /^(__MACOSX|\.git|\.DS_Store|\._.*)$/i;

interface Member {
  /** With forward slashes, and known to stay inside the archive. */
  name: string;
  entry: Entry;
}

export interface UnpackOptions {
  /** Aborting it stops the work, which takes back what it wrote and fails with the signal's reason. */
  signal?: AbortSignal;
  /** From 0 to 1. */
  onProgress?(fraction: number): void;
}

/**
 * Unpacks an untrusted archive into a new or empty folder: all of it, or nothing. Only plain files
 * are made. A link to another file of the archive becomes a copy, and other links are left out.
 */
export async function extractZip(
  archive: string,
  folder: string,
  options: UnpackOptions = {},
): Promise<void> {
  const refusal = (error: unknown): WorkspaceError =>
    new WorkspaceError(`Cannot unpack ${archive}: ${reasonFor(error).replace(/\.$/, '')}.`);
  const zip = await openZip(archive).catch((error: unknown) => Promise.reject(refusal(error)));
  try {
    const members = await resolveLinks(zip, await listFiles(zip));
    const bytes = members.reduce((sum, { entry }) => sum + entry.uncompressedSize, 0);
    if (bytes > ZIP_LIMITS.megabytes * 2 ** 20) {
      const size = Math.ceil(bytes / 2 ** 20);
      throw new Error(`it unpacks to ${size} MB, and the limit is ${ZIP_LIMITS.megabytes} MB`);
    }
    await fillNewFolder(folder, () =>
      writeMembers(zip, members, folder, options).catch((error: unknown) =>
        Promise.reject(refusal(error)),
      ),
    );
  } catch (error) {
    options.signal?.throwIfAborted();
    throw error instanceof WorkspaceError ? error : refusal(error);
  } finally {
    zip.close();
  }
}

function openZip(archive: string): Promise<ZipFile> {
  // Names are decoded here, because Windows writes them in its local code page.
  const options = { lazyEntries: true, autoClose: false, decodeStrings: false };
  return yauzl.openPromise(archive, options).catch((error: unknown) => {
    throw errorCode(error) ? error : new Error('it is damaged, or is not a zip archive');
  });
}

async function listFiles(zip: ZipFile): Promise<Member[]> {
  if (zip.entryCount > ZIP_LIMITS.entries) {
    throw new Error(`it has ${zip.entryCount} entries, and the limit is ${ZIP_LIMITS.entries}`);
  }
  const entries: Entry[] = [];
  for await (const entry of zip.eachEntry()) entries.push(entry);
  return entries.flatMap((entry) => {
    const name = decodeText(entry.fileNameRaw).text.replaceAll('\\', '/');
    const parts = safeParts(name);
    if (name.endsWith('/') || parts.length === 0) return [];
    if (parts.some((part) => LEFT_OUT.test(part))) return [];
    if (entry.isEncrypted()) throw new Error('it is protected by a password');
    return [{ name: parts.join('/'), entry }];
  });
}

function safeParts(name: string): string[] {
  const parts = name.split('/').filter((part) => part !== '' && part !== '.');
  if (/^(\/|[a-z]:)/i.test(name) || parts.includes('..')) {
    throw new Error(`its entry "${name}" points outside the archive`);
  }
  if (parts.length > ZIP_LIMITS.depth) {
    throw new Error(`its folders are nested more than ${ZIP_LIMITS.depth} deep`);
  }
  return process.platform === 'win32' ? parts.map(windowsName) : parts;
}

async function resolveLinks(zip: ZipFile, members: Member[]): Promise<Member[]> {
  const isLink = ({ entry }: Member): boolean => entry.externalFileAttributes >>> 28 === 0xa;
  const files = members.filter((member) => !isLink(member));
  const byName = new Map(files.map(({ name, entry }) => [name, entry]));
  for (const link of members.filter(isLink)) {
    if (link.entry.uncompressedSize > 4096) continue;
    const target = decodeText(await contents(zip, link)).text;
    const entry = byName.get(path.posix.join(path.posix.dirname(link.name), target));
    if (entry && !target.startsWith('/')) files.push({ name: link.name, entry });
  }
  return files;
}

async function writeMembers(
  zip: ZipFile,
  members: Member[],
  folder: string,
  { signal, onProgress }: UnpackOptions,
): Promise<void> {
  const written = new Map<string, string>();
  for (const [index, member] of members.entries()) {
    const file = path.join(folder, member.name);
    await mkdir(path.dirname(file), { recursive: true });
    const bytes = await contents(zip, member);
    // Most disks on Windows and macOS take names that differ only in case for one file.
    const folded = member.name.normalize().toLowerCase();
    const namesake = written.get(folded);
    const earlier = namesake === undefined ? null : await readFile(file).catch(() => null);
    if (earlier && !earlier.equals(bytes)) {
      throw new Error(`"${namesake}" and "${member.name}" differ, but would be one file here`);
    }
    written.set(folded, member.name);
    await writeFile(file, bytes);
    signal?.throwIfAborted();
    onProgress?.((index + 1) / members.length);
  }
}

/** The stream fails as soon as it outgrows the entry's stated size, so that size can be trusted. */
async function contents(zip: ZipFile, { name, entry }: Member): Promise<Buffer> {
  const bytes = await buffer(await zip.openReadStreamPromise(entry)).catch(() => null);
  if (bytes === null || CRC32.buf(bytes) >>> 0 !== entry.crc32) {
    throw new Error(`its entry "${name}" is damaged`);
  }
  return bytes;
}
