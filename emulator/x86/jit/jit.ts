import type { Breakpoints } from '../../core/breakpoints';
import { Layout, Page } from '../../core/layout';
import type { Memory } from '../../core/memory';
import type { Heat } from '../../jit/heat';
import type { Region } from '../../jit/profile';
import { type FrontEnd, type JitTuning, Translator } from '../../jit/translator';
import type { Cpu } from '../cpu/cpu';
import { Fault } from '../cpu/faults';
import { Fetcher } from '../cpu/fetch';
import type { Instruction } from '../cpu/instruction';
import type { Interpreter } from '../cpu/interpreter';
import { Word } from '../cpu/state';
import { FetchTlb } from '../memory/cpu-block';
import { fetchTag } from '../memory/mmu';
import { compile } from './compiler';
import { createRuntimes, type Runtime } from './dispatcher';
import { BUDGET_LOOK_AHEAD } from './emit/block';
import type { ExitCause } from './emit/emitter';
import { locate } from './emit/index';
import { Status } from './linkage';
import { rotateLoops } from './rotation';

const BUDGET = Layout.Budget / 4;
/** Guest calls nest this deep on the host's stack before they are unwound and go on from the top. */
const DEEPEST_CALLS = 600;
/** Instructions between looks at the call counters. */
const COUNTING_INTERVAL = 1 << 23;
const NO_RETURN_ADDRESS = -1;
const MAX_NEEDLESS_EXITS = 5000;

/** A place where compiled code hands over to the interpreter. */
interface Exit {
  eip: number;
  unspent: number;
  cause: ExitCause;
  region: Region;
  /** How often it was taken although the TLB held the page. */
  needless: number;
}

/** The fast engine: runs compiled regions where there are some, and interprets in between. */
export class Jit {
  private readonly words: Int32Array;
  private readonly heat: Heat;
  private readonly translator: Translator;
  private readonly fetcher: Fetcher;
  private readonly kernel: Runtime;
  private readonly user: Runtime;
  private readonly straddling = new Set<number>();
  private exits: Exit[] = [];
  private cpu: Cpu;
  private untilCounting = 0;
  private lastRegion: Region | null = null;

  constructor(
    private readonly memory: Memory,
    private readonly cpus: readonly Cpu[],
    private readonly interpreter: Interpreter,
    private readonly breakpoints: Breakpoints,
    { hotAfter = 150, busyAfter }: JitTuning,
  ) {
    this.words = memory.words;
    this.cpu = cpus[0];
    this.fetcher = new Fetcher(memory);
    const tlbs = cpus.map((cpu) => cpu.mmu.code);
    const translator = (this.translator = new Translator(memory, tlbs, hotAfter, busyAfter));
    this.heat = translator.heat;
    [this.kernel, this.user] = createRuntimes({
      memory: memory.wasm,
      table: translator.table,
      step: (budget: number, eip: number) => this.step(budget, eip),
    });
    translator.onClear = () => (this.exits = []);
    breakpoints.onNewAddress = (address) => {
      for (const user of [false, true])
        translator.cache.forget(fetchTag(address, user), address & Page.OffsetMask);
    };
  }

  get compiledInstructions(): number {
    return this.translator.compiledInstructions;
  }

  /** Runs a CPU until the clock's slice is used up. */
  run(cpu: Cpu): void {
    const { words, interpreter, heat } = this;
    this.cpu = cpu;
    const start = cpu.board.clock.position;
    // A slice starts at any instruction, and that is no reason to compile from there.
    for (let jumped = false; words[BUDGET] > 0; jumped = true) {
      if (words[BUDGET] >= BUDGET_LOOK_AHEAD && cpu.flat && this.isCompiled(cpu, jumped)) {
        const exit = this.enter(cpu);
        if (exit && words[BUDGET] > 0) this.stepAt(cpu, exit);
      } else {
        do heat.noteInterpreted(cpu.state[Word.Eip]);
        while (interpreter.step(cpu) && words[BUDGET] > 0);
      }
    }
    this.untilCounting -= cpu.board.clock.position - start;
    if (this.untilCounting > 0) return;
    this.untilCounting = COUNTING_INTERVAL;
    this.translator.profile.collectCounts();
    if (this.lastRegion) this.translator.profile.sample(this.lastRegion);
  }

  /** Whether a region starts at EIP, after compiling one if the place has become hot. */
  private isCompiled(cpu: Cpu, jumped: boolean): boolean {
    const { words, heat, memory } = this;
    const eip = cpu.state[Word.Eip];
    const entry = cpu.mmu.code.entryFor(eip);
    if (words[entry + FetchTlb.Tag / 4] !== fetchTag(eip, cpu.user)) {
      // If the fetch would fault, the interpreter has to be the one that meets it.
      if (!cpu.mmu.peekCode(eip, cpu.user)) return false;
      cpu.mmu.fetchEntry(eip, cpu.user);
    }
    const offset = eip & Page.OffsetMask;
    if (memory.load(words[entry + FetchTlb.EntryTable / 4] + 2 * offset, 2) !== 0) return true;
    const slot = heat.slotOf(eip, memory.load(words[entry + FetchTlb.Host / 4] + offset, 4));
    if (jumped) heat.visit(slot);
    return heat.isHot(slot, false) && this.translator.translate(this.frontEnd(cpu), eip, slot);
  }

  private frontEnd(cpu: Cpu): FrontEnd<Instruction> {
    const { user } = cpu;
    return {
      tagOf: (address) => fetchTag(address, user),
      peek: (address) => cpu.mmu.peekCode(address | 0, user),
      decodeAt: (address) => {
        if (this.breakpoints.has(address >>> 0)) return null;
        try {
          return locate(address, this.fetcher.peek(cpu, address), user);
        } catch (thrown) {
          if (thrown instanceof Fault) return null;
          throw thrown;
        }
      },
      improve: rotateLoops,
      compile: (flow, { region, tableOf, counterFor }) =>
        compile(flow, {
          user,
          onlyCpu: this.cpus.length === 1 ? cpu.block : null,
          imports: user ? this.user : this.kernel,
          tableOf,
          counterFor,
          straddles: (address) => this.straddling.has(address),
          addExit: (eip, unspent, cause) =>
            Status.FirstExit - (this.exits.push({ eip, unspent, cause, region, needless: 0 }) - 1),
        }),
    };
  }

  /** Runs compiled code. Gives the exit, if it stopped at an instruction that must be interpreted. */
  private enter(cpu: Cpu): Exit | null {
    const { words, translator } = this;
    const { dispatch } = cpu.user ? this.user : this.kernel;
    const status = dispatch(
      cpu.block,
      words[BUDGET],
      NO_RETURN_ADDRESS,
      DEEPEST_CALLS,
      cpu.state[Word.Eip],
    );
    if (status >= 0) words[BUDGET] = status;
    if (status > Status.FirstExit) return null;
    const exit = this.exits[Status.FirstExit - status];
    cpu.state[Word.Eip] = exit.eip;
    words[BUDGET] += exit.unspent;
    this.lastRegion = exit.region;
    if (exit.cause === 'stale') translator.retire(exit.region);
    return exit;
  }

  private stepAt(cpu: Cpu, exit: Exit): void {
    const { openings } = cpu.mmu.data;
    this.interpreter.step(cpu);
    if (exit.cause !== 'memory' || cpu.mmu.data.openings !== openings) return;
    // An access across a page end never passes the usual check, so a hot one gets code of its own.
    if (++exit.needless !== MAX_NEEDLESS_EXITS || this.straddling.has(exit.eip)) return;
    this.straddling.add(exit.eip);
    this.translator.retire(exit.region);
  }

  /** Compiled code calls this for an instruction that it has no template for. */
  private step(budget: number, eip: number): number {
    const { cpu, words } = this;
    const { cache } = this.translator;
    const { code } = cpu.mmu;
    const { generation } = cache;
    const { kernelPagesDropped } = code;
    const { user } = cpu;
    words[BUDGET] = budget;
    cpu.state[Word.Eip] = eip;
    const goesOn = budget > 0 && this.interpreter.step(cpu);
    // The regions that are waiting for this call must still be the code that the guest would run.
    const valid = cache.generation === generation && code.kernelPagesDropped === kernelPagesDropped;
    return goesOn && valid && cpu.flat && cpu.user === user ? words[BUDGET] : Status.LookUp;
  }
}
