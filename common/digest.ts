import { createHash } from 'node:crypto';

/** One name for a sequence of values. Lengths go in too, so no two sequences run together. */
export function digest(...parts: (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest('hex').slice(0, 40);
}

/** In hexadecimal. Stored state names its files by the first `digits` of one. */
export function sha256(content: string | Uint8Array, digits?: number): string {
  return createHash('sha256').update(content).digest('hex').slice(0, digits);
}
