import { useVirtualizer } from '@tanstack/react-virtual';
import {
  useEffect,
  useId,
  useRef,
  type ComponentProps,
  type HTMLAttributes,
  type KeyboardEvent,
  type MouseEvent,
  type ReactNode,
} from 'react';

/** The same as `--row-height`. */
export const ROW_HEIGHT = 22;

/** Where a key moves the selection of a list, or null if it is no such key. */
export function indexAfterKey(key: string, index: number, length: number, page: number) {
  const targets: Record<string, number> = {
    ArrowDown: index + 1,
    ArrowUp: index - 1,
    PageDown: index + page,
    PageUp: index - page,
    Home: 0,
    End: length - 1,
  };
  return key in targets && length ? Math.max(0, Math.min(targets[key], length - 1)) : null;
}

interface ListProps<Item> {
  label: string;
  role?: 'listbox' | 'tree';
  items: readonly Item[];
  /** An index, or -1. */
  selected: number;
  onSelect(item: Item, index: number): void;
  /** On a click, Enter or Space. */
  onOpen?(item: Item): void;
  /** Keys that the list itself has no use for. */
  onKey?(event: KeyboardEvent, item: Item | undefined): void;
  /** On a right click or the menu key. The item is undefined below the last row. */
  onMenu?(event: MouseEvent, item: Item | undefined): void;
  rowAttributes?(item: Item): HTMLAttributes<HTMLDivElement>;
  children(item: Item): ReactNode;
}

/** Rows of one height, of which only the visible ones are drawn. It is one tab stop. */
export function List<Item>({ role = 'listbox', items, selected, ...props }: ListProps<Item>) {
  const scroller = useRef<HTMLDivElement>(null);
  const id = useId();
  const virtualizer = useVirtualizer({
    count: items.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 20,
  });

  useEffect(() => {
    if (selected >= 0) virtualizer.scrollToIndex(selected);
  }, [selected, virtualizer]);

  function onKeyDown(event: KeyboardEvent<HTMLElement>) {
    const page = Math.floor(event.currentTarget.clientHeight / ROW_HEIGHT);
    const next = indexAfterKey(event.key, selected, items.length, page);
    const item = items[selected];
    if (next !== null) {
      props.onSelect(items[next], next);
    } else if (item && (event.key === 'Enter' || event.key === ' ')) {
      props.onOpen?.(item);
    } else {
      props.onKey?.(event, item);
      return;
    }
    event.preventDefault();
  }

  const rows = virtualizer.getVirtualItems();
  return (
    <div
      ref={scroller}
      className="list fill scroll"
      role={role}
      tabIndex={0}
      aria-label={props.label}
      aria-activedescendant={rows.some((row) => row.index === selected) ? id + selected : undefined}
      onKeyDown={onKeyDown}
      onContextMenu={(event) =>
        props.onMenu?.(event, event.button === 2 ? undefined : items[selected])
      }
    >
      <div style={{ height: virtualizer.getTotalSize(), paddingTop: rows[0]?.start }}>
        {rows.map(({ index }) => (
          <div
            key={index}
            id={id + index}
            className="row"
            role={role === 'tree' ? 'treeitem' : 'option'}
            aria-selected={index === selected}
            onClick={() => {
              props.onSelect(items[index], index);
              props.onOpen?.(items[index]);
            }}
            onContextMenu={(event) => {
              // The menu key's event lands on whichever row is in the middle of the list.
              if (!props.onMenu || (event.button !== 2 && !event.ctrlKey)) return;
              event.stopPropagation();
              props.onSelect(items[index], index);
              props.onMenu(event, items[index]);
            }}
            {...props.rowAttributes?.(items[index])}
          >
            {props.children(items[index])}
          </div>
        ))}
      </div>
    </div>
  );
}

const STEPS: Record<string, number> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

/** A row or column of `role="tab"` elements, which the arrow keys move between. */
export function TabList(props: ComponentProps<'div'>) {
  return (
    <div
      role="tablist"
      onWheel={(event) => (event.currentTarget.scrollLeft += event.deltaY)}
      onKeyDown={moveBetweenTabs}
      {...props}
    />
  );
}

/** Only the chosen tab of a list is a stop for the Tab key. */
export function TabButton({ selected, ...rest }: ComponentProps<'button'> & { selected: boolean }) {
  return <button role="tab" aria-selected={selected} tabIndex={selected ? 0 : -1} {...rest} />;
}

function moveBetweenTabs(event: KeyboardEvent<HTMLElement>): void {
  if (!(event.key in STEPS)) return;
  const tabs = [...event.currentTarget.querySelectorAll<HTMLElement>('[role=tab]')];
  const index = tabs.findIndex((tab) => tab === document.activeElement);
  tabs.at((index + STEPS[event.key]) % tabs.length)?.focus();
  event.preventDefault();
}
