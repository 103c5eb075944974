import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { ElfFile } from '../../../binary';
import type { MachineOptions } from '../../../emulator/api';
import type { JitTuning } from '../../../emulator/jit/translator';
import { segmentsOf } from '../../../inspect/loaded-build';
import type { BuildProducts } from '../../../toolchain/types';
import { Pc, Virt } from './bundled';

const STEP = 1e6;
const PATIENCE = 60e9;

/** A booting xv6 on the bare machine. `events` has every trap and console byte, with its time. */
export class Xv6 {
  readonly machine: Pc | Virt;
  output = '';
  events: number[] = [];

  /** `nextCut` gives the length of each call of `run`. */
  constructor(
    products: BuildProducts,
    { tuning, ...options }: Partial<MachineOptions> & { tuning?: JitTuning } = {},
    private readonly nextCut = () => STEP,
  ) {
    const disks = products.disks.map((file) => (file ? new Uint8Array(readFileSync(file)) : null));
    const { architecture, memoryMegabytes, legacyVirtio } = products;
    const preloaded = segmentsOf(new ElfFile(readFileSync(products.kernel)));
    const defaults = { cpus: 2, seed: 0, engine: 'jit', startDate: 0 } as const;
    const board = { memoryMegabytes, legacyVirtio, preloaded, disks };
    this.machine = new { x86: Pc, riscv: Virt }[architecture](
      { ...defaults, ...board, ...options },
      tuning,
    );
    this.machine.observe({
      serialOutput: (byte) => {
        this.output += String.fromCharCode(byte);
        this.events.push(this.machine.time, byte);
      },
      trap: (cpu, { cause }) => this.events.push(this.machine.time, cpu.index, cause),
    });
  }

  /** Ends at a multiple of `STEP`, so that typing does not depend on how the run was cut. */
  toPrompt() {
    const { machine } = this;
    const start = this.output.length;
    while (!this.output.slice(start).endsWith('$ ')) {
      this.runTo(machine.time - (machine.time % STEP) + STEP);
      if (machine.time > PATIENCE) throw new Error(`No prompt after: ${this.output}`);
    }
    return this.output.slice(start);
  }

  runTo(time: number) {
    while (this.machine.time < time) {
      const stop = this.machine.run(Math.min(this.nextCut(), time - this.machine.time));
      if (stop.reason !== 'time') expect(stop.reason).toMatch(/point$/);
    }
  }

  type(command: string) {
    this.machine.sendSerial(Buffer.from(`${command}\n`));
    return this.toPrompt();
  }

  /** All that two equal runs must agree on. The first 4 MB hold the kernel and its data. */
  summary() {
    const { machine, events, output } = this;
    const memory = createHash('sha1')
      .update(machine.physicalBytes(machine.memory.base, 4 << 20))
      .digest('hex');
    const registers = machine.cpus.map((cpu) => {
      const words = new Int32Array(66);
      cpu.saveRegisters(words, 0);
      return [cpu.space, ...words];
    });
    return { time: machine.time, idleTime: machine.idleTime, registers, memory, output, events };
  }
}
