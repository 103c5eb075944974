/** `3 errors`, `1 error`. */
export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

export function formatDuration(nanoseconds: number): string {
  if (nanoseconds < 1e3) return `${Math.round(nanoseconds)} ns`;
  if (nanoseconds < 1e6) return `${(nanoseconds / 1e3).toFixed(1)} µs`;
  if (nanoseconds < 1e9) return `${(nanoseconds / 1e6).toFixed(1)} ms`;
  return `${(nanoseconds / 1e9).toFixed(2)} s`;
}

export function hex(word: number | bigint, bytes = 4): string {
  return `0x${word.toString(16).padStart(2 * bytes, '0')}`;
}

/** For narrow places. Zeros in front would bury the few digits that most 64-bit words have. */
export function wordText(word: number | bigint, bytes: number): string {
  return hex(word, bytes > 4 ? 0 : bytes);
}

/** An unsigned word of so many bytes, read as a signed one. */
export function signed(word: number | bigint, bytes: number): string {
  return String(BigInt.asIntN(8 * bytes, BigInt(word)));
}

/** The last part of a path with forward slashes. */
export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** `14:05:09` today and `3 Mar, 14:05:09` on other days. Short, they are `14:05` and `3 Mar`. */
export function formatMoment(milliseconds: number, length: 'short' | 'full' = 'full'): string {
  const moment = new Date(milliseconds);
  const time = moment.toTimeString().slice(0, length === 'short' ? 5 : 8);
  if (moment.toDateString() === new Date().toDateString()) return time;
  const day = moment.toLocaleDateString('en-GB', { day: 'numeric', month: 'short' });
  return length === 'short' ? day : `${day}, ${time}`;
}

/** All but the last part. The top folder is ''. */
export function folderOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf('/'), 0));
}
