/** Going into a trap handler and out again: the manual, volume II, "Privilege and Global Interrupt-Enable Stack". */
import { Register } from '../../../isa';
import { Type } from '../../jit/module';
import * as w from '../../jit/wasm';
import { Event, Field, Privilege, Status, TrapField } from '../layout';
import { forgetIdleState } from './idle-hint';
import {
  field,
  host,
  int,
  is,
  isNot,
  isWanted,
  long,
  program,
  setField,
  setWord,
  word,
} from './program';
import { chooseContext } from './tlb';

/** A mode that handles traps: its registers, and its bits in `mstatus`. */
interface Handler {
  privilege: Privilege;
  registers: Field;
  enable: Status;
  priorMode: Status;
  priorModeShift: number;
}

export const SUPERVISOR: Handler = {
  privilege: Privilege.Supervisor,
  registers: Field.SupervisorTrap,
  enable: Status.Sie,
  priorMode: Status.Spp,
  priorModeShift: Status.SppShift,
};
export const MACHINE: Handler = {
  privilege: Privilege.Machine,
  registers: Field.MachineTrap,
  enable: Status.Mie,
  priorMode: Status.Mpp,
  priorModeShift: Status.MppShift,
};

/** A mode's interrupt enable is saved this many bits further up. */
const SAVED = 4;
const [STATUS, PRIVILEGE] = [word(Field.Status), word(Field.Privilege)];

const isDelegated = (cause: w.Wasm, mask: w.Wasm): w.Wasm =>
  w.and(isNot(PRIVILEGE, Privilege.Machine), w.masked(w.shiftRight(mask, cause), 1));
const vectorOf = ({ registers }: Handler): w.Wasm =>
  w.wide.and(field(registers + TrapField.Vector), long(~3));

function enter(handler: Handler, cause: w.Wasm, value: w.Wasm): w.Wasm {
  const { registers, enable, priorMode, priorModeShift } = handler;
  const kept = w.masked(STATUS, ~(enable | (enable << SAVED) | priorMode));
  const saved = w.or(w.up(w.masked(STATUS, enable), SAVED), w.up(PRIVILEGE, priorModeShift));
  return [
    setField(registers + TrapField.Pc, field(Field.Pc)),
    setField(registers + TrapField.Cause, cause),
    setField(registers + TrapField.Value, value),
    setWord(Field.Status, w.or(kept, saved)),
    setWord(Field.Privilege, int(handler.privilege)),
    setField(Field.Pc, vectorOf(handler)),
    setField(Field.Reservation, long(0)),
    chooseContext(),
  ];
}

/** The instruction at the stored program counter causes an exception. */
export const raise = program.define(
  'raise',
  { cause: Type.I32, value: Type.I64 },
  null,
  ({ cause, value }) => {
    const take = (handler: Handler): w.Wasm => [
      w.when(
        w.and(is(PRIVILEGE, handler.privilege), w.wide.equal(field(Field.Pc), vectorOf(handler))),
        [host.trapFailed(cause), w.RETURN],
      ),
      w.when(isWanted(Event.Trap), host.trapping(cause, value)),
      enter(handler, w.wide.extend(cause), value),
    ];
    return w.either(
      isDelegated(cause, word(Field.DelegatedExceptions)),
      take(SUPERVISOR),
      take(MACHINE),
    );
  },
);

export const interrupt = program.define('interrupt', { cause: Type.I32 }, null, ({ cause }) => {
  const take = (handler: Handler): w.Wasm => [
    enter(handler, w.wide.or(w.wide.extend(cause), long(1n << 63n)), long(0)),
    // In vectored mode, each interrupt has an instruction of its own.
    w.when(
      w.masked(word(handler.registers + TrapField.Vector), 1),
      setField(Field.Pc, w.wide.add(field(Field.Pc), w.wide.extend(w.up(cause, 2)))),
    ),
  ];
  return w.either(
    isDelegated(cause, word(Field.DelegatedInterrupts)),
    take(SUPERVISOR),
    take(MACHINE),
  );
});

/** Whether an interrupt waits, be it let in or not. Only JavaScript delivers one. */
export const INTERRUPT_WAITS = w.and(word(Field.Pending), word(Field.Enabled));

/** `sret` or `mret`. */
export function returnFrom({ registers, enable, priorMode, priorModeShift }: Handler): w.Wasm {
  const restored = w.masked(w.down(STATUS, SAVED), enable);
  return [
    setWord(Field.Privilege, w.down(w.masked(STATUS, priorMode), priorModeShift)),
    setWord(
      Field.Status,
      w.or(w.masked(STATUS, ~(enable | priorMode)), w.or(restored, int(enable << SAVED))),
    ),
    w.when(
      isNot(PRIVILEGE, Privilege.Machine),
      setWord(Field.Status, w.masked(STATUS, ~Status.Mprv)),
    ),
    setField(Field.Pc, field(registers + TrapField.Pc)),
    setField(Field.Reservation, long(0)),
    w.when(
      w.wide.isZero(field(Field.BootStack)),
      setField(Field.BootStack, field(Field.X + 8 * Register.Sp)),
    ),
    w.when(is(PRIVILEGE, Privilege.User), forgetIdleState()),
    chooseContext(),
    w.when(INTERRUPT_WAITS, host.notify(int(Event.MayInterrupt))),
    w.when(isWanted(Event.TrapReturn), host.notify(int(Event.TrapReturn))),
  ];
}
