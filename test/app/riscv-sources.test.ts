/** What works on the text of a RISC-V tree, before any build. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { LAB_TREE } from '../support/course-lab';
import { starterCopy } from '../support/starter';
import { eventually, startApp } from './fixtures';

test('a new call is wired through usys.pl, and a new program finds its way to it', async () => {
  const tree = starterCopy({ ...LAB_TREE, 'user/usys.S': '' }, 'riscv');
  const app = await startApp({ open: tree });
  const { keyboard } = app.page;
  await app.button('New user program…').click();
  await app.answer('hello', 'Create');
  await app.tab('user/hello.c').waitFor();
  expect(readFileSync(path.join(tree, 'Makefile'), 'utf8')).toContain('\t$U/_hello\\\n');
  await app.region('Files').getByRole('treeitem', { name: 'usys.pl' }).waitFor();
  expect(await app.region('Files').getByRole('treeitem', { name: 'usys.S' }).count()).toBe(0);

  const wiring = await app.show('Wiring');
  await eventually(() => wiring.getByRole('status').innerText()).toMatch(/^All 21 calls/);
  await wiring.getByRole('button', { name: /^uptime stub: user\/usys.pl/ }).click();
  await app.tab('user/usys.pl').waitFor();
  await app.replaceText('entry("exit");', '# none');
  await eventually(() => wiring.innerText()).toContain(`Add 'entry("exit");' to user/usys.pl`);
  await keyboard.press('ControlOrMeta+Z');

  await app.tab('user/hello.c').click();
  await app.replaceText('exit(0);', 'uptime');
  await keyboard.press('F12');
  await eventually(() => app.dialog.getByRole('option').allInnerTexts()).toEqual([
    expect.stringMatching(/^uptime\s.*user\/usys\.pl/s),
    expect.stringMatching(/^sys_uptime\s.*kernel\/sysproc\.c/s),
  ]);
});
