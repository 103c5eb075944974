/** The commands of the frame itself: showing views and panels, tabs, zoom and the theme. */
import type { Theme } from '../../electron/contract/window';
import {
  createStore,
  main,
  setAreaOpen,
  showView,
  useLayout,
  useNotifications,
  type Area,
  type Command,
  type Feature,
} from '../core';
import { tabCommands } from './tab-commands';
import './workbench.css';

export { App } from './workbench';

export const useThemeChoice = createStore({ theme: 'system' as Theme });

/** Takes the other features, because each of their views gets a command that shows it. */
export function workbench(features: Feature[]): Feature {
  const views = features.flatMap((feature) => feature.views ?? []);
  return {
    commands: [
      ...views.map(({ id, area, title, keys, applies }): Command => ({
        id: `view.${id}`,
        enabled: applies,
        title,
        keys,
        menu: { name: 'View', group: `2-${['side', 'bottom', 'right'].indexOf(area)}` },
        run: () => showView(id, { focus: true }),
      })),
      toggleArea('side', 'Show side bar', 'Mod+B'),
      toggleArea('bottom', 'Show bottom panel', 'Mod+J'),
      toggleArea('right', 'Show right panel', 'Mod+Alt+B'),
      chooseTheme('system', 'System theme'),
      chooseTheme('light', 'Light theme'),
      chooseTheme('dark', 'Dark theme'),
      zoom('in', 'Zoom in', ['Mod+=', 'Mod+Plus', 'Mod+Shift+Plus']),
      zoom('out', 'Zoom out', ['Mod+-']),
      zoom('reset', 'Actual size', ['Mod+0']),
      ...tabCommands,
      {
        id: 'notifications.clear',
        title: 'Dismiss notifications',
        keys: ['Shift+Escape'],
        withoutWorkspace: true,
        enabled: () => useNotifications.getState().shown.length > 0,
        run: () => useNotifications.setState({ shown: [] }),
      },
      {
        id: 'notifications.focus',
        title: 'Go to notifications',
        keys: ['Mod+Shift+A'],
        withoutWorkspace: true,
        run: () => document.querySelector<HTMLElement>('.toast button')?.focus(),
      },
    ],
  };
}

function zoom(change: 'in' | 'out' | 'reset', title: string, keys: string[]): Command {
  return {
    id: `zoom.${change}`,
    title,
    keys,
    menu: { name: 'View', group: '4-look', submenu: 'Zoom' },
    withoutWorkspace: true,
    run: () => main.window.zoom(change),
  };
}

function toggleArea(area: Area, title: string, keys: string): Command {
  const isOpen = () => useLayout.getState()[area].open;
  return {
    id: `layout.${area}`,
    title,
    keys: [keys],
    menu: { name: 'View', group: '4-look', submenu: 'Layout' },
    checked: isOpen,
    run: () => setAreaOpen(area, !isOpen()),
  };
}

function chooseTheme(theme: Theme, title: string): Command {
  return {
    id: `theme.${theme}`,
    title,
    menu: { name: 'View', group: '4-look', submenu: 'Theme' },
    withoutWorkspace: true,
    checked: () => useThemeChoice.getState().theme === theme,
    run: () => main.window.setTheme(theme),
  };
}
