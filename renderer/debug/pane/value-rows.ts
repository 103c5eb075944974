/** Trees of values as flat rows. Only what is open is asked for. */
import type { Answer } from '../../../electron/contract/debug';
import type { DebugValue } from '../../../inspect/types';
import { machine, wordText } from '../../core';

/** As many elements as the debugger gives at a time. */
const PAGE = 256;

export interface ValueNode {
  name: string;
  /** What is shown after the name. */
  text: string;
  kind: 'group' | 'value' | 'note';
  value?: DebugValue;
  children?(): Promise<ValueNode[]>;
}

export interface ValueRow extends ValueNode {
  /** The same from stop to stop. */
  path: string;
  level: number;
  /** Undefined for a leaf. */
  open?: boolean;
}

export async function flatten(
  nodes: ValueNode[],
  open: ReadonlySet<string>,
  parent = '',
  level = 1,
): Promise<ValueRow[]> {
  const rows = nodes.map(async (node): Promise<ValueRow[]> => {
    const path = `${parent}/${node.name}`;
    const row = { ...node, path, level, open: node.children && open.has(path) };
    const below = row.open ? await flatten(await node.children!(), open, path, level + 1) : [];
    return [row, ...below];
  });
  return (await Promise.all(rows)).flat();
}

function note(text: string, name = ''): ValueNode {
  return { name, text, kind: 'note' };
}

function nodesOf(answer: Answer<DebugValue[]>): ValueNode[] {
  if ('error' in answer) return [note(answer.error)];
  return answer.value.length > 0 ? answer.value.map(nodeOf) : [note('None')];
}

function nodeOf(value: DebugValue): ValueNode {
  const { name, text, expandable } = value;
  return {
    name,
    text,
    kind: 'value',
    value,
    children: expandable ? () => childrenOf(value) : undefined,
  };
}

async function childrenOf({ expression, type }: DebugValue): Promise<ValueNode[]> {
  const page = async (first: number) => nodesOf(await machine.debug.children(expression, first));
  const length = type.includes('(') ? 0 : Number(/\[(\d+)\]/.exec(type)?.[1] ?? 0);
  if (length <= PAGE) return page(0);
  return Array.from({ length: Math.ceil(length / PAGE) }, (_, at) => ({
    name: `[${at * PAGE}…${Math.min((at + 1) * PAGE, length) - 1}]`,
    text: '',
    kind: 'value',
    children: () => page(at * PAGE),
  }));
}

async function registers(): Promise<ValueNode[]> {
  const answer = await machine.debug.registers();
  if ('error' in answer) return [note(answer.error)];
  return answer.value.map(({ name, kind, size, exact, text }) => ({
    name,
    kind: 'value',
    text:
      exact !== null && (kind === 'integer' || kind === 'flags')
        ? `${wordText(BigInt(exact), size)} ${text}`
        : text,
  }));
}

export const SCOPES: ValueNode[] = [
  ...(['Arguments', 'Locals', 'Globals'] as const).map((name): ValueNode => ({
    name,
    text: '',
    kind: 'group',
    children: async () =>
      nodesOf(await machine.debug.variables(name.toLowerCase() as Lowercase<typeof name>)),
  })),
  { name: 'Registers', text: '', kind: 'group', children: registers },
];

/** A watch may begin with a format, as in `/x p->sz`. */
export async function watchNode(watch: string): Promise<ValueNode> {
  const [, format = null, expression] = /^(?:\/(\w)\s+)?(.*)$/s.exec(watch)!;
  const answer = await machine.debug.evaluate(expression, format);
  return 'error' in answer ? note(answer.error, watch) : { ...nodeOf(answer.value), name: watch };
}
