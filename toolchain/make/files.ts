import fs from 'node:fs';
import { LIMITS } from '../sandbox/limits';
import { TREE_ROOT, type Sandbox } from '../sandbox/sandbox';
import type { Budget } from '../shell/budget';
import { DISK_STEPS, listFolder } from '../shell/glob';
import { fileOf, folderOf } from './text';

/** Make's view of the disk, by absolute tree path. It is remembered until a command has run. */
export class Files {
  private readonly stats = new Map<string, fs.Stats | undefined>();
  private readonly folders = new Map<string, Set<string>>();

  constructor(
    private readonly sandbox: Sandbox,
    private readonly budget: Budget,
  ) {}

  forget(): void {
    this.stats.clear();
    this.folders.clear();
  }

  stat(path: string): fs.Stats | undefined {
    if (!this.stats.has(path)) {
      this.budget.spend(DISK_STEPS);
      this.stats.set(path, this.sandbox.stat(TREE_ROOT, path));
    }
    return this.stats.get(path);
  }

  /** Changes whenever the file does. */
  stamp(path: string): string {
    const stats = this.stat(path);
    return !stats ? 'missing' : stats.isDirectory() ? 'folder' : `${stats.mtimeMs}/${stats.size}`;
  }

  /** Empty unless it is a file of moderate size. */
  text(path: string): string {
    const stats = this.stat(path);
    if (!stats?.isFile() || stats.size > LIMITS.textLength) return '';
    this.budget.spend(stats.size);
    return fs.readFileSync(this.sandbox.resolve(TREE_ROOT, path), 'latin1');
  }

  /** In this very letter case, so that `swtch.S` is not taken for `swtch.s` on macOS or Windows. */
  exists(path: string): boolean {
    return path === TREE_ROOT || this.namesIn(folderOf(path)).has(fileOf(path));
  }

  namesIn(folder: string): ReadonlySet<string> {
    let names = this.folders.get(folder);
    if (!names) {
      names = new Set(listFolder(this.sandbox, TREE_ROOT, folder));
      this.budget.spend(DISK_STEPS + names.size * 10);
      this.folders.set(folder, names);
    }
    return names;
  }
}
