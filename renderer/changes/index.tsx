/** What the student has changed since they began, with a diff and a revert for each file. */
import {
  attempt,
  baseName,
  count,
  formatMoment,
  main,
  messageOf,
  showContextMenu,
  useEventCount,
  useQuery,
  type Action,
  type Feature,
  type ViewProps,
} from '../core';
import { useState } from 'react';
import type { Changes } from '../../electron/contract/history';
import type { FileChange } from '../../workspace/types';
import { activeFile, currentText, openDiff, openFile, writeText } from '../editor';
import { moveToTrash } from '../files';
import { ask, EmptyState, FileIcon, List } from '../ui';
import './changes.css';

export const changes: Feature = {
  commands: [
    {
      id: 'changes.compare',
      title: 'Compare with where I began',
      menu: { name: 'File', group: '5-past' },
      enabled: () => activeFile() !== null,
      run: () => compare(activeFile()!),
    },
  ],
  views: [
    {
      id: 'changes',
      area: 'side',
      title: 'Changes',
      icon: 'source-control',
      keys: ['Ctrl+Shift+G'],
      Component: ChangesPane,
    },
  ],
};

const listChanges = (): Promise<Changes | string> => main.changes.list().catch(messageOf);

function ChangesPane({ visible }: ViewProps) {
  const revision = useEventCount('files.changed');
  const answer = useQuery(visible ? listChanges : null, revision);
  const [selected, select] = useState<string>();

  if (answer === undefined) return null;
  if (typeof answer === 'string') return <EmptyState icon="error">{answer}</EmptyState>;
  const { files, origin, time } = answer;
  const since = `since you ${origin === 'created' ? 'made' : 'first opened'} this folder`;
  if (files.length === 0) {
    return (
      <EmptyState icon="source-control">
        Nothing has changed {since}. The files that you change and save appear here.
      </EmptyState>
    );
  }
  return (
    <>
      <p className="pane-note muted" title={formatMoment(time)}>
        {count(files.length, 'file')} changed {since}.
      </p>
      <List
        label="Changed files"
        items={files}
        selected={files.findIndex(({ path }) => path === selected)}
        onSelect={({ path }) => select(path)}
        onOpen={({ path }) => compare(path)}
        onKey={({ key }, file) => key === 'Delete' && file && attempt(() => revert(file.path))}
        onMenu={(event, file) => file && showContextMenu(event, actionsFor(file))}
        rowAttributes={({ path, status }) => ({ 'aria-label': `${path}, ${status}` })}
      >
        {(file) => <ChangeRow {...file} />}
      </List>
    </>
  );
}

function actionsFor({ path, status }: FileChange): Action[] {
  return [
    { title: 'Compare', run: () => compare(path) },
    ...(status === 'deleted' ? [] : [{ title: 'Open file', run: () => openFile(path) }]),
    { title: 'Revert…', run: () => revert(path) },
  ];
}

function compare(path: string): void {
  openDiff({
    id: `changes:${path}`,
    title: `${baseName(path)} (changes)`,
    path,
    caption: `${path}, from where you began to now`,
    load: async () => ({
      before: (await main.changes.original(path))?.text ?? '',
      after: (await currentText(path)) ?? '',
    }),
    actions: [
      { title: 'Open file', run: () => openFile(path) },
      { title: 'Revert…', run: () => revert(path) },
    ],
  });
}

async function revert(path: string): Promise<void> {
  const original = await main.changes.original(path);
  if (!original && (await currentText(path)) === null) return;
  const fate = original
    ? 'It goes back to how it was when you began'
    : 'It is new, so it goes to the trash';
  const message = `${fate}. What it holds now stays in History.`;
  if (!(await ask(`Revert ${baseName(path)}?`, message, ['Revert']))) return;
  await (original ? writeText(path, original.text, original.format) : moveToTrash(path));
}

/** The inside of a list's row. */
const COLOURS = { added: 'success', modified: 'severity-warning', deleted: 'severity-error' };

export function ChangeRow({ path, status }: FileChange) {
  return (
    <>
      <FileIcon path={path} />
      <span className={`truncate fill name-${status}`}>{path}</span>
      <span
        className={`change-letter ${COLOURS[status]}`}
        title={status}
        data-letter={status[0].toUpperCase()}
      />
    </>
  );
}
