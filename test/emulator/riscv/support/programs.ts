/** Builds small bare programs, and runs them on our machine and on QEMU. A program reports in 64-bit words. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { shippedPath } from '../../../../common/app-paths';
import type { Engine, MachineOptions } from '../../../../emulator';
import type { JitTuning } from '../../../../emulator/jit/translator';
import { type Files, tempFolder, writeFiles } from '../../../support/folders';
import { runBundled } from '../../../support/llvm';
import { Virt } from '../../support/bundled';

export const RAM = 0x80000000;
export const ENGINES: Engine[] = ['interpreter', 'jit'];

/** The image of the `.S` and `.c` files, in order, to be run from its first byte. */
export function link(files: Files) {
  const cwd = tempFolder(files);
  const sources = Object.keys(files).filter((name) => /\.[Sc]$/.test(name));
  const target =
    '--target=riscv64-unknown-elf -march=rv64gc -mcmodel=medany -mno-relax -O1 -ffreestanding -nostdinc';
  const includes = shippedPath('test', 'emulator', 'riscv', 'support');
  for (const name of sources)
    runBundled('clang', [...target.split(' '), '-I', includes, '-c', name, '-o', `${name}.o`], cwd);
  writeFiles(cwd, {
    'bare.ld': `SECTIONS { . = ${RAM}; .text : { *(.text*) } .data : ALIGN(4096) { *(.*data* .*bss*) } }`,
  });
  runBundled(
    'ld.lld',
    ['-T', 'bare.ld', '--oformat=binary', ...sources.map((name) => `${name}.o`), '-o', 'image'],
    cwd,
  );
  return readFileSync(path.join(cwd, 'image'));
}

/** A C program on bare.h, whose `main` every hart runs in machine mode. */
export function compile(source: string) {
  return link({ 'start.S': '#include "start.S.in"\n', 'main.c': `#include "bare.h"\n${source}` });
}

const wordsOf = (bytes: Uint8Array) => [
  ...new BigUint64Array(Uint8Array.from(bytes).buffer, 0, bytes.length >> 3),
];

type Options = Partial<MachineOptions> & { tuning?: JitTuning };

/** Unless tuned, its JIT compiles code the first time that it is reached. */
export function boot(
  image: Uint8Array,
  engine: Engine,
  { tuning = { hotAfter: 0 }, ...options }: Options = {},
) {
  const defaults = {
    disks: [],
    cpus: 1,
    memoryMegabytes: 16,
    seed: 0,
    startDate: 0,
    legacyVirtio: false,
  };
  const machine = new Virt(
    { ...defaults, preloaded: [{ address: RAM, bytes: image }], ...options, engine },
    tuning,
  );
  const bytes: number[] = [];
  machine.observe({ serialOutput: (byte) => bytes.push(byte) });
  return { machine, said: () => wordsOf(Uint8Array.from(bytes)) };
}

/** What it has said by the time it powers off. Both engines must agree on that, and on when. */
export function run(image: Uint8Array, options: Options = {}) {
  const [reference, compiled] = ENGINES.map((engine) => {
    const disks = options.disks?.map((disk) => disk && disk.slice()) ?? [];
    const { machine, said } = boot(image, engine, { ...options, disks });
    expect(machine.run(20e9)).toEqual({ reason: 'power-off' });
    expect(machine.compiledInstructions > 0, 'whether code was compiled').toBe(engine === 'jit');
    return {
      said: said(),
      time: machine.time,
      idleTime: machine.idleTime,
      position: machine.position,
    };
  });
  expect(compiled).toEqual(reference);
  return reference;
}

export function runOnQemu(
  image: Uint8Array,
  { cpus = 1, disks = [], legacyVirtio = false }: Options = {},
) {
  const cwd = tempFolder({ image, disk: disks[0] ?? '' });
  const options = [
    `-machine virt -bios none -m 16 -smp ${cpus} -display none -serial file:said -nic none`,
    '-cpu rv64,h=false,zba=false,zbb=false,zbc=false,zbs=false',
    `-device loader,file=image,addr=${RAM},force-raw=on -global virtio-mmio.force-legacy=${legacyVirtio}`,
    ...(disks[0]
      ? [
          '-drive file=disk,if=none,format=raw,id=x -device virtio-blk-device,drive=x,bus=virtio-mmio-bus.0',
        ]
      : []),
  ];
  execFileSync('qemu-system-riscv64', options.join(' ').split(' '), {
    cwd,
    timeout: 120_000,
    killSignal: 'SIGKILL',
  });
  return wordsOf(readFileSync(path.join(cwd, 'said')));
}
