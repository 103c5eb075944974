/** The plain data of files, drafts and history. It holds no code, so the renderer may use it. */

export type * from './search/types';
export type * from './symbols/types';

export interface FileEntry {
  name: string;
  /** Relative to the tree, with forward slashes. */
  path: string;
  isFolder: boolean;
  /** Left by `make`, and so hidden unless the user asks. */
  isProduct: boolean;
}

export interface FileFormat {
  encoding: 'utf-8' | 'utf-16le' | 'utf-16be' | 'gbk' | 'shift_jis' | 'windows-1252' | 'latin1';
  bom: boolean;
  lineEnds: 'lf' | 'crlf' | 'cr';
}

export interface TextFile {
  /** Every line ends in `\n`, whatever the file has. */
  text: string;
  format: FileFormat;
  /** Stands for the file's bytes, so that a save can tell whether they have changed since. */
  version: string;
}

export type SaveResult = { status: 'saved'; version: string } | { status: 'changed-on-disk' };

/** Unsaved text. `version` is that of the file that it was edited from. */
export interface Draft extends TextFile {
  path: string;
}

/**
 * `found` is text that a save replaced, and `discarded` text that was never saved. A `build` becomes
 * `built` or `failed` if it runs to its end.
 */
export type HistoryReason =
  'saved' | 'found' | 'discarded' | 'deleted' | 'renamed' | 'build' | 'built' | 'failed';

export interface HistoryEntry {
  id: number;
  /** Milliseconds since 1970. */
  time: number;
  reason: HistoryReason;
  /** Null for a build, which holds every source file. */
  path: string | null;
  /** The path that the file had then, if it has been renamed since. */
  formerPath?: string;
}

export interface FileChange {
  path: string;
  status: 'added' | 'modified' | 'deleted';
}

/** One of the starters, by its machine. */
export type Starter = 'x86' | 'riscv';
