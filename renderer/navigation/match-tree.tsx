/** Matches under their files: the results of a search, or the references to a name. */
import { useEffect, useMemo, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import type { FileMatches, Match } from '../../workspace/types';
import { attempt, baseName, count, folderOf } from '../core';
import { getEditor, monaco } from '../editor';
import { FileIcon, Icon, List } from '../ui';
import { goTo } from './history';

/** A file's own row has no match. */
export interface MatchRow {
  file: FileMatches;
  match?: Match;
}

/** The side bar is narrow, and the match has to be in sight. */
const CHARACTERS_BEFORE = 14;

const steppers = new Map<HTMLElement, (by: 1 | -1) => void>();

/** Opens the next or previous match of the list that is in sight. */
export function stepThroughMatches(by: 1 | -1): void {
  for (const [element, step] of steppers) if (element.offsetParent) step(by);
}

export function countMatches(files: FileMatches[]): number {
  return files.reduce((total, { matches }) => total + matches.length, 0);
}

interface MatchTreeProps {
  label: string;
  files: FileMatches[];
  /** By default, a match is selected in its file. */
  open?(file: FileMatches, match: Match): unknown;
  /** Shown while the pointer is on the row. `onKey` should offer the same. */
  actions?(row: MatchRow): ReactNode;
  onKey?(event: KeyboardEvent, row: MatchRow): void;
}

export function MatchTree({ label, files, open = selectMatch, actions, onKey }: MatchTreeProps) {
  const box = useRef<HTMLDivElement>(null);
  const [collapsed, setCollapsed] = useState<ReadonlySet<string>>(new Set());
  const [wanted, setSelected] = useState(-1);
  const rows = useMemo(
    () =>
      files.flatMap((file): MatchRow[] => [
        { file },
        ...(collapsed.has(file.path) ? [] : file.matches.map((match) => ({ file, match }))),
      ]),
    [files, collapsed],
  );
  const selected = Math.min(wanted, rows.length - 1);

  function setOpen({ path }: FileMatches, isOpen: boolean) {
    const others = [...collapsed].filter((other) => other !== path);
    setCollapsed(new Set(isOpen ? others : [...others, path]));
    setSelected(rows.findIndex(({ file }) => file.path === path));
  }

  function openRow({ file, match }: MatchRow) {
    if (match) attempt(() => open(file, match));
    else setOpen(file, collapsed.has(file.path));
  }

  useEffect(() => {
    const element = box.current!;
    steppers.set(element, (by) => {
      const stops = rows.flatMap(({ match }, index) => (match ? [index] : []));
      const next =
        by === 1
          ? (stops.find((index) => index > selected) ?? stops.at(0))
          : (stops.findLast((index) => index < selected) ?? stops.at(-1));
      if (next === undefined) return;
      setSelected(next);
      openRow(rows[next]);
    });
    return () => void steppers.delete(element);
  });

  return (
    <div ref={box} className="match-tree column fill">
      <List
        label={label}
        role="tree"
        items={rows}
        selected={selected}
        onSelect={(_, index) => setSelected(index)}
        onOpen={openRow}
        onKey={(event, row) => {
          if (!row) return;
          if (event.key === 'ArrowLeft') setOpen(row.file, false);
          else if (event.key === 'ArrowRight' && !row.match) setOpen(row.file, true);
          else onKey?.(event, row);
        }}
        rowAttributes={({ file, match }) =>
          match
            ? { 'aria-level': 2, title: `${file.path}:${match.line}` }
            : {
                'aria-level': 1,
                'aria-expanded': !collapsed.has(file.path),
                'aria-label': `${file.path}, ${count(file.matches.length, 'result')}`,
              }
        }
      >
        {(row) => (
          <>
            {row.match ? (
              <>
                <MatchText {...row.match} />
                <span className="row-detail muted">{row.match.line}</span>
              </>
            ) : (
              <FileText file={row.file} isOpen={!collapsed.has(row.file.path)} />
            )}
            {actions && (
              <span className="match-actions" onClick={(event) => event.stopPropagation()}>
                {actions(row)}
              </span>
            )}
          </>
        )}
      </List>
    </div>
  );
}

function FileText({ file: { path, matches }, isOpen }: { file: FileMatches; isOpen: boolean }) {
  return (
    <>
      <Icon name={isOpen ? 'chevron-down' : 'chevron-right'} className="muted" />
      <FileIcon path={path} />
      <span className="truncate fill">
        {baseName(path)} <span className="muted">{folderOf(path)}</span>
      </span>
      <span className="badge">{matches.length}</span>
    </>
  );
}

function MatchText({ before, text, after, replacement }: Match) {
  const oneLine = (part: string) => part.slice(0, 200).replaceAll('\n', '⏎');
  return (
    <span className="match-text truncate fill">
      {before.length > CHARACTERS_BEFORE ? `…${before.slice(-CHARACTERS_BEFORE)}` : before}
      {replacement === undefined ? <mark>{oneLine(text)}</mark> : <del>{oneLine(text)}</del>}
      {replacement && <ins>{oneLine(replacement)}</ins>}
      {after}
    </span>
  );
}

export async function selectMatch({ path }: FileMatches, match: Match): Promise<void> {
  const { line, column, text } = match;
  await goTo({ path, line, column });
  const model = getEditor().getModel();
  if (!model) return;
  const start = { lineNumber: line, column };
  const range = monaco.Range.fromPositions(start, model.modifyPosition(start, text.length));
  if (model.getValueInRange(range) === text) getEditor().setSelection(range);
}
