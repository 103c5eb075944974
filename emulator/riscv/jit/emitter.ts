/**
 * Writes the code of one block, and keeps the guest's registers.
 *
 * A register is read from memory when it is first needed, and stays in a local. Each result goes to both.
 * So memory is always up to date, and to leave for the interpreter costs no code beyond naming the
 * instruction. The host stores as fast as it computes, and a result that is replaced before anyone could
 * see it is not stored at all.
 */
import { Register } from '../../../isa';
import { Page, pageOf } from '../../core/layout';
import { Type } from '../../jit/module';
import type { Local } from '../../jit/program';
import * as w from '../../jit/wasm';
import { field, long, setField } from '../engine/program';
import { dataEntry, tagOf } from '../engine/tlb';
import { Entry, Field } from '../layout';
import { type Facts, type Group, type Symbols, type Value, ZERO } from './facts';

const { wide } = w;

/** A group that lies across two pages mostly misses, so it should be short. A stack's seldom does. */
const LONGEST_GROUP = 64;
const LONGEST_FRAME = 512;

/** What the blocks of one region share. */
export interface RegionContext {
  readonly isUser: boolean;
  readonly symbols: Symbols;
  /** The TLB in use, which cannot change while the region runs. */
  readonly tlb: w.Wasm;
  newLocal(type: Type): Local;
  /** A local for each name, such as a register's number. */
  named(name: number | string, type: Type): Local;
  /** Sets the budget and the address for `interpret`, and then goes there. */
  prepareExit(address: number, unspent: number): w.Wasm;
  readonly toInterpreter: w.Wasm;
}

export class Emitter {
  readonly code: w.Wasm[] = [];
  /** The instruction at hand, and how many steps were paid for from it on. */
  address = 0;
  unspent = 0;
  /** By register, the place in `code` of a store that nobody can have seen yet. */
  private readonly unseen = new Map<number, number>();
  private readonly ownGroups: Group[] = [];

  constructor(
    readonly region: RegionContext,
    public facts: Facts,
  ) {}

  emit(...code: w.Wasm[]): void {
    this.code.push(code);
  }

  /** Sets things up to leave the instruction at hand to the interpreter. It must have changed nothing yet. */
  prepareExit(): w.Wasm {
    this.unseen.clear();
    return this.region.prepareExit(this.address, this.unspent);
  }

  exit(): w.Wasm {
    return [this.prepareExit(), this.region.toInterpreter];
  }

  exitIf(test: w.Wasm): void {
    this.emit(w.when(test, this.exit()));
  }

  /** It holds until the register is set. */
  get(register: number): w.Wasm {
    const { symbol, offset } = this.facts.values[register];
    if (symbol === ZERO) return long(offset);
    this.emit(this.load(1 << register));
    this.facts.cached |= 1 << register;
    return this.local(register);
  }

  /** Code that brings these registers into their locals. */
  load(registers: number): w.Wasm {
    const code: w.Wasm[] = [];
    for (let rest = registers & ~this.facts.cached & ~1; rest !== 0; rest &= rest - 1) {
      const register = 31 - Math.clz32(rest & -rest);
      code.push(this.local(register).set(field(Field.X + 8 * register)));
    }
    return code;
  }

  set(register: number, result: w.Wasm, value: Value = this.region.symbols.fresh()): void {
    if (register === Register.Zero) return;
    const replaced = this.unseen.get(register);
    if (replaced !== undefined) this.code[replaced] = [];
    const [toLocal, toMemory] = this.assignment(register, result);
    this.unseen.set(register, this.code.push(toLocal, toMemory) - 1);
    this.facts.values[register] = value;
    this.facts.cached |= 1 << register;
  }

  setConstant(register: number, offset: number): void {
    this.set(register, long(offset), { symbol: ZERO, offset });
  }

  /** Code that sets a register, for a path that may not be taken. The facts are the caller's care. */
  assignment(register: number, result: w.Wasm): [toLocal: w.Wasm, toMemory: w.Wasm] {
    const local = this.local(register);
    return [local.set(result), setField(Field.X + 8 * register, local)];
  }

  /** Makes sure of a window on the bytes at a register plus a constant, and gives a way to access them. */
  reach(
    base: number,
    displacement: number,
    size: number,
    writes: boolean,
  ): (access: (host: w.Wasm, offset: number) => w.Wasm) => w.Wasm {
    const { symbol, offset } = this.facts.values[base];
    const [low, high] = [offset + displacement, offset + displacement + size];
    const isStack = symbol !== ZERO && symbol === this.facts.values[Register.Sp].symbol;
    const fits = (group: Group): boolean => {
      if (group.symbol !== symbol) return false;
      // The group's check would ask for a write that may never come, to a page that may allow none.
      if (writes && !group.writes && !isStack && !this.ownGroups.includes(group)) return false;
      const [from, to] = [Math.min(low, group.low), Math.max(high, group.high)];
      if (symbol === ZERO) return pageOf(from) === pageOf(to - 1);
      return to - from <= (isStack ? LONGEST_FRAME : LONGEST_GROUP);
    };
    const group = this.facts.groups.find(fits) ?? this.openGroup(base, low, high, isStack);
    group.low = Math.min(low, group.low);
    group.high = Math.max(high, group.high);
    group.writes ||= writes;
    return (access) => () => access(group.host, low - group.low);
  }

  private openGroup(base: number, low: number, high: number, isStack: boolean): Group {
    const { region } = this;
    const { symbol, offset } = this.facts.values[base];
    const group = { symbol, low, high, writes: false, host: region.newLocal(Type.I32) };
    const [register, exit] = [this.get(base), this.exit()];
    const entry = region.named('entry', Type.I32);
    const at = (place: number): w.Wasm => {
      if (symbol === ZERO) return long(place);
      return place === offset ? register : wide.add(register, long(place - offset));
    };
    this.emit(() => {
      const tagField = group.writes ? Entry.WriteTag : Entry.ReadTag;
      const last = at(group.high - 1);
      const [tag, wanted] = [wide.load(entry, tagField), tagOf(last)];
      let onMiss = exit;
      if (region.isUser && group.writes && !isStack) {
        // A program that is linked with `-N` has its variables right behind its code, in a page that is guarded.
        const isCode = w.less(
          w.masked(group.host, Page.OffsetMask),
          w.load(entry, Entry.WritableFrom),
        );
        onMiss = w.when(w.or(wide.unequal(wide.add(tag, long(1)), wanted), isCode), exit);
      } else if (
        !region.isUser &&
        !isStack &&
        symbol !== ZERO &&
        group.high - group.low > high - low
      ) {
        // Some struct of a kernel's array lies across two pages, but those follow one another in RAM too.
        const second = dataEntry(region.tlb, wide.low(last));
        const isShut = w.or(
          wide.unequal(tag, tagOf(at(group.low))),
          wide.unequal(wide.load(second, tagField), wanted),
        );
        const isApart = w.unequal(w.load(entry, Entry.Addend), w.load(second, Entry.Addend));
        onMiss = w.when(w.or(isShut, isApart), exit);
      }
      return [
        group.host.set(wide.low(at(group.low))),
        entry.set(dataEntry(region.tlb, group.host)),
        w.when(wide.unequal(tag, wanted), onMiss),
        group.host.set(w.add(group.host, w.load(entry, Entry.Addend))),
      ];
    });
    this.facts.groups.push(group);
    this.ownGroups.push(group);
    return group;
  }

  private local(register: number): Local {
    return this.region.named(register, Type.I64);
  }
}
