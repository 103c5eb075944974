/** What every feature shares: the workspace, its settings and the theme. */
import type { WorkspaceInfo, Settings } from '../../electron/contract/workspace';
import type { Starter } from '../../workspace/types';
import { main } from './services';
import { createStore } from './store';

/** The folder that this window works on, and its machine. Once set, they stay for the window's life. */
export const useWorkspace = createStore({
  workspace: null as WorkspaceInfo | null,
  architecture: 'x86' as Starter,
});

/** Only the PC has a screen, and the lab is written for it. */
export const isForPc = (): boolean => useWorkspace.getState().architecture === 'x86';

/** The workspace's settings. The main process stores them, where the builder and machine read them. */
export const useSettings = createStore<Settings>({ variables: {}, cpus: null, debugBuild: false });

export async function loadSettings(): Promise<void> {
  useSettings.setState(await main.workspace.settings());
}

export async function updateSettings(changes: Partial<Settings>): Promise<void> {
  useSettings.setState(await main.workspace.updateSettings(changes));
}

// The main process sets the preferred colour scheme, and tokens.css follows it.
const darkScheme = window.matchMedia('(prefers-color-scheme: dark)');

/** For what draws itself, such as Monaco, xterm.js and canvases, and so cannot follow the CSS. */
export const useTheme = createStore({ dark: darkScheme.matches });
darkScheme.addEventListener('change', () => useTheme.setState({ dark: darkScheme.matches }));

/** The present value of a design token, such as `--accent`. */
export function token(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}
