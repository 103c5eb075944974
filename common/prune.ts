/**
 * Keeps the state folder from growing for ever. It removes only what can be made again: build folders
 * and unpacked archives. A process that uses one holds it, by a file in `held/` named after its pid, so
 * a hold ends with its process however that ends.
 */
import fs from 'node:fs';
import path from 'node:path';
import { statePath } from './app-paths';
import { digest } from './digest';
import { entriesIn, isRunning } from './portable';
import { temporarySibling } from './write';

const HOUR = 60 * 60 * 1000;
const DAY = 24 * HOUR;
/** Of each kind, all of the last day stay, and so do the latest few until they are old. */
const KEPT = { allFor: DAY, latest: 16, latestFor: 30 * DAY };

/** Of a workspace's state. The rest of it is the user's. */
const BUILD_FOLDERS = ['build', 'build-records', 'build-scratch', 'strict', 'syntax-check'];

const holdFile = (folder: string): string => statePath('held', `${process.pid}-${digest(folder)}`);

/** How many `Holds` of this process have each folder. */
const holders = new Map<string, number>();

export class Holds {
  private readonly folders = new Set<string>();

  /** `folder` is an unpacked archive or a workspace's state. It need not exist yet. */
  take(folder: string): void {
    fs.mkdirSync(statePath('held'), { recursive: true });
    fs.writeFileSync(holdFile(folder), '');
    if (fs.existsSync(folder)) fs.utimesSync(folder, new Date(), new Date());
    if (!this.folders.has(folder)) holders.set(folder, (holders.get(folder) ?? 0) + 1);
    this.folders.add(folder);
  }

  copy(): Holds {
    const copy = new Holds();
    for (const folder of this.folders) copy.take(folder);
    return copy;
  }

  /** Lets go of each folder, and removes those that no one else holds. */
  async discard(): Promise<void> {
    for (const folder of this.folders) {
      this.folders.delete(folder);
      holders.set(folder, holders.get(folder)! - 1);
      if (holders.get(folder)! > 0) continue;
      holders.delete(folder);
      fs.rmSync(holdFile(folder), { force: true });
      await removeUnlessHeld(folder);
    }
  }
}

/** It never rejects: what cannot be removed now is tried again next time. */
export async function pruneState(): Promise<void> {
  const [archives, workspaces] = [entriesOf('archives'), entriesOf('workspaces')];
  const isTemporary = (folder: string): boolean => folder.endsWith('.tmp');
  const unwanted = [
    ...archives.filter(isTemporary),
    ...stale(archives.filter((folder) => !isTemporary(folder))),
    ...stale(workspaces.filter((folder) => partsOf(folder).length > 0)),
  ];
  // Even with nothing to remove, this clears away the holds of the dead.
  liveHolds();
  for (const folder of unwanted) await removeUnlessHeld(folder);
}

/** When each state folder was last pruned by this process. */
const lastPruned = new Map<string, number>();

/** For each build and each unpacking. Pruning looks at every workspace, so most calls do nothing. */
export async function pruneStateIfDue(): Promise<void> {
  if (Date.now() - (lastPruned.get(statePath()) ?? 0) < HOUR) return;
  lastPruned.set(statePath(), Date.now());
  await pruneState();
}

function stale(folders: string[]): string[] {
  const ageOf = (folder: string): number =>
    Date.now() - (fs.statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? Infinity);
  return folders
    .map((folder) => ({ folder, age: ageOf(folder) }))
    .sort((a, b) => a.age - b.age)
    .filter(({ age }, rank) => age > (rank < KEPT.latest ? KEPT.latestFor : KEPT.allFor))
    .map(({ folder }) => folder);
}

function partsOf(folder: string): string[] {
  const isWorkspace = path.dirname(folder) === statePath('workspaces');
  const parts = isWorkspace ? BUILD_FOLDERS.map((name) => path.join(folder, name)) : [folder];
  return parts.filter((part) => fs.existsSync(part));
}

/** Removes an unpacked archive, or the builds in a workspace's state. It never rejects. */
export async function removeUnlessHeld(folder: string): Promise<void> {
  try {
    if (liveHolds().has(digest(folder))) return;
    fs.mkdirSync(statePath('archives'), { recursive: true });
    // Moved aside at once, so that no one finds half of it. What is left there is swept up later.
    const aside = partsOf(folder).map((part) => {
      const place = temporarySibling(statePath('archives', 'removed'));
      fs.renameSync(part, place);
      return place;
    });
    for (const place of aside) await fs.promises.rm(place, { recursive: true, force: true });
  } catch {
    // Another process has got there first, or has a file open.
  }
}

/** The keys of the folders that are held. It clears away the holds of processes that have ended. */
function liveHolds(): Set<string> {
  const keys = new Set<string>();
  for (const file of entriesOf('held')) {
    const [pid, key] = path.basename(file).split('-');
    if (isRunning(Number(pid))) keys.add(key);
    else fs.rm(file, { force: true }, () => {});
  }
  return keys;
}

const entriesOf = (name: string): string[] => entriesIn(statePath(name));
