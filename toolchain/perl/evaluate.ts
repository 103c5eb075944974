/** What each kind of expression gives, where one value is wanted and where a list is. */
import { FUNCTIONS } from './functions';
import { match, patternOf, translate } from './matching';
import { BINARY, range, successor, unary } from './operators';
import * as places from './places';
import { Death, Jump, type Runtime } from './runtime';
import { PerlError, sigilOf, Unsupported, type Block, type Expression } from './syntax';
import { cellsOf, isTrue, referenceTo, toIndex, toText } from './values';
import type { Cell, Hash, Result, Value } from './values';

type Node<Kind> = Expression & { kind: Kind };

/** For each operator that may skip its right side, when it does. */
const SETTLED: Record<string, ((left: Value) => boolean) | undefined> = {
  '||': isTrue,
  '&&': (left) => !isTrue(left),
  '//': (left) => left !== undefined,
};

export async function evaluate(
  runtime: Runtime,
  node: Expression,
  wantsList: boolean,
): Promise<Result> {
  switch (node.kind) {
    case 'constant':
      return node.value;
    case 'text': {
      let text = '';
      for (const part of node.parts) {
        text += part.kind === 'constant' ? part.value : await runtime.text(part);
      }
      return runtime.charged(text);
    }
    case 'my':
    case 'local':
      places.declare(runtime, node.kind, node.target);
      return runtime.evaluate(node.target, wantsList);
    case 'variable':
    case 'dereference': {
      if (node.kind === 'variable' && node.sigil === '$') return [runtime.variable(node) as Cell];
      if (node.sigil === '$') return [await places.cellOf(runtime, node)];
      const container = await places.arrayOrHash(runtime, node);
      if (wantsList) return places.flattened(container);
      return Array.isArray(container) ? container.length : container.size;
    }
    case 'element': {
      const container = await places.arrayOrHash(runtime, node.container);
      return [places.cellAt(runtime, container, await runtime.scalar(node.key), false)];
    }
    case 'slice':
      return places.sliceOf(runtime, node, false);
    case 'lastIndex':
      return (await places.arrayOf(runtime, node.array)).length - 1;
    case 'list': {
      if (wantsList) return runtime.cells(node.items);
      let last: Value;
      for (const item of node.items) last = await runtime.scalar(item);
      return last;
    }
    case 'anonymous': {
      const container: Cell[] | Hash = node.sigil === '@' ? [] : new Map();
      places.fill(runtime, container, await runtime.values([node.items]));
      runtime.spendItems(4);
      return referenceTo(container);
    }
    case 'reference':
      return places.referenceOf(runtime, node.to);
    case 'sub':
      runtime.spendItems(8);
      return { type: 'CODE', target: { body: node.body, scope: runtime.scope } };
    case 'namedSub': {
      const sub = runtime.subs.get(node.name);
      if (sub) return sub;
      throw new PerlError(`there is no function called ${node.name}`);
    }
    case 'handle':
      return runtime.files.named(node.name).value;
    case 'call': {
      const args = await runtime.cells(node.args);
      return runtime.callSub(await runtime.scalar(node.callee), args, wantsList);
    }
    case 'builtin':
      return runtime.charged(await FUNCTIONS.get(node.name)!.run(runtime, node, wantsList));
    case 'unary':
      return unary(node.operator, runtime.charged(await runtime.scalar(node.operand)));
    case 'increment': {
      const cell = await places.cellOf(runtime, node.target);
      const before = runtime.charged(cell.value) ?? 0;
      places.store(cell, node.by > 0 ? successor(before) : BINARY.get('-')!(before, 1));
      return node.isPrefix ? [cell] : before;
    }
    case 'binary':
      return binary(runtime, node, wantsList);
    case 'assign':
      return assign(runtime, node, wantsList);
    case 'choice':
      return runtime.evaluate(
        isTrue(await runtime.scalar(node.condition)) ? node.then : node.otherwise,
        wantsList,
      );
    case 'match':
      return match(runtime, node, wantsList);
    case 'translate':
      return translate(runtime, node);
    case 'pattern':
      return { type: 'Regexp', target: await patternOf(runtime, node.source, node.flags) };
    case 'do':
      return runtime.block(node.body, wantsList);
    case 'eval':
      return attempt(runtime, node.body, wantsList);
    case 'return':
      throw new Jump('return', null, await runtime.evaluate(node.value, runtime.callerWantsList));
    case 'next':
    case 'last':
      throw new Jump(node.kind, node.label);
  }
}

async function binary(runtime: Runtime, node: Node<'binary'>, wantsList: boolean): Promise<Result> {
  const { operator } = node;
  if (operator === '.') {
    return runtime.charged((await runtime.text(node.left)) + (await runtime.text(node.right)));
  }
  if (operator === 'x' && node.left.kind === 'list' && wantsList) {
    const values = await runtime.values([node.left]);
    const times = Math.max(toIndex(await runtime.scalar(node.right)), 0);
    runtime.spendItems((values.length + 1) * times);
    return cellsOf(Array.from({ length: times }, () => values).flat());
  }
  const left = await runtime.scalar(node.left);
  const isSettled = SETTLED[operator];
  if (isSettled) return isSettled(left) ? left : runtime.evaluate(node.right, wantsList);
  const right = runtime.charged(await runtime.scalar(node.right));
  if (operator !== '..')
    return runtime.charged(BINARY.get(operator)!(runtime.charged(left), right));
  if (!wantsList) throw new Unsupported("'..' as a condition");
  const cells: Cell[] = [];
  for (const value of range(left, right)) {
    runtime.spendItems(1);
    cells.push({ value: runtime.charged(value) });
  }
  return cells;
}

async function assign(runtime: Runtime, node: Node<'assign'>, wantsList: boolean): Promise<Result> {
  const { operator, target } = node;
  if (operator === '' && places.takesList(target)) {
    const values = await runtime.values([node.value]);
    const count = values.length;
    const cells = await places.assignList(runtime, target, values);
    return wantsList ? cells : count;
  }
  if (operator === '') {
    const value = await runtime.scalar(node.value);
    return [places.store(await places.cellOf(runtime, target), value)];
  }
  if (sigilOf(target) === '@') throw new Unsupported(`'${operator}=' on an array`);
  const cell = await places.cellOf(runtime, target);
  const isSettled = SETTLED[operator];
  if (isSettled?.(cell.value)) return [cell];
  const right = runtime.charged(await runtime.scalar(node.value));
  if (isSettled) return [places.store(cell, right)];
  // Appending copies nothing, so only what is added is charged.
  if (operator === '.') return [places.store(cell, toText(cell.value) + toText(right))];
  return [
    places.store(cell, runtime.charged(BINARY.get(operator)!(runtime.charged(cell.value), right))),
  ];
}

async function attempt(runtime: Runtime, body: Block, wantsList: boolean): Promise<Result> {
  try {
    const result = await runtime.block(body, wantsList);
    runtime.special('$@').value = '';
    return result;
  } catch (error) {
    if (error instanceof Jump && error.kind === 'return') return error.result;
    if (!(error instanceof PerlError) || error instanceof Unsupported) throw error;
    const thrown = error instanceof Death ? error.value : error.message;
    runtime.special('$@').value =
      typeof thrown === 'object' ? thrown : runtime.placed(toText(thrown));
    return [];
  }
}
