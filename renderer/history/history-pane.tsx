import { useCallback, useState } from 'react';
import type { FileChange, HistoryEntry, HistoryReason } from '../../workspace/types';
import { ChangeRow } from '../changes';
import {
  attempt,
  baseName,
  createStore,
  formatMoment,
  main,
  useEventCount,
  useQuery,
  type ViewProps,
} from '../core';
import { openFile } from '../editor';
import { EmptyState, Icon, List } from '../ui';
import { compare, restoreBuild } from './restore';

export const useHistory = createStore({
  /** The file that was in front last. It stays while its diffs are being looked at. */
  file: null as string | null,
  oneFile: false,
});

const REASONS: Record<HistoryReason, { title: string; icon: string; className?: string }> = {
  saved: { title: 'Saved', icon: 'save' },
  found: { title: 'Before saving', icon: 'file' },
  discarded: { title: 'Unsaved text', icon: 'discard' },
  deleted: { title: 'Deleted', icon: 'trash' },
  renamed: { title: 'Renamed', icon: 'edit' },
  build: { title: 'Build', icon: 'tools' },
  built: { title: 'Build', icon: 'pass', className: 'success' },
  failed: { title: 'Failed build', icon: 'error', className: 'severity-error' },
};

/** An entry, or a row below the open build: a file that has changed since, or what to do about them. */
interface Row {
  key: string;
  entry: HistoryEntry;
  below?: FileChange | 'restore' | 'same';
}

export function HistoryPane({ visible }: ViewProps) {
  const { file, oneFile } = useHistory();
  const scope = oneFile ? file : null;
  const revision = useEventCount('history.changed') + useEventCount('files.changed');
  const [openId, setOpenId] = useState<number | null>(null);
  const [selected, select] = useState('');
  const query = useCallback(async () => {
    const entries = await main.history.list(scope);
    const open = entries.find(({ id, path }) => id === openId && path === null);
    return rowsOf(entries, open, open ? await main.history.changesSince(open.id) : []);
  }, [scope, openId]);
  const rows = useQuery(visible ? query : null, revision);

  function open({ entry, below }: Row): void {
    if (below === 'same') return;
    if (below === 'restore') attempt(() => restoreBuild(entry));
    else if (below?.status === 'added') attempt(() => openFile(below.path));
    else if (below) compare(entry, below.path);
    else if (entry.path !== null) compare(entry, entry.path);
    else setOpenId(entry.id === openId ? null : entry.id);
  }

  return (
    <>
      <div className="pane-bar">
        <select
          className="input fill"
          aria-label="Show the history of"
          value={scope === null ? 'all' : 'file'}
          onChange={({ target }) => useHistory.setState({ oneFile: target.value === 'file' })}
        >
          <option value="all">All files</option>
          {file !== null && <option value="file">{file}</option>}
        </select>
      </div>
      {rows?.length === 0 && (
        <EmptyState icon="history">
          Each save and each build leaves an entry here, to compare and restore.
        </EmptyState>
      )}
      {!!rows?.length && (
        <List
          role="tree"
          label="Local history"
          items={rows}
          selected={rows.findIndex(({ key }) => key === selected)}
          onSelect={({ key }) => select(key)}
          onOpen={open}
          onKey={({ key }, row) => {
            if (row?.entry.path !== null) return;
            if (key === 'ArrowRight') setOpenId(row.entry.id);
            if (key === 'ArrowLeft') setOpenId(null);
          }}
          rowAttributes={(row) => ({
            title: labelOf(row),
            'aria-label': row.below && labelOf(row),
            'aria-level': row.below ? 2 : 1,
            'aria-expanded': row.entry.path || row.below ? undefined : row.entry.id === openId,
            style: { paddingLeft: row.below ? 26 : 12 },
          })}
        >
          {(row) => <RowContent row={row} named={scope === null} />}
        </List>
      )}
    </>
  );
}

function rowsOf(entries: HistoryEntry[], open: HistoryEntry | undefined, changes: FileChange[]) {
  return entries.flatMap((entry): Row[] => {
    const row = { key: `${entry.id}`, entry };
    if (entry !== open) return [row];
    const files = changes.map((below) => ({ key: `${entry.id}/${below.path}`, entry, below }));
    return [
      row,
      ...files,
      { key: `${entry.id}/`, entry, below: files.length ? 'restore' : 'same' },
    ];
  });
}

function labelOf({ entry, below }: Row): string {
  if (below === 'restore') return 'Restore all…';
  if (below === 'same') return 'No change since';
  if (below) return `${below.path}, ${below.status} since`;
  return [REASONS[entry.reason].title, entry.path, formatMoment(entry.time)]
    .filter(Boolean)
    .join(', ');
}

function RowContent({ row, named }: { row: Row; named: boolean }) {
  const { entry, below } = row;
  if (typeof below === 'object') return <ChangeRow {...below} />;
  if (below) return <span className={below === 'same' ? 'muted' : 'link'}>{labelOf(row)}</span>;
  const { title, icon, className = 'muted' } = REASONS[entry.reason];
  return (
    <>
      <Icon name={icon} className={className} />
      <span className="truncate fill">
        {named && entry.path ? baseName(entry.path) : title}
        {named && entry.path && <span className="muted row-detail"> {title.toLowerCase()}</span>}
      </span>
      <span className="muted row-detail">{formatMoment(entry.time, 'short')}</span>
    </>
  );
}
