import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import type { MachineOptions } from '../../../emulator/api';
import type { JitTuning } from '../../../emulator/jit/translator';
import type { BuildProducts } from '../../../toolchain/types';
import { Pc } from './bundled';
import { registersOf } from './registers';

const STEP = 1e6;
const PATIENCE = 60e9;

/** A booting xv6 on the bare machine. `events` has every trap and console byte, with its time. */
export class Xv6 {
  readonly pc: Pc;
  output = '';
  events: number[] = [];

  /** `nextCut` gives the length of each call of `run`. */
  constructor(
    products: BuildProducts,
    { tuning, ...options }: Partial<MachineOptions> & { tuning?: JitTuning } = {},
    private readonly nextCut = () => STEP,
  ) {
    const disks = products.disks.map((file) => (file ? new Uint8Array(readFileSync(file)) : null));
    const defaults = {
      cpus: 2,
      memoryMegabytes: 512,
      seed: 0,
      engine: 'jit',
      startDate: 0,
    } as const;
    this.pc = new Pc({ ...defaults, disks, ...options }, tuning);
    this.pc.observe({
      serialOutput: (byte) => {
        this.output += String.fromCharCode(byte);
        this.events.push(this.pc.time, byte);
      },
      trap: (cpu, { cause }) => this.events.push(this.pc.time, cpu.index, cause),
    });
  }

  /** Ends at a multiple of `STEP`, so that typing does not depend on how the run was cut. */
  toPrompt() {
    const { pc } = this;
    const start = this.output.length;
    while (!this.output.slice(start).endsWith('$ ')) {
      this.runTo(pc.time - (pc.time % STEP) + STEP);
      if (pc.time > PATIENCE) throw new Error(`No prompt after: ${this.output}`);
    }
    return this.output.slice(start);
  }

  runTo(time: number) {
    while (this.pc.time < time) {
      const stop = this.pc.run(Math.min(this.nextCut(), time - this.pc.time));
      if (stop.reason !== 'time') expect(stop.reason).toMatch(/point$/);
    }
  }

  type(command: string) {
    this.pc.sendSerial(Buffer.from(`${command}\n`));
    return this.toPrompt();
  }

  /** All that two equal runs must agree on. The first 4 MB hold the kernel and its data. */
  summary() {
    const { pc, events, output } = this;
    const memory = createHash('sha1')
      .update(pc.physicalBytes(0, 4 << 20))
      .digest('hex');
    const registers = pc.cpus.map(registersOf);
    return { time: pc.time, idleTime: pc.idleTime, registers, memory, output, events };
  }
}
