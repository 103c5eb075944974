import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { readStored, writeFileAtomic, writeStored, type StoredFormat } from '../../common';
import { statOf, TREE_ROOT, type Sandbox } from '../sandbox/sandbox';
import type { BuildProducts } from '../types';
import type { BuildContext } from './build-context';
import { isProgramFor, type MachineRequest, type Target } from './target';

/** For each image, the programs on it: their names there, and their files from the tree's top. */
type Programs = Record<string, Record<string, string>>;

const PROGRAMS: StoredFormat<Programs> = {
  version: 1,
  schema: z.record(z.string(), z.record(z.string(), z.string())),
  initial: () => ({}),
};

const SECTOR_SIZE = 512;
const BLANK_DISK_SECTORS = 10_000;

const programsFile = (context: BuildContext): string =>
  path.join(context.places.records, 'programs.json');

/** Stored, because the next build may have no need to run mkfs. */
export function recordPrograms(
  context: BuildContext,
  image: string,
  programs: Record<string, string>,
): void {
  const file = programsFile(context);
  writeStored(file, PROGRAMS, { ...readStored(file, PROGRAMS), [image]: programs });
}

export function collectProducts(
  context: BuildContext,
  sandbox: Sandbox,
  machine: MachineRequest,
): BuildProducts {
  const disks = machine.disks.map((disk, position) => {
    const file = disk && sandbox.resolve(TREE_ROOT, disk);
    return file && (statOf(file)?.isFile() ? file : blankDisk(context, position));
  });
  const programs = Object.values(readStored(programsFile(context), PROGRAMS))
    .flatMap((onImage) => Object.entries(onImage))
    .map(([name, file]) => [name, sandbox.resolve(TREE_ROOT, file)])
    .filter(([, file]) => statOf(file));
  return {
    architecture: context.target.architecture,
    buildFolder: sandbox.root,
    disks,
    kernel: context.target.findKernel(sandbox.resolve(TREE_ROOT, machine.boot), sandbox.root),
    programs: Object.fromEntries(programs),
    cpus: machine.cpus,
    memoryMegabytes: machine.memoryMegabytes,
    legacyVirtio: machine.legacyVirtio,
  };
}

/** Large images are often left out of a repository, and a kernel may insist on having the drive. */
function blankDisk(context: BuildContext, position: number): string {
  const file = path.join(context.places.records, `blank-${position}.img`);
  if (!statOf(file)) writeFileAtomic(file, Buffer.alloc(BLANK_DISK_SECTORS * SECTOR_SIZE));
  return file;
}

/** Whether the host has a program for the target at this path. */
export function isProgramFile(target: Target, file: string): boolean {
  return !!statOf(file)?.isFile() && isProgramFor(target, readSector(file, 0));
}

export function readSector(file: string, sector: number): Buffer {
  const bytes = Buffer.alloc(SECTOR_SIZE);
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.readSync(descriptor, bytes, 0, SECTOR_SIZE, sector * SECTOR_SIZE);
  } finally {
    fs.closeSync(descriptor);
  }
  return bytes;
}
