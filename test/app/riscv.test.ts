/** What differs in the window for a RISC-V tree. Each test goes on from where the last one ended. */
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../support/folders';
import { starterCopy } from '../support/starter';
import type { App } from './driver';
import { eventually, shareApp } from './fixtures';

let app: App;
let tree: string;
shareApp(
  () => ({ open: (tree = starterCopy({}, 'riscv')) }),
  (started) => (app = started).buildAndRun(),
);

test('there is no Screen, and the status bar shows three idle CPUs', async () => {
  expect(await app.tab('Console').count()).toBe(1);
  expect(await app.tab('Screen').count()).toBe(0);
  await eventually(() => app.statusBar.innerText()).toMatch(/Running on 3 CPUs\s+Idle/);
});

test('the CPUs box restarts the machine, and the guest keeps its files', async () => {
  await app.shell('mkdir d; echo kept > d/note');
  await app.untilBooted(() => app.page.getByLabel('CPUs').selectOption('2'));
  expect((await app.consoleText()).match(/hart \d/g)).toEqual(['hart 1']);
  expect(await app.shell('cat d/note')).toMatch(/^kept$/m);
});

test('a build that replaces the disk names the files that were lost with it', async () => {
  writeFiles(tree, { README: 'Mine.\n' });
  await app.buildAndRun();
  const warning = app.alert('new disk');
  expect(await warning.innerText()).toContain(': d/note.');
  await warning.getByRole('button', { name: 'Dismiss' }).click();
});

test('the built images can be saved for QEMU', async () => {
  const folder = tempFolder();
  await app.answerDialogs(folder);
  await app.menu('build.saveImages');
  await app.page.getByText('Saved fs.img, kernel').waitFor();
  expect(readdirSync(folder).sort()).toEqual(['fs.img', 'kernel']);
});

test('the Lab pane has no check, and hands in without asking for a score', async () => {
  const lab = await app.show('Lab');
  await lab.getByText('its checks are for x86').waitFor();
  expect(await lab.getByRole('button', { name: 'Check' }).count()).toBe(0);

  const zip = path.join(tempFolder(), 'work.zip');
  await app.answerDialogs(zip);
  await lab.getByRole('button', { name: 'Hand in' }).click();
  await app.page.getByText('Give it to your course').waitFor();
  expect(Object.keys(unzipSync(readFileSync(zip)))).toContain('xv6/user/usys.pl');
});
