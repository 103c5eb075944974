/** Runs small assembly programs on both engines. kernel.S has the macros that they can use. */
import { expect } from 'vitest';
import type { Engine, MachineOptions, Stop } from '../../../emulator';
import type { JitTuning } from '../../../emulator/jit/translator';
import { assemble } from './assemble';
import { Pc } from './bundled';
import { registersOf } from './registers';

export const ENGINES: Engine[] = ['interpreter', 'jit'];
export const SECOND = 1e9;
const LOG = 0x30000;
const TRAP_MARK = 0x7e57ed00;
const NO_ERROR_CODE = 0xffffffff;
const PAGE_FAULT = 14;

/** Unless tuned, the JIT of this machine compiles code the first time that it is reached. */
export function newPc(
  engine: Engine,
  options: MachineOptions,
  tuning: JitTuning = { hotAfter: 0 },
) {
  const defaults = { cpus: 1, memoryMegabytes: 16, seed: 0, startDate: 0 };
  return new Pc({ ...defaults, ...options, engine }, tuning);
}

export function expectEngineRan(pc: Pc, engine: Engine) {
  expect(pc.compiledInstructions > 0, 'whether code was compiled').toBe(engine === 'jit');
}

/** `offset` is the pushed EIP less the address of the attempted instruction. */
export const trap = (vector: number, offset: number) => ({ vector, error: null, offset });
export const fault = (vector: number, error: number | null = null) => ({
  vector,
  error,
  offset: 0,
});
export const protectionFault = (error = 0) => fault(13, error);
export const pageFault = (error: number, address: number) => ({
  ...fault(PAGE_FAULT, error),
  address,
});

function readLog(pc: Pc) {
  const word = (index: number) => pc.physicalWord(LOG + 4 * index) >>> 0;
  const log: (number | object)[] = [];
  for (let at = 1; at <= word(0) / 4; at++) {
    if (word(at) >>> 8 !== TRAP_MARK >>> 8) {
      log.push(word(at));
      continue;
    }
    const [vector, error, offset, address] = [word(at) & 0xff, word(++at), word(++at), word(++at)];
    const entry = { vector, error: error === NO_ERROR_CODE ? null : error, offset };
    log.push(vector === PAGE_FAULT ? { ...entry, address } : entry);
  }
  return log;
}

interface RunOptions extends Partial<MachineOptions> {
  /** The disks after the one that boots. Each engine gets copies. */
  disks?: (Uint8Array | null)[];
  /** Runs the machine, for tests that give input on the way. */
  drive?(pc: Pc): Stop;
}

/** Runs a disk image on each engine, and fails unless both end in the very same state. */
export function runImage(image: Uint8Array, { drive, ...options }: RunOptions = {}) {
  const [reference, compiled] = ENGINES.map((engine) => {
    const disks = [image, ...(options.disks ?? [])].map((disk) => disk && disk.slice());
    const pc = newPc(engine, { ...options, disks });
    let serial = '';
    pc.observe({ serialOutput: (byte) => (serial += String.fromCharCode(byte)) });
    const stop = drive ? drive(pc) : pc.run(10 * SECOND);
    const registers = pc.cpus.map(registersOf);
    return { pc, disks, seen: { stop, log: readLog(pc), serial, registers, time: pc.time } };
  });
  expect(compiled.seen, 'the JIT against the interpreter').toEqual(reference.seen);
  return { ...compiled.seen, pc: compiled.pc, disks: compiled.disks };
}

/** Runs `main` under kernel.S. `handlers` is code that is only reached by jumps and gates. */
export function runProgram(main: string, options: RunOptions & { handlers?: string } = {}) {
  const { handlers = '', ...rest } = options;
  const outcome = runImage(assemble(`#include "kernel.S"\n${main}\nfinish\n${handlers}\n`), rest);
  expectEngineRan(outcome.pc, 'jit');
  return outcome;
}

/** What a program reported, and the traps that it met. It has to run to its end. */
export function logOf(...program: Parameters<typeof runProgram>) {
  const { stop, log } = runProgram(...program);
  expect(stop).toEqual({ reason: 'power-off' });
  return log;
}

/** A `drive` that takes a snapshot at this time, runs to the end, and does so again from the snapshot. */
export function rerunFrom(time: number): RunOptions['drive'] {
  return (pc) => {
    pc.run(time);
    const snapshot = pc.snapshot();
    pc.run(SECOND);
    pc.restore(snapshot);
    return pc.run(SECOND);
  };
}
