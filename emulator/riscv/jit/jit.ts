import type { Instruction } from '../../../isa';
import type { Machine } from '../../api';
import type { Breakpoints } from '../../core/breakpoints';
import { Layout, Page, pageOf } from '../../core/layout';
import type { Memory } from '../../core/memory';
import { createTable } from '../../jit/module';
import { type FrontEnd, type JitTuning, Translator } from '../../jit/translator';
import type { Engine } from '../engine';
import { codeTag } from '../engine/memory';
import type { Hart } from '../hart';
import { Access, Field, Privilege, Shared } from '../layout';
import type { Tlbs } from '../tlbs';
import { compile, SERVICES } from './compiler';
import { locate } from './instructions';

/** Instructions between looks at the call counters. */
const COUNTING_INTERVAL = 1 << 23;
/** The engine reports an address after this many visits, and each time as many again. */
const VISITS_PER_REPORT = 128;

/** The fast engine is the interpreter, with this to compile what it often jumps to. */
export class Jit {
  readonly translator: Translator;
  private readonly services = createTable(SERVICES.length);
  private untilCounting = COUNTING_INTERVAL;

  constructor(
    private readonly machine: Pick<Machine, 'translate'> & { memory: Memory },
    private readonly tlbs: Tlbs,
    private readonly breakpoints: Breakpoints,
    { hotAfter = 1000, busyAfter = 200_000 }: JitTuning,
  ) {
    const { memory } = machine;
    this.translator = new Translator(memory, [tlbs], hotAfter, busyAfter);
    memory.words[Shared.HeatMask >> 2] = hotAfter < VISITS_PER_REPORT ? 0 : VISITS_PER_REPORT - 1;
    breakpoints.onNewAddress = (address) => {
      for (const privilege of [Privilege.User, Privilege.Supervisor, Privilege.Machine])
        this.translator.cache.forget(
          codeTag(pageOf(address), privilege),
          address & Page.OffsetMask,
        );
    };
  }

  linkTo(engine: Engine): void {
    SERVICES.forEach((name, at) => this.services.set(at, engine[name]));
  }

  /** The hart has often been where it is. Returns whether there is a region for that now. */
  visited(hart: Hart, heatSlot: number): boolean {
    if (!this.translator.heat.isHot(heatSlot, false)) return false;
    // With their signs, all of Sv39's addresses are exact.
    const pc = Number(BigInt.asIntN(64, hart.get(Field.Pc)));
    return this.translator.translate(this.frontEnd(hart), pc, heatSlot);
  }

  retire(index: number): void {
    const region = this.translator.regions[index];
    if (region) this.translator.retire(region);
  }

  ran(steps: number): void {
    this.untilCounting -= steps;
    if (this.untilCounting > 0) return;
    this.untilCounting = COUNTING_INTERVAL;
    this.translator.profile.collectCounts();
  }

  private frontEnd(hart: Hart): FrontEnd<Instruction> {
    const { memory } = this.machine;
    const { privilege } = hart;
    const isUser = privilege === Privilege.User;
    const peek = (address: number): number =>
      this.tlbs.peek(hart, address, Access.Fetch) || this.lookUp(hart, address);
    const halfAt = (address: number): number | null => {
      const at = peek(address);
      return at ? memory.load(at, 2) : null;
    };
    return {
      tagOf: (address) => codeTag(pageOf(address), privilege),
      peek,
      decodeAt: (address) =>
        this.breakpoints.has(address) ? null : locate(address, halfAt, isUser),
      compile: (flow, linker) =>
        compile(flow, linker, isUser, { memory: memory.wasm, table: this.services }),
    };
  }

  /** For a page that is not in the TLB just now. A region checks it when it gets there. */
  private lookUp({ space }: Hart, address: number): number {
    const { memory } = this.machine;
    const offset = (this.machine.translate(space, address) ?? -1) - memory.base;
    return offset >= 0 && offset < memory.size ? Layout.Ram + offset : 0;
  }
}
