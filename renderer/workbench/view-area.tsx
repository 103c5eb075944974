import { useState } from 'react';
import {
  frontView,
  keyLabel,
  setAreaOpen,
  showView,
  useDerived,
  useLayout,
  viewsIn,
  type Area,
  type View,
} from '../core';
import { ErrorBoundary, Icon, TabButton, TabList } from '../ui';

export function ViewArea({ area }: { area: Area }) {
  const open = useLayout((layout) => layout[area].open);
  const frontId = useDerived(() => frontView(area));
  const views = viewsIn(area);
  const front = views.find((view) => view.id === frontId) ?? views[0];
  return (
    <div className={`area area-${area} column`} hidden={!open}>
      <div className="area-header across">
        {area === 'side' ? (
          <h2>{front.title}</h2>
        ) : (
          <TabList className="view-tabs" aria-label={`Views in the ${area} panel`}>
            {views.map((view) => (
              <TabButton
                key={view.id}
                data-shows={view.id}
                selected={view === front}
                onClick={() => showView(view.id, { focus: true })}
              >
                {view.title}
                <Badge count={view.badge} />
              </TabButton>
            ))}
          </TabList>
        )}
        <span className="spacer" />
        {front.Actions && <front.Actions />}
      </div>
      {views.map((view) => (
        <ViewBody key={view.id} view={view} visible={open && view === front} />
      ))}
    </div>
  );
}

function ViewBody({ view, visible }: { view: View; visible: boolean }) {
  const [made, setMade] = useState(visible);
  if (visible && !made) setMade(true);
  if (!made) return null;
  return (
    <section
      className="view column fill"
      data-view={view.id}
      tabIndex={-1}
      aria-label={view.title}
      hidden={!visible}
    >
      <ErrorBoundary>
        <view.Component visible={visible} />
      </ErrorBoundary>
    </section>
  );
}

export function ActivityBar() {
  const open = useLayout((layout) => layout.side.open);
  const front = useDerived(() => frontView('side'));
  return (
    <TabList className="activity-bar column" aria-label="Side bar" aria-orientation="vertical">
      {viewsIn('side').map(({ id, title, icon = 'window', keys, badge }) => {
        const shown = open && id === front;
        return (
          <button
            key={id}
            role="tab"
            aria-label={title}
            data-shows={id}
            aria-selected={shown}
            tabIndex={id === front ? 0 : -1}
            title={keys ? `${title} (${keyLabel(keys[0])})` : title}
            onClick={() => (shown ? setAreaOpen('side', false) : showView(id, { focus: true }))}
          >
            <Icon name={icon} />
            <Badge count={badge} />
          </button>
        );
      })}
    </TabList>
  );
}

function Badge({ count }: { count: View['badge'] }) {
  const total = useDerived(() => count?.() ?? 0);
  return total > 0 && <span className="badge">{total}</span>;
}
