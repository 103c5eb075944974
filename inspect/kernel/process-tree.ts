import { formatValue, typeName, type CType } from '../../binary';
import { escapeText, hex } from '../../common';
import type { ProcessField, ProcessNode } from '../types';
import type { KernelView } from './guest';
import { membersOf, structName } from './layout';
import type { FileNames } from './open-files';

/** What the tracer knows beyond the kernel's own tables. */
export interface ProcessActivity {
  fileNames: FileNames;
  /** The processes that have run; a kernel may keep them outside any table. */
  procs: number[];
  of(proc: number): Pick<ProcessNode, 'cpu' | 'call' | 'waitsOn'>;
}

const MAX_PROC_BYTES = 1 << 20;

export function processTree(view: KernelView, activity: ProcessActivity): ProcessNode[] {
  const { table } = view;
  // Describing a descriptor can number a pipe, and looking must not change the trace.
  const fileNames = structuredClone(activity.fileNames);
  const nodes = [...new Set([...table.slots, ...activity.procs])]
    .filter((proc) => table.state(proc) !== 'unused')
    .map((proc): ProcessNode => ({
      pid: table.pid(proc),
      name: table.name(proc),
      state: escapeText(table.stateName(proc)),
      standing: table.state(proc),
      address: proc,
      ...activity.of(proc),
      fields: fieldsOf(proc, view, fileNames),
      children: [],
    }))
    .sort((a, b) => a.pid - b.pid);

  const byAddress = new Map(nodes.map((node) => [node.address, node]));
  // A faulty kernel can make a process its own ancestor. Such a one is listed as a root.
  const contains = (node: ProcessNode, other: ProcessNode): boolean =>
    node === other || node.children.some((child) => contains(child, other));
  return nodes.filter((node) => {
    const parent = byAddress.get(table.parent(node.address));
    if (!parent || contains(node, parent)) return true;
    parent.children.push(node);
    return false;
  });
}

/** The nodes and all their descendants. */
export function allProcesses(nodes: readonly ProcessNode[]): ProcessNode[] {
  return nodes.flatMap((node) => [node, ...allProcesses(node.children)]);
}

function fieldsOf(proc: number, { table, files }: KernelView, names: FileNames): ProcessField[] {
  const bytes = table.memory.bytes(proc, Math.min(table.type.size, MAX_PROC_BYTES));
  const pointer = (address: bigint, target: CType): string => {
    if (address === 0n) return 'NULL';
    return structName(target) === 'proc'
      ? `${hex(address)} (pid ${table.pid(Number(address))})`
      : hex(address);
  };
  // On a 64-bit machine xv6 keeps addresses and saved registers as numbers. Few counts get that high.
  const integer = (value: bigint, { size }: CType): string =>
    size === 8 && table.memory.wordSize === 8 && value >= table.habits.base
      ? hex(value)
      : String(value);
  const descriptors = (type: CType): string => {
    const open = Array.from({ length: type.size / table.memory.wordSize }, (_, fd) => fd)
      .map((fd) => ({ fd, file: files.describe(proc, fd, names) }))
      .filter(({ file }) => file.kind !== 'closed')
      .map(({ fd, file }) => `${fd}<${file.text}>`);
    return `{${open.join(', ')}}`;
  };

  return membersOf(table.type).map((member) => {
    const integers: number[] = [];
    const onInteger = (value: bigint): void => void integers.push(Number(value));
    return {
      name: escapeText(member.name ?? ''),
      type: escapeText(typeName(member.type)),
      text:
        member.name === 'ofile' && files.known
          ? descriptors(member.type)
          : formatValue(member, bytes, { pointer, integer, limit: 80, onInteger }),
      integers,
      added: !table.habits.procFields.has(member.name ?? ''),
    };
  });
}
