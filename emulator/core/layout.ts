/**
 * The one WebAssembly memory that both engines work on: where everything is in it, and the host's
 * means of making it and the code that uses it.
 */

/** Offsets in bytes. */
export const enum Layout {
  /** Instructions left in the running slice. */
  Budget = 0,
  /** The entry table of every page that has no compiled code: all zeros. */
  EmptyEntryTable = 0x2000,
  /** Words in which compiled code counts its calls; see jit/profile.ts. */
  CallCounters = 0x4000,
  CallCounterCount = 0x3000,
  /** Up to `EntryTables`, each kind of machine has a layout of its own. */
  CpuBlocks = 0x10000,
  CpuBlockSize = 0x410000,
  /** For each compiled page, a 16-bit function index per byte of the page. */
  EntryTables = 0x2100000,
  EntryTableSize = 0x2000,
  EntryTableCount = 1024,
  /** The first bytes of each page whose fill has been put off; see memory.ts. */
  PageHeads = 0x2900000,
  PageHeadSize = 16,
  /** Tables that an interpreter in WebAssembly shares with breakpoints.ts and jit/heat.ts. */
  BreakpointFilter = 0x2d00000,
  Visits = 0x2d20000,
  Interpreted = 0x2d60000,
  Ram = 0x2e00000,
}

export const enum Page {
  Size = 4096,
  Shift = 12,
  OffsetMask = 0xfff,
}

/** Bit operators would cut an address to 32 bits. */
export function pageOf(address: number): number {
  return Math.floor(address / Page.Size);
}

export function cpuBlockAddress(cpu: number): number {
  return Layout.CpuBlocks + cpu * Layout.CpuBlockSize;
}

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
}

export interface WasmTable {
  set(index: number, value: unknown): void;
}

/** The few globals that the emulator needs, typed here because it is compiled without Node or DOM types. */
interface Host {
  structuredClone<T>(value: T): T;
  WebAssembly: {
    Memory: new (pages: { initial: number; maximum: number }) => WasmMemory;
    Table: new (shape: { element: 'anyfunc'; initial: number; maximum: number }) => WasmTable;
    Module: new (bytes: Uint8Array) => object;
    Instance: new (module: object, imports: object) => { exports: Record<string, unknown> };
  };
}

export const host = globalThis as unknown as Host;
