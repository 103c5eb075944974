/** All of make's functions; here are those that control expansion or have effects. */
import path from 'node:path';
import { problemAt } from '../sandbox/problems';
import { checkTextLength } from '../shell/budget';
import { DISK_STEPS, glob } from '../shell/glob';
import { readFile, writeFile } from '../shell/streams';
import type { Expander } from './expander';
import { shellFunction } from './shell-function';
import { wordsOf } from './text';
import { TEXT_FUNCTIONS } from './text-functions';

type Run = (args: string[], context: Expander) => string | Promise<string>;

interface MakeFunction {
  least: number;
  /** Further commas belong to the last argument. */
  most: number;
  /** Gets its arguments unexpanded. */
  lazy?: boolean;
  run: Run;
}

const unary = (run: Run): MakeFunction => ({ least: 1, most: 1, run });

/** A function with an effect, which a preview leaves out. */
const effect =
  (run: (args: string[], context: Expander) => string | void | Promise<void>): Run =>
  async (args, context) => {
    if (!context.preview) return (await run(args, context)) ?? '';
    context.preview.exact = false;
    return '';
  };

const looking =
  (find: (word: string, context: Expander) => string[]): Run =>
  ([text], context) => {
    if (context.preview) context.preview.exact = false;
    return wordsOf(text)
      .flatMap((word) => find(word, context))
      .join(' ');
  };

const wildcard = looking((pattern, { project: { cwd, session } }) =>
  glob(pattern, cwd, session.sandbox, session.budget),
);

const realpath = looking((name, { project: { cwd, session } }) => {
  session.budget.spend(DISK_STEPS);
  return session.sandbox.stat(cwd, name) ? [path.posix.resolve(cwd, name)] : [];
});

const foreach: Run = async ([variable, list, body], context) => {
  const name = (await context.expand(variable)).trim();
  const { budget, signal } = context.project.session;
  const results = [];
  let length = 0;
  for (const word of wordsOf(await context.expand(list))) {
    await budget.breathe(signal);
    budget.spend(200);
    const result = await context.inner(context.scope.with([[name, word]])).expand(body);
    checkTextLength((length += result.length + 1));
    results.push(result);
  }
  return results.join(' ');
};

const call: Run = (args, context) => {
  const name = args[0].trim();
  const builtin = FUNCTIONS.get(name);
  if (builtin) {
    if (args.length <= builtin.least) context.fail(`$(${name}) needs ${builtin.least} arguments`);
    return builtin.run(args.slice(1), context.inner());
  }
  const values = [name, ...args.slice(1)];
  // The arguments of an outer call must not show through.
  while (context.scope.find(String(values.length))?.variable.origin === 'automatic')
    values.push('');
  context.spend(values.length * 100);
  return context.call(name, context.scope.with(values.map((value, at) => [String(at), value])));
};

const conditional: Run = async ([condition, yes, no = ''], context) =>
  context.expand((await context.expand(condition.trim())) ? yes : no);

const shortCircuit =
  (stopWhenTrue: boolean): Run =>
  async (args, context) => {
    let value = '';
    for (const arg of args) {
      value = await context.expand(arg.trim());
      if ((value !== '') === stopWhenTrue) break;
    }
    return value;
  };

const file = effect(([request, text], context) => {
  const { cwd, session } = context.project;
  const [, mode, name] =
    /^(>>|>|<)\s*(\S.*)/.exec(request.trim()) ??
    context.fail('$(file) needs >, >> or < and a name');
  return context.project.onFiles(context, (access) => {
    if (mode === '<') {
      const size = session.sandbox.stat(cwd, name)?.size;
      checkTextLength(size ?? 0);
      return size ? readFile(access, name).toString().replace(/\n$/, '') : '';
    }
    const content = text === undefined ? '' : text.replace(/\n?$/, '\n');
    writeFile(access, name, Buffer.from(content), mode === '>>');
    session.files.forget();
  });
});

const info = effect(([text], { project }) => project.request.stdout.write(`${text}\n`));

const warning = effect(([text], { project, place }) => {
  project.request.stderr.write(`${place ? `${place.file}:${place.line}` : 'make'}: ${text}\n`);
  project.request.problems.add(problemAt('warning', text, place));
});

const flavor: Run = ([name], { scope }) => {
  const variable = scope.find(name)?.variable;
  return variable ? (variable.recursive ? 'recursive' : 'simple') : 'undefined';
};

export const FUNCTIONS: ReadonlyMap<string, MakeFunction> = new Map([
  ...Object.entries(TEXT_FUNCTIONS).map(
    ([name, [count, run]]) => [name, { least: count, most: count, run }] as const,
  ),
  ...Object.entries<MakeFunction>({
    if: { least: 2, most: 3, lazy: true, run: conditional },
    or: { least: 1, most: Infinity, lazy: true, run: shortCircuit(true) },
    and: { least: 1, most: Infinity, lazy: true, run: shortCircuit(false) },
    foreach: { least: 3, most: 3, lazy: true, run: foreach },
    call: { least: 1, most: Infinity, run: call },
    file: { least: 1, most: 2, run: file },
    value: unary(([name], { scope }) => scope.find(name)?.variable.value ?? ''),
    origin: unary(([name], { scope }) => scope.find(name)?.variable.origin ?? 'undefined'),
    flavor: unary(flavor),
    wildcard: unary(wildcard),
    realpath: unary(realpath),
    shell: unary(([command], context) => shellFunction(command, context)),
    eval: unary(effect(([text], context) => context.project.evaluate(text, context))),
    info: unary(info),
    warning: unary(warning),
    error: unary(effect(([text], context) => context.fail(text))),
  }),
]);
