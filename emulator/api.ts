/** What the rest of the project sees of the emulator. `createMachine` in index.ts makes one. */

import type { ArchitectureName, Screen } from './types';

export type * from './types';

export type Engine = 'jit' | 'interpreter';

/** Bytes that are in RAM at power-on. */
export interface Preloaded {
  address: number;
  bytes: Uint8Array;
}

export interface MachineOptions {
  /** `x86` by default. */
  architecture?: ArchitectureName;
  /** The kernel, for a machine that does not boot from a disk. It starts at the bottom of RAM. */
  preloaded?: readonly Preloaded[];
  /** Whether virtio devices speak the protocol from before version 1.0, as QEMU's do unless told. */
  legacyVirtio?: boolean;
  /**
   * By their position on the machine's disk controller. The machine writes to these arrays in place.
   */
  disks: readonly (Uint8Array | null)[];
  /** 1 to 8; one by default. */
  cpus?: number;
  /** 512 by default. Pages that the guest never touches cost nothing. */
  memoryMegabytes?: number;
  /** Picks the order in which the CPUs take turns. */
  seed?: number;
  engine?: Engine;
  /** What the real-time clock shows at power-on, in milliseconds since 1970. Fixed by default. */
  startDate?: number;
}

/** The options, with the defaults filled in. */
export type Settings = Required<MachineOptions>;

/** Why `run` returned. From `power-off` on, the machine cannot go on, and `run` repeats the stop. */
export type Stop =
  | { reason: 'time' }
  /** An observer called `requestStop`. */
  | { reason: 'requested' }
  /** `cpu` is about to execute the instruction at `address`. */
  | { reason: 'breakpoint'; cpu: number; address: number }
  /** `cpu` has just finished an instruction that wrote to the watched bytes at `address`. */
  | { reason: 'watchpoint'; cpu: number; address: number }
  | { reason: 'power-off' }
  | { reason: 'cannot-boot'; message: string }
  | { reason: 'reset'; cpu: number; pc: number }
  /** `cpu` faulted, and could not get into any trap handler. */
  | { reason: 'trap-failed'; cpu: number; pc: number; message: string }
  /** `cpu` gave a device a request that it can neither do nor refuse. */
  | { reason: 'device-failed'; cpu: number; pc: number; message: string }
  | { reason: 'unimplemented'; cpu: number; pc: number; message: string };

/** `firmware` is the mode that a CPU wakes up in, and that the kernel leaves as it boots. */
export type Mode = 'user' | 'kernel' | 'firmware';

/** An address space: the physical address of its top page table, or null while paging is off. */
export type Space = number | null;

/** `off` until started by the boot CPU; `spinning` in a loop that changes nothing. */
export type CpuActivity = 'off' | 'running' | 'halted' | 'spinning';

/** A look at one CPU. Looking never changes the guest. */
export interface CpuView {
  readonly index: number;
  readonly activity: CpuActivity;
  readonly mode: Mode;
  readonly pc: number;
  readonly sp: number;
  readonly space: Space;
  readonly interruptsEnabled: boolean;
  /** Unsigned. Each machine's folder lists its numbers, which begin with those of DWARF and gdb. */
  register(number: number): bigint;
  /** A register's low 32 bits, signed. It allocates nothing, for those who look at every system call. */
  registerAsInt(number: number): number;
  /** The same for the 32 bits above those, which are 0 on a machine that has none. */
  upperHalf(number: number): number;
  /** Writes the registers that a user program can see, in order of their numbers, low halves first. */
  saveRegisters(words: Int32Array, at: number): void;
}

export interface Trap {
  /** A `syscall` is any trap that an instruction is there to ask for. */
  kind: 'syscall' | 'fault' | 'interrupt';
  /** The machine's own number for it. */
  cause: number;
  /** For a fault of a memory access, its address, and whether it was a write. */
  address: number | null;
  isWrite: boolean;
  /** What the machine tells a fault's handler about it. It is exact, and `address` only up to 2^53. */
  value?: bigint;
}

/** Hears what the machine does, in guest order. `time` and `position` are exact inside every call. */
export interface Observer {
  /**
   * Before delivery, so the registers are still those of the interrupted code. `pc` is past the
   * instruction that asked for the trap, or at the one that faulted.
   */
  trap?(cpu: CpuView, trap: Trap): void;
  /** After a return from a trap, with the registers that it restored. */
  trapReturn?(cpu: CpuView): void;
  /** After the CPU was given a page table, be it the same one. This need not be a context switch. */
  spaceChange?(cpu: CpuView): void;
  /** A byte sent to the first serial port. */
  serialOutput?(byte: number): void;
}

export interface Breakpoint {
  /** Virtual address, in any address space. */
  address: number;
  /** Runs before the instruction does, and may only look. Returns whether to stop. */
  hit(cpu: CpuView): boolean;
}

export interface Watchpoint {
  /** Physical address. */
  address: number;
  length: number;
  /** Runs after an instruction wrote to the bytes, and may only look. Returns whether to stop. */
  hit(cpu: CpuView): boolean;
}

/** RAM for reading only, where a view or a call for each word would cost too much. */
export interface RamWords {
  /** The physical address of its first byte. */
  readonly base: number;
  readonly size: number;
  readonly words: Int32Array;
  /** The byte offset in `words` of some bytes of one page, which are this far from `base`. It holds until the machine runs again. */
  locate(offset: number, length: number): number;
}

/** One page of an address space. */
export interface Mapping {
  address: number;
  physical: number;
  user: boolean;
  writable: boolean;
}

/** Input, with the guest time at which it arrived. */
export interface InputEvent {
  time: number;
  device: 'serial' | 'keyboard';
  bytes: Uint8Array;
}

/** The whole machine at one moment. Pages that did not change are shared between snapshots. */
export interface Snapshot {
  readonly time: number;
  readonly position: number;
}

/**
 * A deterministic computer: the same options and the same input at the same guest times give the same run,
 * on either engine, however the run is cut into calls of `run`, and whoever is watching.
 */
export interface Machine {
  /**
   * Guest nanoseconds since power-on, on one clock for all CPUs. Those that are busy run side by side, each
   * at an instruction a nanosecond, so several instructions can have the same time.
   */
  readonly time: number;
  /**
   * Names a moment exactly. It counts steps: each instruction of each CPU is one, and so is the delivery of
   * an interrupt. It also moves on while nothing runs. On one CPU it equals `time`.
   */
  readonly position: number;
  /** How much of `time` was skipped because every CPU was halted or spinning. */
  readonly idleTime: number;
  /** Whether every CPU is halted or spinning now, so that only a device can change anything. */
  readonly idle: boolean;
  readonly cpus: readonly CpuView[];

  /**
   * Runs for `nanoseconds` of guest time or for `steps`, whichever ends first, or until something stops it.
   * Idle time takes no host time.
   */
  run(nanoseconds: number, steps?: number): Stop;
  /** For observers: makes `run` return once the current instruction is done. */
  requestStop(): void;

  /** Queues bytes on the serial line. The port hands over each when the guest has read the last. */
  sendSerial(bytes: Uint8Array): void;
  /** Queues the presses and releases of keys that type the text. */
  sendKeys(text: string): void;
  /** Bytes queued on either device that the guest has not read yet. */
  readonly unreadInput: number;
  readonly inputLog: readonly InputEvent[];
  screen(): Screen;
  /** How many sectors the guest has written to its disks. */
  readonly diskWrites: number;

  readonly memory: RamWords;
  /** Four bytes of RAM, unsigned, or 0 outside it. */
  physicalWord(address: number): number;
  /** A view of RAM for reading only, cut short at its end. It shows later changes too. */
  physicalBytes(address: number, length: number): Uint8Array;
  /** The physical address behind a virtual one, or null if there is none, or none `forUser` code. */
  translate(space: Space, address: number, forUser?: boolean): number | null;
  /** Every page that is mapped, by address. Nothing outside the emulator reads page tables. */
  mappings(space: number): Iterable<Mapping>;
  /** A copy of guest memory, cut short at the first byte that is not mapped to RAM. */
  read(space: Space, address: number, length: number): Uint8Array;

  /** Each of these three returns a function that undoes it. */
  observe(observer: Observer): () => void;
  addBreakpoint(breakpoint: Breakpoint): () => void;
  addWatchpoint(watchpoint: Watchpoint): () => void;

  snapshot(): Snapshot;
  /** Goes to a snapshot. Logged input is replayed from there, until new input replaces it. */
  restore(snapshot: Snapshot): void;
}
