import { fontsLoaded, opening } from './head-start';
import './styles/base.css';
import './ui/controls.css';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import type { WorkspaceInfo } from '../electron/contract/workspace';
import {
  attempt,
  followTasks,
  listenForKeys,
  listenForTyping,
  loadRemembered,
  loadSettings,
  main,
  noteFirstRender,
  notify,
  offerClipboardMenus,
  onMain,
  publishMenu,
  register,
  registry,
  reportError,
  restoreTabs,
  useWorkspace,
  windowSettled,
  writeRemembered,
} from './core';
import { features } from './features';
import { openWith } from './welcome';
import { App, useThemeChoice, workbench } from './workbench';

/** How long the window stays empty in the hope of showing its workspace first, with no welcome. */
const OPENING_MILLISECONDS = 1000;

async function start(): Promise<void> {
  [...features, workbench(features)].forEach(register);
  listenForTyping();
  listenForKeys();
  offerClipboardMenus();
  void windowSettled.then(publishMenu);
  followTasks();
  onMain('window.recovered', () =>
    notify({
      severity: 'warning',
      message: 'The window crashed, and was opened again with your unsaved text.',
    }),
  );
  onMain('workspace.dropped', () => attempt(() => openWith(main.workspace.openDropped())));
  onMain('window.theme', (theme) => useThemeChoice.setState({ theme }));
  onMain('window.closing', () => attempt(answerClose));

  // The event and the answer may come in either order.
  let entering: Promise<void> | undefined;
  const enterOnce = (workspace: WorkspaceInfo) => (entering ??= enter(workspace));
  onMain('workspace.opened', enterOnce);
  attempt(() => openWith(opening.then(({ choice }) => choice)));
  await new Promise((resolve) => {
    opening.then(({ workspace }) => workspace && enterOnce(workspace)).then(resolve, resolve);
    setTimeout(resolve, OPENING_MILLISECONDS);
  });

  await fontsLoaded;
  flushSync(() => createRoot(document.getElementById('root')!).render(<App />));
  noteFirstRender();
  await main.window.ready();
}

async function enter(workspace: WorkspaceInfo): Promise<void> {
  attempt(loadSettings);
  const [architecture] = await Promise.all([
    main.workspace.architecture().catch(reportError),
    loadRemembered().catch(reportError),
    fontsLoaded,
  ]);
  useWorkspace.setState({ workspace, ...(architecture && { architecture }) });
  for (const feature of registry.features) attempt(() => feature.start?.());
  await restoreTabs();
}

let askingToClose = false;

async function answerClose(): Promise<void> {
  if (askingToClose) return;
  askingToClose = true;
  const answer = await mayClose().catch(reportError);
  askingToClose = false;
  await main.window.answerClose(answer ?? false);
}

async function mayClose(): Promise<boolean> {
  for (const feature of registry.features) {
    if (feature.beforeClose && !(await feature.beforeClose())) return false;
  }
  await writeRemembered().catch(reportError);
  return true;
}

void start();
