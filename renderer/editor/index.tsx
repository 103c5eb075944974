import * as z from 'zod/mini';
import type { FileFormat } from '../../workspace/types';
import {
  addTab,
  attempt,
  createRememberedStore,
  onMain,
  useTabs,
  type Command,
  type Feature,
} from '../core';
import { getEditor, saveViewState, useCursor } from './code-editor';
import { offerContextMenus } from './context-menu';
import { diffTab, refreshDiffs } from './diff-tab';
import { getDocument, useDocuments } from './documents';
import { restoreDrafts, writeDrafts } from './drafts';
import { announceHiddenChanges, fileTab } from './file-tab';
import { registerLanguages } from './languages';
import { monaco } from './monaco';
import { activeFile, tabFor } from './open-file';
import { followPlaces } from './places';
import { followDisk, saveDocuments, settleUnsaved, takeFromDisk } from './saving';
import { followTheme } from './theme';

export { commonOptions, getEditor, saveViewState, useCursor } from './code-editor';
export { openDiff, refreshDiffs } from './diff-tab';
export {
  announceMove,
  currentText,
  documentsIn,
  getDocument,
  isDirty,
  isWithin,
  loadDocument,
  moveDocument,
  onFileMoved,
  onTextChange,
  pathOf,
  showMarkers,
  unloadDocument,
  useDocuments,
  type Document,
} from './documents';
export { writeDrafts } from './drafts';
export { monaco } from './monaco';
export {
  activeFile,
  cursorPlace,
  openFile,
  placeIn,
  SourceLink,
  tabFor,
  unsavedTexts,
} from './open-file';
export {
  FollowedPlace,
  followStoredLines,
  latestRevision,
  readAgain,
  savedRevision,
  storedLine,
  useRevisions,
  type Place,
  type Revision,
  type StoredLine,
} from './places';
export { followDisk, keepUnsavedInHistory, saveDocuments, writeText } from './saving';

const useWrapping = createRememberedStore('wrapping', z.object({ on: z.boolean() }), { on: true });

const ENCODING_NAMES: Record<FileFormat['encoding'], string> = {
  'utf-8': 'UTF-8',
  'utf-16le': 'UTF-16 LE',
  'utf-16be': 'UTF-16 BE',
  gbk: 'GBK',
  shift_jis: 'Shift JIS',
  'windows-1252': 'Windows 1252',
  latin1: 'Latin-1',
};

export const editor: Feature = {
  commands: [
    {
      id: 'editor.save',
      title: 'Save',
      keys: ['Mod+S'],
      menu: { name: 'File', group: '3-save' },
      enabled: () => activeFile() !== null,
      run: () => saveDocuments([activeFile()!]),
    },
    {
      id: 'editor.saveAll',
      title: 'Save all',
      keys: ['Mod+Alt+S'],
      menu: { name: 'File', group: '3-save' },
      run: () => saveDocuments(),
    },
    {
      id: 'editor.discard',
      title: 'Discard unsaved changes',
      menu: { name: 'File', group: '3-save' },
      enabled: () => useDocuments.getState().dirty.has(activeFile() ?? ''),
      run: () => takeFromDisk(getDocument(activeFile()!)!),
    },
    textCommand('undo', 'Undo', 'Mod+Z', '1-undo', 'undo'),
    textCommand('redo', 'Redo', 'Mod+Shift+Z', '1-undo', 'redo'),
    textCommand('selectAll', 'Select all', 'Mod+A', '2-clipboard', 'editor.action.selectAll'),
    editorCommand('editor.find', 'Find', 'actions.find', {
      keys: ['Mod+F'],
      menu: { name: 'Edit', group: '3-find' },
    }),
    editorCommand('editor.replace', 'Replace', 'editor.action.startFindReplaceAction', {
      menu: { name: 'Edit', group: '3-find' },
    }),
    editorCommand('editor.comment', 'Comment or uncomment lines', 'editor.action.commentLine', {
      menu: { name: 'Edit', group: '4-lines' },
    }),
    {
      id: 'editor.wrap',
      title: 'Wrap long lines',
      keys: ['Alt+Z'],
      menu: { name: 'View', group: '3-options' },
      checked: () => useWrapping.getState().on,
      run() {
        useWrapping.setState(({ on }) => ({ on: !on }));
        applyWrapping();
      },
    },
  ],
  tabKinds: [fileTab, diffTab],
  barItems: [{ id: 'editor', bar: 'status', align: 'right', Component: EditorStatus }],
  start() {
    registerLanguages();
    followTheme();
    offerContextMenus();
    applyWrapping();
    restoreDrafts((paths) => paths.map(tabFor).forEach(addTab));
    followPlaces();
    announceHiddenChanges();
    onMain('files.changed', (paths) => attempt(() => followDisk(paths).then(refreshDiffs)));
    // A network disk may send no events.
    window.addEventListener('focus', () => attempt(followDisk));
  },
  async beforeClose() {
    saveViewState();
    // Unsaved text comes back at the next start, so there is nothing to ask unless its copy fails.
    if (await writeDrafts()) return true;
    if (!(await settleUnsaved([...useDocuments.getState().dirty]))) return false;
    await writeDrafts();
    return true;
  },
};

function applyWrapping(): void {
  getEditor().updateOptions({ wordWrap: useWrapping.getState().on ? 'on' : 'off' });
}

/** Runs one of Monaco's actions in the file that is in front. */
function editorCommand(id: string, title: string, action: string, rest: Partial<Command>): Command {
  return {
    id,
    title,
    enabled: () => activeFile() !== null,
    run() {
      getEditor().focus();
      getEditor().trigger('command', action, null);
    },
    ...rest,
  };
}

/** Acts on whichever text has the keyboard. Monaco keeps its own history, which the browser cannot see. */
function textCommand(
  name: string,
  title: string,
  keys: string,
  group: string,
  action: string,
): Command {
  return {
    id: `edit.${name}`,
    title,
    keys: [keys],
    menu: { name: 'Edit', group },
    run() {
      const focused = monaco.editor.getEditors().find((each) => each.hasTextFocus());
      if (focused) focused.trigger('command', action, null);
      else document.execCommand(name);
    },
  };
}

function EditorStatus() {
  const path = useTabs(activeFile);
  const format = useDocuments((state) => state.documents.get(path ?? '')?.format);
  const { line, column } = useCursor();
  if (!format) return null;
  return (
    <>
      <span className="status-item">
        Ln {line}, Col {column}
      </span>
      <span className="status-item" title="Saving keeps the file's encoding">
        {ENCODING_NAMES[format.encoding]}
        {format.bom && ' with BOM'}
      </span>
      <span className="status-item" title="Saving keeps the file's line ends">
        {format.lineEnds.toUpperCase()}
      </span>
    </>
  );
}
