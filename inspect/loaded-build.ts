import { readFile } from 'node:fs/promises';
import { DebugInfo, ElfFile, LOADABLE } from '../binary';
import { SourceTree } from '../csource';
import type { Preloaded } from '../emulator';
import type { BuildProducts } from '../toolchain/types';
import type { Architecture } from './arch/architecture';
import { riscv } from './arch/riscv';
import { x86 } from './arch/x86';
import { CallTable } from './calls/call-table';

/** A build in memory, safe from the next build. Any number of sessions can share it. */
export interface LoadedBuild {
  arch: Architecture;
  /** The `Trap.cause` of this tree's system calls. */
  syscallCause: number;
  disks: readonly (Uint8Array | null)[];
  /** What is in RAM at power-on. */
  preloaded: readonly Preloaded[];
  legacyVirtio: boolean;
  kernel: DebugInfo;
  /** By name on the guest's disk. */
  programs: ReadonlyMap<string, DebugInfo>;
  calls: CallTable;
  cpus: number;
  memoryMegabytes: number;
}

/** This file alone chooses an architecture. */
export const ARCHITECTURES = { x86, riscv };
/** That of a saved trace that names none. */
export const DEFAULT_ARCHITECTURE = x86;

export async function loadBuild(products: BuildProducts): Promise<LoadedBuild> {
  const readElf = async (file: string): Promise<DebugInfo> =>
    new DebugInfo(new ElfFile(await readFile(file)));
  const [disks, kernel, programs] = await Promise.all([
    Promise.all(products.disks.map(async (file) => (file === null ? null : readFile(file)))),
    readElf(products.kernel),
    Promise.all(
      Object.entries(products.programs).map(
        async ([name, file]) => [name, await readElf(file)] as const,
      ),
    ),
  ]);
  const { cpus, memoryMegabytes, legacyVirtio } = products;
  const arch = ARCHITECTURES[products.architecture];
  const calls = new CallTable(SourceTree.inFolder(products.buildFolder), arch.wordSize);
  const syscallCause = arch.syscalls.cause(calls.constants);
  return {
    arch,
    syscallCause,
    disks,
    preloaded: arch.kernel.isPreloaded ? segmentsOf(kernel.elf) : [],
    legacyVirtio,
    kernel,
    programs: new Map(programs),
    calls,
    cpus,
    memoryMegabytes,
  };
}

export function segmentsOf({ segments, bytes }: ElfFile): Preloaded[] {
  return segments
    .filter(({ type, fileSize }) => type === LOADABLE && fileSize > 0)
    .map(({ physicalAddress, offset, fileSize }) => ({
      address: physicalAddress,
      bytes: bytes.subarray(offset, offset + fileSize),
    }));
}

const BLOCK = 1 << 16;
const EMPTY_BLOCK = new Uint8Array(BLOCK);

/** A boot disk is mostly zeros, and memory that is never written costs the host neither time nor room. */
export function copyOfDisk(disk: Uint8Array): Uint8Array {
  const copy = new Uint8Array(disk.length);
  for (let at = 0; at < disk.length; at += BLOCK) {
    const block = disk.subarray(at, at + BLOCK);
    if (Buffer.compare(block, EMPTY_BLOCK) !== 0) copy.set(block, at);
  }
  return copy;
}
