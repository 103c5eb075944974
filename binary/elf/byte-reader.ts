/** Thrown on data that breaks its format. It never leaves binary/. */
export class DamagedDataError extends Error {}

/** Runs `read`, and gives `fallback` if the data turns out to be damaged. */
export function unlessDamaged<T>(fallback: T, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof DamagedDataError) return fallback;
    throw error;
  }
}

const utf8 = new TextDecoder();

/** A little-endian cursor that checks every read against the end of its bytes. */
export class ByteReader {
  constructor(
    private readonly data: Uint8Array,
    public position = 0,
  ) {}

  get done(): boolean {
    return this.position >= this.data.length;
  }

  u8(): number {
    const byte: number | undefined = this.data[this.position++];
    if (byte === undefined) throw new DamagedDataError('read past the end');
    return byte;
  }

  u16(): number {
    return this.u8() | (this.u8() << 8);
  }

  u32(): number {
    return (this.u16() | (this.u16() << 16)) >>> 0;
  }

  /** Exact up to 2^53. */
  unsigned(size: number): number {
    let value = 0;
    for (let i = 0, scale = 1; i < size; i++, scale *= 256) value += this.u8() * scale;
    return value;
  }

  /** Of at most four bytes. */
  signed(size: number): number {
    const unused = 32 - size * 8;
    return (this.unsigned(size) << unused) >> unused;
  }

  uleb(): number {
    return this.leb(false);
  }

  sleb(): number {
    return this.leb(true);
  }

  /** For constants, which may need all of 64 bits. */
  bigLeb(signed: boolean): bigint {
    const start = this.position;
    this.leb(signed);
    const digits = this.data.subarray(start, this.position);
    const value = digits.reduceRight((sum, byte) => (sum << 7n) | BigInt(byte & 0x7f), 0n);
    return signed ? BigInt.asIntN(7 * digits.length, value) : value;
  }

  bytes(length: number): Uint8Array {
    const end = this.position + length;
    if (length < 0 || !(end <= this.data.length)) throw new DamagedDataError('read past the end');
    const bytes = this.data.subarray(this.position, end);
    this.position = end;
    return bytes;
  }

  rest(): Uint8Array {
    return this.bytes(this.data.length - this.position);
  }

  /** Up to and past the next zero byte. Names end up on a terminal, so a control character reads as `?`. */
  string(): string {
    const end = this.data.indexOf(0, this.position);
    if (end < 0) throw new DamagedDataError('unterminated string');
    const text = utf8.decode(this.bytes(end - this.position));
    this.position++;
    return text.replace(/\p{Cc}/gu, '?');
  }

  private leb(signed: boolean): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.u8();
      if (byte >= 0x80) value += (byte - 0x80) * scale;
      else return value + (signed && byte >= 0x40 ? byte - 0x80 : byte) * scale;
    }
    throw new DamagedDataError('overlong number');
  }
}

export function littleEndian(bytes: Uint8Array): bigint {
  return bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
}

/** A `float`, `double` or `long double`, by the number of bytes. NaN for any other size. */
export function floatIn(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length === 4) return view.getFloat32(0, true);
  if (bytes.length === 8) return view.getFloat64(0, true);
  if (bytes.length < 10) return NaN;
  // The x87's own format: a 64-bit significand with no hidden bit, then the exponent and the sign.
  const top = view.getUint16(8, true);
  const magnitude = (Number(view.getBigUint64(0, true)) / 2 ** 63) * 2 ** ((top & 0x7fff) - 16383);
  return top & 0x8000 ? -magnitude : magnitude;
}
