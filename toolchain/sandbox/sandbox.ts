import fs from 'node:fs';
import path from 'node:path';
import { tryOr } from '../../common';
import { Refusal } from './problems';

/**
 * Where a tree believes it is. `pwd` and `$(CURDIR)` never show the host's own path, whose spaces,
 * drive letter or backslashes would break most Makefiles.
 */
export const TREE_ROOT = '/xv6';

/** Hears of each access, by host path, before it happens. It may throw to prevent one. */
export type AccessObserver = (kind: 'read' | 'write' | 'look', hostPath: string) => void;

/** Gets a file ready to be looked at, or with `deep` also all that lies below a folder. */
export type Preparer = (hostPath: string, deep: boolean) => void;

/** Names to which Windows gives a meaning of its own: devices, streams, drives and separators. */
const WINDOWS_SPECIAL = /[\\:]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$)(\.|$)/i;

/** Each folder of a path costs a look at the disk, so longer paths are taken to lead outside. */
const MAX_PATH_DEPTH = 64;

/**
 * The one gate between the paths that a tree names and the host's files. Tree paths are POSIX
 * paths under TREE_ROOT, which stands for the build folder; `cwd` is always such a path.
 */
export class Sandbox {
  /** The build folder on the host, with links resolved. */
  readonly root: string;

  constructor(
    buildFolder: string,
    private readonly prepare?: Preparer,
    private readonly observer?: AccessObserver,
  ) {
    this.root = observer ? buildFolder : fs.realpathSync(buildFolder);
  }

  /** The same folder, with one more observer. */
  observed(observer: AccessObserver): Sandbox {
    return new Sandbox(this.root, this.prepare, (kind, hostPath) => {
      this.observer?.(kind, hostPath);
      observer(kind, hostPath);
    });
  }

  /** The host path of `name`, which need not exist. Throws a Refusal if it lies outside. */
  resolve(cwd: string, name: string): string {
    return this.access('look', cwd, name);
  }

  /** As `resolve`; the target being made is also made again whenever this file changes. */
  forReading(cwd: string, name: string): string {
    return this.access('read', cwd, name);
  }

  /** As `resolve`, for a file that is about to be created, changed or removed. */
  forWriting(cwd: string, name: string): string {
    return this.access('write', cwd, name);
  }

  /** As `resolve`, but null for a path outside, so that probes find nothing there. */
  tryResolve(cwd: string, name: string): string | null {
    const hostPath = this.locate(cwd, name)?.hostPath ?? null;
    if (hostPath !== null) this.observer?.('look', hostPath);
    return hostPath;
  }

  /** What is at `name`; undefined when nothing is, or when it lies outside. */
  stat(cwd: string, name: string): fs.Stats | undefined {
    const found = this.locate(cwd, name);
    if (!found) return undefined;
    this.observer?.('look', found.hostPath);
    return found.entry?.isSymbolicLink() ? statOf(found.hostPath) : found.entry;
  }

  /** Whether a host path, such as one that the compiler reports, really lies inside. */
  contains(hostPath: string): boolean {
    const real = followLinks(path.resolve(hostPath));
    return real === this.root || (real?.startsWith(this.root + path.sep) ?? false);
  }

  /** A host path inside the folder as a Problem names it: relative, with forward slashes. */
  relative(hostPath: string): string {
    return path.relative(this.root, hostPath).split(path.sep).join('/');
  }

  private access(kind: 'read' | 'write' | 'look', cwd: string, name: string): string {
    const hostPath = this.locate(cwd, name)?.hostPath;
    if (hostPath === undefined) {
      throw new Refusal(`'${name}' is outside the tree, and a build may only use files inside it`);
    }
    if (kind === 'write' && hostPath === this.root) {
      throw new Refusal(`'${name}' is the tree's own folder, which a build may not replace`);
    }
    this.observer?.(kind, hostPath);
    // A folder may be about to move.
    if (kind === 'write') this.prepare?.(hostPath, true);
    return hostPath;
  }

  /** `entry` is what is there, which may be a link. */
  private locate(cwd: string, name: string): { hostPath: string; entry?: fs.Stats } | null {
    const [top, ...parts] = path.posix.resolve('/', cwd, name).slice(1).split('/');
    if (`/${top}` !== TREE_ROOT || name.includes('\0') || parts.length > MAX_PATH_DEPTH)
      return null;
    if (path.sep === '\\' && parts.some((part) => WINDOWS_SPECIAL.test(part))) return null;
    this.prepare?.([this.root, ...parts].join(path.sep), false);
    let hostPath = this.root;
    let entry = parts.length === 0 ? statOf(hostPath) : undefined;
    for (const part of parts) {
      hostPath += path.sep + part;
      entry = entryAt(hostPath);
      if (entry?.isSymbolicLink() && !this.contains(hostPath)) return null;
    }
    return { hostPath, entry };
  }
}

/** Like `statSync`, but undefined for every way in which a path can fail to lead anywhere. */
export function statOf(hostPath: string): fs.Stats | undefined {
  return tryOr(undefined, () => fs.statSync(hostPath, { throwIfNoEntry: false }));
}

/** As `statOf`, without following a link at the end. */
function entryAt(hostPath: string): fs.Stats | undefined {
  return tryOr(undefined, () => fs.lstatSync(hostPath, { throwIfNoEntry: false }));
}

/** The real place of a path whose end may not exist yet; null if it goes through a broken link. */
function followLinks(hostPath: string): string | null {
  try {
    return fs.realpathSync(hostPath);
  } catch {
    const parent = path.dirname(hostPath);
    if (parent === hostPath || entryAt(hostPath)?.isSymbolicLink()) return null;
    const realParent = followLinks(parent);
    return realParent && path.join(realParent, path.basename(hostPath));
  }
}
