import { expect, test } from 'vitest';
import { starterCopy } from '../support/starter';
import type { App } from './driver';
import { eventually, shareApp } from './fixtures';

let app: App;
shareApp(
  () => ({ open: starterCopy({}, 'riscv') }),
  (started) => (app = started).buildAndRun(),
);

const press = (keys: string) => app.page.keyboard.press(keys);
const frames = () => app.page.getByRole('listbox', { name: 'Frames' }).getByRole('option');

async function prompt(command: string, answer: string) {
  const pane = await app.show('Debug console');
  await pane.getByRole('textbox').fill(command);
  await press('Enter');
  await pane.locator('pre', { hasText: answer }).last().waitFor();
}

test('a stop in the trampoline shows its line, 64-bit registers, memory and instructions', async () => {
  await prompt('break uservec if $a7 == 6', 'Breakpoint');
  await (await app.show('Console')).locator('.xterm').click();
  await app.page.keyboard.type('kill 99\n');
  await app.page.getByRole('tab', { name: 'trampoline.S', selected: true }).waitFor();
  const pane = await app.show('Debug');
  await eventually(async () => (await frames().allInnerTexts()).join(' ')).toMatch(
    /^uservec.*system call.*main\s+(user\/)?kill\.c/s,
  );
  await pane.getByRole('treeitem', { name: 'Registers' }).click();
  await pane.getByRole('treeitem', { name: 'a0 = 0x63 99' }).waitFor();

  await app.menu('debug.memory');
  await app.page.getByLabel('Address', { exact: true }).fill('$proc->trapframe');
  await press('Enter');
  await eventually(() => app.page.getByRole('group', { name: 'Bytes' }).innerText()).toMatch(
    /^0x\w+\s+80000000000\w{5} 0000003fff\w{6}/,
  );
  await app.menu('debug.disassembly');
  const current = () => app.page.locator('tr[aria-current=true]').innerText();
  expect(await current()).toMatch(/0x3ffffff000\s+uservec\s+csrr?w/);
  await press('F10');
  await eventually(current).toContain('uservec+4');
  await prompt('delete', '');
  await press('F5');
  await app.show('Console');
  await app.waitForConsole(/\n\$$/);
});

test('following a call marks the argument and the result, in the registers and the trap frame', async () => {
  await app.region('Trace').getByLabel('Filter by call').selectOption('kill');
  await app.page.getByRole('option', { name: /kill\(99\) -1/ }).click();
  await app.button('Follow this call').click();
  const marked = (area: string, mark: string) =>
    app.region(area).locator(`[data-mark=${mark}]`).innerText();
  const stage = (name: string) => app.dialog.getByRole('option', { name }).click();
  await stage('ecall');
  expect(await marked('Registers', 'number')).toMatch(/a7\s+6\s+kill/);
  await stage('argint fetches argument 0');
  expect(await marked('Trap frame', 'argument')).toMatch(/\+112\s+63\s+a0/);
  expect(await app.region('Kernel stack').innerText()).toMatch(/syscall.*sys_kill/s);
  await stage('userret restores the registers');
  expect(await marked('Registers', 'result')).toMatch(/a0\s+f{16}\s+-1/);
});
