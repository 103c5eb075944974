/**
 * The reference engine, which is also what compiled code falls back on.
 *
 * `interpret` runs instructions up to the next jump, and hands over to `dispatch`. That goes on with a
 * compiled region if the address has one, and with `interpret` if not. A region that meets anything
 * unusual hands over to `interpret` in turn. All of these are tail calls, so the regions that wait further
 * up the host's stack, for a guest call to return, are not disturbed. Without a JIT no address ever has a
 * region, and nothing else differs.
 */
import { FILTER_MASK } from '../../core/breakpoints';
import { Layout, Page } from '../../core/layout';
import { heatCode } from '../../jit/heat';
import { Type } from '../../jit/module';
import type { Local, Routine } from '../../jit/program';
import * as w from '../../jit/wasm';
import { Area, Decoded, Entry, Field, Shared } from '../layout';
import { fetch, read, write } from './memory';
import { execute, type Step } from './operations';
import {
  BUDGET,
  field,
  host,
  int,
  is,
  long,
  program,
  RUN_PARAMETERS,
  RUN_TYPE_INDEX,
  setField,
  setShared,
  setWord,
  shared,
  UNWIND,
  word,
} from './program';
import { fetchEntry, tagOf, TLB } from './tlb';

const { wide } = w;

/** One check of the budget in compiled code covers this many instructions. So a slice's last few are interpreted. */
export const BUDGET_LOOK_AHEAD = 24;
/** Guest calls nest this deep on the host's stack before they are unwound and go on from the top. */
const DEEPEST_CALLS = 600;
/** It is odd, so no jump leads there. */
const NO_CALLER = -1;

const unwind = w.returnWith(int(UNWIND));
const saveRun = (budget: w.Wasm, pc: w.Wasm): w.Wasm => [
  setShared(Layout.Budget, budget),
  setField(Field.Pc, pc),
];

type NewLocal = (type: Type) => Local;

/** Decodes the instruction whose bytes are at `place`, unless the same bits were seen lately. */
function prepare(pc: w.Wasm, local: NewLocal) {
  const [place, bits, decoded] = [local(Type.I32), local(Type.I32), local(Type.I32)];
  const [next, old, value] = [local(Type.I64), local(Type.I64), local(Type.I64)];
  const isLong = is(w.masked(bits, 3), 3);
  const index = w.down(w.multiply(bits, int(0x9e3779b1 | 0)), 32 - Decoded.IndexBits);
  const code = [
    bits.set(w.load(place, 0)),
    bits.set(w.select(isLong, bits, w.masked(bits, 0xffff))),
    next.set(wide.add(pc, w.select(isLong, long(4), long(2)))),
    decoded.set(w.plus(w.up(index, Decoded.SizeShift), Area.Decoded)),
    w.when(w.unequal(w.load(decoded, Decoded.Bits), bits), host.decode(decoded, bits)),
  ];
  return { code, bits, locals: { pc, place, decoded, next, old, value } };
}

const interpret: Routine = program.define(
  'interpret',
  RUN_PARAMETERS,
  Type.I32,
  ({ budget, back, depth, pc }, local) => {
    const { code, bits, locals } = prepare(pc, local);
    const { place, next } = locals;
    const [entry, nearBreakpoint] = [local(Type.I32), local(Type.I32)];
    const [again, done, giveUp, moved, jumped] = [{}, {}, {}, {}, {}];
    const step: Step = {
      ...locals,
      read,
      write,
      done: w.branch(done),
      jumped: w.branch(jumped),
      moved: w.branch(moved),
      giveUp: w.branch(giveUp),
      hint: (event) => host.notify(int(event)),
    };
    const isOver = w.lessOrEqual(BUDGET, int(0));
    const instruction = [
      setField(Field.Pc, pc),
      w.when(isOver, unwind),
      nearBreakpoint.set(
        w.load(w.up(w.masked(wide.low(pc), FILTER_MASK), 1), Layout.BreakpointFilter, 2),
      ),
      w.when(nearBreakpoint, w.when(host.stopsHere(), unwind)),
      setShared(Layout.Budget, w.plus(BUDGET, -1)),
      heatCode.noteInterpreted(wide.low(pc)),

      entry.set(fetchEntry(TLB, wide.low(pc))),
      place.set(w.add(wide.low(pc), w.load(entry, Entry.Addend))),
      w.when(wide.unequal(wide.load(entry, Entry.ReadTag), tagOf(wide.add(pc, long(3)))), [
        place.set(fetch(pc)),
        w.unless(place, step.moved),
      ]),
      code,
      w.block(done, execute(step)),
      // A region ends at a breakpoint, so what follows one may be worth a region of its own.
      w.branchIf(nearBreakpoint, jumped),
      pc.set(next),
      w.branch(again),
    ];
    return [
      setShared(Layout.Budget, budget),
      w.block(jumped, [
        w.block(moved, [w.block(giveUp, w.loop(again, instruction)), host.execute(bits)]),
        next.set(field(Field.Pc)),
      ]),
      setField(Field.Pc, next),
      w.when(w.or(isOver, shared(Shared.MustUnwind)), unwind),
      w.when(wide.equal(next, back), w.returnWith(BUDGET)),
      dispatch.tail(BUDGET, back, depth, next),
    ];
  },
);

/** Finds a region by way of the TLB and the page's entry table, and counts the visits to where there is none. */
const dispatch: Routine = program.define(
  'dispatch',
  RUN_PARAMETERS,
  Type.I32,
  ({ budget, back, depth, pc }, local) => {
    const [entry, region, slot] = [local(Type.I32), local(Type.I32), local(Type.I32)];
    const low = wide.low(pc);
    const isOpen = wide.equal(wide.load(entry, Entry.ReadTag), tagOf(pc));
    const firstBytes = w.load(w.add(low, w.load(entry, Entry.Addend)), 0);
    return [
      w.unless(depth, [saveRun(budget, pc), unwind]),
      entry.set(fetchEntry(TLB, low)),
      w.when(
        isOpen,
        w.when(w.lessOrEqual(int(BUDGET_LOOK_AHEAD), budget), [
          region.set(
            w.load(
              w.add(w.load(entry, Entry.Table), w.up(w.masked(low, Page.OffsetMask), 1)),
              0,
              2,
            ),
          ),
          w.when(region, w.tailCallInTable(RUN_TYPE_INDEX, region, budget, back, depth, pc)),
          slot.set(heatCode.slotOf(low, firstBytes)),
          heatCode.setVisits(slot, w.plus(heatCode.visits(slot), 1)),
          w.unless(w.and(heatCode.visits(slot), shared(Shared.HeatMask)), [
            saveRun(budget, pc),
            w.when(w.or(host.hot(slot), shared(Shared.MustUnwind)), unwind),
          ]),
        ]),
      ),
      interpret.tail(budget, back, depth, pc),
    ];
  },
);

/** A region calls this with its own index in the place of the depth. */
export const retire = program.define(
  'retire',
  RUN_PARAMETERS,
  Type.I32,
  ({ budget, depth, pc }) => [saveRun(budget, pc), host.stale(depth), unwind],
);

/** Runs the hart until the clock's slice is used up. */
export const run = program.define('run', {}, null, (_, local) => {
  const [stall, waited] = [word(Field.Stall), local(Type.I32)];
  return w.whileTrue(w.less(int(0), BUDGET), [
    waited.set(w.select(w.less(stall, BUDGET), stall, BUDGET)),
    setWord(Field.Stall, w.subtract(stall, waited)),
    setShared(Shared.MustUnwind, int(0)),
    w.drop(
      dispatch(w.subtract(BUDGET, waited), long(NO_CALLER), int(DEEPEST_CALLS), field(Field.Pc)),
    ),
  ]);
});

/** For the spin probe: runs the instruction at `bytes` with no step and no trap, or gives 0. */
export const tryStep = program.define(
  'tryStep',
  { bytes: Type.I32 },
  Type.I32,
  ({ bytes }, local) => {
    const { code, locals } = prepare(field(Field.Pc), local);
    const done = {};
    const fail = w.returnWith(int(0));
    const step: Step = {
      ...locals,
      read: (address, size) => host.tryRead(address, size),
      write: host.tryWrite,
      done: w.branch(done),
      jumped: w.branch(done),
      moved: fail,
      giveUp: fail,
      hint: () => [],
    };
    return [
      locals.place.set(bytes),
      code,
      w.block(done, execute(step, true)),
      setField(Field.Pc, locals.next),
      w.returnWith(int(1)),
    ];
  },
);
