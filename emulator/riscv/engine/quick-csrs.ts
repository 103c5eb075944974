/**
 * Shortcuts for the CSRs that every system call and every spin lock uses. Each handles the usual case,
 * and leaves any other, before it has changed anything, to ../csrs.ts, which knows them all.
 */
import { CSR, type Instruction } from '../../../isa';
import type { Local } from '../../jit/program';
import * as w from '../../jit/wasm';
import { type CsrUse, csrUseOf, SSTATUS_MASK } from '../csrs';
import { Field, Status, SV39, TrapField } from '../layout';
import { lookForIdleLoop } from './idle-hint';
import { field, int, long, setField, word } from './program';
import { INTERRUPT_WAITS } from './traps';

const { wide } = w;

export const QUICK_CSRS = [
  'sstatus',
  'satp',
  'sscratch',
  'sepc',
  'scause',
  'stval',
  'stvec',
] as const;
export type QuickCsr = (typeof QUICK_CSRS)[number];

const PLAIN_FIELDS = {
  sscratch: TrapField.Scratch,
  sepc: TrapField.Pc,
  scause: TrapField.Cause,
  stval: TrapField.Value,
  stvec: TrapField.Vector,
};
/** The bits of `sstatus` that change nothing else when they change. */
const QUICK_STATUS = Status.Sie | Status.Spie | Status.Spp;

export function quickCsrOf(instruction: Instruction): (CsrUse & { name: QuickCsr }) | null {
  const use = csrUseOf(instruction);
  const name = use && QUICK_CSRS.find((known) => CSR[known] === instruction.immediate);
  return use && name ? { ...use, name } : null;
}

export interface CsrSite {
  /** Gets the value that was read. `value` is for the shortcut's own use. */
  old: Local;
  value: Local;
  operand: w.Wasm;
  sp: w.Wasm;
  pc: w.Wasm;
  /** Must not come back. */
  giveUp: w.Wasm;
  onIdle: w.Wasm;
}

/** For supervisor and machine mode. A write to `satp` must be followed by `changeSpace`. */
export function quickCsr(name: QuickCsr, kind: CsrUse['kind'], site: CsrSite): w.Wasm {
  const { old, value, operand, giveUp } = site;
  const changed = {
    read: null,
    write: operand,
    set: wide.or(old, operand),
    clear: wide.and(old, wide.xor(operand, long(-1))),
  }[kind];
  const access = (current: w.Wasm, write: w.Wasm): w.Wasm => [
    old.set(current),
    changed === null ? [] : [value.set(changed), write],
  ];
  const low = wide.low(value);

  if (name === 'sstatus') {
    const flips = w.xor(low, wide.low(old));
    return access(wide.and(field(Field.Status), long(SSTATUS_MASK)), [
      w.when(w.masked(flips, ~QUICK_STATUS), giveUp),
      w.when(w.masked(w.and(flips, low), Status.Sie), [
        w.when(INTERRUPT_WAITS, giveUp),
        lookForIdleLoop(site.sp, site.pc, site.onIdle),
      ]),
      // As a whole word, since the host is slow to read one that was written in part.
      setField(Field.Status, wide.xor(field(Field.Status), wide.extend(flips))),
    ]);
  }
  if (name === 'satp') {
    const mode = w.down(wide.high(value), 28);
    return [
      w.when(w.masked(word(Field.Status), Status.Tvm), giveUp),
      access(field(Field.Satp), [
        w.when(w.unequal(mode, int(SV39)), giveUp),
        setField(Field.Satp, value),
      ]),
    ];
  }
  const at = Field.SupervisorTrap + PLAIN_FIELDS[name];
  const oddBits = name === 'sepc' ? 1 : name === 'stvec' ? 3 : 0;
  return access(field(at), [
    oddBits ? w.when(w.masked(low, oddBits), giveUp) : [],
    setField(at, value),
  ]);
}
