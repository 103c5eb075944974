/** All that a window can ask of the main process, and hear from it. */
import { changes } from './changes';
import { drafts } from './drafts';
import { files } from './files';
import { history, type HistoryEvents } from './history';
import { images } from './images';
import { manual } from './manual';
import { processes, type ProcessEvents } from './processes';
import { remembered } from './remembered';
import { solution } from './solution';
import { tasks, type TaskEvents } from './tasks';
import { window, type WindowEvents } from './window';
import { workspace, type WorkspaceEvents } from './workspace';

export const mainContract = {
  changes,
  drafts,
  files,
  history,
  images,
  manual,
  processes,
  remembered,
  solution,
  tasks,
  window,
  workspace,
};

export type MainContract = typeof mainContract;
export type MainEvents = HistoryEvents &
  ProcessEvents &
  TaskEvents &
  WindowEvents &
  WorkspaceEvents;

/** Electron rewords an error that is thrown across IPC, so errors travel as values. */
export type Reply = { value: unknown } | { error: string };

/** What the preload script gives the page. */
export interface Bridge {
  call(name: string, args: unknown[]): Promise<Reply>;
  listen(listener: (name: string, payload: unknown) => void): void;
}
