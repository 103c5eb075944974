import type { Breakpoint, CpuView, Stop, Watchpoint } from '../api';
import type { Clock } from './clock';
import { Layout, pageOf } from './layout';
import type { Memory } from './memory';

export const FILTER_MASK = 0xffff;

/** Breakpoints and watchpoints. Neither changes what the guest does, or when. */
export class Breakpoints {
  /** Tells the JIT, whose code must leave an instruction with a breakpoint to the interpreter. */
  onNewAddress?: (address: number) => void;
  private readonly byAddress = new Map<number, readonly Breakpoint[]>();
  /** How many breakpoints end in each 16 bits: a test cheap enough for every instruction. */
  private readonly filter: Uint16Array;
  /** The position at which breakpoints last had their say, so that resuming gets past them. */
  private askedAt = -1;
  private readonly watchpoints = new Set<Watchpoint>();
  private readonly written = new Set<Watchpoint>();

  constructor(private readonly board: { memory: Memory; clock: Clock; stop(stop: Stop): void }) {
    this.filter = new Uint16Array(
      board.memory.bytes.buffer,
      Layout.BreakpointFilter,
      FILTER_MASK + 1,
    );
    board.memory.onWatchedWrite = (offset, length) => {
      const address = board.memory.base + offset;
      for (const watched of this.watchpoints) {
        if (address >= watched.address + watched.length || address + length <= watched.address)
          continue;
        this.written.add(watched);
        board.clock.endSlice();
      }
    };
  }

  add(breakpoint: Breakpoint): () => void {
    const { address } = breakpoint;
    this.setList(address, [...(this.byAddress.get(address) ?? []), breakpoint]);
    return () => {
      this.setList(
        address,
        (this.byAddress.get(address) ?? []).filter((other) => other !== breakpoint),
      );
    };
  }

  has(address: number): boolean {
    return this.byAddress.has(address);
  }

  mayBeAt(address: number): boolean {
    return this.filter[address & FILTER_MASK] !== 0;
  }

  /** Asks the breakpoints at an address, and stops the machine if one of them wants that. */
  stopAt(cpu: CpuView, address: number): boolean {
    const here = this.byAddress.get(address);
    const { position } = this.board.clock;
    if (!here || position === this.askedAt) return false;
    this.askedAt = position;
    if (here.filter((breakpoint) => breakpoint.hit(cpu)).length === 0) return false;
    this.board.stop({ reason: 'breakpoint', cpu: cpu.index, address });
    return true;
  }

  watch(watchpoint: Watchpoint): () => void {
    const guard = (change: number): void => {
      const { memory } = this.board;
      const start = watchpoint.address - memory.base;
      const last = pageOf(Math.min(start + watchpoint.length, memory.size) - 1);
      for (let page = Math.max(pageOf(start), 0); page <= last; page++)
        memory.watchPage(page, change);
    };
    this.watchpoints.add(watchpoint);
    guard(1);
    return () => {
      if (this.watchpoints.delete(watchpoint)) guard(-1);
    };
  }

  /** Tells the watchpoints that the slice's last instruction wrote to. */
  reportWrites(cpu: CpuView): void {
    if (this.written.size === 0) return;
    const written = [...this.written];
    this.written.clear();
    for (const watchpoint of written) {
      if (!watchpoint.hit(cpu)) continue;
      this.board.stop({ reason: 'watchpoint', cpu: cpu.index, address: watchpoint.address });
    }
  }

  /** After a jump in time, a breakpoint at the very first instruction counts again. */
  rearm(): void {
    this.askedAt = -1;
  }

  private setList(address: number, list: readonly Breakpoint[]): void {
    const change = Number(list.length > 0) - Number(this.byAddress.has(address));
    if (list.length > 0) this.byAddress.set(address, list);
    else this.byAddress.delete(address);
    this.filter[address & FILTER_MASK] += change;
    if (change > 0) this.onNewAddress?.(address);
  }
}
