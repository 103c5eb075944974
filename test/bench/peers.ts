import { existsSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { shippedPath } from '../../common/app-paths';
import type { BuildProducts } from '../../toolchain/types';
import { runPath } from '../support/folders';

const BIOS_FOLDER = '/usr/share/seabios';

/** Bundled as the product is, because the emulator relies on its constants being inlined. */
export function bundled(name: string) {
  const outfile = runPath(`${name}.cjs`);
  if (existsSync(outfile)) return outfile;
  buildSync({
    entryPoints: [shippedPath('test', 'bench', `${name}.ts`)],
    outfile,
    bundle: true,
    platform: 'node',
    minifySyntax: true,
    mainFields: ['module', 'main'],

    logLevel: 'error',
  });
  return outfile;
}

export function xv6LabCommand(products: BuildProducts, cpus: number, mode = 'scripted') {
  return [process.execPath, bundled('run-xv6lab'), JSON.stringify(products), String(cpus), mode];
}

export function qemuCommand(products: BuildProducts, cpus: number) {
  const { architecture, disks, kernel, legacyVirtio, memoryMegabytes } = products;
  const common = `-display none -serial stdio -nic none -m ${memoryMegabytes}`.split(' ');
  const drives = (options: (index: number) => string[]) =>
    disks.flatMap((file, index) => {
      const [how, ...more] = options(index);
      return file ? ['-drive', `file=${file},format=raw,snapshot=on,${how}`, ...more] : [];
    });
  if (architecture === 'x86') {
    const ide = drives((index) => [`index=${index},media=disk`]);
    return ['qemu-system-i386', ...common, '-smp', `${cpus},sockets=${cpus}`, ...ide];
  }
  const virtio = drives((index) => [
    `if=none,id=x${index}`,
    ...['-device', `virtio-blk-device,drive=x${index},bus=virtio-mmio-bus.${index}`],
  ]);
  const machine = `-machine virt -bios none -smp ${cpus} -global virtio-mmio.force-legacy=${legacyVirtio}`;
  return ['qemu-system-riscv64', ...common, ...machine.split(' '), '-kernel', kernel, ...virtio];
}

/** v86 is a PC with one CPU. */
export function v86Command({ disks }: BuildProducts) {
  const wasm = shippedPath('node_modules', 'v86', 'build', 'v86.wasm');
  return [
    process.execPath,
    shippedPath('test', 'bench', 'run-v86.js'),
    wasm,
    BIOS_FOLDER,
    disks[0]!,
    disks[1]!,
  ];
}
