/** The registers, as people and gdb see them. Their fields are in the RISC-V manual, volume II. */

import { hex } from '../../../common';
import type { CpuView, Mode, Space } from '../../../emulator';
import { CSR, FLOAT_NAMES, INTEGER_NAMES, Register, type CsrName } from '../../../isa';
import type { RegisterKind } from '../../types';
import { flagsText, type RegisterInfo, type RegisterSet } from '../architecture';
import { causeName } from './causes';

export const UNWOUND = Register.Pc + 1;
export const MODE_NAMES: Record<Mode, string> = {
  user: 'user',
  kernel: 'supervisor',
  firmware: 'machine',
};
const PRIVILEGES: Record<Mode, number> = { user: 0, kernel: 1, firmware: 3 };

const KINDS: Record<string, RegisterKind> = {
  ra: 'code',
  sp: 'pointer',
  gp: 'pointer',
  tp: 'pointer',
  s0: 'pointer',
};

const STATUS_BITS = { MXR: 19, SUM: 18, SPP: 8, MPIE: 7, SPIE: 5, MIE: 3, SIE: 1 };
const INTERRUPT_BITS = { MEI: 11, SEI: 9, MTI: 7, STI: 5, MSI: 3, SSI: 1 };
const status = (value: bigint): string => flagsText(value, STATUS_BITS);
const interrupts = (value: bigint): string => flagsText(value, INTERRUPT_BITS);
// No jump can be misaligned on this machine, so 0 is what the register has held since reset.
const cause = (value: bigint): string => (value === 0n ? '' : `<${causeName(value)}>`);
const pageTable = (value: bigint): string => {
  const space = spaceOf(value);
  return space === null ? '<paging off>' : `<page table at ${hex(space)}>`;
};

/** The control and status registers that xv6 uses, in the order that they are listed. */
const USUAL: Partial<Record<CsrName, Pick<RegisterInfo, 'meaning' | 'holdsCode'>>> = {
  sstatus: { meaning: status },
  sepc: { holdsCode: true },
  scause: { meaning: cause },
  stval: {},
  stvec: { holdsCode: true },
  sscratch: {},
  satp: { meaning: pageTable },
  sie: { meaning: interrupts },
  sip: { meaning: interrupts },
  stimecmp: {},
  mhartid: {},
  mstatus: { meaning: status },
  mepc: { holdsCode: true },
  mcause: { meaning: cause },
  mtvec: { holdsCode: true },
  mscratch: {},
  mie: { meaning: interrupts },
  medeleg: {},
  mideleg: { meaning: interrupts },
};

const integers: RegisterInfo[] = [
  ...INTEGER_NAMES.map((name, number): RegisterInfo => ({
    name,
    alias: `x${number}`,
    number,
    kind: KINDS[name] ?? 'integer',
    isRare: name === 'zero',
  })),
  { name: 'pc', number: Register.Pc, kind: 'code' },
];

/** xv6 leaves floating point off. */
const floats = FLOAT_NAMES.map((name, at): RegisterInfo => ({
  name,
  alias: `f${at}`,
  number: Register.FirstFloat + at,
  kind: 'float',
  isRare: true,
}));

const controls = (Object.keys({ ...USUAL, ...CSR }) as CsrName[]).map((name): RegisterInfo => ({
  name,
  number: Register.FirstCsr + CSR[name],
  kind: 'control',
  isRare: !(name in USUAL),
  ...USUAL[name],
}));

/** No program can read its own mode, so gdb makes up a register for it, after the last possible CSR. */
const privilege: RegisterInfo = {
  name: 'priv',
  number: Register.FirstCsr + 4096,
  kind: 'control',
  read: ({ mode }) => BigInt(PRIVILEGES[mode]),
  meaning: (value) => `<${['user', 'supervisor'][Number(value)] ?? 'machine'} mode>`,
};

const isFloatStatus = ({ name }: RegisterInfo): boolean => name.startsWith('f');

export const registers: RegisterSet = {
  all: [...integers, privilege, ...controls, ...floats],
  pc: Register.Pc,
  sp: Register.Sp,
  fp: Register.S0,
  unwound: UNWOUND,
  preserved: integers
    .filter(({ name }) => /^(zero|[gt]p|s\d+)$/.test(name))
    .map(({ number }) => number),
  savedWords: 2 * UNWOUND,
  of: (cpu) => integers.map(({ number }) => cpu.register(number)),
  // DWARF has no number for the pc, and goes straight on to f0.
  fromDwarf: (number) => (number < INTEGER_NAMES.length ? number : number + 1),
  gdb: {
    program: 'gdb-multiarch',
    architecture: 'riscv:rv64',
    count: UNWOUND,
    features: {
      'org.gnu.gdb.riscv.cpu': integers,
      'org.gnu.gdb.riscv.fpu': [...floats, ...controls.filter(isFloatStatus)],
      'org.gnu.gdb.riscv.csr': controls.filter((register) => !isFloatStatus(register)),
      'org.gnu.gdb.riscv.virtual': [privilege],
    },
    stopsBeforeWrites: true,
  },
};

export function csr(cpu: CpuView, name: CsrName): bigint {
  return cpu.register(Register.FirstCsr + CSR[name]);
}

/** The top four bits say whether paging is on, and the lowest 44 number the page of the top table. */
export function spaceOf(satp: bigint): Space {
  return satp >> 60n === 0n ? null : Number(BigInt.asUintN(44, satp) << 12n);
}
