import type { Runtime } from '../runtime';
import { global, type Builtin } from '../syntax';
import type { Result, Value } from '../values';

/** One of Perl's own functions: how it is written, and what it does. */
export interface Definition {
  /** What it takes when it is written without brackets. */
  takes: 'nothing' | 'one' | 'list';
  least?: number;
  /** What may come first: a file as an argument, the file to print to, or a block. */
  head?: 'file' | 'output' | 'block';
  /** It is really a module's, so a script may have a function of its own by that name. */
  isImported?: boolean;
  run(runtime: Runtime, node: Builtin, wantsList: boolean): Result | Promise<Result>;
}

export type Definitions = Record<string, Definition>;

/** A function of one value, which is `$_` if none is given. */
export const ofOne = (compute: (value: Value) => Value): Definition => ({
  takes: 'one',
  run: async (runtime, { args: [operand = global('$_')] }) =>
    compute(runtime.charged(await runtime.scalar(operand))),
});

/** A function of a list of values. */
export const ofList = (
  compute: (values: Value[], runtime: Runtime, wantsList: boolean) => Result,
  least = 0,
): Definition => ({
  takes: 'list',
  least,
  async run(runtime, { args }, wantsList) {
    const values = await runtime.values(args);
    for (const value of values) runtime.charged(value);
    return compute(values, runtime, wantsList);
  },
});
