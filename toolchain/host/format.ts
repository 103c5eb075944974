import { formatReal, integerField, padded, signOf } from '../shell/field';
import type { ProgramMemory } from './memory';

const CONVERSION = /%([-+ #0]*)(\*|\d+)?(?:\.(\*|\d*))?(hh|h|ll|l|j|z|t|L)?([diuxXocspfeg%])/g;
const BITS: Record<string, number> = { hh: 8, h: 16, ll: 64, j: 64 };
const MAX_WIDTH = 1 << 20;

/** C's printf. `args` is a va_list: the address of the arguments, each aligned to its size. */
export function format(memory: ProgramMemory, template: number, args: number): string {
  let next = args;
  const take = (size: number): Buffer => {
    next = Math.ceil(next / size) * size + size;
    return memory.slice(next - size, size);
  };
  const number = (given: string): number =>
    Math.max(
      -MAX_WIDTH,
      Math.min(given === '*' ? take(4).readInt32LE() : Number(given), MAX_WIDTH),
    );

  const convert = (
    _: string,
    flags: string,
    widthText?: string,
    precisionText?: string,
    length = '',
    kind = '',
  ): string => {
    if (kind === '%') return '%';
    const width = number(widthText ?? '0');
    const precision = precisionText === undefined ? -1 : number(precisionText);
    const field = { flags, width, precision, conversion: kind };
    if (kind === 'c') return padded(String.fromCharCode(take(4)[0]), field);
    if (kind === 's') {
      const [address, limit] = [take(4).readUInt32LE(), precision < 0 ? Infinity : precision];
      return padded(address === 0 ? '(null)' : memory.string(address, limit), field);
    }
    if ('feg'.includes(kind)) {
      const value = take(8).readDoubleLE();
      const body = formatReal(Math.abs(value), kind, precision < 0 ? 6 : precision);
      return padded(body, field, signOf(value, field));
    }
    const bits = BITS[length] ?? 32;
    const raw = bits === 64 ? take(8).readBigInt64LE() : BigInt(take(4).readInt32LE());
    return integerField(raw, bits, field);
  };
  return memory.string(template).replace(CONVERSION, convert);
}
