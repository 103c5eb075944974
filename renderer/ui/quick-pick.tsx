/** A box at the top of the window that narrows a list as one types. */
import { showDialog, useModal } from './dialog';
import { useLoaded } from '../core';
import fuzzysort from 'fuzzysort';
import {
  useEffect,
  useId,
  useLayoutEffect,
  useMemo,
  useState,
  type KeyboardEvent,
  type ReactNode,
} from 'react';
import { indexAfterKey } from './list';
import './quick-pick.css';

export interface PickItem {
  label: string;
  /** What the typed text is matched with, if more than the label, in which it must end. */
  searchText?: string;
  icon?: ReactNode;
  detail?: string;
  /** Stands at the right end of the row. */
  aside?: ReactNode;
  /** Gets all that was typed after the prefix. */
  run(typed: string): unknown;
}

/** What is listed while the text starts with `prefix`. */
export interface PickMode {
  prefix: string;
  /** The accessible name of the box, and its hint. */
  title: string;
  /** Shown when nothing is listed. */
  empty: string;
  load(): PickItem[] | Promise<PickItem[]>;
  /** The part of the typed text that narrows the list. */
  filter?(typed: string): string;
}

const MAX_ROWS = 200;
const PAGE_ROWS = 12;

/** The first mode whose prefix fits is in force, so the last should have none. */
export async function quickPick(modes: PickMode[], initial = ''): Promise<void> {
  const chosen = await showDialog<(() => unknown) | null>((close) => (
    <QuickPick modes={modes} initial={initial} close={close} />
  ));
  // The keyboard first has to be back where it was, since commands act on what has it.
  await new Promise((resolve) => setTimeout(resolve));
  await chosen?.();
}

interface QuickPickProps {
  modes: PickMode[];
  initial: string;
  close(action: (() => unknown) | null): void;
}

function QuickPick({ modes, initial, close }: QuickPickProps) {
  const dialog = useModal();
  const id = useId();
  const [text, setText] = useState(initial);
  const [selected, setSelected] = useState(0);
  const [isAccepted, setAccepted] = useState(false);
  const mode = modes.find(({ prefix }) => text.startsWith(prefix)) ?? modes[modes.length - 1];
  const typed = text.slice(mode.prefix.length).trim();
  const loaded = useLoaded(mode);
  const { value: items, error }: typeof loaded = loaded.source === mode ? loaded : {};
  const filter = mode.filter?.(typed) ?? typed;
  const rows = useMemo(() => narrow(items ?? [], filter), [items, filter]);

  useLayoutEffect(() => {
    dialog.current?.querySelector('input')?.setSelectionRange(initial.length, initial.length);
  }, [dialog, initial]);

  useEffect(() => {
    document.getElementById(id + selected)?.scrollIntoView({ block: 'nearest' });
  }, [id, selected, rows]);

  // A quick typist presses Enter before the list is there.
  useEffect(() => {
    if (!isAccepted || !items) return;
    setAccepted(false);
    if (rows[selected]) close(() => rows[selected].item.run(typed));
  }, [isAccepted, items, rows, selected, typed, close]);

  function onKeyDown(event: KeyboardEvent) {
    const { key, nativeEvent } = event;
    if (nativeEvent.isComposing) return;
    if (key === 'Enter') setAccepted(true);
    else if (key === 'ArrowDown') setSelected((selected + 1) % rows.length || 0);
    else if (key === 'ArrowUp') setSelected((selected + rows.length - 1) % rows.length || 0);
    else if (!key.startsWith('Page')) return;
    else setSelected(indexAfterKey(key, selected, rows.length, PAGE_ROWS) ?? 0);
    event.preventDefault();
  }

  return (
    <dialog
      ref={dialog}
      className="quick-pick"
      aria-label={mode.title}
      onCancel={() => close(null)}
      onMouseDown={({ target }) => target === dialog.current && close(null)}
    >
      <div className="column">
        <input
          className="input"
          role="combobox"
          aria-label={mode.title}
          aria-expanded={rows.length > 0}
          aria-controls={id}
          aria-activedescendant={rows[selected] ? id + selected : undefined}
          placeholder={mode.title}
          spellCheck={false}
          value={text}
          onChange={({ target }) => {
            setText(target.value);
            setSelected(0);
          }}
          onKeyDown={onKeyDown}
        />
        <div id={id} role="listbox" aria-label="Choices" className="scroll" hidden={!rows.length}>
          {rows.map(({ item, hits }, index) => (
            <div
              key={index}
              id={id + index}
              role="option"
              className="row"
              aria-selected={index === selected}
              onClick={() => close(() => item.run(typed))}
            >
              {item.icon}
              <span className="quick-pick-label truncate">{emphasised(item.label, hits)}</span>
              <span className="muted truncate fill">{item.detail}</span>
              <span className="muted">{item.aside}</span>
            </div>
          ))}
        </div>
        {rows.length === 0 && (
          <p role="status" className="muted">
            {error ?? (items ? mode.empty : 'Loading…')}
          </p>
        )}
      </div>
    </dialog>
  );
}

/** `hits` are the places in the label of the letters that matched. */
function narrow(items: PickItem[], filter: string): { item: PickItem; hits: number[] }[] {
  if (filter === '') return items.slice(0, MAX_ROWS).map((item) => ({ item, hits: [] }));
  const order = new Map(items.map((item, index) => [item, index]));
  const key = (item: PickItem) => item.searchText ?? item.label;
  // Scores ignore case, and `sys_wait` is not `SYS_wait`.
  const sameCase = (item: PickItem) => Number(key(item).includes(filter));
  const byTie = (a: PickItem, b: PickItem) =>
    sameCase(b) - sameCase(a) || order.get(a)! - order.get(b)!;
  return [...fuzzysort.go(filter, items, { key, limit: MAX_ROWS, threshold: 0 })]
    .sort((a, b) => b.score - a.score || byTie(a.obj, b.obj))
    .map(({ obj: item, indexes }) => ({
      item,
      hits: indexes.map((index) => index - (key(item).length - item.label.length)),
    }));
}

function emphasised(label: string, hits: number[]): ReactNode {
  const runs: string[] = [''];
  for (let at = 0; at < label.length; at++) {
    if (hits.includes(at) !== (runs.length % 2 === 0)) runs.push('');
    runs[runs.length - 1] += label[at];
  }
  return runs.map((run, index) => (index % 2 ? <b key={index}>{run}</b> : run));
}
