import type { Machine, MachineOptions } from './api';
import { Virt } from './riscv/virt';
import { Pc } from './x86/pc';

export type * from './api';
export { bytesBeyond } from './core/snapshot';

export const MAX_CPUS = 8;
export const MAX_MEGABYTES = 1024;
const MAX_DISKS = { x86: 4, riscv: 8 };
const DEFAULT_START_DATE = Date.UTC(2026, 0, 1);

/** A machine at power-on. This is the one place in the emulator that chooses an architecture. */
export function createMachine(options: MachineOptions): Machine {
  const { disks, cpus = 1, memoryMegabytes = 512, seed = 0, engine = 'jit' } = options;
  const { architecture = 'x86', preloaded = [], legacyVirtio = false } = options;
  requireRange('CPUs', cpus, 1, MAX_CPUS);
  requireRange('megabytes of memory', memoryMegabytes, 2, MAX_MEGABYTES);
  requireRange('disks', disks.length, 0, MAX_DISKS[architecture]);
  const startDate = options.startDate ?? DEFAULT_START_DATE;
  const Board = architecture === 'x86' ? Pc : Virt;
  return new Board({
    architecture,
    preloaded,
    legacyVirtio,
    disks,
    cpus,
    memoryMegabytes,
    seed,
    engine,
    startDate,
  });
}

function requireRange(what: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new RangeError(`The machine can have from ${least} to ${most} ${what}, not ${value}.`);
}
export { REGISTER_NAMES, Register } from './x86/registers';
