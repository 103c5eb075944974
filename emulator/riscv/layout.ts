/** Where the harts and their TLBs are in WebAssembly memory. All offsets are in bytes. */
import { Layout } from '../core/layout';

export const RAM_BASE = 0x80000000;

export const enum Privilege {
  User = 0,
  Supervisor = 1,
  Machine = 3,
}

export const enum Access {
  Load,
  Store,
  Fetch,
}

/** The bits of `mstatus`, of which `sstatus` shows some: the manual, volume II, "Machine Status Registers". */
export const enum Status {
  Sie = 1 << 1,
  Mie = 1 << 3,
  Spie = 1 << 5,
  Mpie = 1 << 7,
  SppShift = 8,
  Spp = 1 << 8,
  MppShift = 11,
  Mpp = 3 << 11,
  Fs = 3 << 13,
  Mprv = 1 << 17,
  SumShift = 18,
  Sum = 1 << 18,
  Mxr = 1 << 19,
  Tvm = 1 << 20,
  Tw = 1 << 21,
  Tsr = 1 << 22,
}

/** The top four bits of `satp`, when paging is on. */
export const SV39 = 8;

/** A mode's trap registers, from `Field.SupervisorTrap` or `Field.MachineTrap`. */
export const enum TrapField {
  Vector = 0,
  Pc = 8,
  Cause = 16,
  Value = 24,
  Scratch = 32,
}

/** The state of one hart. Each field has 64 bits, though many use only the low 32. */
export const enum Field {
  X = 0,
  Pc = 0x100,
  /** Where the interpreter sends what is written to x0. */
  Discard = 0x108,
  Privilege = 0x110,
  Status = 0x118,
  Satp = 0x120,
  /** `Pending` is `mip`: what software has `Raised`, and what comes in on `Lines`. */
  Pending = 0x128,
  Raised = 0x130,
  Lines = 0x138,
  Enabled = 0x140,
  DelegatedExceptions = 0x148,
  DelegatedInterrupts = 0x150,
  SupervisorTrap = 0x158,
  MachineTrap = 0x180,
  Halted = 0x1a8,
  /** The address that `lr` reserved, plus one; or 0. */
  Reservation = 0x1b0,
  /** See engine/idle-hint.ts. */
  BootStack = 0x1b8,
  LastAtomic = 0x1c0,
  IdleAnchor = 0x1c8,
  IdlePatience = 0x1d0,
  /** See engine/tlb.ts: the address of its contexts, of the one in use, and of that one's entries. */
  Contexts = 0x1d8,
  Context = 0x1e0,
  Tlb = 0x1e8,
  Switches = 0x1f0,
  Fences = 0x1f8,
  /** A bit for each `Privilege` that physical memory protection may refuse something. */
  Protected = 0x200,
  /** Steps that it has run, and what the counters are ahead by. */
  Steps = 0x208,
  CycleOffset = 0x210,
  RetiredOffset = 0x218,
  MachineCounters = 0x220,
  SupervisorCounters = 0x228,
  MachineEnvironment = 0x230,
  SupervisorEnvironment = 0x238,
  TimeCompare = 0x240,
  Fcsr = 0x248,
  PmpConfig = 0x250,
  PmpAddress = 0x260,
  F = 0x2e0,
  /** Steps that have to pass before its next instruction. */
  Stall = 0x3e0,
  Size = 0x3e8,
}

/** What there is one of. */
export const enum Shared {
  /** Compiled code that waits for a call to return may no longer go on, so everything has to return. */
  MustUnwind = 0x10,
  RamSize = 0x14,
  /** A bit for each `Event` that JavaScript wants to hear of. */
  Wanted = 0x18,
  /** The JIT hears of an address when its count of visits has none of these bits. */
  HeatMask = 0x1c,
  /** Eight bytes each, for a value that is not in one place in RAM. */
  DeviceValue = 0x20,
  SplitValue = 0x28,
  /** Always zero. */
  Nothing = 0x30,
  /** The level at which the last walk ended, and the address of the entry that it read at each level. */
  WalkLevel = 0x38,
  WalkPath = 0x40,
  /** A TLB entry that nobody reads. */
  NoEntry = 0x60,
  /** The hart whose turn it is has its fields here, so that code reaches them without a pointer. */
  Running = 0x100,
}

/** One translation. */
export const enum Entry {
  /** While the window is open, the last address of the virtual page. Fetches use `ReadTag`. */
  ReadTag = 0,
  /** The same, or one less if the page may be written only from `WritableFrom` on. */
  WriteTag = 8,
  /** Added to the low 32 bits of an address, this gives its place in WebAssembly memory. */
  Addend = 16,
  WritableFrom = 20,
  /** In its place, an entry for fetches has the page's entry table (jit/code-cache.ts). */
  Table = 20,
  /** The number of the virtual page. */
  Page = 24,
  /** The address of the physical page, and a bit for each `Access` that is allowed. 0 in an empty entry. */
  Leaf = 28,
  SizeShift = 5,
  Size = 32,
}

/** What a translation rests on: a page-table entry's place and its value then. */
export const enum Source {
  Address = 0,
  Entry = 4,
  Value = 8,
  Size = 16,
}

/** The entries of one context, and their sources. */
export const enum Tlb {
  Data = 0,
  DataEntries = 4096,
  Fetch = 0x20000,
  FetchEntries = 256,
  Sources = 0x22000,
  MaxSources = 4096,
  Size = 0x32000,
}

/** One of the ways in which a hart has lately seen memory. */
export const enum Context {
  Satp = 0,
  /** 0 if it is unused. Otherwise the privilege of fetches, that of data, and `SUM` and `MXR`. */
  Key = 8,
  /** `Field.Switches` when it was last chosen, and `Field.Fences` when it was last checked. */
  UsedAt = 12,
  CheckedAt = 16,
  SourceCount = 20,
  Tlb = 24,
  /** Eight words: the latest sources that are no leaves, by a hash of their addresses. */
  Recent = 32,
  Size = 64,
  Count = 8,
}

export const enum Key {
  DataShift = 2,
  StatusShift = 4,
  Used = 0x40,
}

/** An instruction, made ready for the interpreter. Registers are given as their `Field`. */
export const enum Decoded {
  Bits = 0,
  Operation = 4,
  Rd = 6,
  Rs1 = 8,
  Rs2 = 10,
  Immediate = 12,
  SizeShift = 4,
  IndexBits = 16,
}

/** The large areas. */
export const enum Area {
  /** For each hart: its fields while another runs, then its contexts, then their TLBs. */
  Harts = Layout.CpuBlocks,
  HartContexts = 0x400,
  HartTlbs = 0x1000,
  HartSize = 0x200000,
  Decoded = Harts + 8 * HartSize,
  /** For each page of RAM, 16 bits: how many bytes at its end may be written without telling `Memory`. */
  Unguarded = Decoded + 0x100000,
  /** For each page of RAM, two words: a tag under which it has compiled code, and that code's entry table. */
  FrameCode = Unguarded + 0x80000,
}

/** What the engine tells JavaScript of. */
export const enum Event {
  Trap,
  TrapReturn,
  SpaceChange,
  /** These three are always wanted. */
  MayInterrupt,
  IdleLoop,
  Lock,
}
