import { Layout } from '../core/layout';
import * as w from './wasm';

const SLOT_BITS = 16;
const [BYTES_FACTOR, SLOT_FACTOR] = [0x85ebca6b, 0x9e3779b1];
/** Code that some region already holds is only interpreted up to the next jump, so it can wait. */
const ALREADY_COMPILED_FACTOR = 6;
const MAX_DOUBLINGS = 6;

/** Keeps a kernel in high memory apart from programs in low. */
const indexOf = (address: number): number =>
  ((address >>> 31) << SLOT_BITS) | (address & ((1 << SLOT_BITS) - 1));

/** Counts how often the interpreter arrives at each address. Programs are told apart by their bytes. */
export class Heat {
  private readonly visits: Uint32Array;
  private readonly compilations = new Uint8Array(1 << SLOT_BITS);

  /** Of every instruction, not just those that are jumped to. Programs share it. */
  private readonly interpreted: Uint8Array;

  constructor(
    memory: ArrayBufferLike,
    private readonly hotAfter: number,
  ) {
    this.visits = new Uint32Array(memory, Layout.Visits, 1 << SLOT_BITS);
    this.interpreted = new Uint8Array(memory, Layout.Interpreted, 2 << SLOT_BITS);
  }

  slotOf(address: number, firstBytes: number): number {
    return (
      Math.imul(address ^ Math.imul(firstBytes, BYTES_FACTOR), SLOT_FACTOR) >>> (32 - SLOT_BITS)
    );
  }

  visit(slot: number): void {
    this.visits[slot]++;
  }

  noteInterpreted(address: number): void {
    this.interpreted[indexOf(address)] = 1;
  }

  wasInterpreted(address: number): boolean {
    return this.interpreted[indexOf(address)] === 1;
  }

  wasVisited(slot: number): boolean {
    return this.visits[slot] > 0 || this.hotAfter === 0;
  }

  /** Code that keeps being thrown away waits twice as long each time. */
  isHot(slot: number, alreadyCompiled: boolean): boolean {
    const factor = alreadyCompiled ? ALREADY_COMPILED_FACTOR : 1;
    return this.visits[slot] >= (this.hotAfter * factor) << this.compilations[slot];
  }

  makeHot(slot: number): void {
    this.visits[slot] = (this.hotAfter * ALREADY_COMPILED_FACTOR) << MAX_DOUBLINGS;
  }

  noteCompiled(slot: number): void {
    this.visits[slot] = 1;
    this.compilations[slot] = Math.min(this.compilations[slot] + 1, MAX_DOUBLINGS);
  }
}

/** The same for an interpreter in WebAssembly. It passes the low 32 bits of an address. */
export const heatCode = {
  slotOf(address: w.Wasm, firstBytes: w.Wasm): w.Wasm {
    const mixed = w.xor(address, w.multiply(firstBytes, w.constant(BYTES_FACTOR | 0)));
    return w.down(w.multiply(mixed, w.constant(SLOT_FACTOR | 0)), 32 - SLOT_BITS);
  },
  visits: (slot: w.Wasm): w.Wasm => w.load(w.up(slot, 2), Layout.Visits),
  setVisits: (slot: w.Wasm, count: w.Wasm): w.Wasm => w.store(w.up(slot, 2), Layout.Visits, count),
  noteInterpreted(address: w.Wasm): w.Wasm {
    const index = w.or(
      w.up(w.down(address, 31), SLOT_BITS),
      w.masked(address, (1 << SLOT_BITS) - 1),
    );
    return w.store(index, Layout.Interpreted, w.constant(1), 1);
  },
};
