/** The PC's part of core/spin-probe.ts. cpu/idle-signature.ts gives the hints. */
import { Page } from '../core/layout';
import type { Memory } from '../core/memory';
import { SpinProbe } from '../core/spin-probe';
import type { Cpu } from './cpu/cpu';
import { Fault, protectionFault } from './cpu/faults';
import { type Fetcher, linearEip } from './cpu/fetch';
import { readEflags } from './cpu/flags';
import { arithmetic } from './cpu/handlers/arithmetic';
import { bits } from './cpu/handlers/bits';
import { handlers } from './cpu/handlers/index';
import { moves } from './cpu/handlers/moves';
import { type Mnemonic, operationOf } from './cpu/instruction';
import { Flag, Word } from './cpu/state';
import { CpuBlock, Physical } from './memory/cpu-block';
import { APIC_PLAIN_BYTES } from './memory/data-tlb';
import { crossesPage, permission, type Trial } from './memory/mmu';

/** Instructions that touch nothing but registers and memory, so that they can be undone. */
const UNDOABLE = new Set(
  [
    ...(Object.keys({ ...arithmetic, ...bits, ...moves }) as Mnemonic[]),
    ...(['jmp', 'jcc', 'jmpIndirect', 'call', 'callIndirect', 'ret', 'loop', 'jcxz'] as const),
    ...(['cli', 'sti', 'pause'] as const),
  ].map(operationOf),
);

export class PcSpinProbe extends SpinProbe<Cpu> implements Trial {
  private readonly start = new Int32Array(Word.Count);

  constructor(
    memory: Memory,
    private readonly fetcher: Fetcher,
  ) {
    super(memory);
  }

  read(linear: number, size: number, user: boolean): number {
    const host = this.locate(linear, size, false, user);
    this.noteRead(host, size);
    return this.memory.load(host, size);
  }

  write(linear: number, size: number, user: boolean, value: number): void {
    const host = this.locate(linear, size, true, user);
    const storedBits = -1 >>> (32 - 8 * size);
    const changes = ((this.memory.load(host, size) ^ value) & storedBits) !== 0;
    if (!this.noteWrite(linear >>> 0, host, size, changes)) throw protectionFault();
    this.memory.store(host, size, value);
  }

  protected stateOf({ index, state }: Cpu): number[] {
    const general = state.subarray(Word.Eax, Word.Edi + 1);
    return [index, state[Word.Eip], state[Word.Cr3], readEflags(state), ...general];
  }

  /** Ends the trial at anything that would change the TLB or disturb a device. */
  private locate(linear: number, size: number, write: boolean, user: boolean): number {
    const { cpu } = this.suspect;
    const entry = cpu.mmu.data.lookUp(linear);
    const [frame, offset] = [(entry & ~Page.OffsetMask) >>> 0, linear & Page.OffsetMask];
    if (entry & permission(write, user) && !crossesPage(linear, size)) {
      // The whole page, so that no word moves between being changed and being put back.
      if (frame < this.memory.size) return this.memory.locate(frame, Page.Size) + offset;
      if (frame === Physical.LocalApic && !write && offset + size <= APIC_PLAIN_BYTES) {
        return cpu.block + CpuBlock.Apic + offset;
      }
    }
    throw protectionFault();
  }

  protected runLap(cpu: Cpu, maxInstructions: number): boolean {
    this.start.set(cpu.state);
    cpu.mmu.trial = this;
    try {
      return this.comesBack(cpu, maxInstructions);
    } catch (thrown) {
      if (thrown instanceof Fault) return false;
      throw thrown;
    } finally {
      cpu.mmu.trial = null;
      cpu.state.set(this.start);
    }
  }

  private comesBack(cpu: Cpu, maxInstructions: number): boolean {
    const { state } = cpu;
    // Parked with interrupts off, a loop that lets them in now and then would never get one.
    const forbiddenFlags = Flag.Trap | (~state[Word.SystemFlags] & Flag.Interrupt);
    for (let count = 0; count < maxInstructions; count++) {
      this.cost++;
      const instruction = this.fetcher.fetch(cpu, linearEip(cpu));
      if (!UNDOABLE.has(instruction.operation)) return false;
      state[Word.Eip] += instruction.length;
      handlers[instruction.operation](cpu, instruction);
      if (state[Word.SystemFlags] & forbiddenFlags) return false;
      if (state[Word.Eip] === this.start[Word.Eip] && this.registersAreBack(state)) return true;
    }
    return false;
  }

  private registersAreBack(state: Int32Array): boolean {
    for (let register = Word.Eax; register <= Word.Edi; register++) {
      if (state[register] !== this.start[register]) return false;
    }
    return readEflags(state) === readEflags(this.start);
  }
}
