/** Brings a build folder into line with its tree, touching only what changed. */
import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { digest, readStored, writeStored, type StoredFormat } from '../../common';
import { isCode, isMakefile } from '../../csource';
import { MEGABYTE } from '../sandbox/limits';
import { problemAt } from '../sandbox/problems';
import type { Problem } from '../types';
import { isLeftover, isText } from './file-kinds';
import { gitBranchOf } from './git-branch';
import { scanTree, unreadable, type TreeFile } from './scan';
import { isStandIn, StandIns, writeStandIn } from './stand-ins';
import { cleanText, includeRespeller, listedReadme, withPlainSpaces } from './text';

export interface StagedTree {
  names: string[];
  /** The text files, as staged, but for the large ones. */
  texts: ReadonlyMap<string, string>;
  standIns: StandIns;
  /** The repository itself is not staged, but Makefiles ask for this. */
  gitBranch: string | null;
  problems: Problem[];
}

export interface StagingPlaces {
  buildFolder: string;
  /** What is remembered about the build folder. The two are emptied together. */
  records: string;
}

interface Entry {
  /** Changes whenever the content does. */
  version: string;
  /** A large file gets a stand-in. */
  isLarge: boolean;
  /** Returns the time that the file is to have in a fresh folder. */
  write(target: string): Date;
}

interface Manifest {
  settings: string;
  files: [name: string, version: string][];
}

const MANIFEST: StoredFormat<Manifest> = {
  version: 1,
  schema: z.object({ settings: z.string(), files: z.array(z.tuple([z.string(), z.string()])) }),
  initial: () => ({ settings: '', files: [] }),
};

/** Given to all that is not text, so that make replaces a stale `mkfs`, `kernel` or `fs.img`. */
const LONG_AGO = new Date('1990-01-01T00:00:00Z');

/** Sources are searched as texts, so they may be larger before they are put off. */
const LARGE_BYTES = { source: MEGABYTE, other: MEGABYTE / 16 };

const README_STAND_IN = 'This tree has no README, so xv6 Lab put this one on its disk.\n';

/** When `settings` differs from last time, the folder starts afresh. */
export function stageTree(tree: string, places: StagingPlaces, settings: string): StagedTree {
  const { files, folders, problems } = scanTree(tree);
  const { entries, texts } = readEntries(files, problems);
  supplyReadmes(entries, texts, problems);

  const manifestFile = path.join(places.records, 'staged.json');
  const manifest = readStored(manifestFile, MANIFEST);
  const before = new Map(manifest.files);
  const target = (name: string): string => path.join(places.buildFolder, name);
  const changed = [...entries.keys()].filter(
    (name) => before.get(name) !== entries.get(name)!.version || !fs.existsSync(target(name)),
  );
  // Make follows edits to code. After any other change, something made earlier could linger where
  // a clean build has nothing, and with the object cache starting afresh costs little.
  const isEdit = (name: string): boolean =>
    before.has(name)
      ? (texts.has(name) && !isMakefile(name)) ||
        (entries.get(name)!.isLarge && isStandIn(target(name)))
      : /\.(c|txt|md)$/.test(name);
  const afresh =
    manifest.settings !== settings ||
    !changed.every(isEdit) ||
    manifest.files.some(([name]) => !entries.has(name));

  if (afresh) {
    for (const folder of [places.records, places.buildFolder]) {
      fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
      fs.mkdirSync(folder, { recursive: true });
    }
  }
  if (afresh || changed.length > 0) {
    // If this is cut short, the next build finds no manifest and starts afresh.
    fs.rmSync(manifestFile, { force: true });
    for (const folder of folders) fs.mkdirSync(target(folder), { recursive: true });
    for (const name of afresh ? entries.keys() : changed) {
      const entry = entries.get(name)!;
      if (entry.isLarge) writeStandIn(target(name));
      else if (afresh) writeDated(entry, target(name));
      else entry.write(target(name));
    }
    const versions = [...entries].map(([name, { version }]): [string, string] => [name, version]);
    writeStored(manifestFile, MANIFEST, { settings, files: versions });
  }
  const standIns = new StandIns(places.buildFolder, path.join(places.records, 'filling'));
  for (const [name, entry] of entries) {
    if (entry.isLarge) standIns.add(name, (file) => writeDated(entry, file));
  }
  return { names: [...entries.keys()], texts, standIns, gitBranch: gitBranchOf(tree), problems };
}

function writeDated(entry: Entry, target: string): void {
  const modified = entry.write(target);
  fs.utimesSync(target, modified, modified);
}

function readEntries(
  files: TreeFile[],
  problems: Problem[],
): { entries: Map<string, Entry>; texts: Map<string, string> } {
  const names = new Set(files.map((file) => file.name));
  const respellIncludes = includeRespeller(names);
  const entries = new Map<string, Entry>();
  const texts = new Map<string, string>();
  const stagedText = ({ name, hostPath }: TreeFile): string | null => {
    const clean = isText(name) ? cleanText(fs.readFileSync(hostPath)) : null;
    if (clean === null) return null;
    if (isMakefile(name)) return withPlainSpaces(name, clean, problems);
    return isCode(name) ? respellIncludes(clean) : clean;
  };
  for (const file of files) {
    const { name, hostPath, stats } = file;
    if (isLeftover(name, names)) continue;
    const isLarge = stats.size > LARGE_BYTES[isCode(name) || isMakefile(name) ? 'source' : 'other'];
    try {
      const text = isLarge ? null : stagedText(file);
      if (text !== null) {
        texts.set(name, text);
        entries.set(name, textEntry(text, stats.mtimeMs));
        continue;
      }
      fs.accessSync(hostPath, fs.constants.R_OK);
      const write = (target: string): Date => {
        const late = isLarge ? stagedText(file) : null;
        // Not copyFile, which would carry a read-only mode along.
        fs.writeFileSync(target, late ?? fs.readFileSync(hostPath));
        return late === null ? LONG_AGO : plausibleTime(stats.mtimeMs);
      };
      const version = `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
      entries.set(name, { version, isLarge, write });
    } catch (error) {
      problems.push(unreadable(name, error));
    }
  }
  return { entries, texts };
}

function textEntry(text: string, modifiedMs: number): Entry {
  const write = (target: string): Date => {
    fs.writeFileSync(target, text);
    return plausibleTime(modifiedMs);
  };
  return { version: digest(text), isLarge: false, write };
}

/** Zips and other people's clocks give times in 1970 and in the future. */
function plausibleTime(milliseconds: number): Date {
  return new Date(Math.min(Math.max(milliseconds, LONG_AGO.getTime() + 60_000), Date.now() - 1000));
}

/** Many trees on the web replaced README with README.md, and their disks still list it. */
function supplyReadmes(
  entries: Map<string, Entry>,
  texts: Map<string, string>,
  problems: Problem[],
): void {
  for (const [file, text] of texts) {
    const listed = isMakefile(file) ? listedReadme(file, text) : null;
    if (!listed || entries.has(listed.name)) continue;
    const lowerCase = listed.name.toLowerCase();
    const misspelt = [...entries].find(([name]) => name.toLowerCase() === lowerCase);
    entries.set(listed.name, misspelt?.[1] ?? textEntry(README_STAND_IN, 0));
    if (misspelt) continue;
    const message = `${listed.name} is listed here but missing, so a one-line file stands in for it`;
    problems.push(problemAt('warning', message, { file, line: listed.line }));
  }
}
