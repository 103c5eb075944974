import * as z from 'zod';
import type { Starter } from '../../workspace/types';
import { method } from './define';
import type { FileEvents } from './files';

export interface WorkspaceInfo {
  name: string;
  path: string;
}

/** Where a folder holds several trees: their paths below it, for `workspace.chooseTree`. */
export type TreeChoice = { folder: string; trees: string[] } | null;

const settings = z.object({
  variables: z.record(z.string(), z.string()),
  cpus: z.int().min(1).max(8).nullable(),
  debugBuild: z.boolean(),
});
export type Settings = z.output<typeof settings>;

/** A window never names a folder to open: the user does, in a native dialog, by a drop or on the command line. */
export const workspace = {
  /** Opens what the window was made for, if anything. */
  openInitial: method().returns<{ choice: TreeChoice; workspace: WorkspaceInfo | null }>(),
  openDropped: method().returns<TreeChoice>(),
  create: method(z.enum(['x86', 'riscv', 'solved'])).returns(),
  browse: method(z.enum(['folder', 'zip'])).returns<TreeChoice>(),
  chooseTree: method(z.int().min(0)).returns(),
  recent: method().returns<WorkspaceInfo[]>(),
  openRecent: method(z.string()).returns<TreeChoice>(),
  forgetRecent: method(z.string()).returns(),
  architecture: method().returns<Starter>(),
  reveal: method().returns(),
  settings: method().returns<Settings>(),
  updateSettings: method(settings.partial()).returns<Settings>(),
};

export interface WorkspaceEvents extends FileEvents {
  'workspace.opened': WorkspaceInfo;
  /** The user dropped something on the window, for `openDropped` to open. */
  'workspace.dropped': null;
}

export const images = {
  /** Asks for a folder and copies the last build's disks and kernel there. Null if cancelled. */
  save: method().returns<{ folder: string; names: string[] } | null>(),
};
