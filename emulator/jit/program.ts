/** For WebAssembly that is written by hand: functions that call each other, with named parameters and locals. */
import { compileModule, type Definition, type FunctionType, type Type } from './module';
import * as w from './wasm';

/** As code, it is the variable's value. */
export interface Local {
  (): w.Wasm;
  set(value: w.Wasm): w.Wasm;
}

export function local(index: number): Local {
  return Object.assign(() => w.get(index), { set: (value: w.Wasm) => w.set(index, value) });
}

/** Calling it gives the code that calls the function. */
export interface Routine {
  (...values: w.Wasm[]): w.Wasm;
  tail(...values: w.Wasm[]): w.Wasm;
}

type Body<Name extends string> = (
  parameters: Record<Name, Local>,
  newLocal: (type: Type) => Local,
) => w.Wasm;

/** One module's functions. Their bodies are made only when it is first needed, so they may name each other. */
export class Program {
  private readonly hostFunctions: Pick<Definition, 'name' | 'type'>[] = [];
  /** The functions that some code calls. */
  private readonly called = new Set<() => Definition>();

  /** The first `types` keep their indexes, for calls through a table. */
  constructor(private readonly types: FunctionType[]) {}

  /** Makes a module of these functions and all that they call. */
  compile(roots: readonly Routine[]): object {
    for (const root of roots) root();
    // The set grows as it is walked, since making a body calls routines.
    const functions = Array.from(this.called, (define) => define());
    return compileModule({ types: this.types, hostFunctions: this.hostFunctions, functions });
  }

  /** A JavaScript function, which is given by this name when the module is linked. */
  import(name: string, parameters: Type[], result: Type | null): Routine {
    this.hostFunctions.push({ name, type: this.types.push({ parameters, result }) - 1 });
    return routine(name);
  }

  define<Name extends string>(
    name: string,
    parameters: Record<Name, Type>,
    result: Type | null,
    body: Body<Name>,
  ): Routine {
    const names = Object.keys(parameters);
    const type = this.types.push({ parameters: Object.values(parameters), result }) - 1;
    const define = (): Definition => {
      const locals: [number, Type][] = [];
      const named = Object.fromEntries(names.map((key, at) => [key, local(at)]));
      const newLocal = (kind: Type): Local => local(names.length + locals.push([1, kind]) - 1);
      return { name, type, locals, body: body(named as Record<Name, Local>, newLocal) };
    };
    return routine(name, () => this.called.add(define));
  }
}

function routine(name: string, onCall?: () => void): Routine {
  const index: w.Wasm = ({ functions }) => w.unsigned(functions.indexOf(name));
  const by =
    (call: typeof w.call) =>
    (...values: w.Wasm[]): w.Wasm => {
      onCall?.();
      return call(index, values);
    };
  return Object.assign(by(w.call), { tail: by(w.tailCall) });
}
