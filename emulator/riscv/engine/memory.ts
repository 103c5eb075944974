/** Loads, stores and fetches in full: with translation, protection, devices and faults. tlb.ts has the plan. */
import { Exception } from '../../../isa';
import { Layout, Page } from '../../core/layout';
import { Type } from '../../jit/module';
import type { Local, Routine } from '../../jit/program';
import * as w from '../../jit/wasm';
import { Access, Area, Context, Entry, Field, Key, Privilege, RAM_BASE, Shared } from '../layout';
import { announceWrite, fill, fillBare, isProtected, Refusal, unguardedBytes } from './paging';
import {
  host,
  int,
  is,
  isNot,
  long,
  MUST_UNWIND,
  Permitted,
  program,
  shared,
  word,
} from './program';
import { dataEntry, fetchEntry, tagOf, TLB } from './tlb';
import { raise } from './traps';

/** Sv39 leaves out this many bits, which must copy the highest that it uses. */
const UNUSED_BITS = 25;
const CONTEXT = word(Field.Context);

const byAccess = (access: w.Wasm, load: Exception, store: Exception, fetch: Exception): w.Wasm =>
  w.select(
    is(access, Access.Load),
    int(load),
    w.select(is(access, Access.Store), int(store), int(fetch)),
  );
const accessFault = (access: w.Wasm): w.Wasm =>
  byAccess(access, Exception.LoadAccess, Exception.StoreAccess, Exception.FetchAccess);
const pageFault = (access: w.Wasm): w.Wasm =>
  byAccess(access, Exception.LoadPage, Exception.StorePage, Exception.FetchPage);
const failWith = (cause: w.Wasm, address: w.Wasm): w.Wasm => [
  raise(cause, address),
  w.returnWith(int(0)),
];

const ramOffset = (physical: w.Wasm): w.Wasm => w.plus(physical, -RAM_BASE);
const isRam = (physical: w.Wasm): w.Wasm => w.below(ramOffset(physical), shared(Shared.RamSize));
const hostOf = (physical: w.Wasm): w.Wasm => w.plus(ramOffset(physical), Layout.Ram);
const offsetIn = (address: w.Wasm): w.Wasm => w.masked(w.wide.low(address), Page.OffsetMask);
const after = (address: w.Wasm, bytes: w.Wasm): w.Wasm => w.wide.add(address, w.wide.extend(bytes));

/** A `CodePage`'s tag. */
export const codeTag = (page: number, privilege: Privilege): number => (page << 2) | privilege;

/** Gives the physical address of some bytes in one page, and opens what windows it can. 0 means that it trapped. */
const translate = program.define(
  'translate',
  { address: Type.I64, size: Type.I32, access: Type.I32 },
  Type.I32,
  ({ address, size, access }, local) => {
    const [privilege, isPaged, page, entry, leaf, physical, permitted, scratch] = Array.from(
      { length: 8 },
      () => local(Type.I32),
    );
    const [isFetch, low] = [is(access, Access.Fetch), w.wide.low(address)];
    const canonical = w.wide.shiftRightSigned(
      w.wide.shiftLeft(address, long(UNUSED_BITS)),
      long(UNUSED_BITS),
    );
    const allows = (kind: w.Wasm): w.Wasm => w.masked(w.shiftRight(leaf, kind), 1);
    return [
      privilege.set(
        w.masked(
          w.shiftRight(w.load(CONTEXT, Context.Key), w.select(isFetch, int(0), int(Key.DataShift))),
          3,
        ),
      ),
      isPaged.set(
        w.and(
          isNot(privilege, Privilege.Machine),
          w.less(w.load(CONTEXT, Context.Satp + 4), int(0)),
        ),
      ),
      w.either(
        isPaged,
        w.when(w.wide.unequal(address, canonical), failWith(pageFault(access), address)),
        w.when(w.wide.high(address), failWith(accessFault(access), address)),
      ),
      page.set(w.wide.low(w.wide.shiftRight(address, long(Page.Shift)))),
      entry.set(w.select(isFetch, fetchEntry(TLB, low), dataEntry(TLB, low))),
      leaf.set(w.load(entry, Entry.Leaf)),
      w.unless(w.and(w.equal(w.load(entry, Entry.Page), page), allows(access)), [
        // A region that waits for a call to return takes its own page to be in the TLB still.
        w.when(w.and(isFetch, isNot(leaf, 0)), MUST_UNWIND),
        w.either(
          isPaged,
          leaf.set(fill(entry, page, access, privilege)),
          leaf.set(fillBare(entry, page)),
        ),
        w.when(is(leaf, Refusal.PageFault), failWith(pageFault(access), address)),
        w.when(is(leaf, Refusal.AccessFault), failWith(accessFault(access), address)),
      ]),

      physical.set(w.or(w.masked(leaf, ~Page.OffsetMask), offsetIn(address))),
      permitted.set(int(Permitted.WholePage)),
      w.when(
        isProtected(privilege),
        permitted.set(host.permitted(physical, size, access, privilege)),
      ),
      w.when(w.or(w.isZero(permitted), w.isZero(physical)), failWith(accessFault(access), address)),
      w.unless(isRam(physical), [
        w.when(isFetch, failWith(accessFault(access), address)),
        w.returnWith(physical),
      ]),
      w.when(is(access, Access.Store), announceWrite(ramOffset(physical), size)),
      w.when(isNot(permitted, Permitted.WholePage), w.returnWith(physical)),

      w.either(
        isFetch,
        findCode(
          entry,
          w.or(w.up(page, 2), privilege),
          w.down(ramOffset(physical), Page.Shift),
          scratch,
        ),
        w.when(
          w.and(
            allows(int(Access.Store)),
            w.or(is(access, Access.Store), w.isZero(isProtected(privilege))),
          ),
          [
            scratch.set(w.subtract(int(Page.Size), unguardedBytes(ramOffset(physical)))),
            w.store(entry, Entry.WritableFrom, scratch),
            w.wide.store(
              entry,
              Entry.WriteTag,
              w.wide.subtract(tagOf(address), w.wide.extend(isNot(scratch, 0))),
            ),
          ],
        ),
      ),
      w.store(entry, Entry.Addend, w.subtract(hostOf(physical), low)),
      w.wide.store(entry, Entry.ReadTag, tagOf(address)),
      w.returnWith(physical),
    ];
  },
);

/** Gives an entry for fetches its entry table. A frame that has none is asked about again next time. */
function findCode(entry: w.Wasm, tag: w.Wasm, frame: w.Wasm, table: Local): w.Wasm {
  const known = w.up(frame, 3);
  return [
    table.set(w.load(known, Area.FrameCode + 4)),
    w.when(w.or(w.isZero(table), w.unequal(w.load(known, Area.FrameCode), tag)), [
      table.set(host.entryTable(tag, frame)),
      w.when(isNot(table, Layout.EmptyEntryTable), [
        w.store(known, Area.FrameCode, tag),
        w.store(known, Area.FrameCode + 4, table),
      ]),
    ]),
    w.store(entry, Entry.Table, table),
  ];
}

const crossesPage = (address: w.Wasm, size: w.Wasm): w.Wasm =>
  w.less(int(Page.Size), w.add(offsetIn(address), size));
const lastTag = (address: w.Wasm, size: w.Wasm): w.Wasm => tagOf(after(address, w.plus(size, -1)));
const throughWindow = (entry: w.Wasm, address: w.Wasm): w.Wasm =>
  w.add(w.wide.low(address), w.load(entry, Entry.Addend));

/**
 * Gives the place in WebAssembly memory that holds the bytes, or 0 after a trap. An atomic update reads
 * with the `access` of a store.
 */
export const read: Routine = program.define(
  'read',
  { address: Type.I64, size: Type.I32, access: Type.I32 },
  Type.I32,
  ({ address, size, access }, local) => {
    const [entry, at, done] = [local(Type.I32), local(Type.I32), local(Type.I32)];
    const tag = w.wide.load(w.add(entry, w.multiply(access, int(Entry.WriteTag))), Entry.ReadTag);
    const giveUp = w.unless(at, w.returnWith(at));
    return [
      entry.set(dataEntry(TLB, w.wide.low(address))),
      w.when(
        w.wide.equal(tag, lastTag(address, size)),
        w.returnWith(throughWindow(entry, address)),
      ),
      w.when(crossesPage(address, size), [
        w.whileTrue(w.less(done, size), [
          at.set(read(after(address, done), int(1), access)),
          giveUp,
          w.store(done, Shared.SplitValue, w.load(at, 0, 1), 1),
          done.set(w.plus(done, 1)),
        ]),
        w.returnWith(int(Shared.SplitValue)),
      ]),
      at.set(translate(address, size, access)),
      giveUp,
      w.when(isRam(at), w.returnWith(hostOf(at))),
      w.unless(host.readDevice(at, size), failWith(accessFault(access), address)),
      w.returnWith(int(Shared.DeviceValue)),
    ];
  },
);

/** Gives 0 after a trap. */
export const write: Routine = program.define(
  'write',
  { address: Type.I64, size: Type.I32, value: Type.I64 },
  Type.I32,
  ({ address, size, value }, local) => {
    const [entry, at] = [local(Type.I32), local(Type.I32)];
    const storeAt = (place: w.Wasm): w.Wasm =>
      [8, 4, 2, 1].map((bytes) =>
        w.when(is(size, bytes), [w.wide.store(place, 0, value, bytes), w.returnWith(int(1))]),
      );
    const orGiveUp = (result: w.Wasm): w.Wasm => w.unless(result, w.returnWith(int(0)));
    const store = int(Access.Store);
    return [
      entry.set(dataEntry(TLB, w.wide.low(address))),
      w.when(
        w.wide.equal(w.wide.load(entry, Entry.WriteTag), lastTag(address, size)),
        storeAt(throughWindow(entry, address)),
      ),
      w.when(crossesPage(address, size), [
        // Nothing is written unless both pages allow it.
        at.set(w.subtract(int(Page.Size), offsetIn(address))),
        orGiveUp(translate(address, at, store)),
        orGiveUp(translate(after(address, at), w.subtract(size, at), store)),
        w.whileTrue(size, [
          orGiveUp(write(address, int(1), value)),
          address.set(after(address, int(1))),
          value.set(w.wide.shiftRight(value, long(8))),
          size.set(w.plus(size, -1)),
        ]),
        w.returnWith(int(1)),
      ]),
      at.set(translate(address, size, store)),
      orGiveUp(at),
      w.when(isRam(at), storeAt(hostOf(at))),
      w.wide.store(int(0), Shared.DeviceValue, value),
      w.unless(host.writeDevice(at, size), failWith(accessFault(store), address)),
      w.returnWith(int(1)),
    ];
  },
);

/** For an instruction that no window holds whole: where its bytes are, or 0 after a trap. */
export const fetch = program.define('fetch', { pc: Type.I64 }, Type.I32, ({ pc }, local) => {
  const at = local(Type.I32);
  const fetchHalf = (offset: number): w.Wasm => [
    at.set(translate(w.wide.add(pc, long(offset)), int(2), int(Access.Fetch))),
    w.unless(at, w.returnWith(at)),
    w.store(int(0), Shared.SplitValue + offset, w.load(hostOf(at), 0, 2), 2),
  ];
  return [
    fetchHalf(0),
    w.when(is(w.masked(shared(Shared.SplitValue), 3), 3), fetchHalf(2)),
    w.returnWith(int(Shared.SplitValue)),
  ];
});
