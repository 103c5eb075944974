/**
 * The engine is one WebAssembly module, written in this folder: the interpreter, the MMU and traps. So a
 * system call, with its two changes of page table, never leaves WebAssembly. What is rare is left to the
 * `Host`. Compiled regions (../jit/) are modules of their own, which fall back on this one.
 */
import { Layout } from '../../core/layout';
import { type FunctionType, Type } from '../../jit/module';
import { Program } from '../../jit/program';
import * as w from '../../jit/wasm';
import { type Access, type Event, type Field, type Privilege, Shared } from '../layout';

/**
 * What the interpreter and every compiled region take: the steps that are left in the slice, the guest
 * address at which the caller expects to go on, how many more guest calls may become WebAssembly calls,
 * and the address to start at. If the guest gets back to the caller, the result is what is left of the
 * budget. Otherwise it is `UNWIND`, with the budget and the program counter in memory.
 */
export const RUN_PARAMETERS = { budget: Type.I32, back: Type.I64, depth: Type.I32, pc: Type.I64 };
export const RUN_TYPE: FunctionType = {
  parameters: Object.values(RUN_PARAMETERS),
  result: Type.I32,
};
/** Its index in every module. */
export const RUN_TYPE_INDEX = 0;
export const UNWIND = -1;

export const program = new Program([RUN_TYPE]);

/** What PMP says of an access. */
export const enum Permitted {
  No,
  ThisAccess,
  WholePage,
}

/** Physical addresses arrive as signed words. Each of these may end the slice. */
export interface Host {
  /** Fills in a `Decoded`. */
  decode(at: number, bits: number): void;
  /** Runs an instruction that the engine does not, or takes its trap. */
  execute(bits: number): void;
  /** Asks the breakpoints at the program counter. */
  stopsHere(): boolean;
  notify(event: Event): void;
  /** Comes before the trap. */
  trapping(cause: number, value: bigint): void;
  /** Comes in place of a trap whose handler would trap again at once. */
  trapFailed(cause: number): void;
  /** These two pass the value in `Shared.DeviceValue`, and say whether there is a device. */
  readDevice(physical: number, size: number): boolean;
  writeDevice(physical: number, size: number): boolean;
  /** Comes before a write to RAM that may be guarded. `offset` counts from the start of RAM. */
  guardedWrite(offset: number, size: number): void;
  permitted(physical: number, size: number, access: Access, privilege: Privilege): Permitted;
  entryTable(tag: number, frame: number): number;
  /** The program counter is often jumped to. Says whether it has compiled code now. */
  hot(slot: number): boolean;
  /** A region has found other code than it was compiled for in one of its pages. */
  stale(region: number): void;
  /** For the spin probe: where a trial may access these bytes, or 0. */
  tryRead(address: bigint, size: number): number;
  tryWrite(address: bigint, size: number, value: bigint): boolean;
}

const [I32, I64] = [Type.I32, Type.I64];
const imported = (name: keyof Host, parameters: Type[], result: Type | null = null) =>
  program.import(name, parameters, result);

export const host = {
  decode: imported('decode', [I32, I32]),
  execute: imported('execute', [I32]),
  stopsHere: imported('stopsHere', [], I32),
  notify: imported('notify', [I32]),
  trapping: imported('trapping', [I32, I64]),
  trapFailed: imported('trapFailed', [I32]),
  readDevice: imported('readDevice', [I32, I32], I32),
  writeDevice: imported('writeDevice', [I32, I32], I32),
  guardedWrite: imported('guardedWrite', [I32, I32]),
  permitted: imported('permitted', [I32, I32, I32, I32], I32),
  entryTable: imported('entryTable', [I32, I32], I32),
  hot: imported('hot', [I32], I32),
  stale: imported('stale', [I32]),
  tryRead: imported('tryRead', [I64, I32], I32),
  tryWrite: imported('tryWrite', [I64, I32, I64], I32),
};

// The words at fixed addresses, as code.

export const int = w.constant;
export const long = w.wide.constant;
export const is = (value: w.Wasm, constant: number): w.Wasm => w.equal(value, int(constant));
export const isNot = (value: w.Wasm, constant: number): w.Wasm => w.unequal(value, int(constant));

export const shared = (at: Shared | Layout): w.Wasm => w.load(int(0), at);
export const setShared = (at: Shared | Layout, value: w.Wasm): w.Wasm => w.store(int(0), at, value);
export const BUDGET = shared(Layout.Budget);
export const MUST_UNWIND = setShared(Shared.MustUnwind, int(1));

/** A field of the running hart, and its low 32 bits. */
export const field = (at: Field): w.Wasm => w.wide.load(int(0), Shared.Running + at);
export const word = (at: Field): w.Wasm => w.load(int(0), Shared.Running + at);
export const setField = (at: Field, value: w.Wasm): w.Wasm =>
  w.wide.store(int(0), Shared.Running + at, value);
export const setWord = (at: Field, value: w.Wasm): w.Wasm =>
  w.store(int(0), Shared.Running + at, value);

export const isWanted = (event: Event): w.Wasm => w.masked(shared(Shared.Wanted), 1 << event);
