import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { filesBelow, tryOr } from '../../common';
import { SetupError } from '../messages';

/** A download that has begun is worth waiting for through a bad patch. */
const STALL_SECONDS = 60;

/** The executable inside the `electron` package at `folder`, if it has been downloaded. */
export function findCurrentElectron(folder: string): string | null {
  const record = path.join(folder, 'path.txt');
  if (!existsSync(record)) return null;
  const executable = path.join(folder, 'dist', readFileSync(record, 'utf8'));
  return existsSync(executable) ? executable : null;
}

/**
 * Runs the package's own installer, which knows about mirrors, proxies, caches and checksums. It
 * would wait for minutes on a firewall that drops packets, so it is stopped if nothing has reached
 * the disk after `patienceSeconds`.
 */
export async function installCurrentElectron(
  folder: string,
  patienceSeconds = STALL_SECONDS,
): Promise<string> {
  const installer = path.join(folder, 'install.js');
  if (!existsSync(installer)) throw new SetupError('the electron package is not installed');
  const downloads = mkdtempSync(path.join(tmpdir(), 'xv6lab-electron-'));
  const child = spawn(process.execPath, [installer], {
    env: { ...process.env, TMPDIR: downloads, TEMP: downloads, TMP: downloads },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let errors = '';
  child.stderr.on('data', (chunk: Buffer) => (errors += chunk.toString()));

  let seen = 0;
  let deadline = Date.now() + patienceSeconds * 1000;
  const watchdog = setInterval(() => {
    const bytes = bytesIn(downloads) + bytesIn(path.join(folder, 'dist'));
    if (bytes !== seen) deadline = Date.now() + STALL_SECONDS * 1000;
    seen = bytes;
    if (Date.now() > deadline) child.kill();
  }, 250);
  try {
    await once(child, 'close');
  } finally {
    clearInterval(watchdog);
    rmSync(downloads, { recursive: true, force: true });
  }

  const executable = findCurrentElectron(folder);
  if (executable !== null) return executable;
  const reason = /^\w*Error\b.*/m.exec(errors)?.[0] ?? 'its installer failed';
  throw new SetupError(child.killed ? 'the server did not answer' : reason);
}

function bytesIn(folder: string): number {
  // Not made yet, or moved while being counted.
  return tryOr(0, () => filesBelow(folder).reduce((sum, file) => sum + statSync(file).size, 0));
}
