/**
 * The TLB, and why xv6 does not pay for flushing it.
 *
 * xv6 changes page tables twice in each system call, with two `sfence.vma` each time. To throw every
 * translation away each time would cost more than the call. But a fence only promises that no stale
 * translation is used afterwards, and page tables seldom change. So:
 *
 * - A hart has several contexts, each a direct-mapped TLB of its own for one way of seeing memory: a
 *   `satp`, a privilege, and the bits of `mstatus` that change permissions. A trap switches context and
 *   flushes nothing, and no access has to look at the privilege. A new context replaces the one that
 *   was used least recently.
 * - Each context lists its sources: the page-table entries that it has read, with their values.
 * - A fence, or a write to `satp`, only counts up. A context that is in use, or comes into use, with an
 *   older count compares its sources with memory, and is flushed if any differs. One with very many
 *   sources is flushed unseen, since that is cheaper.
 *
 * So a translation stays stale until a fence, as on hardware, and a forgotten fence can show.
 *
 * An entry has two parts. `Page` and `Leaf` are the translation. The guest can tell what those hold, so
 * only the interpreter changes them, and snapshots keep them. The tags and `Addend` are windows: a way
 * to reach RAM with one comparison. Compiled code uses nothing else, and leaves an instruction whose
 * window is shut to the interpreter. Windows may be shut at any time, unnoticed by the guest. That is
 * how compiled code, watchpoints and snapshots guard a page, and why devices and PMP cost nothing.
 *
 * A window's tag is the last address of its page. An access picks the entry by its first byte and
 * compares the tag of its last, so that one which runs into the next page does not match.
 */
import { Page } from '../../core/layout';
import { Type } from '../../jit/module';
import * as w from '../../jit/wasm';
import { Context, Entry, Field, Key, Privilege, Shared, Source, Status, Tlb } from '../layout';
import { field, int, is, isNot, long, MUST_UNWIND, program, setWord, word } from './program';

/** Comparing more sources than this at each fence costs more than filling the hot entries again. */
const MAX_SOURCES_CHECKED = 160;

/**
 * To the guest, a change of page table takes this long. The flush makes it slow on hardware and slower in
 * QEMU, which courses' tests are timed for: a tick holds some ten thousand system calls, not ten times that.
 */
const STEPS_TO_CHANGE_SPACE = 4000;

const CONTEXT = word(Field.Context);
export const TLB = word(Field.Tlb);

/** These two take the low 32 bits of an address. */
export const dataEntry = (tlb: w.Wasm, address: w.Wasm): w.Wasm =>
  w.add(tlb, entryOffset(address, Tlb.DataEntries));
export const fetchEntry = (tlb: w.Wasm, address: w.Wasm): w.Wasm =>
  w.plus(w.add(tlb, entryOffset(address, Tlb.FetchEntries)), Tlb.Fetch);

function entryOffset(address: w.Wasm, entries: number): w.Wasm {
  return w.masked(w.down(address, Page.Shift - Entry.SizeShift), (entries - 1) * Entry.Size);
}

export const tagOf = (address: w.Wasm): w.Wasm => w.wide.or(address, long(Page.OffsetMask));

const sourcesEnd = (context: w.Wasm): w.Wasm =>
  w.add(
    w.load(context, Context.Tlb),
    w.multiply(w.load(context, Context.SourceCount), int(Source.Size)),
  );

export const flush = program.define('flush', { context: Type.I32 }, null, ({ context }, local) => {
  const [source, entry] = [local(Type.I32), local(Type.I32)];
  return [
    source.set(sourcesEnd(context)),
    w.whileTrue(w.unequal(source, w.load(context, Context.Tlb)), [
      source.set(w.plus(source, -Source.Size)),
      entry.set(w.load(source, Tlb.Sources + Source.Entry)),
      [0, 8, 16, 24].map((offset) => w.wide.store(entry, offset, long(0))),
    ]),
    w.store(context, Context.SourceCount, int(0)),
    MUST_UNWIND,
  ];
});

/** Before a walk, which adds three sources at most. */
export const makeRoom = (): w.Wasm =>
  w.when(w.less(int(Tlb.MaxSources - 3), w.load(CONTEXT, Context.SourceCount)), flush(CONTEXT));

/** `entry` is the TLB entry that came from it, or `Shared.NoEntry` if it is no leaf. */
export const addSource = program.define(
  'addSource',
  { address: Type.I32, entry: Type.I32 },
  null,
  ({ address, entry }, local) => {
    const [end, source, recent] = [local(Type.I32), local(Type.I32), local(Type.I32)];
    const value = w.wide.load(address, 0);
    const isSame = w.and(
      w.equal(w.load(source, Tlb.Sources + Source.Address), address),
      w.wide.equal(w.wide.load(source, Tlb.Sources + Source.Value), value),
    );
    return [
      end.set(sourcesEnd(CONTEXT)),
      // The entries of upper levels are read again and again, and need be listed only once.
      w.when(is(entry, Shared.NoEntry), [
        recent.set(w.add(CONTEXT, w.masked(w.xor(w.down(address, 1), w.down(address, 10)), 7 * 4))),
        source.set(w.load(recent, Context.Recent)),
        w.when(w.and(w.less(source, end), isNot(source, 0)), w.when(isSame, w.RETURN)),
        w.store(recent, Context.Recent, end),
      ]),
      w.store(end, Tlb.Sources + Source.Address, address),
      w.store(end, Tlb.Sources + Source.Entry, entry),
      w.wide.store(end, Tlb.Sources + Source.Value, value),
      w.store(CONTEXT, Context.SourceCount, w.plus(w.load(CONTEXT, Context.SourceCount), 1)),
    ];
  },
);

/** Brings a context up to the hart's last fence. */
const recheck = program.define('recheck', { context: Type.I32 }, null, ({ context }, local) => {
  const [source, first] = [local(Type.I32), local(Type.I32)];
  const now = w.wide.load(w.load(source, Tlb.Sources + Source.Address), 0);
  return [
    w.when(w.equal(w.load(context, Context.CheckedAt), word(Field.Fences)), w.RETURN),
    w.store(context, Context.CheckedAt, word(Field.Fences)),
    w.when(
      w.less(int(MAX_SOURCES_CHECKED), w.load(context, Context.SourceCount)),
      flush.tail(context),
    ),
    source.set(sourcesEnd(context)),
    first.set(w.load(context, Context.Tlb)),
    w.whileTrue(w.unequal(source, first), [
      source.set(w.plus(source, -Source.Size)),
      w.when(
        w.wide.unequal(now, w.wide.load(source, Tlb.Sources + Source.Value)),
        flush.tail(context),
      ),
    ]),
  ];
});

/** Follows anything that may have changed the privilege, `satp` or `mstatus`. */
export const chooseContext = program.define('chooseContext', {}, null, (_, local) => {
  const [key, data, context, oldest] = Array.from({ length: 4 }, () => local(Type.I32));
  const satp = local(Type.I64);
  const [privilege, status] = [word(Field.Privilege), word(Field.Status)];
  const age = (of: w.Wasm): w.Wasm => w.subtract(word(Field.Switches), w.load(of, Context.UsedAt));
  const found = {};
  const matches = w.and(
    w.equal(w.load(context, Context.Key), key),
    w.wide.equal(w.wide.load(context, Context.Satp), satp),
  );
  const end = w.plus(word(Field.Contexts), Context.Count * Context.Size);
  return [
    // With MPRV, machine mode loads and stores as the mode that it came from would.
    data.set(privilege),
    w.when(w.masked(status, Status.Mprv), data.set(w.masked(w.down(status, Status.MppShift), 3))),
    satp.set(w.select(is(data, Privilege.Machine), long(0), field(Field.Satp))),
    key.set(w.or(w.plus(privilege, Key.Used), w.up(data, Key.DataShift))),
    key.set(w.or(key, w.up(w.masked(w.down(status, Status.SumShift), 3), Key.StatusShift))),

    context.set(word(Field.Contexts)),
    oldest.set(context),
    w.block(found, [
      w.whileTrue(w.less(context, end), [
        w.branchIf(matches, found),
        w.when(w.below(age(oldest), age(context)), oldest.set(context)),
        context.set(w.plus(context, Context.Size)),
      ]),
      context.set(oldest),
      flush(context),
      w.store(context, Context.Key, key),
      w.wide.store(context, Context.Satp, satp),
    ]),

    w.when(w.unequal(context, CONTEXT), [
      setWord(Field.Context, context),
      setWord(Field.Tlb, w.load(context, Context.Tlb)),
      MUST_UNWIND,
    ]),
    setWord(Field.Switches, w.plus(word(Field.Switches), 1)),
    w.store(context, Context.UsedAt, word(Field.Switches)),
    recheck(context),
  ];
});

const countFence = (): w.Wasm => setWord(Field.Fences, w.plus(word(Field.Fences), 1));

export const fence = (): w.Wasm => [countFence(), recheck(CONTEXT)];

/** As in QEMU, a write to `satp` is a fence too. */
export const changeSpace = program.define('changeSpace', {}, null, () => [
  countFence(),
  chooseContext(),
  setWord(Field.Stall, int(STEPS_TO_CHANGE_SPACE)),
  MUST_UNWIND,
]);
