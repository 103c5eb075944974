/** Expressions as places: the cell, array or hash that each names, and assignment to them. */
import { checkTextLength } from '../shell/budget';
import type { Runtime } from './runtime';
import { emptyContainer } from './scope';
import { PerlError, sigilOf, Unsupported, type Expression, type Sigil } from './syntax';
import { cellsOf, referenceTo, toIndex, toText } from './values';
import type { Cell, Container, Hash, Value } from './values';

const REFERENCE_TYPES = { $: 'SCALAR', '@': 'ARRAY', '%': 'HASH' };

async function containerOf(runtime: Runtime, node: Expression): Promise<Container> {
  if (node.kind === 'variable') return runtime.variable(node);
  if (node.kind === 'dereference') return dereference(runtime, node.of, node.sigil);
  if (node.kind === 'element') {
    const container = await arrayOrHash(runtime, node.container);
    return cellAt(runtime, container, await runtime.scalar(node.key), true);
  }
  if (node.kind === 'my' || node.kind === 'local') {
    declare(runtime, node.kind, node.target);
    return containerOf(runtime, node.target);
  }
  // As in `(my $copy = $text) =~ s/a/b/`.
  if (node.kind === 'list' && node.items.length === 1) return containerOf(runtime, node.items[0]);
  const result = await runtime.evaluate(node, node.kind === 'assign');
  return Array.isArray(result) ? (result.at(-1) ?? { value: undefined }) : { value: result };
}

export function declare(runtime: Runtime, how: 'my' | 'local', target: Expression): void {
  if (target.kind === 'list') return target.items.forEach((item) => declare(runtime, how, item));
  if (target.kind === 'constant') return;
  if (target.kind !== 'variable') throw new Unsupported(`'${how}' for part of a variable`);
  const fresh = emptyContainer(target.sigil);
  runtime.spendItems(1);
  if (how === 'my') runtime.scope.variables.set(target.key, fresh);
  else runtime.scope.undo.push(runtime.globals.alias(target.key, fresh));
}

/** A reference that is not there yet comes into being. */
async function dereference(runtime: Runtime, of: Expression, sigil: Sigil): Promise<Container> {
  const [only] = of.kind === 'do' && of.body.length === 1 ? of.body : [];
  const cell = await cellOf(runtime, only?.kind === 'expression' ? only.expression : of);
  const value = (cell.value ??= referenceTo(emptyContainer(sigil)));
  if (typeof value === 'object' && value.type === REFERENCE_TYPES[sigil]) {
    return value.target as Container;
  }
  throw new PerlError(
    `'${toText(value).slice(0, 40)}' is not a reference of type ${REFERENCE_TYPES[sigil]}`,
  );
}

export async function cellOf(runtime: Runtime, node: Expression): Promise<Cell> {
  const container = await runtime.step(() => containerOf(runtime, node));
  if ('value' in container) return container;
  throw new PerlError('this needs a single value, and not an array or a hash');
}

export async function arrayOrHash(runtime: Runtime, node: Expression): Promise<Cell[] | Hash> {
  const container = await containerOf(runtime, node);
  if ('value' in container) throw new PerlError('this needs an array or a hash');
  return container;
}

export async function arrayOf(runtime: Runtime, node: Expression): Promise<Cell[]> {
  const container = await containerOf(runtime, node);
  if (Array.isArray(container)) return container;
  throw new PerlError('this needs an array');
}

export async function referenceOf(runtime: Runtime, node: Expression): Promise<Value> {
  return node.kind === 'handle'
    ? runtime.scalar(node)
    : referenceTo(await containerOf(runtime, node));
}

/** Unless it `creates`, a missing element is a cell that belongs to nothing. */
export function cellAt(
  runtime: Runtime,
  container: Cell[] | Hash,
  key: Value,
  creates: boolean,
): Cell {
  if (container instanceof Map) {
    const name = runtime.charged(toText(key));
    const cell = container.get(name) ?? { value: undefined };
    if (creates && !container.has(name)) {
      runtime.spendItems(2);
      container.set(name, cell);
    }
    return cell;
  }
  const index = toIndex(key) + (toIndex(key) < 0 ? container.length : 0);
  if (creates && index >= container.length) {
    runtime.spendItems(index + 1 - container.length);
    while (container.length <= index) container.push({ value: undefined });
  }
  return container[index] ?? { value: undefined };
}

export async function sliceOf(
  runtime: Runtime,
  { container, key }: { container: Expression; key: Expression },
  creates: boolean,
): Promise<Cell[]> {
  const all = await (sigilOf(container)
    ? arrayOrHash(runtime, container)
    : runtime.cells([container]));
  return (await runtime.values([key])).map((one) => cellAt(runtime, all, one, creates));
}

export function store(cell: Cell, value: Value): Cell {
  if (typeof value === 'string') checkTextLength(value.length);
  cell.value = value;
  cell.position = undefined;
  return cell;
}

export function fill(runtime: Runtime, container: Cell[] | Hash, values: Value[]): void {
  if (Array.isArray(container)) {
    container.length = 0;
    for (const cell of cellsOf(values)) container.push(cell);
    return;
  }
  container.clear();
  for (let at = 0; at < values.length; at += 2) {
    cellAt(runtime, container, values[at], true).value = values[at + 1];
  }
}

export function takesList(target: Expression): boolean {
  if (target.kind === 'my' || target.kind === 'local') return takesList(target.target);
  return target.kind === 'list' || target.kind === 'slice' || /[@%]/.test(sigilOf(target) ?? '');
}

/** Takes what the target has room for from the front of `values`, and gives the target's cells. */
export async function assignList(
  runtime: Runtime,
  target: Expression,
  values: Value[],
): Promise<Cell[]> {
  if (target.kind === 'my' || target.kind === 'local') {
    declare(runtime, target.kind, target.target);
    return assignList(runtime, target.target, values);
  }
  if (target.kind === 'list') {
    const parts: Cell[][] = [];
    for (const item of target.items) parts.push(await assignList(runtime, item, values));
    return parts.flat();
  }
  if (target.kind === 'slice') {
    const cells = await sliceOf(runtime, target, true);
    const taken = values.splice(0, cells.length);
    return cells.map((cell, at) => store(cell, taken[at]));
  }
  if (!takesList(target)) return [store(await cellOf(runtime, target), values.shift())];
  const container = await arrayOrHash(runtime, target);
  fill(runtime, container, values.splice(0));
  return flattened(container);
}

export function flattened(container: Cell[] | Hash): Cell[] {
  if (Array.isArray(container)) return container;
  return [...container].flatMap(([key, cell]) => [{ value: key }, cell]);
}
