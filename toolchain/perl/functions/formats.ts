/** `sprintf`, `pack` and `unpack`. */
import { checkTextLength } from '../../shell/budget';
import { formatReal, integerField, padded, signOf } from '../../shell/field';
import { repeated } from '../operators';
import type { Runtime } from '../runtime';
import { Unsupported } from '../syntax';
import { integer, toBits, toIndex, toNumber, toText, type Cell, type Value } from '../values';

const CONVERSION = /%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?(?:ll?|h|q)?([^]?)/g;

export function sprintf([format, ...args]: Value[], runtime: Runtime): string {
  let [next, length] = [0, 0];
  const size = (written: string): number => {
    const value = toIndex(written === '*' ? args[next++] : written);
    checkTextLength((length += Math.abs(value)));
    return value;
  };
  return toText(format).replace(CONVERSION, (whole, flags, width, precision, conversion) => {
    runtime.spendItems(1);
    if (conversion === '%') return '%';
    if (conversion === '$' || conversion === 'v') throw new Unsupported(`the format ${whole}`);
    if (!/[csdiuoxXbefg]/.test(conversion)) return whole;
    const field = {
      flags,
      conversion,
      width: size(width),
      precision: precision === undefined ? -1 : size(precision),
    };
    const value = args[next++];
    if (conversion === 'c') return padded(String.fromCharCode(toIndex(value) & 255), field, '');
    if (conversion === 's') {
      return padded(
        toText(value).slice(0, field.precision < 0 ? undefined : field.precision),
        field,
        '',
      );
    }
    if (!'efg'.includes(conversion)) return integerField(toBits(value), 64, field);
    const real = Number(toNumber(value));
    const digits = field.precision < 0 ? 6 : field.precision;
    return padded(formatReal(Math.abs(real), conversion, digits), field, signOf(real, field));
  });
}

const INTEGER_BYTES: Record<string, number | undefined> = {
  c: 1,
  s: 2,
  v: 2,
  n: 2,
  l: 4,
  i: 4,
  q: 8,
};

/** `bytes` is 0 for a string or padding. `count` is null for `*`. */
function* templateItems(template: Value, runtime: Runtime) {
  for (const [, letter, order, count] of toText(template).matchAll(/(\S)([<>]?)(\*|\d*)/g)) {
    const bytes = /[NV]/.test(letter) ? 4 : (INTEGER_BYTES[letter.toLowerCase()] ?? 0);
    if (bytes === 0 && !'aAZx'.includes(letter)) throw new Unsupported(`'${letter}' in pack`);
    runtime.spendItems(1 + (bytes && Number(count) ? Number(count) : 0));
    const isBigEndian = order === '>' || /n/i.test(letter);
    yield { letter, bytes, isBigEndian, count: count === '*' ? null : Number(count || 1) };
  }
}

export function pack([template, ...args]: Value[], runtime: Runtime): string {
  let [packed, next] = ['', 0];
  for (const { letter, bytes, isBigEndian, count } of templateItems(template, runtime)) {
    if (bytes === 0) {
      const text = letter === 'x' ? '' : toText(args[next++]);
      const ending = letter === 'Z' ? 1 : 0;
      const length = count ?? text.length + ending;
      const kept = text.slice(0, Math.max(length - ending, 0));
      packed += kept + repeated(letter === 'A' ? ' ' : '\0', length - kept.length);
      checkTextLength(packed.length);
      continue;
    }
    for (let left = count ?? args.length - next; left > 0; left--) {
      const word = Buffer.alloc(8);
      word.writeBigUInt64LE(BigInt.asUintN(64, toBits(args[next++])));
      const low = word.subarray(0, bytes);
      packed += (isBigEndian ? low.reverse() : low).toString('latin1');
    }
  }
  return packed;
}

export function unpack([template, packed]: Value[], runtime: Runtime): Cell[] {
  const cells: Cell[] = [];
  let rest = toText(packed);
  const take = (length: number): string => {
    runtime.spendItems(1);
    const taken = rest.slice(0, length);
    rest = rest.slice(length);
    return taken;
  };
  for (const { letter, bytes, isBigEndian, count } of templateItems(template, runtime)) {
    if (bytes === 0) {
      const text = take(count ?? Infinity);
      if (letter === 'A')
        cells.push({ value: text.slice(0, text.replaceAll('\0', ' ').trimEnd().length) });
      else if (letter !== 'x')
        cells.push({ value: letter === 'Z' ? text.split('\0', 1)[0] : text });
      continue;
    }
    for (let left = count ?? Infinity; left > 0 && rest.length >= bytes; left--) {
      const word = Buffer.from(take(bytes), 'latin1');
      const value = BigInt(`0x${(isBigEndian ? word : word.reverse()).toString('hex')}`);
      cells.push({
        value: integer('csliq'.includes(letter) ? BigInt.asIntN(bytes * 8, value) : value),
      });
    }
  }
  return cells;
}
