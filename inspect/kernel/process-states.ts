/** What a process is doing, whatever a tree calls its states and wherever it keeps them. */

import type { CType } from '../../binary';
import type { ProcState } from '../types';
import type { Field, KernelMemory } from './kernel-memory';
import { arrayOf, enumNames, fieldOf, membersOf } from './layout';

const MEANINGS: [RegExp, ProcState][] = [
  [/UNUSED|FREE/i, 'unused'],
  [/SLEEP/i, 'sleeping'],
  [/RUNNABLE|READY/i, 'runnable'],
  [/RUNNING/i, 'running'],
  [/ZOMBIE/i, 'zombie'],
];
const STOCK_NAMES = ['UNUSED', 'EMBRYO', 'SLEEPING', 'RUNNABLE', 'RUNNING', 'ZOMBIE'];
/** A process with several threads is as busy as the busiest of them. */
const BUSIEST_FIRST: ProcState[] = ['running', 'runnable', 'sleeping'];
const MAX_THREADS = 256;

/** Reads the `state` and `chan` of one kind of struct: a process, or a thread. */
export class ProcessStates {
  private readonly stateField: Field;
  private readonly channelField: Field;
  private readonly names: Map<number, string>;
  private readonly meanings: (ProcState | undefined)[] = [];
  /** A lab moves both fields to an array of threads within the process. These are its elements. */
  private readonly threads: { states: ProcessStates; offsets: number[] } | null = null;

  constructor(
    private readonly memory: KernelMemory,
    type: CType,
    isThread = false,
  ) {
    this.stateField = fieldOf(type, 'state');
    this.channelField = fieldOf(type, 'chan');
    const names = enumNames(type, 'state');
    this.names = names.size > 0 ? names : new Map(STOCK_NAMES.entries());
    for (const [value, name] of this.names)
      this.meanings[value] = MEANINGS.find(([pattern]) => pattern.test(name))?.[1];

    for (const member of isThread ? [] : membersOf(type)) {
      const array = arrayOf(member.type);
      if (!array || fieldOf(array.element, 'chan').size === 0) continue;
      const length = Math.min(array.count, MAX_THREADS);
      const offsets = Array.from({ length }, (_, i) => member.offset + i * array.element.size);
      this.threads = { states: new ProcessStates(memory, array.element, true), offsets };
    }
  }

  state(proc: number): ProcState {
    const own = this.ownState(proc);
    const thread = own === 'other' ? this.busiestThread(proc) : 0;
    return thread === 0 || !this.threads ? own : this.threads.states.ownState(thread);
  }

  /** As the tree's enum spells it. */
  name(proc: number): string {
    const value = this.memory.field(proc, this.stateField);
    return this.names.get(value) ?? String(value);
  }

  channel(proc: number): number {
    const thread = this.busiestThread(proc);
    if (thread !== 0 && this.threads) return this.threads.states.channel(thread);
    return this.memory.field(proc, this.channelField);
  }

  private ownState(address: number): ProcState {
    if (this.stateField.size === 0) return 'other';
    return this.meanings[this.memory.field(address, this.stateField)] ?? 'other';
  }

  /** Its address, or 0. */
  private busiestThread(proc: number): number {
    if (!this.threads) return 0;
    const { states, offsets } = this.threads;
    for (const wanted of BUSIEST_FIRST) {
      for (const offset of offsets)
        if (states.ownState(proc + offset) === wanted) return proc + offset;
    }
    return 0;
  }
}
