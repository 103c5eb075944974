import * as w from '../../../jit/wasm';
import type { Instruction, Mnemonic } from '../../cpu/instruction';
import { Word } from '../../cpu/state';
import { type Located, Parameter } from '../linkage';
import { type Facts, type Relative, unknownValue } from './facts';

/** The registers and the three flag words live in locals. Sets of them are bit masks, by `Word`. */
const CACHED_WORDS = Word.FlagMode + 1;

const FIRST_WORD_LOCAL = Parameter.Count;
export const EXIT_LOCAL = FIRST_WORD_LOCAL + CACHED_WORDS;
/** Scratch values last for one instruction. After them comes a local for each `AccessGroup`. */
const FIRST_SCRATCH_LOCAL = EXIT_LOCAL + 1;
export const FIRST_GROUP_LOCAL = FIRST_SCRATCH_LOCAL + 24;

/**
 * `memory` is a failed TLB check, `stale` means that the region's code in another page has changed, and
 * `other` is anything else that the interpreter has to see to.
 */
export type ExitCause = 'memory' | 'stale' | 'other';

/** What a block's code needs from the region around it. */
export interface RegionContext {
  readonly user: boolean;
  /** The CPU's block, if the machine has only one. As a constant it frees a host register. */
  readonly onlyCpu: number | null;
  newGroupLocal(): number;
  /** The index of a 64-bit scratch local, which is only known once the region is complete. */
  wideLocal(number: number): () => number;
  /**
   * Leaves for the interpreter, which goes on at `eip` with `unspent` added back to the budget. */
  exit(eip: number, unspent: number, dirty: () => number, cause: ExitCause): w.Wasm;
  /** Whether the instruction at `eip` was seen to work at the edge of a page, again and again. */
  straddles(eip: number): boolean;
}

export const CPU = w.get(Parameter.Cpu);

export const stateWord = (word: number): w.Wasm => w.load(CPU, word * 4);
export const setStateWord = (word: number, value: w.Wasm): w.Wasm => w.store(CPU, word * 4, value);

function forEachWord(mask: number, code: (word: number) => w.Wasm): w.Wasm {
  const all: w.Wasm[] = [];
  for (let word = 0; word < CACHED_WORDS; word++) if (mask & (1 << word)) all.push(code(word));
  return all;
}

export const saveWords = (mask: number): w.Wasm =>
  forEachWord(mask, (word) => setStateWord(word, w.get(FIRST_WORD_LOCAL + word)));
export const loadWords = (mask: number): w.Wasm =>
  forEachWord(mask, (word) => w.set(FIRST_WORD_LOCAL + word, stateWord(word)));

/**
 * Collects the code of one block. An instruction must make all its exits before it changes anything,
 * because the interpreter then runs it from the start.
 */
export class Emitter {
  readonly code: w.Wasm[] = [];
  /** The words that the block reads before it writes them, and those that it writes. */
  reads = 0;
  writes = 0;
  /** Whether it ends in a call, which puts every word back in memory. */
  callsOut = false;
  /** Filled in once the whole region is known: words that may differ from memory, and words needed. */
  dirtyAtStart = 0;

  liveAtStart = 0;
  liveAtEnd = 0;
  located!: Located;
  /** Instructions that were paid for at the start of the block and have not run yet. */
  private unspent = 0;
  private giveUp: w.Label | null = null;
  private scratch = FIRST_SCRATCH_LOCAL;
  private wideScratch = 0;

  constructor(
    readonly region: RegionContext,
    readonly facts: Facts,
  ) {}

  begin(located: Located, unspent: number): void {
    this.located = located;
    this.unspent = unspent;
    this.scratch = FIRST_SCRATCH_LOCAL;
    this.wideScratch = 0;
  }

  emit(...code: w.Wasm[]): void {
    this.code.push(code);
  }

  /** Works a value out now, for use later in the same instruction. */
  hold(value: w.Wasm): w.Wasm {
    if (this.scratch === FIRST_GROUP_LOCAL)
      throw new Error(`${this.located.instruction.mnemonic} holds too many values`);
    this.code.push(w.set(this.scratch, value));
    return w.get(this.scratch++);
  }

  /** The same for 64 bits. `assign` gives the code that changes the value. */
  wideVariable(value: w.Wasm): [value: w.Wasm, assign: (value: w.Wasm) => w.Wasm] {
    const local = this.region.wideLocal(this.wideScratch++);
    const assign =
      (next: w.Wasm): w.Wasm =>
      () =>
        w.set(local(), next);
    this.code.push(assign(value));
    return [() => w.get(local()), assign];
  }

  holdWide(value: w.Wasm): w.Wasm {
    return this.wideVariable(value)[0];
  }

  /** Hands the current instruction to the interpreter if `test` is not zero. */
  exitIf(test: w.Wasm, cause: ExitCause = 'other'): void {
    const { giveUp, region, located } = this;
    const leave = giveUp
      ? w.branch(giveUp)
      : region.exit(located.address, this.unspent, this.dirtyHere(), cause);
    this.code.push(w.when(test, leave));
  }

  /** Runs the code that `emit` makes only if `test` is not zero. It must not set a word. */
  onlyIf(test: w.Wasm, emit: () => void): void {
    this.emit(w.when(test, this.collect(emit)));
  }

  /** Gives the code that `emit` makes, in which an exit only skips to the end. */
  attempt(emit: () => void): w.Wasm {
    const label = (this.giveUp = {});
    const code = this.collect(emit);
    this.giveUp = null;
    return w.block(label, code);
  }

  private collect(emit: () => void): w.Wasm {
    const start = this.code.length;
    emit();
    return this.code.splice(start);
  }

  get dirtyAtEnd(): number {
    return this.callsOut ? 0 : this.dirtyAtStart | this.writes;
  }

  dirtyHere(): () => number {
    const { writes } = this;
    return () => this.dirtyAtStart | writes;
  }

  saveState(): w.Wasm {
    const dirty = this.dirtyHere();
    return () => saveWords(dirty());
  }

  /** Reads the local when the code runs, so `hold` it if the word is written first. */
  word(word: number): w.Wasm {
    this.reads |= (1 << word) & ~this.writes;
    return w.get(FIRST_WORD_LOCAL + word);
  }

  setWord(word: number, value: w.Wasm, relative?: Relative): void {
    this.writes |= 1 << word;
    if (word <= Word.Edi) this.facts.registers[word] = relative ?? unknownValue();
    this.code.push(w.set(FIRST_WORD_LOCAL + word, value));
  }

  /** `to = from + distance`, remembered so that accesses through both can share a check. */
  setRelative(to: number, from: number, distance: number): void {
    const { origin, offset } = this.facts.registers[from];
    this.setWord(to, w.plus(this.word(from), distance), { origin, offset: offset + distance });
  }

  register(register: number, size: number): w.Wasm {
    if (size === 4) return this.word(register);
    if (size === 2) return w.masked(this.word(register), 0xffff);
    return w.masked(w.down(this.word(register & 3), (register & 4) << 1), 0xff);
  }

  setRegister(register: number, size: number, value: w.Wasm): void {
    if (size === 4) return this.setWord(register, value);
    const [word, shift, mask] =
      size === 2 ? [register, 0, 0xffff] : [register & 3, (register & 4) << 1, 0xff];
    this.setWord(
      word,
      w.or(w.masked(this.word(word), ~(mask << shift)), w.up(w.masked(value, mask), shift)),
    );
  }
}

/** How one mnemonic is compiled. It must match its handler in cpu/handlers/ bit for bit. */
export interface Template {
  /** Which forms it covers, if not all. The interpreter gets the others. */
  covers?(instruction: Instruction, user: boolean): boolean;
  emit(e: Emitter, instruction: Instruction): void;
}

export type Templates = Partial<Record<Mnemonic, Template>>;

export const anySize = (emit: Template['emit']): Template => ({ emit });
export const fullSize = (emit: Template['emit']): Template => ({
  covers: ({ size }) => size === 4,
  emit,
});

/** Rings 1 and 2 share the kernel's code, so they must be told apart when it runs. */
export function inRingZero(emit: Template['emit']): Template {
  return {
    covers: (_instruction, user) => !user,
    emit(e, instruction) {
      e.exitIf(stateWord(Word.Privilege));
      emit(e, instruction);
    },
  };
}
