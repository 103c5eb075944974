/** How compiled code is called, and what it is compiled from. */
import type * as flow from '../../jit/control-flow';
import { compileModule, type Imports, link, Type } from '../../jit/module';
import type * as region from '../../jit/region';
import type { Wasm } from '../../jit/wasm';
import type { Instruction } from '../cpu/instruction';

export type Located = region.Located<Instruction>;
export type Block = region.Block<Instruction>;
export type Target = region.Target<Instruction>;
export type Node = flow.Node<Instruction>;
export type ControlFlow = flow.ControlFlow<Instruction>;

/** The parameters of every compiled region. It returns what is left of the budget, or a `Status`. */
export const enum Parameter {
  /** The address of the CPU's block. */
  Cpu,
  Budget,
  /** The guest address at which the calling region expects to go on. */
  ReturnAddress,
  /** How many more guest calls may become WebAssembly calls. */
  Depth,
  /** The guest address to start at. */
  Pc,
  Count,
}

/** With any of these, all regions return at once, and the budget is back in memory. */
export const enum Status {
  /** No compiled code is known for the stored program counter. */
  LookUp = -1,
  /** Lower values name an entry in the list of exits: an instruction that the interpreter must run. */
  FirstExit = -2,
}

/**
 * What regions call. They reach both through a two-entry table, because V8 compiles a wrapper for each
 * function that a module imports, and that would triple the cost of making a module.
 */
export const enum Service {
  /** Takes a region's parameters, and runs the region that has an entry at `Pc`. */
  Dispatch,
  /** The budget and a guest address: interprets one instruction. Returns as a region does. */
  Step,
  Count,
}

/** The index of a module's own function, unless it imports one. */
export const SELF = 0;

export const enum Signature {
  Region,
  Step,
}

const TYPES = [Parameter.Count, 2].map((count) => ({
  parameters: new Array<Type>(count).fill(Type.I32),
  result: Type.I32,
}));

/**
 * Compiles one function, whose 64-bit locals come after the others. `step` is a JavaScript function with
 * the signature `Step`, and becomes function 0.
 */
export function instantiate(
  type: Signature,
  [narrow, wide = 0]: number[],
  body: Wasm,
  imports: Imports & { step?: unknown },
): unknown {
  const hostFunctions = imports.step ? [{ name: 'step', type: Signature.Step }] : [];
  const locals = [
    [narrow, Type.I32],
    [wide, Type.I64],
  ] as const;
  const functions = [{ name: 'run', type, locals, body }];
  return link(compileModule({ types: TYPES, hostFunctions, functions }), imports).run;
}
