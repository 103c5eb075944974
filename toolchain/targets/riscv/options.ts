/** gcc's options for RISC-V, as clang's. */
import { INTEGER_NAMES } from '../../../isa';
import { ToolError } from '../../shell/tool';

const features = (...names: string[]): string[] =>
  names.flatMap((name) => ['-target-feature', name]);

/** What gcc assumes unless it is told otherwise: RV64GC, with calls that the linker may shorten. */
export const CPU_FLAGS = [
  ...['-triple', 'riscv64-unknown-none-elf', '-target-cpu', 'generic-rv64', '-target-abi', 'lp64d'],
  // Or the assembler would take `la` for a load from a table of addresses.
  ...['-mrelocation-model', 'static'],
  ...features('+m', '+a', '+f', '+d', '+c', '+zicsr', '+zifencei', '+relax'),
];

/**
 * Up to -O1, which the stock trees use, gcc inlines only what costs nothing or is called once, and
 * turns no call into a jump. The labs count on that: students read the listings, and a backtrace
 * through the frame pointers has to show every caller.
 */
const CALLS_KEPT = ['-fno-optimize-sibling-calls', '-mllvm', '-inline-threshold=0'];

export function codeFlags(optimisation: string): string[] {
  // gcc's `medany`, which reaches a kernel at 0x80000000 and a program at 0 alike.
  return ['-mcmodel=medium', ...(/^-O[01]$/.test(optimisation) ? CALLS_KEPT : [])];
}

/** Only a saved or temporary register: the others have a job of their own, or are never handed out. */
export function reserveRegister(name: string): string[] {
  const number = INTEGER_NAMES.findIndex((other, at) => name === other || name === `x${at}`);
  return /^(s[1-9]|t\d)/.test(INTEGER_NAMES[number]) ? features(`+reserve-x${number}`) : [];
}

const SETTLED_OPTION =
  /^-m(cmodel=med(any|low)|tune=.*|cpu=.*|isa-spec=.*|little-endian|small-data-limit=.*|preferred-stack-boundary=.*|align-data=.*|branch-cost=.*|(no-)?(strict-align|explicit-relocs|save-restore|shorten-memrefs|riscv-attribute|csr-check|plt|f?div|omit-leaf-frame-pointer))$/;

export function machineOption(option: string): string[] | null {
  if (/^-m(arch=rv32|abi=ilp32)/.test(option))
    throw new ToolError(`${option} asks for 32-bit RISC-V, and xv6 Lab runs only the 64-bit kind`);
  if (/^-mabi=lp64[fd]?$/.test(option)) return ['-target-abi', option.slice('-mabi='.length)];
  if (/^-m(no-)?relax$/.test(option)) return features(option === '-mrelax' ? '+relax' : '-relax');
  const letters = /^-march=rv64([a-ru-wy]+)/.exec(option.replace(/(?<=[a-z])\d+p\d+_?/g, ''))?.[1];
  if (letters) return extensions(letters.replace('g', 'imafd'));
  return SETTLED_OPTION.test(option) ? [] : null;
}

/**
 * `-march` can take away compressed instructions and floating point. Multiplication and atomics stay,
 * since libgcc is not here to stand in for them, and nothing is added that the machine lacks.
 */
function extensions(letters: string): string[] {
  const chosen = [...'fdc'].map((name) => (letters.includes(name) ? '+' : '-') + name);
  // The assembler keeps what `c` has brought with it.
  return features(...chosen, ...(letters.includes('c') ? [] : ['-zca']));
}
