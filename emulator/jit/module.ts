/** Wraps functions in a WebAssembly module. See the WebAssembly Core Specification, 5.5. */
import { host, type WasmMemory, type WasmTable } from '../core/layout';
import { END, UNREACHABLE, unsigned, type Wasm, Writer } from './wasm';

export const enum Type {
  I32 = 0x7f,
  I64 = 0x7e,
}

export interface FunctionType {
  parameters: readonly Type[];
  result: Type | null;
}

export interface Definition {
  /** What it is exported as. */
  name: string;
  /** Its index in the module's `types`. */
  type: number;
  /** How many of each type follow the parameters, in order. */
  locals: readonly (readonly [count: number, type: Type])[];
  /** If the function has a result, every path ends in a return. */
  body: Wasm;
}

export interface ModuleParts {
  types: readonly FunctionType[];
  /** The names and types of the JavaScript functions that it imports, which are its first. */
  hostFunctions: readonly Pick<Definition, 'name' | 'type'>[];
  functions: readonly Definition[];
}

/** Every module takes the memory and one table, and may take functions beside them. */
export interface Imports {
  memory: WasmMemory;
  table: WasmTable;
}

const FUNCTION_REFERENCE = 0x70;

const enum Section {
  Type = 1,
  Import = 2,
  Function = 3,
  Export = 7,
  Code = 10,
}

const list = (items: readonly Wasm[]): Wasm => [unsigned(items.length), items];
const text = (name: string): Wasm => list(Array.from(name, (letter) => letter.charCodeAt(0)));

/** Puts the length of `content` before it, padded to four bytes so that it can be filled in after. */
function sized(content: Wasm): Wasm {
  return (writer) => {
    const start = writer.write([0, 0, 0, 0]).length;
    const length = writer.write(content).length - start;
    for (let at = 0; at < 4; at++) {
      writer.bytes[start - 4 + at] = ((length >> (7 * at)) & 0x7f) | (at < 3 ? 0x80 : 0);
    }
    return [];
  };
}

const section = (id: Section, items: readonly Wasm[]): Wasm => [id, sized(list(items))];
const imported = (name: string, ...description: Wasm[]): Wasm => [
  text('jit'),
  text(name),
  description,
];
const TABLE = imported('table', 1, FUNCTION_REFERENCE, 0, 0);
const MEMORY = imported('memory', 2, 0, 0);

const sharedWriter = new Writer();

/** The bodies may call any of its functions by name. */
export function compileModule({ types, hostFunctions, functions }: ModuleParts): object {
  const names = [...hostFunctions, ...functions].map(({ name }) => name);
  const writer = sharedWriter.restart(names).write([
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    section(
      Section.Type,
      types.map(({ parameters, result }) => [0x60, list(parameters), list(result ? [result] : [])]),
    ),
    section(Section.Import, [
      TABLE,
      MEMORY,
      ...hostFunctions.map(({ name, type }) => imported(name, 0, unsigned(type))),
    ]),
    section(
      Section.Function,
      functions.map(({ type }) => unsigned(type)),
    ),
    section(
      Section.Export,
      functions.map(({ name }, at) => [text(name), 0, unsigned(hostFunctions.length + at)]),
    ),
    section(
      Section.Code,
      functions.map(({ type, locals, body }) =>
        sized([
          list(locals.map(([count, kind]) => [unsigned(count), kind])),
          body,
          types[type].result ? UNREACHABLE : [],
          END,
        ]),
      ),
    ),
  ]);
  return new host.WebAssembly.Module(writer.bytes.subarray(0, writer.length));
}

/** Gives the module's functions, by name. */
export function link(module: object, imports: Imports): Record<string, unknown> {
  return new host.WebAssembly.Instance(module, { jit: imports }).exports;
}

export function createTable(size: number): WasmTable {
  return new host.WebAssembly.Table({ element: 'anyfunc', initial: size, maximum: size });
}
