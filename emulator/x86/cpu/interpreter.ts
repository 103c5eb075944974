import type { Breakpoints } from '../../core/breakpoints';
import { Layout } from '../../core/layout';
import type { Cpu } from './cpu';
import { Fault } from './faults';
import { type Fetcher, linearEip } from './fetch';
import { handlers } from './handlers/index';
import { raise } from './interrupts';
import { Word } from './state';

const BUDGET = Layout.Budget / 4;

/** The reference engine, which the JIT also uses for cold code and for whatever is rare. */
export class Interpreter {
  constructor(
    private readonly words: Int32Array,
    private readonly fetcher: Fetcher,
    private readonly breakpoints: Breakpoints,
  ) {}

  /** Runs a CPU until the clock's slice is used up. */
  run(cpu: Cpu): void {
    while (this.words[BUDGET] > 0) this.step(cpu);
  }

  /** Runs one instruction, or takes its fault. Returns whether EIP simply moved on to the next. */
  step(cpu: Cpu): boolean {
    const { state } = cpu;
    const eip = state[Word.Eip];
    const esp = state[Word.Esp];
    const linear = linearEip(cpu);
    if (this.breakpoints.mayBeAt(linear) && this.breakpoints.stopAt(cpu, linear >>> 0))
      return false;
    this.words[BUDGET]--;
    try {
      const instruction = this.fetcher.fetch(cpu, linear);
      const next = (eip + instruction.length) | 0;
      state[Word.Eip] = next;
      handlers[instruction.operation](cpu, instruction);
      return state[Word.Eip] === next;
    } catch (thrown) {
      state[Word.Eip] = eip;
      state[Word.Esp] = esp;
      if (!(thrown instanceof Fault)) throw thrown;
      raise(cpu, thrown);
      return false;
    }
  }
}
