const NAMED: Record<number, string> = { 9: '\\t', 10: '\\n', 13: '\\r', 34: '\\"', 92: '\\\\' };

const ESCAPES = Array.from({ length: 256 }, (_, byte) => {
  if (byte in NAMED) return NAMED[byte];
  if (byte >= 32 && byte < 127) return String.fromCharCode(byte);
  return `\\x${byte.toString(16).padStart(2, '0')}`;
});

/**
 * Guest bytes as the inside of a C string, in printable ASCII. Every guest byte that reaches a pane
 * or a file passes through here, so none can act as a terminal escape or a line break.
 */
export function escapeBytes(bytes: ArrayLike<number>): string {
  let text = '';
  for (let i = 0; i < bytes.length; i++) {
    // A digit after `\0` would read as part of the escape.
    const shortZero = bytes[i] === 0 && !(bytes[i + 1] >= 48 && bytes[i + 1] <= 57);
    text += shortZero ? '\\0' : ESCAPES[bytes[i]];
  }
  return text;
}

/** Escapes the bytes before the first zero. */
export function escapeString(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return escapeBytes(end < 0 ? bytes : bytes.subarray(0, end));
}

/** For names from files that we did not write: leaves printable ASCII as it is. */
export function escapeText(text: string): string {
  return text.replace(/[^ -~]+/g, (run) => escapeBytes(new TextEncoder().encode(run)));
}

/** A negative value is a signed 32-bit word, as the trace keeps them. */
export function hex(value: number | bigint): string {
  return `0x${(typeof value === 'number' && value < 0 ? value >>> 0 : value).toString(16)}`;
}
