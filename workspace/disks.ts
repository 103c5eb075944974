import { createHash } from 'node:crypto';
import { readFileSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import {
  entriesIn,
  readStored,
  workspaceStatePath,
  writeFileAtomic,
  writeStored,
  type StoredFormat,
} from '../common';

export interface KeptDisks {
  /** By IDE position, for the machine to write to in place. */
  disks: (Uint8Array | null)[];
  /** The guest's own files on the kept disks that were just dropped. Null if they are not known. */
  lost: string[] | null;
  /** Stores each disk that the guest has changed since the last call. */
  save(): void;
}

/** Names the files that the guest has made or changed on a disk. Null if it cannot tell. */
export type ListChanges = (built: Uint8Array, now: Uint8Array) => string[] | null;

/** Beside a kept disk. It is written with the disk, since the next build may lay files out differently. */
const CHANGES: StoredFormat<string[] | null> = {
  version: 1,
  schema: z.array(z.string()).nullable(),
  initial: () => null,
};

/**
 * The built images with what the guest has written to them. A kept disk is named after the image
 * it began as, so it lasts until that image changes: a new kernel alone keeps the guest's files.
 */
export function openKeptDisks(
  tree: string,
  images: readonly (string | null)[],
  listChanges: ListChanges,
): KeptDisks {
  const folder = disksFolder(tree);
  const slots = images.map((image, position) => {
    if (image === null) return null;
    const built = readFileSync(image);
    const original = digest(built);
    const file = path.join(folder, `${position}-${original}.img`);
    const isKept = statSync(file, { throwIfNoEntry: false })?.size === built.length;
    const bytes = isKept ? readFileSync(file) : Buffer.from(built);
    return { file, built, bytes, saved: isKept ? digest(bytes) : original };
  });
  const inUse = slots.flatMap((slot) => (slot ? [slot.file, changesFile(slot.file)] : []));
  const unused = () => entriesIn(folder).filter((file) => !inUse.includes(file));
  const lost = unused()
    .filter((file) => file.endsWith('.img'))
    .map((file) => readStored(changesFile(file), CHANGES));
  for (const file of unused()) rmSync(file, { force: true });
  return {
    disks: slots.map((slot) => slot?.bytes ?? null),
    lost: lost.includes(null) ? null : lost.flatMap((files) => files ?? []),
    save() {
      for (const slot of slots) {
        if (slot === null) continue;
        const now = digest(slot.bytes);
        if (now === slot.saved) continue;
        writeFileAtomic(slot.file, slot.bytes);
        writeStored(changesFile(slot.file), CHANGES, listChanges(slot.built, slot.bytes));
        slot.saved = now;
      }
    },
  };
}

/** Forgets the guest's files. Stop the machine first, or its next `save` brings them back. */
export function resetKeptDisks(tree: string): void {
  rmSync(disksFolder(tree), { recursive: true, force: true });
}

function disksFolder(tree: string): string {
  return workspaceStatePath(tree, 'disks-v1');
}

function changesFile(disk: string): string {
  return `${disk}.json`;
}

function digest(bytes: Uint8Array): string {
  return createHash('sha1').update(bytes).digest('hex').slice(0, 16);
}
