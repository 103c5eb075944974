/** Sv39, as in the manual, volume II, "Virtual Address Translation Process". */
import { Layout, Page } from '../../core/layout';
import { Type } from '../../jit/module';
import * as w from '../../jit/wasm';
import { Access, Area, Context, Entry, Field, Key, Privilege, RAM_BASE, Shared } from '../layout';
import { host, int, is, long, program, setShared, shared, word } from './program';
import { addSource, makeRoom } from './tlb';

export const enum Pte {
  Valid = 1,
  Read = 2,
  Write = 4,
  Execute = 8,
  User = 0x10,
  Accessed = 0x40,
  Dirty = 0x80,
  FrameShift = 10,
  /** The bits from here up are for extensions that the machine lacks. */
  ReservedShift = 54,
}

export const LEVELS = 3;
export const LEVEL_BITS = 9;
/** Nothing is attached at or above 4 GB. */
export const FRAME_LIMIT = 1 << 20;

/** What `fill` gives in place of a leaf. */
export const enum Refusal {
  PageFault = -1,
  AccessFault = -2,
}

const pathAt = (level: w.Wasm): w.Wasm => w.load(w.up(level, 2), Shared.WalkPath);
const pagesBelow = (level: w.Wasm): w.Wasm =>
  w.plus(w.shiftLeft(int(1), w.multiply(level, int(LEVEL_BITS))), -1);

/**
 * The one walker, for the guest and for those who watch it. It changes nothing. It gives the number of
 * the physical page, at most `FRAME_LIMIT`, or -1 if there is no valid leaf, and leaves its way in
 * `Shared.WalkPath`. As in QEMU, a table outside RAM counts as invalid.
 */
export const walk = program.define(
  'walk',
  { frame: Type.I32, page: Type.I32 },
  Type.I32,
  ({ frame, page }, local) => {
    const [level, at, flags] = [local(Type.I32), local(Type.I32), local(Type.I32)];
    const pte = local(Type.I64);
    const refuseIf = (test: w.Wasm): w.Wasm => w.when(test, w.returnWith(int(-1)));
    const index = w.masked(w.shiftRight(page, w.multiply(level, int(LEVEL_BITS))), 511);
    const ramPage = w.plus(frame, -RAM_BASE / Page.Size);
    return [
      level.set(int(LEVELS)),
      w.whileTrue(level, [
        level.set(w.plus(level, -1)),
        setShared(Shared.WalkLevel, level),
        refuseIf(w.belowOrEqual(w.down(shared(Shared.RamSize), Page.Shift), ramPage)),
        at.set(w.plus(w.add(w.up(ramPage, Page.Shift), w.up(index, 3)), Layout.Ram)),
        w.store(w.up(level, 2), Shared.WalkPath, at),
        pte.set(w.wide.load(at, 0)),
        flags.set(w.wide.low(pte)),
        refuseIf(w.isZero(w.masked(flags, Pte.Valid))),
        refuseIf(is(w.masked(flags, Pte.Read | Pte.Write), Pte.Write)),
        refuseIf(w.wide.low(w.wide.shiftRight(pte, long(Pte.ReservedShift)))),
        pte.set(w.wide.shiftRight(pte, long(Pte.FrameShift))),
        frame.set(
          w.select(w.wide.below(pte, long(FRAME_LIMIT)), w.wide.low(pte), int(FRAME_LIMIT)),
        ),
        w.when(w.masked(flags, Pte.Read | Pte.Execute), [
          refuseIf(w.and(w.wide.low(pte), pagesBelow(level))),
          w.when(is(frame, FRAME_LIMIT), w.returnWith(frame)),
          w.returnWith(w.or(frame, w.and(page, pagesBelow(level)))),
        ]),
        refuseIf(w.masked(flags, Pte.User | Pte.Accessed | Pte.Dirty)),
      ]),
      w.returnWith(int(-1)),
    ];
  },
);

export const unguardedBytes = (offset: w.Wasm): w.Wasm =>
  w.load(w.up(w.down(offset, Page.Shift), 1), Area.Unguarded, 2);

/** Before a write to RAM. `offset` counts from its start. */
export function announceWrite(offset: w.Wasm, size: w.Wasm): w.Wasm {
  const toPageEnd = w.subtract(int(Page.Size), w.masked(offset, Page.OffsetMask));
  return w.when(w.less(unguardedBytes(offset), toPageEnd), host.guardedWrite(offset, size));
}

export const isProtected = (privilege: w.Wasm): w.Wasm =>
  w.masked(w.shiftRight(word(Field.Protected), privilege), 1);

/** Puts a page in a TLB entry, if the access is allowed, and gives its `Entry.Leaf` or a `Refusal`. */
export const fill = program.define(
  'fill',
  { entry: Type.I32, page: Type.I32, access: Type.I32, privilege: Type.I32 },
  Type.I32,
  ({ entry, page, access, privilege }, local) => {
    const [frame, flags, allowed, level, at, marks] = Array.from({ length: 6 }, () =>
      local(Type.I32),
    );
    const root = local(Type.I64);
    const refuseIf = (test: w.Wasm, why: Refusal): w.Wasm => w.when(test, w.returnWith(int(why)));
    const statusBit = (index: number): w.Wasm =>
      w.bit(w.load(word(Field.Context), Context.Key), Key.StatusShift + index);
    const [sum, mxr] = [statusBit(0), statusBit(1)];
    const forEachLevel = (body: w.Wasm): w.Wasm => [
      level.set(shared(Shared.WalkLevel)),
      w.whileTrue(w.less(level, int(LEVELS)), [body, level.set(w.plus(level, 1))]),
    ];
    const physicalPte = w.plus(pathAt(level), (RAM_BASE - Layout.Ram) | 0);
    const supervisor = int(Privilege.Supervisor);
    return [
      root.set(w.wide.and(w.wide.load(word(Field.Context), Context.Satp), long(2 ** 44 - 1))),
      refuseIf(w.wide.belowOrEqual(long(FRAME_LIMIT), root), Refusal.PageFault),
      frame.set(walk(w.wide.low(root), page)),
      refuseIf(w.less(frame, int(0)), Refusal.PageFault),
      w.when(
        isProtected(supervisor),
        forEachLevel(
          refuseIf(
            w.isZero(host.permitted(physicalPte, int(8), int(Access.Load), supervisor)),
            Refusal.AccessFault,
          ),
        ),
      ),

      // The bits for reading, writing and executing are in the order of `Access`.
      at.set(pathAt(shared(Shared.WalkLevel))),
      flags.set(w.load(at, 0)),
      allowed.set(w.masked(w.down(flags, 1), 7)),
      allowed.set(w.or(allowed, w.and(mxr, w.down(allowed, Access.Fetch)))),
      w.either(
        is(privilege, Privilege.User),
        w.unless(w.masked(flags, Pte.User), allowed.set(int(0))),
        w.when(
          w.masked(flags, Pte.User),
          allowed.set(w.and(allowed, w.select(sum, int(3), int(0)))),
        ),
      ),
      refuseIf(w.isZero(w.masked(w.shiftRight(allowed, access), 1)), Refusal.PageFault),

      marks.set(
        w.select(is(access, Access.Store), int(Pte.Accessed | Pte.Dirty), int(Pte.Accessed)),
      ),
      w.when(w.unequal(w.and(flags, marks), marks), [
        announceWrite(w.plus(at, -Layout.Ram), int(8)),
        flags.set(w.or(flags, marks)),
        w.store(at, 0, flags),
      ]),
      // The first write has to come back here, to mark the page.
      w.unless(w.masked(flags, Pte.Dirty), allowed.set(w.masked(allowed, ~(1 << Access.Store)))),
      refuseIf(is(frame, FRAME_LIMIT), Refusal.AccessFault),

      makeRoom(),
      forEachLevel(
        addSource(pathAt(level), w.select(w.equal(pathAt(level), at), entry, int(Shared.NoEntry))),
      ),
      w.returnWith(setEntry(entry, page, w.or(w.up(frame, Page.Shift), allowed))),
    ];
  },
);

/** The same while paging is off. */
export const fillBare = program.define(
  'fillBare',
  { entry: Type.I32, page: Type.I32 },
  Type.I32,
  ({ entry, page }) => [
    makeRoom(),
    addSource(int(Shared.Nothing), entry),
    w.returnWith(setEntry(entry, page, w.plus(w.up(page, Page.Shift), 7))),
  ],
);

function setEntry(entry: w.Wasm, page: w.Wasm, leaf: w.Wasm): w.Wasm {
  return [
    [Entry.ReadTag, Entry.WriteTag, Entry.Addend].map((at) => w.wide.store(entry, at, long(0))),
    w.store(entry, Entry.Page, page),
    w.store(entry, Entry.Leaf, leaf),
    w.load(entry, Entry.Leaf),
  ];
}
