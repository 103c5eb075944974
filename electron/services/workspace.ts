import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { app, shell } from 'electron';
import {
  architectureOf,
  findTree,
  readSettings,
  updateSettings,
  withoutEnding,
} from '../../workspace';
import type { Service } from '../contract/define';
import type { TreeChoice, workspace, WorkspaceInfo } from '../contract/workspace';
import { AppWindow, askToOpen, askToSave } from '../main/app-window';
import { readPreferences, updatePreferences } from '../main/preferences';
import { loadLabs } from './shipped';

const MAX_RECENT = 8;

export function workspaceService(window: AppWindow): Service<typeof workspace> {
  return {
    async openInitial() {
      const { source } = window;
      window.source = null;
      // A page that was reloaded after a crash finds its workspace still open.
      const choice = source && !window.tree ? await open(window, source) : null;
      return { choice, workspace: window.tree ? infoOf(window.tree) : null };
    },
    openDropped() {
      const { source } = window;
      window.source = null;
      return source ? open(window, source) : null;
    },
    async create(kind) {
      const folder = await askToSave(window, {
        title: 'Name the folder for the new workspace',
        buttonLabel: 'Create',
        name: unusedPath(
          path.join(app.getPath('documents'), kind === 'x86' ? 'xv6' : `xv6-${kind}`),
        ),
      });
      if (!folder) return;
      const { startLab } = await loadLabs();
      show(
        window,
        await startLab(folder, kind === 'solved' ? { solved: true } : { starter: kind }),
      );
    },
    async browse(kind) {
      const source = await askToOpen(
        window,
        kind === 'folder'
          ? { title: 'Open an xv6 folder', properties: ['openDirectory'] }
          : {
              title: 'Open an archive of an xv6 tree',
              properties: ['openFile'],
              filters: [{ name: 'Archives', extensions: ['zip', 'tar', 'tgz', 'gz'] }],
            },
      );
      return source ? open(window, source) : null;
    },
    chooseTree(index) {
      const tree = window.offeredTrees.at(index);
      if (!tree) throw new Error('That tree was not among the choices.');
      show(window, tree);
    },
    recent: () => readPreferences().recent.map(infoOf),
    openRecent(tree) {
      if (!readPreferences().recent.includes(tree))
        throw new Error(`${tree} is not a recent folder.`);
      return open(window, tree);
    },
    forgetRecent: (tree) => updatePreferences({ recent: recentWithout(tree) }),
    architecture: () => architectureOf(window.workspace.tree),
    reveal: () => shell.showItemInFolder(window.workspace.tree),
    settings: () => readSettings(window.workspace.tree),
    updateSettings: (changes) => updateSettings(window.workspace.tree, changes),
  };
}

/** Opens the tree in a folder or an archive, or returns the trees for the user to choose from. */
async function open(window: AppWindow, source: string): Promise<TreeChoice> {
  const name = path.basename(source);
  let found = await window.tasks.run(`Looking for xv6 in ${name}…`, (control) =>
    findTree(source, { everyMachine: true, ...control }),
  );
  if (!found) return null;
  if (found.kind !== 'refused' && found.root !== path.resolve(source)) {
    // Edits need a real folder, in a place that the user knows.
    const unpackTo = await askToSave(window, {
      title: `Name the folder to unpack ${name} into`,
      buttonLabel: 'Unpack',
      name: unusedPath(withoutEnding(source)),
    });
    if (!unpackTo) return null;
    found = await window.tasks.run(`Unpacking ${name}…`, (control) =>
      findTree(source, { everyMachine: true, unpackTo, ...control }),
    );
    if (!found) return null;
  }
  if (found.kind === 'refused') throw new Error(found.message);
  const { root, trees } = found;
  if (trees.length === 1) {
    show(window, trees[0]);
    return null;
  }
  window.offeredTrees = trees;
  return { folder: path.basename(root), trees: trees.map((tree) => path.relative(root, tree)) };
}

/** A folder has one window: the one it has already, this one if it is free, or else a new one. */
function show(window: AppWindow, folder: string): void {
  const tree = realpathSync.native(folder);
  updatePreferences({ recent: [tree, ...recentWithout(tree)].slice(0, MAX_RECENT) });
  const owner = [...AppWindow.all].find((other) => other.tree === tree);
  if (owner) {
    owner.focus();
    if (!window.tree) void window.close();
  } else {
    (window.tree ? new AppWindow(null) : window).adopt(tree);
  }
}

function infoOf(tree: string): WorkspaceInfo {
  return { name: path.basename(tree), path: tree };
}

function recentWithout(tree: string): string[] {
  return readPreferences().recent.filter((other) => other !== tree);
}

function unusedPath(wanted: string): string {
  let candidate = wanted;
  for (let number = 2; existsSync(candidate); number++) candidate = `${wanted}-${number}`;
  return candidate;
}
