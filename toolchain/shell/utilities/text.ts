/** The small filters. */
import { checkStreamLength } from '../budget';
import { CHARACTER_CLASSES } from '../regex-parser';
import { orComplain, toBuffer, writeFile } from '../streams';
import { ToolError } from '../tool';
import {
  asBytes,
  forEachOperand,
  Options,
  orStdin,
  parseCount,
  parseSize,
  print,
  printLines,
  readInput,
  readLines,
  readText,
  type Utility,
} from './call';
import { unescape } from './printf';

export const cat: Utility = (call) =>
  forEachOperand(call, orStdin(new Options(call.args, 'u').operands), (name) =>
    call.stdout.write(readInput(call, name)),
  );

export const tee: Utility = (call) => {
  const options = new Options(call.args, 'a');
  call.stdout.write(call.stdin);
  return forEachOperand(call, options.operands, (name) =>
    writeFile(call, name, call.stdin, options.has('a')),
  );
};

/** `range` gives the bounds, as for `slice`, of the lines or bytes to keep. */
const excerpt =
  (range: (count: number, sign: string) => [number, number?]): Utility =>
  (call) => {
    const args = call.args.map((arg, at) => (at === 0 ? arg.replace(/^-(?=\d)/, '-n') : arg));
    const options = new Options(args, 'n:c:q', { lines: 'n', bytes: 'c' });
    const amount = options.value('c') ?? options.value('n') ?? '10';
    const count = parseSize(amount.replace(/^[-+]/, ''));
    return forEachOperand(call, orStdin(options.operands), (name) => {
      if (name === '/dev/zero' && options.has('c')) {
        checkStreamLength(count);
        return print(call, '\0'.repeat(count));
      }
      const text = readText(call, name);
      if (options.operands.length > 1 && !options.has('q')) {
        call.stdout.write(`${name === options.operands[0] ? '' : '\n'}==> ${name} <==\n`);
      }
      const bounds = range(count, amount[0]);
      if (options.has('c')) return print(call, text.slice(...bounds));
      const lines = text.match(/[^\n]*\n|[^\n]+/g) ?? [];
      print(call, lines.slice(...bounds).join(''));
    });
  };

export const head = excerpt((count, sign) => [0, sign === '-' ? -count || undefined : count]);
export const tail = excerpt((count, sign) => [
  sign === '+' ? Math.max(count - 1, 0) : -count || Infinity,
]);

export const wc: Utility = (call) => {
  const options = new Options(call.args, 'lwcm', { lines: 'l', words: 'w', bytes: 'c' });
  const shown = ['l', 'w', 'cm'].map((letters) => options.has(letters) || !options.has('lwcm'));
  const rows: { name: string; counts: number[] }[] = [];
  const total = [0, 0, 0];
  const status = forEachOperand(call, orStdin(options.operands), (name) => {
    const text = readText(call, name);
    const words = shown[1] ? (text.match(/[^ \t-\r]+/g)?.length ?? 0) : 0;
    const counts = [text.split('\n').length - 1, words, text.length];
    counts.forEach((count, column) => (total[column] += count));
    rows.push({ name: name === '-' ? '' : ` ${name}`, counts });
  });
  if (rows.length > 1) rows.push({ name: ' total', counts: total });
  const alone = rows.length === 1 && shown.filter(Boolean).length === 1;
  const width = alone ? 0 : options.operands.length === 0 ? 7 : String(total[2]).length;
  for (const { name, counts } of rows) {
    const columns = counts.filter((_, column) => shown[column]);
    call.stdout.write(`${columns.map((n) => String(n).padStart(width)).join(' ')}${name}\n`);
  }
  return status;
};

export const cut: Utility = (call) => {
  const options = new Options(call.args, 'd:f:c:b:s', { delimiter: 'd', fields: 'f' });
  const list = options.value('f') ?? options.value('c') ?? options.value('b');
  if (list === undefined) throw new ToolError('one of -f, -c and -b is needed');
  const ranges = list.split(',').map((range) => {
    const [low, high = low] = range.split('-');
    return [parseCount(low || '1'), high ? parseCount(high) : Infinity];
  });
  const separator = options.has('f') ? (options.value('d') ?? '\t') : '';
  const lines = readLines(call, options.operands).flatMap((line) => {
    if (!line.includes(separator)) return options.has('s') ? [] : [line];
    call.budget.spend(line.length * ranges.length);
    const wanted = (at: number) => ranges.some(([low, high]) => low <= at && at <= high);
    const kept = line.split(separator).filter((_, index) => wanted(index + 1));
    return [kept.join(separator)];
  });
  printLines(call, lines);
  return 0;
};

const ALL_BYTES = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code));

function characterSet(written: string): string[] {
  if (written.length > 1000) throw new ToolError('a set of characters is too long');
  const items = unescape(asBytes(written)).matchAll(/\[:(\w+):\]|([^])-([^])|[^]/g);
  return [...items].flatMap(([whole, name, low, high]) => {
    if (low) return ALL_BYTES.filter((byte) => low <= byte && byte <= high);
    if (!name) return [whole];
    const members = CHARACTER_CLASSES.get(name);
    if (!members) throw new ToolError(`there is no class ${whole}`);
    return ALL_BYTES.filter((byte) => members.test(byte));
  });
}

export const tr: Utility = (call) => {
  const options = new Options(call.args, 'dscC', { delete: 'd' });
  const [given, to = []] = options.operands.slice(0, 2).map(characterSet);
  if (!given || (to.length === 0 && !options.has('ds'))) throw new ToolError('a set is missing');
  const from = options.has('cC') ? ALL_BYTES.filter((byte) => !given.includes(byte)) : given;
  const table = ALL_BYTES.map((_, code) => code);
  call.budget.spend(from.length * 10);
  from.forEach((byte, index) => {
    const replacement = to[index] ?? to.at(-1) ?? byte;
    table[byte.charCodeAt(0)] = options.has('d') ? -1 : replacement.charCodeAt(0);
  });
  const squeezed = new Set(options.has('s') ? (to.length > 0 ? to : from) : []);
  const input = toBuffer(call.stdin);
  call.budget.spend(input.length);
  const output = Buffer.alloc(input.length);
  let length = 0;
  for (const byte of input) {
    const code = table[byte];
    if (code < 0 || (length > 0 && output[length - 1] === code && squeezed.has(ALL_BYTES[code]))) {
      continue;
    }
    output[length++] = code;
  }
  call.stdout.write(output.subarray(0, length));
  return 0;
};

const compare = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);

export const sort: Utility = (call) => {
  const options = new Options(call.args, 'rnufVk:t:o:', { unique: 'u', reverse: 'r' });
  const key = /^(\d+)([nr]*)(?:,(\d+)([nr]*))?$/.exec(options.value('k') ?? '1');
  if (!key) throw new ToolError(`the key ${options.value('k')} is not supported`);
  const has = (letter: string) =>
    options.has(letter) || `${key[2]}${key[4] ?? ''}`.includes(letter);
  const separator = options.value('t');
  const [numeric, version, folded] = ['n', 'V', 'f'].map(has);
  const keyOf = (line: string): string | number => {
    const fields = line.split(separator ?? /(?<=\S)(?=\s)/);
    const text = fields.slice(Number(key[1]) - 1, Number(key[3] ?? Infinity)).join(separator ?? '');
    if (numeric) return parseFloat(text) || 0;
    if (version) return text.replace(/\d+/g, (digits) => digits.padStart(20, '0'));
    return folded ? text.toUpperCase() : text;
  };
  const lines = readLines(call, options.operands);
  call.budget.spend(lines.length * 200);
  const unique = options.has('u');
  const direction = has('r') ? -1 : 1;
  const sorted = lines
    .map((line) => ({ line, key: keyOf(line) }))
    .sort((a, b) => direction * (compare(a.key, b.key) || (unique ? 0 : compare(a.line, b.line))))
    .filter((entry, index, all) => !unique || entry.key !== all[index - 1]?.key)
    .map(({ line }) => `${line}\n`)
    .join('');
  const file = options.value('o');
  if (file) writeFile(call, file, Buffer.from(sorted, 'latin1'));
  else print(call, sorted);
  return 0;
};

export const uniq: Utility = (call) => {
  const options = new Options(call.args, 'cdu');
  const runs: { line: string; count: number }[] = [];
  for (const line of readLines(call, options.operands.slice(0, 1))) {
    const last = runs.at(-1);
    if (last?.line === line) last.count++;
    else runs.push({ line, count: 1 });
  }
  const counted = options.has('c');
  const lines = runs
    .filter(({ count }) => !options.has(count === 1 ? 'd' : 'u'))
    .map(({ line, count }) => (counted ? `${String(count).padStart(7)} ${line}` : line));
  printLines(call, lines);
  return 0;
};

export const seq: Utility = (call) => {
  const numbers = call.args.map(parseCount);
  const last = numbers.pop();
  const [first = 1, step = 1] = numbers;
  if (last === undefined || step === 0) throw new ToolError('usage: seq [FIRST [STEP]] LAST');
  const length = Math.max(Math.floor((last - first) / step) + 1, 0) || 0;
  call.budget.spend(length * 50);
  printLines(
    call,
    Array.from({ length }, (_, index) => String(first + index * step)),
  );
  return 0;
};

/** Also stands for `diff`, of which recipes use the status: it says whether files differ, not how. */
export const cmp: Utility = (call) => {
  const options = new Options(call.args, 'squ', { silent: 's', quiet: 's', brief: 'q' });

  if (options.operands.length !== 2) throw new ToolError('two files are needed');
  const complain = options.has('s') ? () => {} : call.complain;
  const contents = orComplain(complain, () =>
    options.operands.map((name) => readInput(call, name)),
  );
  if (!contents) return 2;
  if (contents[0].equals(contents[1])) return 0;
  if (!options.has('s')) call.stdout.write(`Files ${options.operands.join(' and ')} differ\n`);
  return 1;
};
