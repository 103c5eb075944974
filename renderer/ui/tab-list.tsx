import type { ComponentProps, KeyboardEvent } from 'react';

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

function moveBetweenTabs(event: KeyboardEvent<HTMLElement>): void {
  if (!(event.key in STEPS)) return;
  const tabs = [...event.currentTarget.querySelectorAll<HTMLElement>('[role=tab]')];
  const index = tabs.findIndex((tab) => tab === document.activeElement);
  tabs.at((index + STEPS[event.key]) % tabs.length)?.focus();
  event.preventDefault();
}
