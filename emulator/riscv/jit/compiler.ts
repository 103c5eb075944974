/** Compiles a region to a WebAssembly function: paying for each block, checking its page, and its way out. */
import type { Instruction } from '../../../isa';
import { Page, pageOf } from '../../core/layout';
import type * as flow from '../../jit/control-flow';
import { compileModule, type Imports, link, Type } from '../../jit/module';
import { type Local, local } from '../../jit/program';
import { type Block, callsOut, isBlock, type Located, type Target } from '../../jit/region';
import type { RegionLinker } from '../../jit/translator';
import * as w from '../../jit/wasm';
import { BUDGET_LOOK_AHEAD } from '../engine/interpreter';
import { int, is, isNot, long, RUN_TYPE, RUN_TYPE_INDEX } from '../engine/program';
import { CONDITIONS } from '../engine/semantics';
import { TLB } from '../engine/tlb';
import { Access, Entry } from '../layout';
import { entryFor } from '../tlbs';
import { bulkLoopAt, emitBulkLoop } from './bulk-loops';
import { Emitter, type RegionContext } from './emitter';
import { type Facts, Symbols, ZERO } from './facts';
import { emitInstruction, registersOf } from './instructions';

type ControlFlow = flow.ControlFlow<Instruction>;
type Node = flow.Node<Instruction>;

const { wide } = w;

/** The engine's functions that regions call, by their places in a table. An import would cost V8 a wrapper each. */
export const SERVICES = ['dispatch', 'interpret', 'retire'] as const;
const service = (name: (typeof SERVICES)[number]): w.Wasm => int(SERVICES.indexOf(name));
const SELF = 0;

const [BUDGET, BACK, DEPTH, PC] = RUN_TYPE.parameters.map((_, at) => local(at));

export function compile(
  region: ControlFlow,
  linker: RegionLinker,
  isUser: boolean,
  imports: Imports,
): unknown {
  const compiler = new RegionCompiler(region, linker, isUser);
  const body = compiler.emit();
  const functions = [{ name: 'run', type: RUN_TYPE_INDEX, locals: compiler.locals, body }];
  return link(compileModule({ types: [RUN_TYPE], hostFunctions: [], functions }), imports).run;
}

const handTo = (name: (typeof SERVICES)[number], pc: w.Wasm, depth: w.Wasm = DEPTH): w.Wasm =>
  w.tailCallInTable(RUN_TYPE_INDEX, service(name), BUDGET, BACK, depth, pc);

interface Loop {
  written: number;
  /** The registers that are in their locals whenever a round begins. */
  kept: number;
  callsOut: boolean;
}

class RegionCompiler implements RegionContext {
  readonly locals: [number, Type][] = [];
  readonly symbols = new Symbols();
  readonly tlb = this.newLocal(Type.I32);
  readonly toInterpreter: w.Wasm;
  private readonly labels = { exit: {}, stale: {} };
  private readonly localsByName = new Map<number | string, Local>();
  private readonly emitters: Emitter[] = [];
  private readonly loops = new Map<Block<Instruction>, Loop>();
  private readonly entry: number;

  constructor(
    private readonly flow: ControlFlow,
    private readonly linker: RegionLinker,
    readonly isUser: boolean,
  ) {
    this.entry = flow.nodes[0].block.address;
    this.toInterpreter = w.branch(this.labels.exit);
    for (const node of flow.nodes)
      if (node.repeats.length > 0) this.loops.set(node.block, survey(flow.loopAt(node)));
  }

  newLocal(type: Type): Local {
    return local(RUN_TYPE.parameters.length + this.locals.push([1, type]) - 1);
  }

  named(name: number | string, type: Type): Local {
    if (!this.localsByName.has(name)) this.localsByName.set(name, this.newLocal(type));
    return this.localsByName.get(name)!;
  }

  prepareExit(address: number, unspent: number): w.Wasm {
    return [PC.set(long(address)), unspent ? BUDGET.set(w.plus(BUDGET, unspent)) : []];
  }

  emit(): w.Wasm {
    const { flow, emitters, labels } = this;
    for (const node of flow.nodes) {
      const e = new Emitter(this, this.factsAtStart(node));
      emitters.push(e);
      if (node.order === 0) this.pickEntry(e, node);
      else this.emitBlock(e, node);
    }
    const blocks = flow.layOut(({ order }) => emitters[order].code);
    return [
      this.tlb.set(TLB),
      w.block(labels.stale, [w.block(labels.exit, blocks), handTo('interpret', PC)]),
      handTo('retire', PC, int(this.linker.region.index)),
    ];
  }

  private factsAtStart({ predecessors, block }: Node): Facts {
    if (predecessors.length === 0) return this.symbols.noFacts();
    const facts = this.symbols.common(predecessors.map(({ order }) => this.emitters[order].facts));
    const loop = this.loops.get(block);
    if (!loop) return facts;
    this.symbols.forget(facts, loop.callsOut ? -1 : loop.written);
    return { ...facts, cached: loop.kept, groups: loop.callsOut ? [] : facts.groups, budget: 0 };
  }

  private pickEntry(e: Emitter, root: Node): void {
    const [start, ...others] = this.flow.entries.map(({ block }) => block);
    const startsAt = ({ address }: Block<Instruction>): w.Wasm => is(wide.low(PC), address | 0);
    const choices = others.map((block) => w.when(startsAt(block), this.goTo(e, root, block)));
    if (others.length > 0) e.emit(w.unless(startsAt(start), choices));
    e.emit(this.goTo(e, root, start));
  }

  private emitBlock(e: Emitter, node: Node): void {
    const { block } = node;
    const { body } = block;
    e.address = block.address;
    if (body.length === 0) return e.emit(e.exit());
    this.checkPage(e, block.address);
    const bulk = bulkLoopAt(block);
    if (bulk) emitBulkLoop(e, bulk, BUDGET);
    if (e.facts.budget < body.length) {
      e.facts.budget = Math.max(body.length, BUDGET_LOOK_AHEAD);
      e.exitIf(w.less(BUDGET, int(e.facts.budget)));
    }
    e.facts.budget -= body.length;
    e.emit(BUDGET.set(w.plus(BUDGET, -body.length)));
    body.forEach((located, at) => {
      [e.address, e.unspent] = [located.address, body.length - at];
      this.checkPage(e, located.end - 1);
      if (located.flow === 'on') emitInstruction(e, located.instruction);
    });
    this.emitEnding(e, node, body[body.length - 1]);
  }

  /** The dispatcher vouches for the region's first page. Any other could hold something else by now. */
  private checkPage(e: Emitter, address: number): void {
    const page = pageOf(address);
    if (page === pageOf(this.entry) || e.facts.checkedPages.includes(page)) return;
    e.facts.checkedPages.push(page);
    const table = w.load(this.tlb, entryFor(0, page, Access.Fetch) + Entry.Table);
    // With no table, the window is only shut.
    const leave = [e.prepareExit(), w.branchIf(table, this.labels.stale), this.toInterpreter];
    e.emit(w.when(isNot(table, this.linker.tableOf(page * Page.Size)), leave));
  }

  private emitEnding(e: Emitter, node: Node, last: Located<Instruction>): void {
    const { taken, next, returnAddress } = node.block;
    const { mnemonic, rd, rs1, rs2, immediate } = last.instruction;
    const goTo = (target: Target<Instruction> | null): w.Wasm => this.goTo(e, node, target!);
    if (last.flow === 'on') return e.emit(goTo(next));
    if (last.flow === 'branch') {
      const holds = CONDITIONS[mnemonic!]!(e.get(rs1), e.get(rs2));
      return e.emit(w.when(holds, goTo(taken)), goTo(next));
    }

    const expected = last.flow === 'return' ? returnAddress : last.target;
    const { symbol, offset } = e.facts.values[rs1];
    const isSure = mnemonic === 'jal' || (symbol === ZERO && offset + immediate === expected);
    const destination = isSure ? long(expected!) : this.named('destination', Type.I64);
    if (!isSure) {
      e.emit((destination as Local).set(wide.and(wide.add(e.get(rs1), long(immediate)), long(~1))));
      if (expected !== null) e.exitIf(wide.unequal(destination, long(expected)));
    }
    e.setConstant(rd, last.end);

    if (last.flow === 'return') {
      if (expected !== null) return e.emit(goTo(next));
      // Guest code may return anywhere, as `swtch` does. Only the expected return is a real one.
      return e.emit(
        w.when(wide.equal(destination, BACK), w.returnWith(BUDGET)),
        handTo('dispatch', destination),
      );
    }
    if (isBlock(taken) || (last.flow === 'jump' && taken !== null)) return e.emit(goTo(taken));
    if (last.flow === 'jump') return e.emit(handTo('dispatch', destination));
    this.emitCall(e, last, destination);
    e.emit(typeof next === 'number' ? handTo('dispatch', long(next)) : goTo(next));
  }

  /** A guest call is a WebAssembly call, so that the host predicts its return. */
  private emitCall(
    e: Emitter,
    { address, end, target }: Located<Instruction>,
    callee: w.Wasm,
  ): void {
    const values = [BUDGET, long(end), w.plus(DEPTH, -1), callee];
    const dispatch = w.callInTable(RUN_TYPE_INDEX, service('dispatch'), values);
    // At the depth limit only the dispatcher may be called, which then unwinds.
    const recurse = [w.when(is(DEPTH, 1), w.returnWith(dispatch)), w.call(SELF, values)];
    e.emit(
      target === null ? [] : this.count(address),
      BUDGET.set(target === this.entry ? recurse : dispatch),
      w.when(w.less(BUDGET, int(0)), w.returnWith(BUDGET)),
    );
    // Had a page of code gone from the TLB meanwhile, the call would have unwound.
    e.facts = { ...this.symbols.noFacts(), checkedPages: e.facts.checkedPages };
  }

  private goTo(e: Emitter, from: Node, target: Target<Instruction>): w.Wasm {
    if (!isBlock(target)) return [this.count(target), handTo('dispatch', long(target))];
    return [e.load(this.loops.get(target)?.kept ?? 0), this.flow.jump(from, target)];
  }

  private count(address: number): w.Wasm {
    const counter = this.linker.counterFor(address);
    return counter === null ? [] : w.store(int(0), counter, w.plus(w.load(int(0), counter), 1));
  }
}

/** Only an innermost loop keeps registers. In an outer one they would crowd out those of the inner. */
function survey([header, ...others]: Node[]): Loop {
  const blocks = [header, ...others].map(({ block }) => block);
  const loop = { written: 0, kept: 0, callsOut: blocks.some(callsOut) };
  for (const { instruction } of blocks.flatMap(({ body }) => body)) {
    const { reads, writes } = registersOf(instruction);
    loop.kept |= reads;
    loop.written |= writes;
  }
  if (loop.callsOut || others.some(({ repeats }) => repeats.length > 0)) loop.kept = 0;
  return loop;
}
