/**
 * Proves that CPUs are only spinning, so that the scheduler may skip the time until the next timer
 * or input. Many an xv6 never halts: an idle CPU scans the process table for ever, and would keep a host
 * core busy. Nor may the emulator know which loop that is, since a student can rewrite it.
 *
 * The argument is that a CPU is deterministic. If it comes back to the same registers, and each
 * word that it read on the way still holds what it found there, it will go the same way again,
 * until a device changes something. So the probe tries that out:
 *
 * - Each suspect in turn is interpreted for one lap, until its registers are as they were. Each
 *   machine does that in `runLap`, and reports every access to `noteRead` and `noteWrite` here.
 * - A word that is read before the trial has written it is an input. One that is written first,
 *   like a pushed return address, is scratch. The old value of each written word is kept.
 * - After the last lap every input must hold its first value. So a lock that is taken and released
 *   passes, and a counter that goes up does not.
 * - Memory and registers are then put back. A probe takes no guest time, and no observer sees it.
 *
 * A trial fails at whatever could not be put back: an instruction that does more than compute, a
 * miss in the TLB, a device or a fault. It fails too where stopping the CPU would change what happens
 * next: if the loop lets in interrupts that are off now, or if a CPU that may hold a lock changes
 * memory away from its stack. Failing is always safe, since the CPUs then simply run on.
 *
 * The scheduler asks about one CPU that has worked for long, to cut the turns of a wait for a flag,
 * and about all of them once each has hinted that it is idle. An idle
 * machine needs that proof after every timer tick, so the latest are kept, as registers and inputs
 * to compare. They decide when time is skipped, which makes them part of a snapshot.
 */
import type { Memory } from './memory';
import type { Probe, Schedulable, Suspect } from './scheduler';

/** Writes this near the stack pointer are taken to be of no interest to other CPUs. */
const PRIVATE_STACK = 512;
/** How many proofs are kept. Each CPU has only a few places at which it stops. */
const MAX_PROOFS = 16;
/** A scheduler's scan of its process table can be long. A wait for a flag or a lock is not. */
const LONGEST_IDLE_LOOP = 100_000;
const LONGEST_TIGHT_LOOP = 200;

/** That CPUs in these states only spin, so long as memory holds these values. */
interface Proof {
  cpuStates: number[];
  /** Indexes of words in WebAssembly memory, each followed by its value. */
  inputs: number[];
}

export abstract class SpinProbe<Cpu extends Schedulable> implements Probe<Cpu> {
  state = { proofs: [] as Proof[] };
  /** How many instructions the last probe tried. */
  cost = 0;
  /** By index in memory: the old value of each word that the trial wrote, and of each that it depends on. */
  private readonly overwritten = new Map<number, number>();
  private readonly inputs = new Map<number, number>();
  private stackPointer = 0;
  protected suspect!: Suspect<Cpu>;

  constructor(protected readonly memory: Memory) {}

  allSpin(suspects: readonly Suspect<Cpu>[]): boolean {
    const { proofs } = this.state;
    const cpuStates = suspects.flatMap(({ cpu }) => this.stateOf(cpu));
    this.cost = 0;
    const fits = (proof: Proof): boolean =>
      proof.cpuStates.length === cpuStates.length &&
      proof.cpuStates.every((value, at) => value === cpuStates[at]) &&
      this.holds(proof.inputs);
    if (proofs.some(fits)) return true;
    const inputs = this.tryOut(suspects);
    // A tight loop is quick to prove again, and its code may be another program's next time.
    if (inputs && suspects.every(({ holdsNoLock }) => holdsNoLock)) {
      this.state.proofs = [{ cpuStates, inputs }, ...proofs.slice(0, MAX_PROOFS - 1)];
    }
    return inputs !== null;
  }

  /** The CPU's index, and every register that decides where it goes. */
  protected abstract stateOf(cpu: Cpu): number[];

  /** Whether the CPU comes back to its registers within so many instructions. It puts them back. */
  protected abstract runLap(cpu: Cpu, maxInstructions: number): boolean;

  /** `host` is an offset in WebAssembly memory. */
  protected noteRead(host: number, size: number): void {
    for (let word = host >>> 2; word <= (host + size - 1) >>> 2; word++) {
      if (!this.overwritten.has(word)) this.inputs.set(word, this.memory.words[word]);
    }
  }

  /** Call before the write, which `changes` the bytes at a virtual address or not. False ends the trial. */
  protected noteWrite(address: number, host: number, size: number, changes: boolean): boolean {
    const { memory, overwritten } = this;
    const shared = Math.abs(address - this.stackPointer) > PRIVATE_STACK;
    if (changes && shared && !this.suspect.holdsNoLock) return false;
    // The rest of a word that is only partly written could still be read.
    if (size < 4 || host & 3) this.noteRead(host, size);
    for (let word = host >>> 2; word <= (host + size - 1) >>> 2; word++) {
      if (!overwritten.has(word)) overwritten.set(word, memory.words[word]);
    }
    return true;
  }

  /** Gives the words that the spinning depends on, or null if the CPUs are doing something. */
  private tryOut(suspects: readonly Suspect<Cpu>[]): number[] | null {
    try {
      for (this.suspect of suspects) {
        const { cpu, holdsNoLock } = this.suspect;
        this.stackPointer = cpu.sp;
        if (!this.runLap(cpu, holdsNoLock ? LONGEST_IDLE_LOOP : LONGEST_TIGHT_LOOP)) return null;
      }
      const inputs = [...this.inputs].flat();
      return this.holds(inputs) ? inputs : null;
    } finally {
      for (const [word, value] of this.overwritten) this.memory.words[word] = value;
      this.overwritten.clear();
      this.inputs.clear();
    }
  }

  private holds(inputs: readonly number[]): boolean {
    for (let at = 0; at < inputs.length; at += 2)
      if (this.memory.words[inputs[at]] !== inputs[at + 1]) return false;
    return true;
  }
}
