/** One block: paying for it, checking that its code is still there, its instructions, and its way out. */
import { Page } from '../../../core/layout';
import { isBlock } from '../../../jit/region';
import * as w from '../../../jit/wasm';
import { Word } from '../../cpu/state';
import { CpuBlock, FetchTlb, fetchTlbIndex } from '../../memory/cpu-block';
import { fetchTag } from '../../memory/mmu';
import {
  type Block,
  type Located,
  Parameter,
  SELF,
  Service,
  Signature,
  type Target,
} from '../linkage';
import { CPU, type Emitter, loadWords, setStateWord } from './emitter';
import { condition } from './flags';
import { shortcutFor, templates } from './index';
import { pop, push, valueOf } from './memory';

const BUDGET = w.get(Parameter.Budget);
const RETURN_ADDRESS = w.get(Parameter.ReturnAddress);
const DEPTH = w.get(Parameter.Depth);
const DISPATCH = w.constant(Service.Dispatch);

/** One check of the budget covers this many instructions. The price is that a slice's last few are interpreted. */
export const BUDGET_LOOK_AHEAD = 24;

export interface Surroundings {
  /** The guest address at which the region starts. */
  entry: number;
  jump(to: Block): w.Wasm;
  /** The entry table of the code that was compiled from a linear page. */
  tableOf(page: number): number;
  /** Where to count the call at a guest address, if anywhere. */
  counterFor(address: number): number | null;
}

export function emitBlock(e: Emitter, block: Block, around: Surroundings): void {
  const { body } = block;
  if (body.length === 0) return e.emit(e.region.exit(block.address, 0, e.dirtyHere(), 'other'));
  const last = body[body.length - 1];
  // The interpreter pays for an instruction that is handed to it.
  const cost = body.length - (last.flow === 'call-out' ? 1 : 0);
  if (block.isPaidFor) e.facts.budget = Math.max(e.facts.budget, cost);
  if (e.facts.budget < cost + block.paysAhead) {
    e.facts.budget = Math.max(cost + block.paysAhead, BUDGET_LOOK_AHEAD);
    e.begin(body[0], 0);
    e.exitIf(w.less(BUDGET, w.constant(e.facts.budget)));
  }
  e.facts.budget -= cost;
  e.emit(w.set(Parameter.Budget, w.plus(BUDGET, -cost)));
  body.forEach((located, at) => {
    e.begin(located, cost - at);
    checkPage(e, located.address, around);
    checkPage(e, located.end - 1, around);
    if (located.flow !== 'call-out')
      templates[located.instruction.mnemonic]?.emit(e, located.instruction);
  });
  new Ending(e, block, around).emit(last);
}

/** The dispatcher vouches for the region's first page. Any other could hold something else by now. */
function checkPage(e: Emitter, address: number, around: Surroundings): void {
  const page = address & ~Page.OffsetMask;
  if (page === (around.entry & ~Page.OffsetMask) || e.facts.checkedPages.includes(page)) return;
  e.facts.checkedPages.push(page);
  const entry = CpuBlock.FetchTlb + fetchTlbIndex(page) * FetchTlb.EntrySize;
  e.exitIf(w.unequal(w.load(CPU, entry + FetchTlb.Tag), w.constant(fetchTag(page, e.region.user))));
  e.exitIf(
    w.unequal(w.load(CPU, entry + FetchTlb.EntryTable), w.constant(around.tableOf(page))),
    'stale',
  );
}

class Ending {
  constructor(
    private readonly e: Emitter,
    private readonly block: Block,
    private readonly around: Surroundings,
  ) {}

  emit({ instruction, flow, address, end }: Located): void {
    const { e } = this;
    const { taken, next } = this.block;
    if (flow === 'call-out') return this.interpret(address);
    switch (instruction.mnemonic) {
      case 'jmp':
        return e.emit(this.goTo(taken));
      case 'jcc':
        return e.emit(w.when(condition(e, instruction.variant), this.goTo(taken)), this.goTo(next));
      case 'jmpIndirect':
        return e.emit(this.leaveFor(valueOf(e, instruction.to)));
      case 'call':
        push(e, w.constant(end));
        if (isBlock(taken)) return e.emit(this.goTo(taken));
        e.emit(this.count(address));
        return this.call(w.constant(taken as number), end, taken === this.around.entry);
      case 'callIndirect': {
        const callee = valueOf(e, instruction.to);
        push(e, w.constant(end));
        return this.call(callee, end, false);
      }
      case 'ret':
        return this.return(pop(e, instruction.immediate));
      default:
        return e.emit(this.goTo(next));
    }
  }

  private goTo(target: Target | null): w.Wasm {
    if (typeof target === 'number') return [this.count(target), this.leaveFor(w.constant(target))];
    return this.around.jump(target as Block);
  }

  private leaveFor(eip: w.Wasm): w.Wasm {
    return [this.e.saveState(), dispatchTo(eip)];
  }

  private count(address: number): w.Wasm {
    const counter = this.around.counterFor(address);
    const zero = w.constant(0);
    return counter === null ? [] : w.store(zero, counter, w.plus(w.load(zero, counter), 1));
  }

  /** A guest call is a WebAssembly call, so that the host predicts its return. */
  private call(callee: w.Wasm, returnAddress: number, recursive: boolean): void {
    const values = [CPU, BUDGET, w.constant(returnAddress), w.plus(DEPTH, -1), callee];
    const dispatch = w.callInTable(Signature.Region, DISPATCH, values);
    // At the depth limit only the dispatcher may be called, which then unwinds.
    const recurse = [
      w.when(w.equal(DEPTH, w.constant(1)), w.returnWith(dispatch)),
      w.call(SELF, values),
    ];
    this.e.emit(this.callOut(recursive ? recurse : dispatch));
    this.resume();
  }

  private interpret(address: number): void {
    const { e } = this;
    const step = this.callOut(
      w.callInTable(Signature.Step, w.constant(Service.Step), BUDGET, w.constant(address)),
    );
    const shortcut = shortcutFor(e.located.instruction);
    if (shortcut) {
      const attempt = e.attempt(() => {
        e.exitIf(w.isZero(BUDGET));
        shortcut.emit(e, e.located.instruction);
        e.emit(e.saveState(), w.set(Parameter.Budget, w.plus(BUDGET, -1)), w.branch(shortcut));
      });
      e.emit(w.block(shortcut, [attempt, step]));
    } else {
      e.emit(step);
    }
    this.resume();
  }

  private callOut(call: w.Wasm): w.Wasm {
    const unwind = w.when(w.less(BUDGET, w.constant(0)), w.returnWith(BUDGET));
    return [this.e.saveState(), w.set(Parameter.Budget, call), unwind];
  }

  /** Goes on after a call, with every word in memory. */
  private resume(): void {
    const { e } = this;
    const { next } = this.block;
    e.callsOut = true;
    if (typeof next === 'number') e.emit(dispatchTo(w.constant(next)));
    else e.emit(() => loadWords(e.liveAtEnd), this.goTo(next));
  }

  /** Guest code may return anywhere, as `swtch` does. Only the expected return is a real one. */
  private return(eip: w.Wasm): void {
    const { e } = this;
    const { returnAddress, next } = this.block;
    if (returnAddress !== null) {
      const astray = w.unequal(eip, w.constant(returnAddress));
      return e.emit(w.when(astray, this.leaveFor(eip)), this.goTo(next));
    }
    const back = [setStateWord(Word.Eip, eip), w.returnWith(BUDGET)];
    e.emit(e.saveState(), w.when(w.equal(eip, RETURN_ADDRESS), back), dispatchTo(eip));
  }
}

function dispatchTo(eip: w.Wasm): w.Wasm {
  return w.tailCallInTable(Signature.Region, DISPATCH, CPU, BUDGET, RETURN_ADDRESS, DEPTH, eip);
}
