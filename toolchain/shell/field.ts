/** How printf lays out one conversion, for the shell's own, Perl's and that of host programs. */

const RADIX: Record<string, number> = { x: 16, X: 16, p: 16, o: 8, b: 2 };

export interface Field {
  flags: string;
  /** Negative aligns to the left. */
  width: number;
  /** Negative for none. */
  precision: number;
  conversion: string;
}

export const signOf = (value: number | bigint, { flags }: Field): string =>
  value < 0 ? '-' : flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';

/** `raw` is cut to `bits`, and read as signed or unsigned as the conversion says. */
export function integerField(raw: bigint, bits: number, field: Field): string {
  const { flags, precision, conversion } = field;
  const [isSigned, radix] = ['di'.includes(conversion), RADIX[conversion] ?? 10];
  const value = isSigned ? BigInt.asIntN(bits, raw) : BigInt.asUintN(bits, raw);
  const isMarked = conversion === 'p' || (flags.includes('#') && value !== 0n);
  const prefix = isSigned
    ? signOf(value, field)
    : (isMarked && { 2: '0b', 8: '0', 16: '0x' }[radix]) || '';
  const digits = (value < 0 ? -value : value).toString(radix).padStart(precision, '0');
  const text = padded(digits, field, prefix);
  return conversion === 'X' ? text.toUpperCase() : text;
}

/** Only a number has a `prefix`, and zeros go after it. */
export function padded(body: string, { flags, width }: Field, prefix?: string): string {
  const whole = (prefix ?? '') + body;
  if (flags.includes('-') || width < 0) return whole.padEnd(Math.abs(width));
  if (prefix === undefined || !flags.includes('0')) return whole.padStart(width);
  return prefix + body.padStart(width - prefix.length, '0');
}

/** JavaScript rounds an exact half up, and C to the even digit. */
function halfToEven(render: (digits: number) => string, digits: number): string {
  const tie = /^(.*[02468])\.?50{29}(e.*)?$/.exec(render(digits + 30));
  return tie ? tie[1] + (tie[2] ?? '') : render(digits);
}

/** The digits of `%f`, `%e` or `%g`, for a value that is not negative. */
export function formatReal(value: number, conversion: string, precision: number): string {
  const digits = Math.min(precision, 64);
  if (conversion === 'f') return halfToEven((count) => value.toFixed(count), digits);
  if (conversion === 'e') {
    return halfToEven((count) => value.toExponential(count), digits).replace(
      /e([+-])(\d)$/,
      'e$10$2',
    );
  }
  const decimals = Math.max(digits - 1, 0);
  const exponent = Number(value.toExponential(decimals).split('e')[1]);
  const isPlain = exponent >= -4 && exponent <= decimals;
  const text = isPlain
    ? formatReal(value, 'f', decimals - exponent)
    : formatReal(value, 'e', decimals);
  return text.includes('.') ? text.replace(/\.?0*(?=e|$)/, '') : text;
}
