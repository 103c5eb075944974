import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { editFile } from '../support/folders';
import { starterCopy } from '../support/starter';
import type { App } from './driver';
import { eventually, shareApp, startApp } from './fixtures';

const HANDLER = `int last_victim;
int sys_kill(void) {
  int victim;
  if (argint(0, &victim) < 0)
    return -1;
  last_victim = victim;
  if (victim == 13)
    panic("unlucky");
  return kill(victim);
}
`;

let app: App;
let tree: string;
shareApp(
  () => {
    tree = starterCopy();
    editFile(path.join(tree, 'sysproc.c'), /^int sys_kill\(void\) \{\n.*?^\}\n/ms, HANDLER);
    return { open: tree };
  },
  async (started) => {
    app = started;
    await (await app.show('Debug')).getByRole('switch', { name: 'Debug build' }).click();
    await app.page.getByRole('switch', { checked: true }).waitFor();
    await app.buildAndRun();
  },
);

const lineOf = (text: string) =>
  readFileSync(path.join(tree, 'sysproc.c'), 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text)) + 1;
const press = (keys: string) => app.page.keyboard.press(keys);
const status = () => app.page.getByRole('status', { name: 'Debugger' }).innerText();
const frames = () => app.page.getByRole('listbox', { name: 'Frames' }).getByRole('option');
const value = (name: string | RegExp) => app.region('Debug').getByRole('treeitem', { name });
const sourceLine = (text: string) => app.page.locator('.view-line', { hasText: text });

function stoppedAt(text: string) {
  return eventually(async () => `${await status()} ${await frames().first().innerText()}`).toMatch(
    new RegExp(`^(Stopped|Paused).*sys_kill\\s+sysproc.c:${lineOf(text)}$`, 's'),
  );
}

async function type(command: string) {
  await (await app.show('Console')).locator('.xterm').click();
  await app.page.keyboard.type(`${command}\n`);
}

async function prompt(command: string, answer: string) {
  const pane = await app.show('Debug console');
  await pane.getByRole('textbox').fill(command);
  await press('Enter');
  await pane.locator('pre', { hasText: answer }).last().waitFor();
}

test('a click in the gutter stops in sys_kill, with the 99 and the caller in view', async () => {
  await app.openFile('sysproc.c');
  await press('ControlOrMeta+F');
  await app.page.getByRole('textbox', { name: 'Find' }).fill('last_victim = victim');
  await sourceLine('last_victim = victim').waitFor();
  await press('Escape');
  const line = (await sourceLine('last_victim = victim').boundingBox())!;
  const gutter = (await app.page.locator('.glyph-margin').boundingBox())!;
  await app.page.mouse.click(gutter.x + gutter.width / 2, line.y + line.height / 2);
  await type('kill 99');
  await stoppedAt('last_victim = victim');
  await value('victim = 99').waitFor();
  expect((await frames().allInnerTexts()).join(' ')).toMatch(
    /syscall.*trap.*system call.*main\s+kill\.c:\d+/s,
  );
  expect(await app.page.locator('.monaco-editor .debug-current-line').count()).toBe(1);

  await sourceLine('last_victim = victim').getByText('victim', { exact: true }).hover();
  await app.page.locator('.monaco-hover', { hasText: 'victim = 99' }).waitFor();
  await frames().filter({ hasText: 'kill.c' }).click();
  await value('argc = 2').waitFor();
  await app.page.getByRole('tab', { name: 'kill.c', selected: true }).waitFor();
  await frames().first().click();
});

test('steps go forwards and backwards, and watches follow', async () => {
  await app.page.getByLabel('Add a watch').fill('last_victim');
  await press('Enter');
  await value('last_victim = 0').waitFor();
  await press('F10');
  await stoppedAt('victim == 13');
  await value('last_victim = 99').waitFor();
  await press('F10');
  await stoppedAt('return kill(victim)');
  await app.button('Step back over').click();
  await stoppedAt('victim == 13');
  await press('Alt+F10');
  await stoppedAt('last_victim = victim');
  await value('last_victim = 0').waitFor();
});

test('memory, disassembly, other processes and the prompt see the same stop', async () => {
  await app.menu('debug.memory');
  await app.page.getByLabel('Address', { exact: true }).fill('&victim');
  await press('Enter');
  await eventually(() => app.page.getByRole('group', { name: 'Bytes' }).innerText()).toMatch(
    /^0x\w+\s+00000063 /,
  );
  await app.menu('debug.disassembly');
  const current = () => app.page.locator('tr[aria-current=true]').innerText();
  const first = await current();
  expect(first).toContain('sys_kill+');
  await press('F10');
  await eventually(current).not.toBe(first);
  await prompt('print victim + 1', '$1 = 100');
  await prompt('print nonesuch', 'No symbol');
  await prompt('break sys_getpid', 'Breakpoint');
  await app.page.getByRole('checkbox', { name: 'Enable sys_getpid' }).waitFor();
  await app.page.getByLabel('CPU or process').selectOption({ label: 'sh (pid 2), sleeping' });
  await frames().filter({ hasText: 'sys_wait' }).waitFor();
  await app.page.getByRole('tab', { name: 'sysproc.c' }).click();
  await press('F5');
  await app.show('Console');
  await app.waitForConsole(/no process 99\n\$$/);
});

test("steps into and out, runs to the cursor from the editor's menu, and stops at an instruction", async () => {
  await type('kill 98');
  await stoppedAt('last_victim = victim');
  await app.chooseFromMenu(sourceLine('return kill(victim)').getByText('return'), 'Run to cursor');
  await stoppedAt('return kill(victim)');
  await press('F11');
  await eventually(() => frames().first().innerText()).toMatch(/^kill\s+proc\.c/);
  await press('Shift+F11');
  await eventually(status).toContain('Returned -1');

  await app.menu('debug.disassembly');
  const last = app.page.getByRole('row').filter({ has: app.page.getByText(/^ret\b/) });
  await last.getByRole('button').click();
  await last.getByRole('button', { pressed: true }).waitFor();
  await press('F5');
  await eventually(() => last.getAttribute('aria-current')).toBe('true');
  await last.getByRole('button').click();
  await last.getByRole('button', { pressed: false }).waitFor();
  await app.tab('sysproc.c').click();
  await press('F5');
  await app.waitForConsole(/no process 98\n\$$/);
});

test('following a call marks the argument and the result, and leaves the machine running', async () => {
  await app.region('Trace').getByLabel('Filter by call').selectOption('kill');
  await app.page.getByRole('option', { name: /kill\(99\) -1/ }).click();
  await app.button('Follow this call').click();
  const marked = (area: string, mark: string) =>
    app.region(area).locator(`[data-mark=${mark}]`).innerText();
  await app.dialog.getByRole('option', { name: 'argint fetches argument 0' }).click();
  expect(await marked('User stack', 'argument')).toMatch(/00000063\s+pid = 99/);
  expect(await marked('Trap frame', 'number')).toMatch(/eax = \d+/);
  expect(await app.region('Kernel stack').innerText()).toMatch(/syscall.*sys_kill/s);
  await app.dialog.getByRole('option', { name: 'The result goes into the trap frame' }).click();
  expect(await marked('Trap frame', 'result')).toMatch(/ffffffff\s+eax = -1/);
  await press('End');
  expect(await app.dialog.getByRole('group', { name: 'CPU' }).innerText()).toMatch(
    /ring 3.*-1, the result/s,
  );
  await press('Escape');
  await eventually(status).toMatch(/^Running/);
  expect(await app.shell('echo still here')).toContain('\nstill here');
});

test('input in the past replaces what came after, in the console and the trace', async () => {
  await app.region('Trace').getByLabel('Filter by call').selectOption('');
  await app.region('Trace').getByLabel('Filter by text').fill('still');
  const echoes = app.page.getByRole('option', { name: /exec.*"still"/ });
  await echoes.waitFor();
  await press('F6');
  await eventually(status).toMatch(/^Paused/);
  await press('Alt+F5');
  await stoppedAt('last_victim = victim');
  await app.waitForConsole(/\$ kill 98$/);
  await app.region('Console').getByText('in the past').waitFor();
  await type('echo anew');
  await app.page.getByText('has started a new future').waitFor();
  await press('F5');
  await app.waitForConsole(/anew\n\$$/);
  expect(await app.consoleText()).not.toContain('still');
  await eventually(() => echoes.count()).toBe(0);
});

test('a breakpoint follows an edit, takes a condition, and holds in the old build and the new', async () => {
  const before = lineOf('last_victim = victim');
  await app.openFile('sysproc.c');
  await app.replaceText('int last_victim;', 'int last_victim;\n\n');
  await press('ControlOrMeta+S');
  await app.show('Debug');
  await app
    .region('Breakpoints')
    .getByText(`sysproc.c:${before + 2}`)
    .click();
  await eventually(() => app.statusBar.innerText()).toContain(`Ln ${before + 2},`);
  await press('Shift+F9');
  await app.dialog.getByRole('textbox').fill('victim > 50');
  await press('Enter');
  await app.dialog.waitFor({ state: 'detached' });
  for (const rebuild of [false, true]) {
    if (rebuild) await app.buildAndRun();
    await type('kill 40 60');
    await eventually(() => lineOf('last_victim = victim')).toBe(before + 2);
    await stoppedAt('last_victim = victim');
    await value(/^victim = 60/).waitFor();
    await press('F5');
    await app.waitForConsole(/no process 60\n\$$/);
  }
});

test('from a panic, it finds who last wrote a variable', async () => {
  await type('kill 13');
  await app.region('Debug').getByRole('button', { name: 'Go back to the panic' }).click();
  await eventually(status).toContain('about to panic: unlucky');
  await value('last_victim = 13').click();
  await app.region('Watch').getByRole('button', { name: 'Who last wrote this?' }).click();
  await stoppedAt('last_victim = victim');
  expect(await status()).toContain('last_victim: 60 → 13');
});

test('breakpoints and watches come back with the workspace', async () => {
  await app.closeWindow();
  await eventually(() => app.running).toBe(false);
  const again = await startApp({ open: tree, home: app.home });
  const pane = await again.show('Debug');
  await pane.getByText(`sysproc.c:${lineOf('last_victim = victim')} if victim > 50`).waitFor();
  await pane.getByRole('treeitem', { name: 'last_victim' }).waitFor();
});
