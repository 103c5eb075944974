import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { fingerprint, tempFolder } from '../support/folders';
import { starterCopy } from '../support/starter';
import type { App } from './driver';
import { eventually, shareApp, startApp } from './fixtures';

let app: App;
let tree: string;
let untouched: string[];
shareApp(
  () => {
    untouched = fingerprint((tree = starterCopy()));
    return { open: tree };
  },
  (started) => (app = started).buildAndRun(),
);

const restart = () => app.untilBooted(() => app.button('Restart').click());

test('Ctrl-U, Ctrl-P and Ctrl-D reach the guest', async () => {
  const { keyboard } = app.page;
  await keyboard.type('nonsense');
  await keyboard.press('Control+U');
  await keyboard.type('wc\none two\n');
  await keyboard.press('Control+D');
  await app.waitForConsole(/^1 2 8 ?\n\$$/m);
  await keyboard.press('Control+P');
  await app.waitForConsole(/^2 +sleep\w* +sh/m);
});

test('a long paste arrives whole', async () => {
  await app.clearConsole();
  await app.region('Console').locator('.xterm').click();
  await app.page.keyboard.type('wc\n');
  await app.inMain(({ clipboard }) => clipboard.writeText('a line of five words\n'.repeat(100)));
  await app.page.keyboard.press('ControlOrMeta+V');
  await app.waitForConsole(/five words/);
  await app.page.keyboard.press('Control+D');
  await app.waitForConsole(/^100 500 2100/m);
});

test('a paused machine takes its input when it is resumed', async () => {
  await app.clearConsole();
  await app.button('Pause').click();
  await app.region('Console').getByText('The machine is paused').waitFor();
  await app.region('Console').locator('.xterm').click();
  await app.page.keyboard.type('echo later\n');
  expect(await app.consoleText()).not.toContain('later');
  await app.button('Resume').click();
  await app.waitForConsole(/^later$/m);
});

test('the Screen tab shows the CGA text and takes keys', async () => {
  const screen = await app.show('Screen');
  await screen.getByRole('application').pressSequentially('echo On Screen | wc\n');
  await eventually(() => screen.innerText()).toMatch(/\$ echo On Screen \| wc +\n1 2 10/);
});

test('guest files survive Restart and a build of the same image, until Reset disk', async () => {
  await app.shell('echo kept > note');
  await restart();
  expect(await app.shell('cat note')).toMatch(/^kept$/m);
  await app.buildAndRun();
  expect(await app.shell('cat note')).toMatch(/^kept$/m);

  await app.untilBooted(async () => {
    await app.menu('machine.resetDisk');
    await app.dialog.getByRole('button', { name: 'Reset disk' }).click();
  });
  expect(await app.shell('cat note')).toContain('cannot open note');
});

test('make variables reach the Makefile, and the CPUs box overrides it', async () => {
  expect(await app.statusBar.innerText()).toContain('Running on 2 CPUs');
  await app.button('Make variables').click();
  await app.dialog.getByRole('textbox').fill('CPUS 3');
  await app.button('Save').click();
  expect(await app.dialog.getByRole('alert').innerText()).toContain('Line 1');
  await app.answer('CPUS=3', 'Save');
  await app.buildAndRun();
  expect(await app.consoleText()).toContain('cpu2: starting');

  await app.untilBooted(() => app.page.getByLabel('CPUs').selectOption('1'));
  expect(await app.consoleText()).not.toContain('cpu1');
  expect(await app.statusBar.innerText()).toContain('Running on 1 CPU');
});

test('the built images can be saved for QEMU', async () => {
  const folder = tempFolder();
  await app.answerDialogs(folder);
  await app.menu('build.saveImages');
  await app.page.getByText('Saved xv6.img, fs.img, kernel').waitFor();
  expect(readdirSync(folder).sort()).toEqual(['fs.img', 'kernel', 'xv6.img']);
  expect(readFileSync(path.join(folder, 'xv6.img')).readUInt16LE(510)).toBe(0xaa55);
});

test('quitting ends the app, and the guest finds its files at the next start', async () => {
  await app.shell('echo tomorrow > note');
  await app.quit();
  const next = await startApp({ open: tree, home: app.home });
  await next.buildAndRun();
  expect(await next.shell('cat note')).toMatch(/^tomorrow$/m);
});

test("none of this wrote to the student's folder", () => {
  expect(fingerprint(tree)).toEqual(untouched);
});
