/** The control and status registers: the manual, volume II, "Machine-Level CSRs" and "Supervisor CSRs". */
import { CSR, type CsrName, type Instruction, Interrupt } from '../../isa';
import type { Hart } from './hart';
import { Field, Privilege, Status, SV39, TrapField } from './layout';
import { PMP_ENTRIES, setPmpAddress, setPmpConfig } from './pmp';

export const CSR_KINDS = ['read', 'write', 'set', 'clear'] as const;

/** What a CSR instruction does. Its operand is `rs1` plus `immediate`, of which one is zero. */
export interface CsrUse {
  kind: (typeof CSR_KINDS)[number];
  rs1: number;
  immediate: number;
}

export function csrUseOf({ operands, funct3, rs1 }: Instruction): CsrUse | null {
  if (!operands.includes('csr')) return null;
  const named = CSR_KINDS[funct3 & 3];
  const kind = named !== 'write' && rs1 === 0 ? 'read' : named;
  return funct3 & 4 ? { kind, rs1: 0, immediate: rs1 } : { kind, rs1, immediate: 0 };
}

const SUMMARY_DIRTY = 1n << 63n;
export const FLOAT_DIRTY = SUMMARY_DIRTY | BigInt(Status.Fs);
/** `UXL` and `SXL`, which say that user and supervisor mode have 64 bits. */
const [USER_WIDTH, SUPERVISOR_WIDTH] = [2n << 32n, 2n << 34n];
export const STATUS_AT_RESET = USER_WIDTH | SUPERVISOR_WIDTH;
const SUPERVISOR_BITS = Status.Sie | Status.Spie | Status.Spp | Status.Fs | Status.Sum | Status.Mxr;
const MACHINE_BITS =
  SUPERVISOR_BITS |
  Status.Mie |
  Status.Mpie |
  Status.Mpp |
  Status.Mprv |
  Status.Tvm |
  Status.Tw |
  Status.Tsr;
export const SSTATUS_MASK = BigInt(SUPERVISOR_BITS) | USER_WIDTH | SUMMARY_DIRTY;

const SUPERVISOR_INTERRUPTS = 0x222;
const ALL_INTERRUPTS = 0xaaa;
const DELEGABLE_EXCEPTIONS = 0xb3ffn;
/** `STCE`, in `menvcfg`. */
export const TIME_COMPARE_ENABLE = 1n << 63n;
const ISA = [...'acdfimsu'].reduce(
  (bits, letter) => bits | (1n << BigInt(parseInt(letter, 36) - 10)),
  2n << 62n,
);
const TIME_COUNTER = 1;

interface Csr {
  read(hart: Hart): bigint;
  /** Without it, a write is ignored. */
  write?(hart: Hart, value: bigint): void;
  /** Beyond the privilege that its number asks for. */
  isAllowed?(hart: Hart): boolean;
}

const constant = (value: bigint): Csr => ({ read: () => value });

function stored(field: Field, mask = -1n): Required<Pick<Csr, 'read' | 'write'>> {
  return { read: (hart) => hart.get(field), write: (hart, value) => hart.set(field, value & mask) };
}

function setBits(hart: Hart, field: Field, mask: number, value: bigint): void {
  hart.setWord(field, (hart.word(field) & ~mask) | (Number(value & 0xffffffffn) & mask));
}

function status(shown: bigint, writable: number): Csr {
  return {
    read: (hart) => hart.get(Field.Status) & shown,
    write(hart, value) {
      const isNoMode = (value >> BigInt(Status.MppShift)) % 4n === 2n;
      setBits(hart, Field.Status, isNoMode ? writable & ~Status.Mpp : writable, value);
      const isDirty = (hart.word(Field.Status) & Status.Fs) === Status.Fs;
      hart.set(
        Field.Status,
        (hart.get(Field.Status) & ~SUMMARY_DIRTY) | (isDirty ? SUMMARY_DIRTY : 0n),
      );
      hart.board.engine.chooseContext();
    },
  };
}

function trapVector(registers: Field): Csr {
  const { read, write } = stored(registers + TrapField.Vector);
  return { read, write: (hart, value) => (value & 2n ? undefined : write(hart, value)) };
}

export const canUseFloat = (hart: Hart): boolean => (hart.word(Field.Status) & Status.Fs) !== 0;

export function markFloatDirty(hart: Hart): void {
  hart.set(Field.Status, hart.get(Field.Status) | FLOAT_DIRTY);
}

function floatControl(shift: number, mask: number): Csr {
  return {
    isAllowed: canUseFloat,
    read: (hart) => BigInt((hart.word(Field.Fcsr) & mask) >> shift),
    write(hart, value) {
      setBits(hart, Field.Fcsr, mask, value << BigInt(shift));
      markFloatDirty(hart);
    },
  };
}

/** A write takes effect after its own step. */
function counter(offset: Field, count: (hart: Hart) => number): Csr {
  return {
    read: (hart) => BigInt.asUintN(64, BigInt(count(hart)) + hart.get(offset)),
    write: (hart, value) => hart.set(offset, value - BigInt(count(hart) + 1)),
  };
}

/** Each mode passes a counter on to the next, or does not. */
const mayCount =
  (index: number) =>
  (hart: Hart): boolean => {
    const { privilege } = hart;
    const bySupervisor = privilege === Privilege.User ? hart.word(Field.SupervisorCounters) : -1;
    return (
      privilege === Privilege.Machine ||
      ((hart.word(Field.MachineCounters) & bySupervisor) >> index) % 2 !== 0
    );
  };

const comparesTime = (hart: Hart): boolean =>
  hart.get(Field.MachineEnvironment) >= TIME_COMPARE_ENABLE;
const delegated = (hart: Hart): number => hart.word(Field.DelegatedInterrupts);

function timed(field: Field, mask?: bigint): Csr {
  const { read, write } = stored(field, mask);
  return {
    read,
    write(hart, value) {
      write(hart, value);
      hart.board.clint.setSupervisorDeadline(
        hart,
        comparesTime(hart) ? hart.number(Field.TimeCompare) : Infinity,
      );
    },
  };
}

const cycles = counter(Field.CycleOffset, (hart) => hart.board.clock.now);
const retired = counter(Field.RetiredOffset, (hart) => hart.board.stepsOf(hart));
const pmpConfig = (first: number): Csr => ({
  read: (hart) => hart.get(Field.PmpConfig + first),
  write: (hart, value) => setPmpConfig(hart, first, value),
});

const BY_NAME: Record<Exclude<CsrName, `pmpaddr${number}`>, Csr> = {
  fflags: floatControl(0, 0x1f),
  frm: floatControl(5, 0xe0),
  fcsr: floatControl(0, 0xff),

  sstatus: status(SSTATUS_MASK, SUPERVISOR_BITS),
  sie: {
    read: (hart) => BigInt(hart.word(Field.Enabled) & delegated(hart)),
    write: (hart, value) => setBits(hart, Field.Enabled, delegated(hart), value),
  },
  sip: {
    read: (hart) => BigInt(hart.word(Field.Pending) & delegated(hart)),
    write: (hart, value) =>
      setBits(hart, Field.Raised, delegated(hart) & (1 << Interrupt.SupervisorSoftware), value),
  },
  stvec: trapVector(Field.SupervisorTrap),
  sscratch: stored(Field.SupervisorTrap + TrapField.Scratch),
  sepc: stored(Field.SupervisorTrap + TrapField.Pc, ~1n),
  scause: stored(Field.SupervisorTrap + TrapField.Cause),
  stval: stored(Field.SupervisorTrap + TrapField.Value),
  scounteren: stored(Field.SupervisorCounters, 0xffffffffn),
  senvcfg: stored(Field.SupervisorEnvironment, 1n),
  stimecmp: {
    ...timed(Field.TimeCompare),
    isAllowed: (hart) =>
      hart.privilege === Privilege.Machine || (comparesTime(hart) && mayCount(TIME_COUNTER)(hart)),
  },
  satp: {
    isAllowed: (hart) =>
      hart.privilege === Privilege.Machine || !(hart.word(Field.Status) & Status.Tvm),
    read: (hart) => hart.get(Field.Satp),
    write(hart, value) {
      if (![0, SV39].includes(Number(value >> 60n))) return;
      hart.set(Field.Satp, value);
      hart.board.engine.changeSpace();
    },
  },

  mstatus: status(-1n, MACHINE_BITS),
  misa: constant(ISA),
  medeleg: stored(Field.DelegatedExceptions, DELEGABLE_EXCEPTIONS),
  mideleg: stored(Field.DelegatedInterrupts, BigInt(SUPERVISOR_INTERRUPTS)),
  mie: stored(Field.Enabled, BigInt(ALL_INTERRUPTS)),
  mip: {
    read: (hart) => hart.get(Field.Pending),
    // What a device holds up is not taken for raised when it is written back.
    write: (hart, value) =>
      setBits(hart, Field.Raised, SUPERVISOR_INTERRUPTS & ~hart.word(Field.Lines), value),
  },
  mtvec: trapVector(Field.MachineTrap),
  mscratch: stored(Field.MachineTrap + TrapField.Scratch),
  mepc: stored(Field.MachineTrap + TrapField.Pc, ~1n),
  mcause: stored(Field.MachineTrap + TrapField.Cause),
  mtval: stored(Field.MachineTrap + TrapField.Value),
  mcounteren: stored(Field.MachineCounters, 0xffffffffn),
  // Bit 61 asks for the accessed and dirty bits to be set by hardware, which they always are.
  menvcfg: timed(Field.MachineEnvironment, TIME_COMPARE_ENABLE | (1n << 61n) | 1n),
  mcountinhibit: constant(0n),
  pmpcfg0: pmpConfig(0),
  pmpcfg2: pmpConfig(8),
  // There are no triggers.
  tselect: constant(0n),
  tdata1: constant(0n),
  tdata2: constant(0n),

  mcycle: cycles,
  minstret: retired,
  cycle: { ...cycles, isAllowed: mayCount(0) },
  time: { read: (hart) => BigInt(hart.board.clint.time), isAllowed: mayCount(TIME_COUNTER) },
  instret: { ...retired, isAllowed: mayCount(2) },

  mvendorid: constant(0n),
  marchid: constant(0n),
  mimpid: constant(0n),
  mhartid: { read: (hart) => BigInt(hart.index) },
  mconfigptr: constant(0n),
};

const BY_NUMBER = new Map<number, Csr>(
  Object.entries(BY_NAME).map(([name, csr]) => [CSR[name as CsrName], csr]),
);
for (let entry = 0; entry < PMP_ENTRIES; entry++) {
  BY_NUMBER.set(CSR.pmpaddr0 + entry, {
    read: (hart) => hart.get(Field.PmpAddress + 8 * entry),
    write: (hart, value) => setPmpAddress(hart, entry, value),
  });
}

/** For those who watch, whatever the hart's mode. One that does not exist reads as 0. */
export function peekCsr(hart: Hart, number: number): bigint {
  return BY_NUMBER.get(number)?.read(hart) ?? 0n;
}

/** Runs a CSR instruction on the running hart, but for moving on. Returns false if it is illegal. */
export function accessCsr(
  hart: Hart,
  { rd, immediate: number }: Instruction,
  use: CsrUse,
): boolean {
  const csr = BY_NUMBER.get(number);
  // A CSR's number holds the least privilege that may use it, and whether it is read-only.
  if (!csr || hart.privilege < ((number >> 8) & 3) || csr.isAllowed?.(hart) === false) return false;
  if (use.kind !== 'read' && number >> 10 === 3) return false;
  const old = csr.read(hart);
  if (use.kind !== 'read') {
    const operand = hart.x(use.rs1) + BigInt(use.immediate);
    csr.write?.(hart, { write: operand, set: old | operand, clear: old & ~operand }[use.kind]);
    hart.updatePending();
  }
  hart.setX(rd, old);
  return true;
}
