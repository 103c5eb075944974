import { appendFileSync, cpSync, existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import {
  CommandInterpreter,
  createSession,
  Debugger,
  loadBuild,
  type DebuggerOptions,
  type SessionOptions,
} from '../../../inspect';
import { editFile } from '../../support/folders';
import { builtStarter, sharedBuild, starterCopy } from '../../support/starter';

export const MACHINES = ['x86', 'riscv'] as const;
export type MachineName = (typeof MACHINES)[number];
/** `starter` is optimised, as shipped. `sample` is a debug build with sample.c and the bug. */
export type TreeName = 'starter' | 'sample';

/** The path in the tree of the file of that name. */
function pathIn(tree: string, name: string) {
  return [name, `kernel/${name}`, `user/${name}`].find((file) =>
    existsSync(path.join(tree, file)),
  )!;
}

/** The kernel gets a bug: `kill(-7)` spoils a variable, and a later `uptime` panics over it. */
function makeTree(machine: MachineName) {
  const tree = starterCopy({}, machine);
  const file = (name: string) => path.join(tree, pathIn(tree, name));
  for (const name of ['sample.c', 'sample.h'])
    cpSync(path.join(import.meta.dirname, name), path.join(file('sh.c'), '..', name));
  const programs = '_echo _init _ln _sample _sh'.replaceAll(
    '_',
    machine === 'x86' ? '_' : 'user/_',
  );
  editFile(file('Makefile'), /UPROGS=\\\n[^]*?\n\n/, `UPROGS=${programs}\n\n`);
  editFile(
    file('sysproc.c'),
    /\w+ sys_uptime\(void\) \{/,
    'int canary = 1;\n$&\n  if (canary != 1)\n    panic("canary");',
  );
  editFile(
    file('sysproc.c'),
    / {2}return kill\((\w+)\);/,
    '  if ($1 == -7)\n    canary = $1; // spoil\n$&',
  );
  if (machine === 'riscv') {
    appendFileSync(
      file('kernelvec.S'),
      readFileSync(path.join(import.meta.dirname, 'machine-timer.S')),
    );
    editFile(
      file('start.c'),
      '  share_timer();',
      '$&\n  void start_machine_timer(void);\n  start_machine_timer();',
    );
  }
  return tree;
}

async function load(name: TreeName, machine: MachineName) {
  const { tree, products } = await (name === 'starter'
    ? builtStarter(machine)
    : sharedBuild(`${machine}-debugger-tree`, () => makeTree(machine), { debug: true }));
  return { tree, products, loaded: await loadBuild(products) };
}
const loads = new Map<string, ReturnType<typeof load>>();

export function treeNamed(name: TreeName, machine: MachineName = 'x86') {
  const key = `${machine} ${name}`;
  if (!loads.has(key)) loads.set(key, load(name, machine));
  return loads.get(key)!;
}

type Options = SessionOptions & DebuggerOptions & { machine?: MachineName };

/** `debugging`, on that machine. */
export function debuggingOn(machine: MachineName): typeof debugging {
  return (name, commands, options) => debugging(name, commands, { ...options, machine });
}

/** A session at reset on several CPUs, which types `commands` whenever it is let run. */
export async function debugging(name: TreeName, commands: string[], options: Options = {}) {
  const { tree, products, loaded } = await treeNamed(name, options.machine);
  let output = '';
  const session = createSession(loaded, {
    onOutput: (bytes) => void (output += Buffer.from(bytes).toString('latin1')),
    ...options,
  });
  onTestFinished(() => session.close());
  const target = new Debugger(session, loaded, options);
  const interpreter = new CommandInterpreter(target, products.buildFolder);
  let next: string[] | null = commands;
  target.subscribe(({ kind }) => {
    if (kind !== 'moving' || session.state.status !== 'running' || !next) return;
    void session.runScript(next).then(() => (next = []));
    next = null;
  });

  /** Runs commands that have to succeed, and gives what they print. */
  async function type(...lines: string[]) {
    let printed = '';
    for (const line of lines) {
      const { output, error } = await interpreter.execute(line);
      expect(error, line).toBeNull();
      printed += output;
    }
    return printed;
  }
  /** The line of that file that holds the text. */
  function at(name: string, text: string) {
    const file = pathIn(tree, name);
    const lines = readFileSync(path.join(tree, file), 'utf8').split('\n');
    const line = lines.findIndex((each) => each.includes(text)) + 1;
    expect(line, text).toBeGreaterThan(0);
    return { file, line };
  }
  function runTo(file: string, text: string) {
    target.addBreakpoint({ place: at(file, text), temporary: true }, true);
    return target.move('continue');
  }
  const value = (expression: string) => target.evaluate(expression).text;
  const functions = () => target.stack().map((frame) => frame.function);
  const rows = () => session.trace.rows({ fold: false }, 0, Infinity).rows;
  return {
    session,
    target,
    interpreter,
    products,
    type,
    at,
    runTo,
    value,
    functions,
    rows,
    output: () => output,
  };
}
