import { Interrupt } from '../../../isa';
import type { Device, Line } from '../../devices/api';
import type { Hart } from '../hart';

const enum Register {
  Pending = 0x1000,
  Enables = 0x2000,
  EnablesSize = 0x80,
  /** Each begins with its threshold. */
  Contexts = 0x200000,
  ContextSize = 0x1000,
  Claim = 4,
}

/** Only these have devices, so one word holds a bit for each. The others read as 0. */
const SOURCES = 32;
const MAX_PRIORITY = 7;

/**
 * "RISC-V Platform-Level Interrupt Controller Specification". Each hart has two contexts, for machine
 * and for supervisor mode. As in QEMU, a source becomes pending when its device raises the line, and not
 * again for merely holding it up. Many an xv6 never tells the UART that it has heard.
 */
export class Plic implements Device {
  state: {
    priorities: number[];
    pending: number;
    claimed: number;
    enables: number[];
    thresholds: number[];
  };

  constructor(private readonly harts: readonly Hart[]) {
    const zeros = (count: number): number[] => new Array<number>(count).fill(0);
    const contexts = 2 * harts.length;
    this.state = {
      priorities: zeros(SOURCES),
      pending: 0,
      claimed: 0,
      enables: zeros(contexts),
      thresholds: zeros(contexts),
    };
  }

  line(source: number): Line {
    return (level) => {
      const { state } = this;
      if (((state.pending >> source) & 1) === Number(level)) return;
      state.pending ^= 1 << source;
      this.update();
    };
  }

  read(offset: number): number {
    const { state } = this;
    if (offset === Register.Pending) return state.pending;
    const context = this.claimingContext(offset);
    if (context === null) {
      const [words, at] = this.settingAt(offset);
      return words[at] ?? 0;
    }
    const source = this.best(context);
    if (source === 0) return 0;
    state.pending &= ~(1 << source);
    state.claimed |= 1 << source;
    this.update();
    return source;
  }

  write(offset: number, _size: number, value: number): void {
    const { state } = this;
    if (this.claimingContext(offset) === null) {
      const [words, at] = this.settingAt(offset);
      if (at in words) words[at] = words === state.enables ? value : value & MAX_PRIORITY;
    } else if (value >>> 0 < SOURCES) {
      state.claimed &= ~(1 << value);
    }
    this.update();
  }

  /** The index is no element's if the offset is no setting's. */
  private settingAt(offset: number): [words: number[], at: number] {
    const { priorities, enables, thresholds } = this.state;
    if (offset >= Register.Contexts)
      return [thresholds, (offset - Register.Contexts) / Register.ContextSize];
    if (offset >= Register.Enables)
      return [enables, (offset - Register.Enables) / Register.EnablesSize];
    return [priorities, offset / 4];
  }

  private claimingContext(offset: number): number | null {
    const context = (offset - Register.Contexts - Register.Claim) / Register.ContextSize;
    return context in this.state.thresholds ? context : null;
  }

  /** The source that a context would claim, or 0. */
  private best(context: number): number {
    const { pending, claimed, enables, priorities, thresholds } = this.state;
    let [best, priority] = [0, thresholds[context]];
    let waiting = pending & ~claimed & enables[context];
    for (let source = 0; waiting !== 0; source++, waiting >>>= 1)
      if (waiting & 1 && priorities[source] > priority)
        [best, priority] = [source, priorities[source]];
    return best;
  }

  private update(): void {
    for (const hart of this.harts) {
      hart.setLine(Interrupt.MachineExternal, this.best(2 * hart.index) !== 0);
      hart.setLine(Interrupt.SupervisorExternal, this.best(2 * hart.index + 1) !== 0);
    }
  }
}
