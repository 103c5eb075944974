import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/folders';
import { tarBytes, zipBytes } from '../support/zip';
import type { App } from './driver';
import { eventually, shareApp } from './fixtures';
import { smallTree } from './small-tree';

// These tests follow one window from the welcome screen to a workspace.
let app: App;
let unpacked: string;
shareApp(
  () => ({}),
  (started) => (app = started),
);

const titles = () =>
  app.inMain(({ BrowserWindow }) =>
    BrowserWindow.getAllWindows()
      .map((window) => window.getTitle().replace(' – xv6 Lab', ''))
      .sort(),
  );

test('a folder that is no x86 xv6 tree is told so', async () => {
  await app.drop(tempFolder({ 'essay.txt': '' }));
  await app.alert('is not an xv6 tree').waitFor();

  await app.answerDialogs(tempFolder({ 'build.zig': '' }));
  await app.page.getByRole('button', { name: 'Open folder' }).click();
  await app.alert('holds a Zig project').waitFor();

  await app.answerDialogs(tempFolder({ 'thesis.txt': '' }));
  await app.page.getByRole('button', { name: /^New workspace/ }).click();
  await app.alert('is not empty').waitFor();
  await app.menu('notifications.clear');
});

test('the search of a slow folder, such as a home folder, can be cancelled', async () => {
  const slow = tempFolder(smallTree());
  await app.inMain((_, folder: string) => {
    const fs = process.getBuiltinModule?.('fs') ?? process.mainModule!.require('fs');
    const readdir = fs.promises.readdir as (...args: unknown[]) => unknown;
    Object.assign(fs.promises, {
      readdir: (...args: unknown[]) =>
        args[0] === folder ? new Promise(() => {}) : readdir(...args),
    });
  }, slow);
  await app.drop(slow);
  const notice = app.page.getByRole('status').filter({ hasText: 'Looking for xv6' });
  await notice.getByRole('button', { name: 'Cancel' }).click();
  await notice.waitFor({ state: 'detached' });
});

test('a dropped archive, with others inside, is unpacked, and asks which tree is meant', async () => {
  unpacked = path.join(tempFolder(), 'labs');
  await app.answerDialogs(unpacked);
  const inner = { 'all/lab1.zip': zipBytes(smallTree()), 'all/lab2.tar': tarBytes(smallTree()) };
  await app.drop(path.join(tempFolder({ 'labs.tgz': gzipSync(tarBytes(inner)) }), 'labs.tgz'));
  expect(await app.dialog.innerText()).toMatch(/2 xv6 trees.*lab1.*lab2/s);
  await app.dialog.getByRole('button', { name: 'lab2' }).click();
  await app.openFile('proc.c');
  expect(await app.statusBar.innerText()).toContain('lab2');
  expect(existsSync(path.join(unpacked, 'all', 'lab2', 'proc.c'))).toBe(true);
});

// macOS has one menu for all windows, which is set another way.
test.skipIf(process.platform === 'darwin')(
  'the native menu follows the commands and runs them',
  async () => {
    await app.inMain(({ BrowserWindow }) => {
      const [window] = BrowserWindow.getAllWindows();
      const setMenu = window.setMenu.bind(window);
      window.setMenu = (menu) => setMenu(Object.assign(globalThis, { menu }).menu);
    });
    const item = (id: string, rest: string) =>
      app.electron.evaluate(`globalThis.menu?.getMenuItemById('${id}')${rest}`);
    await app.page.keyboard.press('Control+B');
    await app.region('Files').waitFor({ state: 'hidden' });
    await eventually(() => item('layout.side', '.checked')).toBe(false);
    expect(await item('build.run', '.enabled')).toBe(true);
    expect(await item('machine.pause', '.enabled')).toBe(false);
    await item('layout.side', '.click()');
    await app.region('Files').waitFor();
  },
);

test('each folder has one window, however it is opened, and is then a recent one', async () => {
  const second = tempFolder(smallTree());
  const { executable, args, env } = app.command;
  for (const folder of [path.join(unpacked, 'all', 'lab2'), second]) {
    await once(spawn(executable, [...args, folder], { env, stdio: 'ignore' }), 'exit');
  }
  await eventually(titles).toEqual([path.basename(second), 'lab2']);

  rmSync(second, { recursive: true });
  await app.inMain(({ BrowserWindow }) =>
    BrowserWindow.getAllWindows()
      .find((window) => !window.getTitle().startsWith('lab2'))
      ?.close(),
  );
  await eventually(titles).toEqual(['lab2']);
  await app.menu('workspace.openRecent');
  await app.dialog.getByRole('button', { name: path.basename(second) }).click();
  await app.alert('does not exist').waitFor();
});
