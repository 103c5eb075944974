/**
 * A cheap hint that a hart is going round a scheduler's loop that has no `wfi`. It only ends the hart's
 * turn. Time is skipped once core/spin-probe.ts has proved it right.
 *
 * xv6's scheduler runs on the stack that its hart booted on, takes each process's lock in turn, and lets
 * interrupts in between. So whenever they are let in on that stack, the hart takes a signature: the
 * instruction's address, and that of its last atomic access, which is the lock. One signature is kept as
 * an anchor. To meet it again, with no process run in between, is to have gone round once for nothing.
 */
import * as w from '../../jit/wasm';
import { Field } from '../layout';
import { field, int, long, setField, setWord, word } from './program';

/** An anchor that is not met again within this many signatures is replaced. A lap has one for each process. */
const PATIENCE = 255;
/** After a wrong hint there is no anchor for this many. */
export const QUIET_AFTER_MISTAKE = 256;
const BOOT_STACK_SIZE = 4096;

export const forgetIdleState = (): w.Wasm => [
  setWord(Field.IdleAnchor, int(0)),
  // The first signature after a process has run may still be of that process's lock.
  setWord(Field.IdlePatience, int(1)),
];

/** As interrupts are let in. `onIdle` comes before anything is changed. */
export function lookForIdleLoop(sp: w.Wasm, pc: w.Wasm, onIdle: w.Wasm): w.Wasm {
  const signature = w.xor(w.wide.low(pc), w.rotateLeft(word(Field.LastAtomic), int(13)));
  const anchor = [setWord(Field.IdleAnchor, signature), setWord(Field.IdlePatience, int(PATIENCE))];
  return w.either(
    w.wide.below(w.wide.subtract(field(Field.BootStack), sp), long(BOOT_STACK_SIZE)),
    w.either(
      w.equal(signature, word(Field.IdleAnchor)),
      [onIdle, anchor],
      w.either(
        word(Field.IdlePatience),
        setWord(Field.IdlePatience, w.plus(word(Field.IdlePatience), -1)),
        anchor,
      ),
    ),
    forgetIdleState(),
  );
}

export const noteAtomic = (address: w.Wasm): w.Wasm => setField(Field.LastAtomic, address);
