import { useEffect, useRef, useState } from 'react';
import {
  attempt,
  closeTab,
  closeTabs,
  getCommand,
  keyLabel,
  moveTab,
  openTab,
  registry,
  showContextMenu,
  useDerived,
  useTabs,
  type Tab,
} from '../core';
import { ErrorBoundary, Icon, TabButton, TabList } from '../ui';

const HINTED_COMMANDS = ['build.run', 'palette.files', 'palette.commands', 'view.console'];

/** The tab that the user is dragging to another place. */
let dragged: Tab | null = null;

export function EditorArea() {
  const { tabs, active } = useTabs();
  const kind = active && registry.tabKinds.get(active.kind);
  return (
    <section className="area area-editor column" aria-label="Editor">
      {active && kind ? (
        <>
          <TabList className="editor-tabs" aria-label="Open tabs">
            {tabs.map((tab) => (
              <EditorTab key={`${tab.kind}:${tab.input}`} tab={tab} active={tab === active} />
            ))}
          </TabList>
          <ErrorBoundary key={kind.kind}>
            <kind.Component input={active.input} />
          </ErrorBoundary>
        </>
      ) : (
        <Hints />
      )}
    </section>
  );
}

function EditorTab({ tab, active }: { tab: Tab; active: boolean }) {
  const kind = registry.tabKinds.get(tab.kind);
  const dirty = useDerived(() => kind?.isDirty?.(tab.input));
  const ref = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    const element = ref.current;
    if (!active || !element) return;
    // It is called at once, and again whenever the row of tabs changes its width.
    const observer = new ResizeObserver(() =>
      element.scrollIntoView({ block: 'nearest', inline: 'nearest' }),
    );
    observer.observe(element.parentElement!);
    return () => observer.disconnect();
  }, [active]);
  const [isDropTarget, setDropTarget] = useState(false);
  const close = () => attempt(() => closeTab(tab));
  return (
    <TabButton
      ref={ref}
      className={`${dirty ? 'dirty' : ''} ${isDropTarget ? 'drop-target' : ''}`}
      title={tab.input}
      aria-label={dirty ? `${tab.title}, unsaved` : tab.title}
      selected={active}
      onClick={() => openTab(tab)}
      onAuxClick={(event) => event.button === 1 && close()}
      onKeyDown={(event) => event.key === 'Delete' && close()}
      onContextMenu={(event) => {
        const { tabs } = useTabs.getState();
        showContextMenu(event, [
          { title: 'Close', run: close },
          { title: 'Close others', run: () => closeTabs(tabs.filter((other) => other !== tab)) },
          { title: 'Close all', run: () => closeTabs(tabs) },
        ]);
      }}
      draggable
      onDragStart={() => (dragged = tab)}
      onDragEnd={() => (dragged = null)}
      onDragOver={(event) => {
        if (dragged) event.preventDefault();
        setDropTarget(dragged !== null && dragged !== tab);
      }}
      onDragLeave={() => setDropTarget(false)}
      onDrop={() => {
        setDropTarget(false);
        if (dragged) moveTab(dragged, useTabs.getState().tabs.indexOf(tab));
      }}
    >
      {kind && <kind.Icon input={tab.input} />}
      {tab.title}
      <span
        className="tab-close"
        title="Close"
        onClick={(event) => {
          event.stopPropagation();
          close();
        }}
      >
        <Icon name="close" />
        <Icon name="circle-filled" />
      </span>
    </TabButton>
  );
}

function Hints() {
  return (
    <div className="empty-state column">
      <Icon name="code" />
      <p>Choose a file on the left to edit it.</p>
      <dl className="key-hints">
        {HINTED_COMMANDS.map(getCommand).map(({ id, title, keys = [''] }) => (
          <div key={id}>
            <dt>{title.replace('…', '')}</dt>
            <dd>
              <kbd>{keyLabel(keys[0])}</kbd>
            </dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
