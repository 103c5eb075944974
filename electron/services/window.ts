import { existsSync } from 'node:fs';
import { app, clipboard, dialog, nativeTheme } from 'electron';
import * as z from 'zod';
import { shippedPath, statePath, workspaceStatePath, type StoredFormat } from '../../common';
import { CHANNELS } from '../contract/client';
import type { Service } from '../contract/define';
import type { processes } from '../contract/processes';
import type { window as contract, remembered } from '../contract/window';
import { AppWindow } from '../main/app-window';
import {
  readPreferences,
  storedLoosely,
  updatePreferences,
  ZOOM_LEVELS,
} from '../main/preferences';

const DEVELOPMENT_WARNING =
  'Development build: its Electron gets no security fixes. Do not hand it out.';

export function windowService(window: AppWindow): Service<typeof contract> {
  return {
    ready() {
      window.emit('window.theme', nativeTheme.themeSource);
      window.onPageReady();
    },
    setMenu: (entries) => window.menu.set(entries),
    setTheme(theme) {
      nativeTheme.themeSource = theme;
      updatePreferences({ theme });
      for (const each of AppWindow.all) each.emit('window.theme', theme);
    },
    zoom(change) {
      const wanted = change === 'reset' ? 0 : readPreferences().zoom + (change === 'in' ? 1 : -1);
      const zoom = Math.max(ZOOM_LEVELS.least, Math.min(wanted, ZOOM_LEVELS.most));
      updatePreferences({ zoom });
      for (const each of AppWindow.all) each.setZoom(zoom);
    },
    popUpMenu: (items, point) => window.menu.popUp(items, point),
    answerClose: (mayClose) => window.onCloseAnswered(mayClose),
    copyText: (text) => clipboard.writeText(text),
    async showAbout() {
      const message = `xv6 Lab ${app.getVersion()}`;
      const { electron, chrome, node } = process.versions;
      const licences = shippedPath('THIRD-PARTY-LICENCES.txt');
      const facts = [
        `Electron ${electron}, Chromium ${chrome}, Node ${node}`,
        `${process.platform} ${process.arch}`,
        `Builds, history and settings: ${statePath()}`,
        ...(existsSync(licences) ? [`Licences of its parts: ${licences}`] : []),
        ...(app.getVersion().endsWith('-development') ? [DEVELOPMENT_WARNING] : []),
      ].join('\n');
      const { response } = await dialog.showMessageBox(window.browser, {
        type: 'info',
        title: 'About xv6 Lab',
        message,
        detail: `Edit, build, boot and trace xv6, for x86 and RISC-V. MIT licence.\n\n${facts}`,
        buttons: ['OK', 'Copy'],
        cancelId: 0,
        noLink: true,
      });
      if (response === 1) await clipboard.writeText(`${message}\n${facts}`);
    },
  };
}

export function processesService(window: AppWindow): Service<typeof processes> {
  return {
    connect(name) {
      const port = window.workspace.processes[name].openPort();
      window.browser.webContents.postMessage(CHANNELS.port, name, [port]);
    },
  };
}

const REMEMBERED: StoredFormat<Record<string, unknown>> = {
  version: 1,
  schema: z.record(z.string(), z.unknown()),
  initial: () => ({}),
};

export function rememberedService(window: AppWindow): Service<typeof remembered> {
  const stored = () =>
    storedLoosely(workspaceStatePath(window.workspace.tree, 'window.json'), REMEMBERED);
  return { read: () => stored().read(), update: (changes) => stored().update(changes) };
}
