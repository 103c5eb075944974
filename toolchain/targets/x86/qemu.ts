/** The PC that a tree's QEMU command asks for. */
import path from 'node:path';
import { filesBelow } from '../../../common';
import { isProgramFile, readSector } from '../../context/products';
import type { MachineRequest, Target } from '../../context/target';
import { Refusal } from '../../sandbox/problems';
import { ToolError, type Invocation } from '../../shell/tool';
import { QemuLine } from '../qemu-line';

const IDE_POSITIONS = 4;

export function readQemuLine(call: Invocation): MachineRequest {
  const line = new QemuLine(call);
  const disks: (string | null)[] = Array(IDE_POSITIONS).fill(null);
  const attach = (file: string, position = disks.indexOf(null)): void => {
    if (!(position >= 0 && position < IDE_POSITIONS))
      return line.warn(`${file} is left out: the machine has ${IDE_POSITIONS} IDE positions`);
    disks[position] = position === 0 ? line.required('the boot disk', file) : line.disk(file);
  };
  for (const { name, value, field } of line.options) {
    if (name === '') attach(value, 0);
    else if (/^-hd[a-d]$/.test(name)) attach(value, 'abcd'.indexOf(name[3]));
    else if (name === '-drive' && field('file') && (field('if') ?? 'ide') === 'ide')
      attach(field('file')!, field('index') ? Number(field('index')) : undefined);
  }
  const size = line.size();
  if (!disks[0]) {
    throw new ToolError(
      'no IDE disk to boot from; xv6 Lab starts an x86 kernel through its own boot block',
    );
  }
  const count = Math.max(2, disks.findLastIndex(Boolean) + 1);
  return { boot: disks[0], disks: disks.slice(0, count), legacyVirtio: false, ...size };
}

/** The program that follows the boot block on the disk, whatever it is called. */
export function findKernel(target: Target, bootDisk: string, root: string): string {
  const usual = ['kernel', 'kernel/kernel', 'kernel.elf'].map((name) => path.join(root, name));
  const isProgram = (file: string): boolean => isProgramFile(target, file);
  const isOnDisk = (file: string): boolean =>
    isProgram(file) && readSector(file, 0).equals(readSector(bootDisk, 1));
  const kernel =
    usual.find(isOnDisk) ??
    filesBelow(root).find(isOnDisk) ??
    filesBelow(root).find((file) => /^kernel/.test(path.basename(file)) && isProgram(file));
  if (!kernel)
    throw new Refusal(`the build made ${path.basename(bootDisk)}, but no kernel in ELF form`);
  return kernel;
}
