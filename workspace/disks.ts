import { createHash } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { writeFileAtomic } from './atomic-write';
import { workspaceStatePath } from './stored';

export interface KeptDisks {
  /** By IDE position, for the machine to write to in place. */
  disks: (Uint8Array | null)[];
  /** Stores each disk that the guest has changed since the last call. */
  save(): void;
}

/**
 * The built images with what the guest has written to them. A kept disk is named after the image
 * it began as, so it lasts until that image changes: a new kernel alone keeps the guest's files.
 */
export function openKeptDisks(tree: string, images: readonly (string | null)[]): KeptDisks {
  const folder = disksFolder(tree);
  const slots = images.map((image, position) => {
    if (image === null) return null;
    const built = readFileSync(image);
    const original = digest(built);
    const file = path.join(folder, `${position}-${original}.img`);
    const isKept = statSync(file, { throwIfNoEntry: false })?.size === built.length;
    const bytes = isKept ? readFileSync(file) : built;
    return { file, bytes, saved: isKept ? digest(bytes) : original };
  });
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const file = path.join(folder, name);
    if (!slots.some((slot) => slot?.file === file)) rmSync(file, { force: true });
  }
  return {
    disks: slots.map((slot) => slot?.bytes ?? null),
    save() {
      for (const slot of slots) {
        if (slot === null) continue;
        const now = digest(slot.bytes);
        if (now !== slot.saved) writeFileAtomic(slot.file, slot.bytes);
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

function digest(bytes: Uint8Array): string {
  return createHash('sha1').update(bytes).digest('hex').slice(0, 16);
}
