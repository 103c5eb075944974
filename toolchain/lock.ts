import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, isRunning, tryOr } from '../common';

const HEARTBEAT_MS = 2000;
/** Process ids are reused, so a lock that has gone quiet for this long is free as well. */
const ABANDONED_MS = 60_000;

/** Waits until no other build, in any process, holds `file`. Returns the function that frees it. */
export async function acquireLock(
  file: string,
  signal: AbortSignal,
  onWait: () => void,
): Promise<() => void> {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  for (let attempt = 0; !tryToTake(file); attempt++) {
    if (attempt === 1) onWait();
    if (isAbandoned(file)) fs.rmSync(file, { force: true });
    else await sleep(25, undefined, { signal });
  }
  const heartbeat = setInterval(() => {
    fs.utimes(file, new Date(), new Date(), () => {});
  }, HEARTBEAT_MS);
  return () => {
    clearInterval(heartbeat);
    fs.rmSync(file, { force: true });
  };
}

function tryToTake(file: string): boolean {
  try {
    fs.writeFileSync(file, String(process.pid), { flag: 'wx' });
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

function isAbandoned(file: string): boolean {
  return tryOr(false, () => {
    if (Date.now() - fs.statSync(file).mtimeMs > ABANDONED_MS) return true;
    const owner = Number(fs.readFileSync(file, 'utf8'));
    return owner > 0 && !isRunning(owner);
  });
}
