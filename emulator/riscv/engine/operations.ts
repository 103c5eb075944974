/** The interpreter's cases: one for each instruction that it runs itself, and the `Decoded` that picks one. */
import { decode, Exception, type Mnemonic, OPCODES, Register } from '../../../isa';
import type { Memory } from '../../core/memory';
import type { Local } from '../../jit/program';
import * as w from '../../jit/wasm';
import { CSR_KINDS, FLOAT_DIRTY } from '../csrs';
import { Access, Decoded, Event, Field, Privilege, Shared, Status } from '../layout';
import { noteAtomic } from './idle-hint';
import { field, host, int, is, isWanted, long, setField, word } from './program';
import { QUICK_CSRS, quickCsr, quickCsrOf } from './quick-csrs';
import { ARITHMETIC, ATOMICS, CONDITIONS, LOADS, NO_EFFECT, STORES } from './semantics';
import { changeSpace, fence } from './tlb';
import { MACHINE, raise, returnFrom, SUPERVISOR } from './traps';

const { wide } = w;

/** What a case has to work with. */
export interface Step {
  /** The address of the `Decoded`. */
  decoded: w.Wasm;
  pc: w.Wasm;
  /** At first the address of the next instruction. A jump sets it. */
  next: Local;
  /** One of 32 bits and two of 64, for a case's own use. */
  place: Local;
  old: Local;
  value: Local;
  read(address: w.Wasm, size: w.Wasm, access: w.Wasm): w.Wasm;
  write(address: w.Wasm, size: w.Wasm, value: w.Wasm): w.Wasm;
  /** The ways on. `jumped` is to `next`, and `moved` to the stored program counter, as after a trap. */
  done: w.Wasm;
  jumped: w.Wasm;
  moved: w.Wasm;
  /** Leaves the instruction to `Host.execute`. */
  giveUp: w.Wasm;
  /** Passes an `Event` that is a hint for the scheduler. */
  hint(event: Event): w.Wasm;
}

type Case = (step: Step) => w.Wasm;

const register = ({ decoded }: Step, which: Decoded): w.Wasm => w.load(decoded, which, 2);
const rs1 = (step: Step): w.Wasm => wide.load(register(step, Decoded.Rs1), Shared.Running);
const rs2 = (step: Step): w.Wasm => wide.load(register(step, Decoded.Rs2), Shared.Running);
const immediate = ({ decoded }: Step): w.Wasm => wide.load(decoded, Decoded.Immediate, 4, true);
const address = (step: Step): w.Wasm => wide.add(rs1(step), immediate(step));
const relative = (step: Step): w.Wasm => wide.add(step.pc, immediate(step));
const setRd = (step: Step, value: w.Wasm): w.Wasm =>
  wide.store(register(step, Decoded.Rd), Shared.Running, value);
const result = (step: Step, value: w.Wasm): w.Wasm => [setRd(step, value), step.done];

/** Leaves what was read in `old`. */
const load = (step: Step, size: number, signed: boolean, access = Access.Load): w.Wasm => [
  step.place.set(step.read(address(step), int(size), int(access))),
  w.unless(step.place, step.moved),
  step.old.set(wide.load(step.place, 0, size, signed)),
];
const store = (step: Step, size: number, value: w.Wasm): w.Wasm =>
  w.unless(step.write(address(step), int(size), value), step.moved);
const requireAligned = (step: Step, size: number): w.Wasm =>
  w.when(w.masked(wide.low(rs1(step)), size - 1), step.giveUp);

const STATUS = word(Field.Status);
const PRIVILEGE = word(Field.Privilege);
const notForUsers = (step: Step): w.Wasm => w.when(is(PRIVILEGE, Privilege.User), step.giveUp);
/** `trapBit` makes it illegal in supervisor mode too. */
const forSupervisors = (step: Step, trapBit: Status): w.Wasm => [
  notForUsers(step),
  w.when(is(PRIVILEGE, Privilege.Supervisor), w.when(w.masked(STATUS, trapBit), step.giveUp)),
];

function casesOf<Value>(
  table: Partial<Record<Mnemonic, Value>>,
  make: (value: Value, mnemonic: Mnemonic) => Case,
): Record<string, Case> {
  const entries = Object.entries(table) as [Mnemonic, Value][];
  return Object.fromEntries(entries.map(([mnemonic, value]) => [mnemonic, make(value, mnemonic)]));
}

function csrCases(names: readonly (typeof QUICK_CSRS)[number][]): Record<string, Case> {
  const cases: Record<string, Case> = {};
  for (const name of names) {
    for (const kind of CSR_KINDS) {
      cases[`${name} ${kind}`] = (step) => [
        notForUsers(step),
        quickCsr(name, kind, {
          ...step,
          operand: address(step),
          sp: field(Field.X + 8 * Register.Sp),
          onIdle: step.hint(Event.IdleLoop),
        }),
        setRd(step, step.old),
        name === 'satp' && kind !== 'read'
          ? [
              setField(Field.Pc, step.next),
              changeSpace(),
              w.when(isWanted(Event.SpaceChange), host.notify(int(Event.SpaceChange))),
              step.moved,
            ]
          : step.done,
      ];
    }
  }
  return cases;
}

/** These change nothing but the hart's fields and memory, so the spin probe can undo them. */
const UNDOABLE: Record<string, Case> = {
  // The first, since a `Decoded` that is all zeros stands for the illegal instruction of those bits.
  other: (step) => step.giveUp,
  lui: (step) => result(step, immediate(step)),
  auipc: (step) => result(step, relative(step)),
  jal: (step) => [setRd(step, step.next), step.next.set(relative(step)), step.jumped],
  jalr: (step) => [
    step.value.set(wide.and(address(step), long(~1))),
    setRd(step, step.next),
    step.next.set(step.value),
    step.jumped,
  ],
  ...Object.fromEntries(NO_EFFECT.map((mnemonic) => [mnemonic, (step: Step) => step.done])),
  ...casesOf(ARITHMETIC, (operation, mnemonic) => (step) => {
    const hasRs2 = OPCODES[mnemonic].operands === 'rd,rs1,rs2';
    return [
      step.old.set(rs1(step)),
      step.value.set(hasRs2 ? rs2(step) : immediate(step)),
      result(step, operation(step.old, step.value)),
    ];
  }),
  ...casesOf(CONDITIONS, (holds) => (step) => [
    w.unless(holds(rs1(step), rs2(step)), step.done),
    step.next.set(relative(step)),
    step.jumped,
  ]),
  ...casesOf(LOADS, ([size, signed]) => (step) => [
    load(step, size, signed),
    result(step, step.old),
  ]),
  ...casesOf(STORES, (size) => (step) => [store(step, size, rs2(step)), step.done]),
  ...casesOf(ATOMICS, ({ size, update, findsLockTaken }) => (step) => [
    requireAligned(step, size),
    load(step, size, true, Access.Store),
    store(step, size, update(step.old, rs2(step))),
    noteAtomic(rs1(step)),
    findsLockTaken ? w.when(findsLockTaken(step.old, rs2(step)), step.hint(Event.Lock)) : [],
    result(step, step.old),
  ]),
  // A reservation lasts until a trap, or until another hart has run.
  ...casesOf({ 'lr.w': 4, 'lr.d': 8 }, (size) => (step) => [
    requireAligned(step, size),
    load(step, size, true),
    setField(Field.Reservation, wide.add(rs1(step), long(1))),
    noteAtomic(rs1(step)),
    result(step, step.old),
  ]),
  ...casesOf({ 'sc.w': 4, 'sc.d': 8 }, (size) => (step) => [
    requireAligned(step, size),
    step.place.set(wide.equal(field(Field.Reservation), wide.add(rs1(step), long(1)))),
    w.when(step.place, store(step, size, rs2(step))),
    setField(Field.Reservation, long(0)),
    result(step, wide.extend(w.isZero(step.place))),
  ]),
  ...csrCases(['sstatus']),
};

const requireFloat = (step: Step): w.Wasm => w.unless(w.masked(STATUS, Status.Fs), step.giveUp);

const OTHERS: Record<string, Case> = {
  ...csrCases(QUICK_CSRS.filter((name) => name !== 'sstatus')),
  ecall: (step) => [raise(w.plus(PRIVILEGE, Exception.UserCall), long(0)), step.moved],
  sret: (step) => [forSupervisors(step, Status.Tsr), returnFrom(SUPERVISOR), step.moved],
  mret: (step) => [
    w.unless(is(PRIVILEGE, Privilege.Machine), step.giveUp),
    returnFrom(MACHINE),
    step.moved,
  ],
  'sfence.vma': (step) => [forSupervisors(step, Status.Tvm), fence(), step.jumped],
  ...casesOf({ flw: 4, fld: 8 }, (size) => (step) => [
    requireFloat(step),
    load(step, size, false),
    setField(Field.Status, wide.or(field(Field.Status), long(FLOAT_DIRTY))),
    // A single is boxed in a NaN.
    result(step, size === 4 ? wide.or(step.old, long(-(2 ** 32))) : step.old),
  ]),
  ...casesOf({ fsw: 4, fsd: 8 }, (size) => (step) => [
    requireFloat(step),
    store(step, size, rs2(step)),
    step.done,
  ]),
};

const CASES = { ...UNDOABLE, ...OTHERS };
const INDEXES = new Map(Object.keys(CASES).map((name, index) => [name, index]));

/** Runs the instruction that `step.decoded` holds. With `onlyUndoable`, it gives up on any other. */
export function execute(step: Step, onlyUndoable = false): w.Wasm {
  const bodies = Object.values(onlyUndoable ? UNDOABLE : CASES).map((make) => make(step));
  return w.cases(w.load(step.decoded, Decoded.Operation, 2), [...bodies, step.giveUp]);
}

/** Fills in the `Decoded` at `at`. */
export function predecode(memory: Memory, at: number, bits: number): void {
  const instruction = decode(bits);
  const { mnemonic, operands, rd, rs2 } = instruction;
  const csr = quickCsrOf(instruction);
  const name = csr ? `${csr.name} ${csr.kind}` : mnemonic;
  const target = operands.startsWith('frd')
    ? Field.F + 8 * rd
    : rd
      ? Field.X + 8 * rd
      : Field.Discard;
  memory.store(at + Decoded.Bits, 4, bits);
  memory.store(at + Decoded.Operation, 2, INDEXES.get(name ?? 'other') ?? 0);
  memory.store(at + Decoded.Rd, 2, target);
  memory.store(at + Decoded.Rs1, 2, Field.X + 8 * (csr ?? instruction).rs1);
  memory.store(at + Decoded.Rs2, 2, (operands.startsWith('frs2') ? Field.F : Field.X) + 8 * rs2);
  memory.store(at + Decoded.Immediate, 4, (csr ?? instruction).immediate);
}
