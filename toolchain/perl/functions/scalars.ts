/** Functions of strings and numbers. */
import { unary } from '../operators';
import { arrayOrHash, cellOf, fill, store, takesList } from '../places';
import { global } from '../syntax';
import { integer, toIndex, toNumber, toText, truth, type Value } from '../values';
import { ofList, ofOne, type Definition, type Definitions } from './definition';
import { pack, sprintf, unpack } from './formats';

const ofText = (compute: (text: string) => Value): Definition =>
  ofOne((value) => compute(toText(value)));

/** A bigint is whole already. */
const rounding = (round: (real: number) => number): Definition =>
  ofOne((value) => {
    const number = toNumber(value);
    return typeof number === 'bigint' ? number : round(number);
  });

const upper = (text: string): string => text.replace(/[a-z]+/g, (run) => run.toUpperCase());
const lower = (text: string): string => text.replace(/[A-Z]+/g, (run) => run.toLowerCase());

function inRadix(text: string, usual: 'x' | 'o'): Value {
  const [prefix, letter] = (usual === 'x' ? /^(?:0?(x))?/i : /^\s*(?:0?([xbo]))?/i).exec(text)!;
  const radix = letter?.toLowerCase() ?? usual;
  const valid = radix === 'x' ? /^[\da-f]*/i : radix === 'o' ? /^[0-7]*/ : /^[01]*/;
  const [digits] = valid.exec(text.substr(prefix.length, 80).replaceAll('_', ''))!;
  return integer(BigInt(`0${radix}0${digits}`));
}

/** `chomp` and `chop`, which shorten variables by what `cut` finds at their end. */
const trimming = (cut: (text: string, lineEnd: string) => number): Definition => ({
  takes: 'one',
  async run(runtime, { args }) {
    let removed = 0;
    for (const cell of await runtime.cells(args.length > 0 ? args : [global('$_')])) {
      const text = runtime.charged(toText(cell.value));
      const length = cut(text, toText(runtime.special('$/').value));
      if (length > 0) store(cell, text.slice(0, -length));
      removed += length;
    }
    return removed;
  },
});

export const SCALAR_FUNCTIONS: Definitions = {
  length: ofOne((value) => (value === undefined ? undefined : toText(value).length)),
  uc: ofText(upper),
  lc: ofText(lower),
  ucfirst: ofText((text) => upper(text.slice(0, 1)) + text.slice(1)),
  lcfirst: ofText((text) => lower(text.slice(0, 1)) + text.slice(1)),
  quotemeta: ofText((text) => text.replace(/\W/g, '\\$&')),
  ord: ofText((text) => text.charCodeAt(0) || 0),
  chr: ofOne((value) => String.fromCharCode(toIndex(value) & 255)),
  hex: ofText((text) => inRadix(text, 'x')),
  oct: ofText((text) => inRadix(text, 'o')),
  abs: ofOne((value) => (toNumber(value) < 0 ? unary('-', toNumber(value)) : toNumber(value))),
  sqrt: ofOne((value) => Math.sqrt(Number(toNumber(value)))),
  int: rounding(Math.trunc),
  floor: { ...rounding(Math.floor), isImported: true },
  ceil: { ...rounding(Math.ceil), isImported: true },
  ref: ofOne((value) => (typeof value === 'object' ? value.type : '')),
  scalar: ofOne((value) => value),
  defined: {
    takes: 'one',
    async run(runtime, { args: [operand = global('$_')] }) {
      return truth((await runtime.scalar(operand)) !== undefined);
    },
  },
  undef: {
    takes: 'one',
    async run(runtime, { args: [target] }) {
      if (target && takesList(target)) fill(runtime, await arrayOrHash(runtime, target), []);
      else if (target) store(await cellOf(runtime, target), undefined);
      return undefined;
    },
  },
  wantarray: { takes: 'nothing', run: (runtime) => Number(runtime.callerWantsList) },
  chomp: trimming((text, lineEnd) => (text.endsWith(lineEnd) ? lineEnd.length : 0)),
  chop: trimming(() => 1),
  index: ofList(([text, part, from]) => toText(text).indexOf(toText(part), toIndex(from)), 2),
  rindex: ofList(
    ([text, part, from = Infinity]) => toText(text).lastIndexOf(toText(part), toIndex(from)),
    2,
  ),
  substr: {
    takes: 'list',
    least: 2,
    async run(runtime, { args: [subject, ...rest] }) {
      const cell = await cellOf(runtime, subject);
      const [offset, length = Infinity, replacement] = await runtime.values(rest);
      const text = runtime.charged(toText(cell.value));
      const start = toIndex(offset) + (toIndex(offset) < 0 ? text.length : 0);
      if (start > text.length) return undefined;
      const end = toIndex(length) + (toIndex(length) < 0 ? text.length : start);
      const [from, to] = [Math.max(start, 0), Math.max(start, end, 0)];
      if (rest.length > 2) store(cell, text.slice(0, from) + toText(replacement) + text.slice(to));
      return text.slice(from, to);
    },
  },
  sprintf: ofList(sprintf, 1),
  pack: ofList(pack, 1),
  unpack: ofList((values, runtime, wantsList) => {
    const cells = unpack(values, runtime);
    return wantsList ? cells : cells[0]?.value;
  }, 2),
};
