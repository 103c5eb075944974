import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { editFile, writeFiles } from '../support/folders';
import { starterCopy } from '../support/starter';
import type { App } from './driver';
import { eventually, shareApp } from './fixtures';

let app: App;
let tree: string;
shareApp(
  () => ({ open: (tree = starterCopy()) }),
  (started) => (app = started).buildAndRun(),
);

const source = (name: string) => readFileSync(path.join(tree, name), 'utf8');
const banner = () => app.region('Console').getByRole('alert');

test('a killed machine process is reported, and the machine and the edits come back', async () => {
  await app.openFile('README');
  await app.page.keyboard.insertText('Not saved yet. ');
  await app.killProcess('machine');
  expect(await banner().innerText()).toContain('The machine process ended unexpectedly');

  await app.untilBooted(() => banner().getByRole('button', { name: 'Restart' }).click());
  expect(await app.shell('echo back again')).toMatch(/^back again$/m);
  await app
    .region('Trace')
    .getByRole('option', { name: /exec\(.*"echo"/ })
    .waitFor();
  await app.page.getByRole('tab', { name: 'README, unsaved' }).waitFor();
  expect(await app.region('Editor').innerText()).toMatch(/Not\ssaved\syet/);
});

test('a killed builder is reported, and the next build works', async () => {
  await app.killProcess('builder');
  const toast = app.page.getByRole('alert').filter({ hasText: 'The builder process ended' });
  await app.untilBooted(() => toast.getByRole('button', { name: 'Build and run' }).click());
});

test('a compile error shows its line and leaves the running machine alone', async () => {
  await app.shell('echo first');
  const line = source('sysproc.c').split('return wait();')[0].split('\n').length;
  await app.openFile('sysproc.c');
  await app.replaceText('return wait();', 'return no_such_name;');
  await app.openFile('proc.c');
  await app.button('Build and run').click();

  const problem = app.region('Problems').getByRole('button', { name: 'no_such_name' });
  expect(await problem.innerText()).toContain(`sysproc.c:${line}:10`);
  await app.region('Editor').locator('.squiggly-error').waitFor();
  await app.page.getByRole('tab', { name: 'proc.c', exact: true }).click();
  await problem.click();
  await eventually(() => app.statusBar.innerText()).toContain(`Ln ${line}, Col 10`);
  expect(await (await app.show('Build log')).innerText()).toContain('no_such_name');

  expect(await app.shell('echo still here')).toMatch(/^still here$/m);
  // The trace would have begun again with a new machine.
  await app.region('Trace').getByLabel('Filter by call').selectOption('exec');
  await app
    .region('Trace')
    .getByRole('option', { name: /exec\(.*"first"/ })
    .waitFor();

  await app.replaceText('return no_such_name;', 'return wait();');
  await app.buildAndRun();
  expect(await app.region('Editor').locator('.squiggly-error').count()).toBe(0);
});

test('a build can be cancelled', async () => {
  const original = source('types.h');
  writeFiles(tree, { 'types.h': `${original}// Everything depends on this.\n` });
  await app.button('Build and run').click();
  await app.button('Cancel build').click();
  await eventually(() => app.statusBar.innerText()).toContain('Build cancelled');
  writeFiles(tree, { 'types.h': original });
  expect(await app.shell('echo alive')).toMatch(/^alive$/m);
});

test.each([
  ['a panic', 'panic("on purpose");', /panic.*on purpose.*sys_kill\s+sysproc\.c:\d+/is],
  [
    'a triple fault',
    'static short none[3]; asm volatile("lidt %0; int3" : : "m"(none));',
    /triple/i,
  ],
  ['an unimplemented instruction', 'asm volatile("pxor %mm0, %mm0");', /implement|support/i],
])('%s stops the machine with a message, and not the app', async (_, code, message) => {
  const original = source('sysproc.c');
  editFile(path.join(tree, 'sysproc.c'), 'return kill(pid);', `${code} return 0;`);
  await app.buildAndRun();
  writeFiles(tree, { 'sysproc.c': original });
  await app.page.keyboard.type('kill 99\n');
  expect(await banner().innerText()).toMatch(message);
  expect(await app.statusBar.innerText()).toContain('Stopped');
  await app.untilBooted(() => banner().getByRole('button', { name: 'Restart' }).click());
});

test('a guest that prints without end leaves the window in charge', async () => {
  const original = source('sysproc.c');
  editFile(path.join(tree, 'sysproc.c'), 'return kill(pid);', 'for (;;) cprintf("flood\\n");');
  await app.buildAndRun();
  writeFiles(tree, { 'sysproc.c': original });
  await app.page.keyboard.type('kill 99\n');
  await app.waitForConsole(/^(flood\n){5}/);
  await app.button('Pause').click();
  await app.button('Resume').waitFor();
});

test('a kernel with no serial output still works in the console', async () => {
  const original = source('uart.c');
  editFile(path.join(tree, 'uart.c'), /^void uartputc\(.*\{$/m, '$& return;');
  await app.buildAndRun();
  writeFiles(tree, { 'uart.c': original });
  expect(await app.shell('echo one two | wc')).toContain('1 2 8');
});
