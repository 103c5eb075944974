/** What the rest of the project sees of the emulator. `createMachine` in index.ts makes one. */

export type Engine = 'jit' | 'interpreter';

export interface MachineOptions {
  /**
   * IDE disks by position: primary master and slave, then secondary master and slave. The machine
   * boots from the first and writes to these arrays in place.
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
  | { reason: 'no-boot-block'; message: string }
  | { reason: 'reset'; cpu: number; eip: number }
  | { reason: 'triple-fault'; cpu: number; eip: number; message: string }
  | { reason: 'unimplemented'; cpu: number; eip: number; message: string };

/** A copy of a CPU's registers, all unsigned. */
export interface Registers {
  eax: number;
  ecx: number;
  edx: number;
  ebx: number;
  esp: number;
  ebp: number;
  esi: number;
  edi: number;
  eip: number;
  eflags: number;
  cs: number;
  ss: number;
  ds: number;
  es: number;
  fs: number;
  gs: number;
  cr0: number;
  cr2: number;
  cr3: number;
  cr4: number;
}

/** `off` until started by the boot CPU; `spinning` in a loop that changes nothing. */
export type CpuActivity = 'off' | 'running' | 'halted' | 'spinning';

/** A look at one CPU. Looking never changes the guest. */
export interface CpuView {
  readonly index: number;
  readonly activity: CpuActivity;
  /** The current privilege level: 0 in the kernel, 3 in user code. */
  readonly privilege: number;
  /** Physical address of the page directory (CR3), or null while paging is off. */
  readonly pageDirectory: number | null;
  registers(): Registers;
  /** These three are quicker than `registers`, for those who look at every system call. */
  readonly eax: number;
  readonly esp: number;
  /** Writes sixteen words: eax, ecx, edx, ebx, esp, ebp, esi, edi, eip, eflags, es, cs, ss, ds, fs, gs. */
  saveRegisters(words: Int32Array, at: number): void;
  /** `esp0` of the current TSS: the top of the stack that the next trap from user code lands on. */
  kernelStackTop(): number | null;
}

export interface Interrupt {
  vector: number;
  source: 'software' | 'exception' | 'hardware';
  errorCode: number | null;
}

/** Hears what the machine does, in guest order. `Machine.time` is exact inside every call. */
export interface Observer {
  /**
   * Before delivery, so the registers are still those of the interrupted code. `eip` is the address
   * that will be pushed: past an `int`, or at the instruction that faulted.
   */
  interrupt?(cpu: CpuView, interrupt: Interrupt): void;
  /** After an `iret`, with the registers that it restored. */
  interruptReturn?(cpu: CpuView): void;
  /** After a load of CR3. */
  addressSpaceChange?(cpu: CpuView): void;
  /** A byte sent to the first serial port. */
  serialOutput?(byte: number): void;
}

export interface Breakpoint {
  /** Linear address, in any address space. */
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
  readonly size: number;
  readonly words: Int32Array;
  /** The byte offset in `words` of some bytes of one page of RAM. It holds until the machine runs again. */
  locate(address: number, length: number): number;
}

/** The CGA text screen. */
export interface Screen {
  columns: number;
  rows: number;
  /** Row by row: the character in the low byte and its colours in the high byte. */
  cells: Uint16Array;
  /** Index into `cells`. */
  cursor: number;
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
}

/**
 * A deterministic PC: the same options and the same input at the same guest times give the same run,
 * on either engine, however the run is cut into calls of `run`, and whoever is watching.
 */
export interface Machine {
  /** Guest nanoseconds since power-on. The CPUs share this clock: each instruction takes one. */
  readonly time: number;
  /** How much of `time` was skipped because every CPU was halted or spinning. */
  readonly idleTime: number;
  /** Whether every CPU is halted or spinning now, so that only a device can change anything. */
  readonly idle: boolean;
  readonly cpus: readonly CpuView[];

  /** Runs for `nanoseconds` of guest time, or until something stops it. Idle time takes no host time. */
  run(nanoseconds: number): Stop;
  /** For observers: makes `run` return once the current instruction is done. */
  requestStop(): void;

  /** Queues bytes on the serial line. The port hands over each when the guest has read the last. */
  sendSerial(bytes: Uint8Array): void;
  /** Queues scan codes (set 1) on the keyboard; see `scanCodesFor`. */
  sendScanCodes(codes: Uint8Array): void;
  /** Bytes queued on either device that the guest has not read yet. */
  readonly unreadInput: number;
  readonly inputLog: readonly InputEvent[];
  screen(): Screen;
  /** How many sectors the guest has written to its disks. */
  readonly diskWrites: number;

  /** All of RAM as it is now, for reading only. Asking for it makes the host back every used page. */
  readonly ram: Uint8Array;
  readonly memory: RamWords;
  /** An unsigned word of RAM, or 0 beyond its end. */
  physicalWord(address: number): number;
  /** A view of RAM for reading only, cut short at its end. It shows later changes too. */
  physicalBytes(address: number, length: number): Uint8Array;
  /** The physical address behind a linear one, or null if unmapped. A null directory means no paging. */
  translate(pageDirectory: number | null, address: number): number | null;
  /** A copy of guest memory, cut short at the first byte that is not mapped to RAM. */
  read(pageDirectory: number | null, address: number, length: number): Uint8Array;

  /** Each of these three returns a function that undoes it. */
  observe(observer: Observer): () => void;
  addBreakpoint(breakpoint: Breakpoint): () => void;
  addWatchpoint(watchpoint: Watchpoint): () => void;

  snapshot(): Snapshot;
  /** Goes to a snapshot. Logged input is replayed from there, until new input replaces it. */
  restore(snapshot: Snapshot): void;
}
