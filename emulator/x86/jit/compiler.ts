import { Layout } from '../../core/layout';
import type { Imports } from '../../jit/module';
import { callsOut } from '../../jit/region';
import * as w from '../../jit/wasm';
import { Word } from '../cpu/state';
import { findCachedWords } from './cached-words';
import { emitBlock } from './emit/block';
import {
  Emitter,
  EXIT_LOCAL,
  type ExitCause,
  FIRST_GROUP_LOCAL,
  loadWords,
  type RegionContext,
  saveWords,
} from './emit/emitter';
import {
  commonFacts,
  type Facts,
  factsForLoop,
  isSame,
  noFacts,
  type Relative,
} from './emit/facts';
import { type ControlFlow, instantiate, type Node, Parameter, Signature } from './linkage';

/** What a region's code needs from the JIT. */
export interface Linker {
  imports: Imports;
  user: boolean;
  onlyCpu: number | null;
  tableOf(page: number): number;
  counterFor(address: number): number | null;
  /** Lists an exit to the interpreter, and gives the status that stands for it. */
  addExit(eip: number, unspent: number, cause: ExitCause): number;
  straddles(eip: number): boolean;
}

/** Compiles a region to a WebAssembly function. */
export function compile(flow: ControlFlow, linker: Linker): unknown {
  const changingInLoop = new Map<Node, number>();
  for (;;) {
    const compiler = new RegionCompiler(flow, linker, changingInLoop);
    if (compiler.emit()) return compiler.finish();
  }
}

/** A loop is first compiled on the guess that each round leaves these as it found them. */
const STACK_REGISTERS = (1 << Word.Esp) | (1 << Word.Ebp);

interface Assumption {
  header: Node;
  changing: number;
  registers: Relative[];
}

class RegionCompiler implements RegionContext {
  readonly user: boolean;
  readonly onlyCpu: number | null;
  private locals = FIRST_GROUP_LOCAL;
  private wideLocals = 0;
  private readonly emitters: Emitter[] = [];
  private readonly assumptions: Assumption[] = [];
  /** For each exit, the words that it has to save. */
  private readonly exits: (() => number)[] = [];
  /** Exits that save the same words share the code that does it. */
  private readonly savers = new Map<number, w.Label>();

  constructor(
    private readonly flow: ControlFlow,
    private readonly linker: Linker,
    /** By loop header, the registers that are known to change. */
    private readonly changingInLoop: Map<Node, number>,
  ) {
    this.user = linker.user;
    this.onlyCpu = linker.onlyCpu;
  }

  /** Returns false if a guess about a loop proved wrong, so that it has to be done again. */
  emit(): boolean {
    const { flow, emitters, linker } = this;
    const [root, ...nodes] = flow.nodes;
    const entry = root.block.address;
    emitters.push(this.pickEntry());
    for (const node of nodes) {
      const e = new Emitter(this, this.factsAtStart(node));
      emitters.push(e);
      emitBlock(e, node.block, {
        entry,
        jump: (to) => flow.jump(node, to),
        tableOf: linker.tableOf,
        counterFor: linker.counterFor,
      });
    }
    // Every guess is checked, so that the next try knows of all the wrong ones.
    return this.assumptions.filter((assumption) => !this.holds(assumption)).length === 0;
  }

  finish(): unknown {
    const { flow, emitters, linker } = this;
    findCachedWords(flow, emitters);
    const blocks = flow.layOut(({ order }) => emitters[order].code);
    return instantiate(
      Signature.Region,
      [this.locals - Parameter.Count, this.wideLocals],
      this.withExits(blocks),
      linker.imports,
    );
  }

  private factsAtStart(node: Node): Facts {
    const before = node.predecessors.map(({ order }) => this.emitters[order]);
    if (before.some((e) => e.callsOut)) return noFacts();
    const facts = commonFacts(before.map(({ facts }) => facts));
    if (node.repeats.length === 0) return facts;
    const loop = this.flow.loopAt(node);
    if (loop.some(({ block }) => callsOut(block))) return noFacts();
    const changing = this.changingInLoop.get(node) ?? ~STACK_REGISTERS;
    const assumed = factsForLoop(facts, changing);
    this.assumptions.push({ header: node, changing, registers: [...assumed.registers] });
    return assumed;
  }

  private holds({ header, changing, registers }: Assumption): boolean {
    let changed = changing;
    for (const { order } of header.repeats) {
      this.emitters[order].facts.registers.forEach((value, register) => {
        if (!isSame(value, registers[register])) changed |= 1 << register;
      });
    }
    this.changingInLoop.set(header, changed);
    return changed === changing;
  }

  straddles(eip: number): boolean {
    return this.linker.straddles(eip);
  }

  wideLocal(number: number): () => number {
    this.wideLocals = Math.max(this.wideLocals, number + 1);
    return () => this.locals + number;
  }

  newGroupLocal(): number {
    return this.locals++;
  }

  exit(eip: number, unspent: number, dirty: () => number, cause: ExitCause): w.Wasm {
    this.exits.push(dirty);
    const status = this.linker.addExit(eip, unspent, cause);
    return [
      w.set(EXIT_LOCAL, w.constant(status)),
      () => w.branch(this.savers.get(dirty()) as w.Label),
    ];
  }

  private pickEntry(): Emitter {
    const { flow } = this;
    const enter = ({ block, order }: Node): w.Wasm => [
      () => loadWords(this.emitters[order].liveAtStart),
      flow.jump(flow.nodes[0], block),
    ];
    const startsAt = ({ block }: Node): w.Wasm =>
      w.equal(w.get(Parameter.Pc), w.constant(block.address));
    const [start, ...others] = flow.entries;
    const e = new Emitter(this, noFacts());
    if (this.linker.onlyCpu !== null) e.emit(w.set(Parameter.Cpu, w.constant(this.linker.onlyCpu)));
    if (others.length > 0) {
      const choices = others.map((node, at) =>
        at < others.length - 1 ? w.when(startsAt(node), enter(node)) : enter(node),
      );
      e.emit(w.when(w.isZero(startsAt(start)), choices));
    }
    e.emit(enter(start));
    return e;
  }

  private withExits(code: w.Wasm): w.Wasm {
    const finish = [
      w.store(w.constant(0), Layout.Budget, w.get(Parameter.Budget)),
      w.returnWith(w.get(EXIT_LOCAL)),
    ];
    for (const dirty of new Set(this.exits.map((mask) => mask()))) {
      const label = {};
      this.savers.set(dirty, label);
      code = [w.block(label, code), saveWords(dirty), finish];
    }
    return code;
  }
}
