/** The `virt` board that a tree's QEMU command asks for. */
import fs from 'node:fs';
import path from 'node:path';
import { ElfFile, LOADABLE } from '../../../binary';
import { filesBelow } from '../../../common';
import { flatBinary } from '../../binutils/objcopy';
import { isProgramFile } from '../../context/products';
import type { MachineRequest, Target } from '../../context/target';
import { Refusal } from '../../sandbox/problems';
import { ToolError, type Invocation } from '../../shell/tool';
import { QemuLine, type QemuOption } from '../qemu-line';

const VIRTIO_BUSES = 8;
/** Where RAM begins, and where every hart starts when there is no firmware. */
const RAM_BASE = 0x80000000;

const NETWORK_CARD = /^(e1000|virtio-net|rtl8139|ne2k|i8255|pcnet)/;
const NO_FIRMWARE = `xv6 Lab has no firmware, and starts a kernel in machine mode at 0x${RAM_BASE.toString(16)}`;

export function readQemuLine(call: Invocation): MachineRequest {
  const line = new QemuLine(call);
  const board = line.options.find(({ name }) => name === '-machine' || name === '-M');
  const boardName = board?.field('type') ?? board?.value.split(',')[0] ?? 'virt';
  if (boardName !== 'virt')
    throw new ToolError(`this asks for the board '${boardName}', and xv6 Lab has only 'virt'`);
  return {
    boot: line.required('the kernel', kernelIn(line)),
    disks: attachDevices(line),
    legacyVirtio: !line.options.some(asksForModernVirtio),
    ...line.size(),
  };
}

/** Without `-bios`, old versions of QEMU load no firmware, so there the kernel's address has to tell. */
function kernelIn(line: QemuLine): string {
  const [kernel, bios = 'none'] = [line.last('-kernel')?.value, line.last('-bios')?.value];
  if (bios === 'none' && kernel) return kernel;
  if (bios === 'default' || kernel) {
    throw new ToolError(
      `with '-bios ${bios}' this kernel runs on firmware such as OpenSBI. ${NO_FIRMWARE}`,
    );
  }
  // A kernel that needs no firmware can be loaded in its place.
  if (bios !== 'none') return bios;
  throw new ToolError('no kernel to start: the command has no -kernel');
}

function asksForModernVirtio({ name, field }: QemuOption): boolean {
  const isLong = field('driver') === 'virtio-mmio' && field('property') === 'force-legacy';
  const value = field(isLong ? 'value' : 'virtio-mmio\\.force-legacy') ?? '';
  return name === '-global' && /^(false|off|no|n)$/.test(value);
}

/** The disks by their bus. All else that is plugged in gets a warning. */
function attachDevices(line: QemuLine): (string | null)[] {
  const disks: (string | null)[] = Array(VIRTIO_BUSES).fill(null);
  for (const { name, value, field } of line.options) {
    const device = name === '-device' ? (field('driver') ?? value.split(',')[0]) : null;
    if (device === 'virtio-blk-device') {
      const file = driveFile(line, field('drive'));
      // QEMU gives a device that names no bus the last one that is free.
      const named = field('bus')?.replace(/^virtio-mmio-bus\./, '');
      const bus = named === undefined ? disks.lastIndexOf(null) : Number(named);
      if (disks[bus] !== null) {
        throw new ToolError(
          `${file} needs a bus of its own, from virtio-mmio-bus.0 to virtio-mmio-bus.${VIRTIO_BUSES - 1}`,
        );
      }
      disks[bus] = line.disk(file);
    } else if (device && NETWORK_CARD.test(device)) {
      line.warn(
        `the machine has no network card, so ${device} is left out: the kernel finds none, and can neither send nor receive`,
      );
    } else if (device) {
      line.warn(`the machine has no ${device}, so it is left out`);
    } else if (name === '-initrd') {
      line.warn(`the machine loads no RAM disk, so ${value} is left out`);
    }
  }
  return disks.slice(0, disks.findLastIndex(Boolean) + 1);
}

function driveFile(line: QemuLine, id: string | undefined): string {
  const drive = line.options.find(({ name, field }) => name === '-drive' && field('id') === id);
  const file = id && drive?.field('file');
  if (!file) throw new ToolError(`no -drive with id=${id ?? ''} gives virtio-blk-device a file`);
  return file;
}

/** The file itself or, if that is a flat image, the program that it was made from. */
export function findKernel(target: Target, boot: string, root: string): string {
  const read = (file: string): ElfFile => new ElfFile(fs.readFileSync(file));
  const image = read(boot);
  const isItsSource = (file: string): boolean =>
    isProgramFile(target, file) && flatBinary(read(file), () => true).equals(image.bytes);
  const kernel = isProgramFile(target, boot) ? boot : filesBelow(root).find(isItsSource);
  const name = path.basename(boot);
  if (!kernel)
    throw new Refusal(`the build made ${name}, but no ${target.title} kernel in ELF form`);
  const loaded = read(kernel).segments.filter(({ type, size }) => type === LOADABLE && size > 0);
  const start = Math.min(...loaded.map(({ physicalAddress }) => physicalAddress));
  if (start === RAM_BASE) return kernel;
  const why = start > RAM_BASE ? ', as a kernel is that runs on firmware such as OpenSBI' : '';
  throw new Refusal(`${name} is linked to load at 0x${start.toString(16)}${why}. ${NO_FIRMWARE}`);
}
