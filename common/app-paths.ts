import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import path, { type PlatformPath } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A file that ships with xv6 Lab, by its path in the repository: `docs`, `.runtime/compiler` and so on. */
export function shippedPath(...parts: string[]): string {
  return locateShipped(appFolder(), parts);
}

/** Whether this copy came from an installer, and not from a checkout or from npm. */
export function isPackaged(): boolean {
  return appFolder().endsWith('.asar');
}

/** An installer's copy has only its bundles in the asar. The rest are real files beside it. */
export function locateShipped(app: string, parts: string[], paths: PlatformPath = path): string {
  const [top] = paths.join(...parts).split(paths.sep);
  const isBeside = app.endsWith('.asar') && top !== 'dist' && top !== 'package.json';
  return paths.join(isBeside ? paths.dirname(app) : app, ...parts);
}

function appFolder(): string {
  // This file runs from workspace/ in tests and from a bundle in dist/ otherwise.
  let folder = path.dirname(fileURLToPath(import.meta.url));
  while (!existsSync(path.join(folder, 'package.json'))) {
    const parent = path.dirname(folder);
    if (parent === folder) throw new Error('xv6 Lab cannot find its own files. Install it again.');
    folder = parent;
  }
  return folder;
}

/** A path below the folder that holds all app state: builds, settings, history and disks. */
export function statePath(...parts: string[]): string {
  return path.resolve(process.env.XV6LAB_HOME || defaultHome(), ...parts);
}

function defaultHome(): string {
  const { LOCALAPPDATA, XDG_DATA_HOME } = process.env;
  if (process.platform === 'win32') {
    return path.join(LOCALAPPDATA || path.join(homedir(), 'AppData', 'Local'), 'xv6lab');
  }
  if (process.platform === 'darwin') {
    return path.join(homedir(), 'Library', 'Application Support', 'xv6lab');
  }
  return path.join(XDG_DATA_HOME || path.join(homedir(), '.local', 'share'), 'xv6lab');
}
