/** Functions of files, and those that end a script. */
import type { Stats } from 'node:fs';
import { fromBytes, type Handle } from '../files';
import { repeated } from '../operators';
import { cellOf, store } from '../places';
import { Death, Jump, type Runtime } from '../runtime';
import { global, Unsupported, type Expression } from '../syntax';
import { toIndex, toText, truth, type Cell, type Result, type Value } from '../values';
import { ofList, type Definition, type Definitions } from './definition';
import { sprintf } from './formats';

async function handleOf(
  runtime: Runtime,
  node: Expression | undefined,
): Promise<Handle | undefined> {
  const { files } = runtime;
  if (!node || (node.kind === 'handle' && node.name === 'ARGV')) return files.nextArgument();
  return files.handleOf(await runtime.scalar(node));
}

function write(runtime: Runtime, handle: Handle | undefined, text: string): Value {
  const copied = handle?.write(runtime.charged(text)) ?? null;
  runtime.spendItems(2);
  runtime.call.budget.spend(copied ?? 0);
  if (copied === null) runtime.warn('nothing is written, since this file is not open for writing');
  return Number(copied !== null);
}

const printing = (compose: (values: Value[], runtime: Runtime) => string): Definition => ({
  takes: 'list',
  head: 'output',
  async run(runtime, { head, args }) {
    const values = await runtime.values(args.length > 0 ? args : [global('$_')]);
    for (const value of values) runtime.charged(value);
    const handle = head ? await handleOf(runtime, head) : runtime.files.selected;
    return write(runtime, handle, compose(values, runtime));
  },
});

function line(values: Value[], runtime: Runtime, end = runtime.special('$\\').value): string {
  const separator = toText(runtime.special('$,').value);
  runtime.call.budget.spend(separator.length * values.length);
  return values.map(toText).join(separator) + toText(end);
}

/** A function whose first argument is an open file. With any other it fails, and gives undef. */
const onFile = (
  takes: Definition['takes'],
  least: number,
  run: (
    handle: Handle,
    runtime: Runtime,
    rest: Expression[],
    wantsList: boolean,
  ) => Result | Promise<Result>,
): Definition => ({
  takes,
  least,
  head: 'file',
  async run(runtime, { args: [file, ...rest] }, wantsList) {
    const handle = await handleOf(runtime, file);
    return handle ? run(handle, runtime, rest, wantsList) : [];
  },
});

const read = onFile('list', 3, async (handle, runtime, [buffer, ...rest]) => {
  const cell = await cellOf(runtime, buffer);
  const [length, offset] = [
    await runtime.scalar(rest[0]),
    rest[1] && (await runtime.scalar(rest[1])),
  ].map(toIndex);
  const [kept, text] = [toText(cell.value).slice(0, offset), handle.read(length)];
  store(cell, runtime.charged(kept + repeated('\0', offset - kept.length) + text));
  return text.length;
});

const seek = onFile('list', 3, async (handle, runtime, rest) => {
  const [offset, whence] = (await runtime.values(rest)).map(toIndex);
  const position = offset + [0, handle.position, handle.content.length][whence];
  if (position >= 0) handle.position = position;
  return Number(position >= 0);
});

const fileTest = (answer: (stats: Stats) => Value): Definition => ({
  takes: 'one',
  async run(runtime, { args }) {
    const { sandbox, cwd } = runtime.call;
    runtime.spendItems(20);
    const stats = sandbox.stat(cwd, fromBytes(await runtime.text(args[0])));
    return stats && answer(stats);
  },
});

export const FILE_FUNCTIONS: Definitions = {
  print: printing(line),
  say: { ...printing((values, runtime) => line(values, runtime, '\n')), isImported: true },
  printf: printing(sprintf),
  open: {
    takes: 'list',
    head: 'file',
    least: 2,
    async run(runtime, { args: [file, ...rest] }) {
      const { files } = runtime;
      const cell = file.kind === 'handle' ? files.named(file.name) : await cellOf(runtime, file);
      const [first, name] = (await runtime.values(rest)).map((value) =>
        runtime.charged(toText(value)),
      );
      if (/^\s*-?\||\|-?\s*$/.test(first)) throw new Unsupported('a way to run other programs');
      const [written, mode = '<'] = /^\s*(\+?[<>]+&?)?/.exec(first)!;
      const before = files.handleOf(cell.value);
      files.close(before);
      const target = files.openFile(mode, name ?? first.slice(written.length).trim());
      if (!target) return 0;
      target.lines = before?.lines ?? 0;
      if (before === files.selected) files.selected = target;
      store(cell, { type: 'GLOB', target });
      return 1;
    },
  },
  close: onFile('one', 1, (handle, runtime) => truth(runtime.files.close(handle))),
  binmode: onFile('list', 1, () => 1),
  eof: onFile('one', 0, (handle) => truth(handle.isAtEnd)),
  tell: onFile('one', 1, (handle) => handle.position),
  readline: {
    takes: 'one',
    head: 'file',
    async run(runtime, { args }, wantsList) {
      const lines: Cell[] = [];
      do {
        const handle = await handleOf(runtime, args[0]);
        const end = runtime.special('$/').value;
        const value = handle?.readLine(end === undefined ? undefined : toText(end));
        if (value === undefined) break;
        runtime.spendItems(1);
        runtime.special('$.').value = handle?.lines;
        lines.push({ value: runtime.charged(value) });
      } while (wantsList);
      return lines;
    },
  },
  read,
  sysread: read,
  seek,
  sysseek: seek,
  syswrite: onFile('list', 2, async (handle, runtime, rest) => {
    const [whole, length = Infinity, offset] = await runtime.values(rest);
    const text = toText(whole).substr(toIndex(offset), toIndex(length));
    return write(runtime, handle, text) ? text.length : undefined;
  }),
  '-e': fileTest(() => 1),
  '-r': fileTest(() => 1),
  '-f': fileTest((stats) => truth(stats.isFile())),
  '-d': fileTest((stats) => truth(stats.isDirectory())),
  '-z': fileTest((stats) => truth(stats.size === 0)),
  '-s': fileTest((stats) => stats.size || ''),
  warn: ofList((values, runtime) => {
    runtime.warn(values.map(toText).join('') || "Warning: something's wrong");
    return 1;
  }),
  die: ofList((values) => {
    throw new Death(
      typeof values[0] === 'object' ? values[0] : values.map(toText).join('') || 'Died',
    );
  }),
  exit: {
    takes: 'one',
    async run(runtime, { args: [status] }) {
      throw new Jump('exit', null, status && (await runtime.scalar(status)));
    },
  },
};
