/** Making, renaming and deleting files, with their tabs following along. */
import type { FileEntry } from '../../workspace/types';
import { baseName, folderOf, main, notify, replaceTab } from '../core';
import {
  announceMove,
  documentsIn,
  followDisk,
  isDirty,
  keepUnsavedInHistory,
  moveDocument,
  openFile,
  saveDocuments,
  saveViewState,
  tabFor,
  unloadDocument,
  useDocuments,
  writeDrafts,
} from '../editor';
import { ask, promptForText } from '../ui';
import { refreshFiles, revealEntry, selectedEntry } from './store';

export async function createEntry(kind: 'file' | 'folder'): Promise<void> {
  const near = selectedEntry();
  const folder = near?.isFolder ? near.path : folderOf(near?.path ?? '');
  const path = await promptForText({
    title: `New ${kind}`,
    message:
      kind === 'file'
        ? 'A new kernel file is built once the Makefile lists it. For a program to run in xv6, use New user program.'
        : 'Its path from the top of the workspace.',
    action: 'Create',
    initial: folder && `${folder}/`,
    submit: (name) => main.files.create(tidy(name), kind).then(() => tidy(name)),
  });
  if (path === null) return;
  await Promise.all([refreshFiles(), revealEntry(path), kind === 'file' && openFile(path)]);
}

export async function createProgram(): Promise<void> {
  // The Makefile is changed on disk, and user.h is read there to see what `exit` takes.
  const needed = (path: string) => /makefile|\.mk$|(^|\/)user\.h$/i.test(path);
  if (!(await saveDocuments([...useDocuments.getState().dirty].filter(needed)))) return;
  const path = await promptForText({
    title: 'New user program',
    message:
      "The name to type at xv6's shell. This writes its C file and adds it to UPROGS in the Makefile.",
    action: 'Create',
    submit: (name) => main.files.createProgram(name.replace(/\.c$/, '')),
  });
  if (path === null) return;
  await Promise.all([refreshFiles(), followDisk(), openFile(path)]);
  const name = baseName(path).replace(/\.c$/, '');
  notify({
    severity: 'info',
    message: `Added ${name} to the Makefile. Build and run, then type ${name}.`,
  });
}

export async function renameEntry({ path: from, name }: Pick<FileEntry, 'path' | 'name'>) {
  const start = from.length - name.length;
  const to = await promptForText({
    title: `Rename ${name}`,
    message: 'Another path moves it. The Makefile and #include lines stay as they are.',
    action: 'Rename',
    initial: from,
    selection: [start, start + name.replace(/(?<=.)\.[^.]*$/, '').length],
    submit: (wanted) => move(from, tidy(wanted)).then(() => tidy(wanted)),
  });
  if (to !== null) await Promise.all([refreshFiles(), revealEntry(to)]);
}

async function move(from: string, to: string): Promise<void> {
  if (from === to) return;
  // A tab can outlive its file, and may then hold the only copy of its text.
  const [inTheWay] = documentsIn(to);
  if (inTheWay) throw new Error(`${inTheWay.path} is open in a tab. Choose another name.`);
  await Promise.allSettled(documentsIn(from).map(({ queue }) => queue));
  await main.files.rename(from, to);
  saveViewState();
  for (const old of documentsIn(from)) {
    const path = to + old.path.slice(from.length);
    moveDocument(old, path);
    replaceTab(tabFor(old.path), tabFor(path));
  }
  announceMove(from, to);
  await writeDrafts();
}

export async function deleteEntry({ path, name, isFolder }: FileEntry): Promise<void> {
  const unsaved = documentsIn(path).some(isDirty) ? ' It has unsaved changes.' : '';
  const choice = await ask(
    `Delete ${name}${isFolder ? ' and all that is in it' : ''}?`,
    `You can restore it from the trash, or from History.${unsaved}`,
    ['Move to trash'],
  );
  if (choice) await moveToTrash(path);
}

export async function moveToTrash(path: string): Promise<void> {
  if (!(await main.files.trash(path))) {
    const choice = await ask(
      `${baseName(path)} cannot be moved to the trash`,
      'This disk may have none. If you delete it for good, History still keeps the text of source files.',
      ['Delete for good'],
    );
    if (!choice) return;
    await main.files.remove(path);
  }
  for (const document of documentsIn(path)) {
    await keepUnsavedInHistory(document);
    replaceTab(tabFor(document.path), null);
    unloadDocument(document.path);
  }
  await refreshFiles();
}

/** One file must have one path, or it could be open twice. */
function tidy(path: string): string {
  return path
    .split(/[/\\]/)
    .filter((part) => part !== '' && part !== '.')
    .join('/');
}
