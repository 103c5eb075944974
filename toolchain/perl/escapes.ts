/** Backslash escapes, which strings and patterns share. */

const CONTROLS: Record<string, string | undefined> = {
  ...{ n: '\n', t: '\t', r: '\r', f: '\f' },
  ...{ a: '\x07', b: '\b', e: '\x1b' },
};

/** What follows a backslash. */
export const ESCAPE = /x\{[\da-fA-F]{1,2}\}|x[\da-fA-F]{1,2}|[0-7]{1,3}|[^]/y;

export function unescaped(escape: string): string {
  if (/^x./.test(escape)) return String.fromCharCode(parseInt(escape.replace(/[x{}]/g, ''), 16));
  if (/^[0-7]/.test(escape)) return String.fromCharCode(parseInt(escape, 8) & 255);
  return CONTROLS[escape] ?? escape;
}
