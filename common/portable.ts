/** What Windows and macOS do differently with names and files. */
import { readdirSync, renameSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import path, { type PlatformPath } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, tryOr } from './errors';

const DEVICE = /^(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]|conin\$|conout\$)(?= *(\.|$))/i;
const FORBIDDEN = /[<>:"/\\|?*\p{Cc}]/gu;

/** Whether `file` is `root` or lies below it. Both are absolute, and links are not followed. */
export function isInside(root: string, file: string, paths: PlatformPath = path): boolean {
  const way = paths.relative(root, file);
  return way.split(paths.sep)[0] !== '..' && !paths.isAbsolute(way);
}

/** Why Windows could not hold a file of this name, fit to follow a colon. Null if it could. */
export function whyNotPortable(name: string): string | null {
  const [character] = name.match(FORBIDDEN) ?? [];
  if (character) return `Windows allows no ${JSON.stringify(character)} in a name`;
  if (/[. ]$/.test(name)) return 'Windows allows no name that ends in a dot or a space';
  const [device] = DEVICE.exec(name) ?? [];
  return device ? `Windows keeps the name ${device.toUpperCase()} for a device` : null;
}

/** The nearest name that means a plain file on Windows, and not a device, a stream or a folder. */
export function windowsName(name: string): string {
  return name.replace(FORBIDDEN, '_').replace(/[. ]$/, '_').replace(DEVICE, '$1_');
}

/** Windows refuses to rename what a virus scanner or an indexer has open, which is never for long. */
function lockWaits(): number[] {
  return process.platform === 'win32' ? [10, 30, 100, 300, 600, 1000] : [];
}

function mayBeLocked(error: unknown): boolean {
  return ['EPERM', 'EACCES', 'EBUSY'].includes(errorCode(error) ?? '');
}

/** As `rename`, but it waits out a brief lock. `waits` are the pauses in milliseconds. */
export async function renamePatiently(
  from: string,
  to: string,
  waits = lockWaits(),
): Promise<void> {
  for (const wait of waits) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!mayBeLocked(error)) throw error;
      await sleep(wait);
    }
  }
  await rename(from, to);
}

export function renamePatientlySync(from: string, to: string, waits = lockWaits()): void {
  for (const wait of waits) {
    try {
      return renameSync(from, to);
    } catch (error) {
      if (!mayBeLocked(error)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    }
  }
  renameSync(from, to);
}

/** Ids are reused, so it may be another process than the one that is meant. */
export function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) !== 'ESRCH';
  }
}

/** The files at any depth below a folder, in order of name. Node 18 has no recursive `readdir`. */
export function filesBelow(folder: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  return entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const file = path.join(folder, entry.name);
      return entry.isDirectory() ? filesBelow(file) : [file];
    });
}

/** The paths of what a folder holds: none, if it is missing or cannot be read. */
export function entriesIn(folder: string): string[] {
  return tryOr([], () => readdirSync(folder).map((name) => path.join(folder, name)));
}
