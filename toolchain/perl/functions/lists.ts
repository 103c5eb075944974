/** Functions of arrays, hashes and lists. */
import { checkTextLength } from '../../shell/budget';
import { split } from '../matching';
import { BINARY, byText } from '../operators';
import { arrayOf, arrayOrHash, cellAt } from '../places';
import type { Runtime } from '../runtime';
import { global, PerlError, type Builtin, type Expression } from '../syntax';
import { cellsOf, isTrue, toIndex, toNumber, toText, truth } from '../values';
import type { Cell, Result, Value } from '../values';
import { ofList, type Definition, type Definitions } from './definition';

const orCount = (cells: Cell[], wantsList: boolean): Result => (wantsList ? cells : cells.length);

const removing = (remove: (array: Cell[]) => Cell | undefined): Definition => ({
  takes: 'one',
  async run(runtime, { args: [named = global(runtime.calls > 0 ? '@_' : '@ARGV')] }) {
    const array = await arrayOf(runtime, named);
    runtime.call.budget.spend(array.length / 16);
    return remove(array)?.value;
  },
});

/** Replaces part of an array, and gives what was there. */
function splice(
  runtime: Runtime,
  array: Cell[],
  from: number,
  to: number,
  values: Value[],
): Cell[] {
  runtime.call.budget.spend(array.length - from);
  const removed = array.splice(from);
  for (const cell of cellsOf(values).concat(removed.splice(to - from))) array.push(cell);
  return removed;
}

const adding = (atEnd: boolean): Definition => ({
  takes: 'list',
  least: 1,
  async run(runtime, { args: [named, ...rest] }) {
    const [array, values] = [await arrayOf(runtime, named), await runtime.values(rest)];
    const at = atEnd ? array.length : 0;
    splice(runtime, array, at, at, values);
    return array.length;
  },
});

/** A hash keeps the order in which its keys came, where Perl's has none. */
const listing = (pick: (key: Value, cell: Cell) => Cell): Definition => ({
  takes: 'one',
  least: 1,
  async run(runtime, { args }, wantsList) {
    const container = await arrayOrHash(runtime, args[0]);
    runtime.iterators.delete(container);
    const cells = Array.from<[Value, Cell], Cell>(container.entries(), ([key, cell]) =>
      pick(key, cell),
    );
    runtime.spendItems(cells.length);
    return orCount(cells, wantsList);
  },
});

async function elementOf(runtime: Runtime, { name, args: [node] }: Builtin) {
  if (node.kind !== 'element') throw new PerlError(`${name} needs an element, such as $hash{key}`);
  const container = await arrayOrHash(runtime, node.container);
  return { container, key: runtime.charged(await runtime.scalar(node.key)) };
}

/** `map` and `grep`: `each` gives what an item becomes, while `$_` stands for it. */
const visiting = (
  each: (runtime: Runtime, body: Expression, item: Cell) => Promise<Cell[]>,
): Definition => ({
  takes: 'list',
  head: 'block',
  least: 1,
  async run(runtime, { head, args }, wantsList) {
    const parts: Cell[][] = [];
    for (const item of await runtime.cells(args.slice(head ? 0 : 1))) {
      parts.push(await runtime.withAlias('$_', item, () => each(runtime, head ?? args[0], item)));
    }
    return orCount(parts.flat(), wantsList);
  },
});

/** A merge sort, since the script's comparison has to be waited for. */
async function sorted(
  items: Cell[],
  compare: (a: Cell, b: Cell) => Promise<number>,
): Promise<Cell[]> {
  if (items.length < 2) return items;
  const left = await sorted(items.slice(0, items.length >> 1), compare);
  const right = await sorted(items.slice(items.length >> 1), compare);
  const merged: Cell[] = [];
  let [l, r] = [0, 0];
  while (l < left.length && r < right.length) {
    merged.push((await compare(left[l], right[r])) <= 0 ? left[l++] : right[r++]);
  }
  return merged.concat(left.slice(l), right.slice(r));
}

const folding = (combine: (a: Value, b: Value) => Value): Definition => ({
  ...ofList((values) => (values.length > 0 ? values.reduce(combine) : undefined)),
  isImported: true,
});

export const LIST_FUNCTIONS: Definitions = {
  shift: removing((array) => array.shift()),
  pop: removing((array) => array.pop()),
  push: adding(true),
  unshift: adding(false),
  splice: {
    takes: 'list',
    least: 1,
    async run(runtime, { args: [named, ...rest] }) {
      const array = await arrayOf(runtime, named);
      const [offset, length = Infinity, ...values] = await runtime.values(rest);
      const from = Math.max(toIndex(offset) + (toIndex(offset) < 0 ? array.length : 0), 0);
      const to = toIndex(length) + (toIndex(length) < 0 ? array.length : from);
      return splice(runtime, array, Math.min(from, array.length), Math.max(from, to), values);
    },
  },
  keys: listing((key) => ({ value: key })),
  values: listing((_, cell) => cell),
  each: {
    takes: 'one',
    least: 1,
    async run(runtime, { args }, wantsList) {
      const container = await arrayOrHash(runtime, args[0]);
      const iterator = runtime.iterators.get(container) ?? container.entries();
      const { done, value: entry } = iterator.next();
      if (done) runtime.iterators.delete(container);
      else runtime.iterators.set(container, iterator);
      return done ? [] : wantsList ? [{ value: entry[0] }, entry[1]] : entry[0];
    },
  },
  exists: {
    takes: 'one',
    least: 1,
    async run(runtime, node) {
      const { container, key } = await elementOf(runtime, node);
      return truth(
        Array.isArray(container) ? !!container.at(toIndex(key)) : container.has(toText(key)),
      );
    },
  },
  delete: {
    takes: 'one',
    least: 1,
    async run(runtime, node) {
      const { container, key } = await elementOf(runtime, node);
      const cell = cellAt(runtime, container, key, false);
      const { value } = cell;
      if (Array.isArray(container)) cell.value = undefined;
      else container.delete(toText(key));
      return value;
    },
  },
  join: ofList(([separator, ...values]) => {
    checkTextLength(toText(separator).length * values.length);
    return values.map(toText).join(toText(separator));
  }, 1),
  split: { takes: 'list', run: split },
  reverse: ofList((values, _, wantsList) =>
    wantsList
      ? cellsOf(values.reverse())
      : Buffer.from(values.map(toText).join(''), 'latin1').reverse().toString('latin1'),
  ),
  map: visiting(async (runtime, body) => cellsOf(await runtime.values([body]))),
  grep: visiting(async (runtime, body, item) => (isTrue(await runtime.scalar(body)) ? [item] : [])),
  sort: {
    takes: 'list',
    head: 'block',
    async run(runtime, { head, args }) {
      const order: Expression | undefined =
        head?.kind === 'variable' ? { kind: 'call', callee: head, args: [] } : head;
      return sorted(await runtime.cells(args), async (a, b) => {
        runtime.spendItems(1);
        if (!order) return byText(runtime.charged(a.value), b.value);
        [runtime.special('$a').value, runtime.special('$b').value] = [a.value, b.value];
        return Number(toNumber(await runtime.scalar(order)));
      });
    },
  },
  max: folding((a, b) => (toNumber(b) > toNumber(a) ? b : a)),
  min: folding((a, b) => (toNumber(b) < toNumber(a) ? b : a)),
  sum: folding((a, b) => BINARY.get('+')!(a, b)),
};
