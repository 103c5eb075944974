import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

export type Encoding =
  'utf-8' | 'utf-16le' | 'utf-16be' | 'gbk' | 'shift_jis' | 'windows-1252' | 'latin1';

export type LineEnds = 'lf' | 'crlf' | 'cr';

/** How a file's text is laid down in bytes. */
export interface TextFormat {
  encoding: Encoding;
  bom: boolean;
}

export interface DecodedText extends TextFormat {
  /** Without the BOM, and with every line end as the file has it. */
  text: string;
  /** The kind that the file uses most. */
  lineEnds: LineEnds;
}

/** Takes any bytes, and loses none: `encodeText(decoded.text, decoded)` gives them back. */
export function decodeText(input: Uint8Array): DecodedText {
  const bytes = asBuffer(input);
  const encoding16 = utf16Encoding(bytes);
  const mark = byteOrderMark(encoding16 ?? 'utf-8');
  const bom = startsWith(bytes, mark);
  const body = bom ? bytes.subarray(mark.length) : bytes;
  const encoding = encoding16 ?? (isUtf8(body) ? 'utf-8' : legacyEncoding(body));
  const text = decode(body, encoding);
  return { text, encoding, bom, lineEnds: commonestLineEnds(text) };
}

/** Throws rather than write a question mark in a character's place. */
export function encodeText(text: string, { encoding, bom }: TextFormat): Uint8Array {
  const body = encode(text, encoding);
  if (decode(body, encoding) !== text) {
    const character = [...text].find((c) => decode(encode(c, encoding), encoding) !== c) ?? '';
    const line = text.slice(0, text.indexOf(character)).split('\n').length;
    throw new Error(
      `"${character}" on line ${line} cannot be written in the file's encoding, ${encoding}.`,
    );
  }
  return bom ? Buffer.concat([byteOrderMark(encoding), body]) : body;
}

export function withLineEnds(text: string, lineEnds: LineEnds): string {
  return text.replace(/\r\n?|\n/g, { lf: '\n', crlf: '\r\n', cr: '\r' }[lineEnds]);
}

/** Object files and disk images hold zero bytes; text does so only in UTF-16. */
export function isBinary(input: Uint8Array): boolean {
  const bytes = asBuffer(input);
  return bytes.includes(0) && utf16Encoding(bytes) === null;
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

function startsWith(bytes: Buffer, prefix: Buffer): boolean {
  return bytes.subarray(0, prefix.length).equals(prefix);
}

/** A legacy file can start with UTF-8's mark too, once two editors have had a turn at it. */
function byteOrderMark(encoding: Encoding): Buffer {
  return encode('\ufeff', encoding.startsWith('utf-16') ? encoding : 'utf-8');
}

function decode(bytes: Buffer, encoding: Encoding): string {
  if (encoding === 'utf-8' || encoding === 'latin1') return bytes.toString(encoding);
  return iconv.decode(bytes, encoding, { stripBOM: false });
}

function encode(text: string, encoding: Encoding): Buffer {
  if (encoding === 'utf-8' || encoding === 'latin1') return Buffer.from(text, encoding);
  return iconv.encode(text, encoding);
}

function utf16Encoding(bytes: Buffer): Encoding | null {
  if (bytes.length === 0 || bytes.length % 2 !== 0) return null;
  const units = Math.min(bytes.length / 2, 2048);
  let little = 0;
  let big = 0;
  for (let unit = 0; unit < units; unit++) {
    const first = bytes[unit * 2];
    const second = bytes[unit * 2 + 1];
    if (first === 0 && second === 0) return null;
    if (second === 0 && isPrintable(first)) little++;
    if (first === 0 && isPrintable(second)) big++;
  }
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no mark, rely on source code being mostly ASCII.
  if (little > units / 2) return 'utf-16le';
  return big > units / 2 ? 'utf-16be' : null;
}

function isPrintable(byte: number): boolean {
  return (byte >= 0x20 && byte < 0x7f) || (byte >= 0x09 && byte <= 0x0d);
}

/** The two-byte codes of punctuation, kana and the common Han characters. */
const EVERYDAY_CODES = {
  gbk: (lead: number, trail: number): boolean =>
    trail >= 0xa1 && ((lead >= 0xa1 && lead <= 0xa3) || (lead >= 0xb0 && lead <= 0xd7)),
  shift_jis: (lead: number): boolean =>
    (lead >= 0x81 && lead <= 0x83) || (lead >= 0x88 && lead <= 0x98),
};

/** Many byte strings are valid in all of these, so take the one that reads as everyday text. */
function legacyEncoding(bytes: Buffer): Encoding {
  const isLossless = (encoding: Encoding): boolean =>
    encode(decode(bytes, encoding), encoding).equals(bytes);
  const likely = (['gbk', 'shift_jis'] as const)
    .map((encoding) => ({ encoding, share: everydayShare(bytes, EVERYDAY_CODES[encoding]) }))
    .filter(({ share }) => share > 0.5)
    .sort((a, b) => b.share - a.share)
    .map(({ encoding }): Encoding => encoding);
  return [...likely, 'windows-1252' as const].find(isLossless) ?? 'latin1';
}

function everydayShare(
  bytes: Buffer,
  isEveryday: (lead: number, trail: number) => boolean,
): number {
  let pairs = 0;
  let everyday = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] < 0x80) continue;
    // A lone pair that hangs on a Latin word is an accent or an apostrophe.
    const inWord = /[a-z]/i.test(String.fromCharCode(bytes[at - 1])) && !(bytes[at - 2] >= 0x80);
    const isAccent = inWord && !(bytes[at + 2] >= 0x80);
    if (!isAccent && isEveryday(bytes[at], bytes[at + 1])) everyday++;
    pairs++;
    at++;
  }
  return everyday / pairs;
}

function commonestLineEnds(text: string): LineEnds {
  if (!text.includes('\r')) return 'lf';
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const crlf = count(/\r\n/g);
  const lf = count(/\n/g) - crlf;
  const cr = count(/\r/g) - crlf;
  if (lf >= crlf && lf >= cr) return 'lf';
  return crlf >= cr ? 'crlf' : 'cr';
}

/** Text from a tree, without the characters that could drive a terminal or reorder what it shows. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u2028-\u202e\u2066-\u2069]/gu, '?');
}
