import { mkdirSync } from 'node:fs';
import path from 'node:path';
import axe from 'axe-core';
import { expect, test } from 'vitest';
import { starterCopy } from '../support/starter';
import type { App } from './driver';
import { eventually, shareApp } from './fixtures';

/** Name a folder here to get a picture of everything that is checked. */
const PICTURES = process.env.XV6LAB_TEST_PICTURES;

/** For example 1920x1080. */
const [width, height] = (process.env.XV6LAB_TEST_SCREEN ?? '1366x768').split('x').map(Number);

const themes: ('light' | 'dark')[] = ['light', 'dark'];

let app: App;
shareApp(
  () => ({ screen: [width, height] }),
  async (started) => {
    app = started;
    await app.inMain(
      ({ BrowserWindow }, bounds) => BrowserWindow.getAllWindows()[0].setBounds(bounds),
      { x: 0, y: 0, width, height },
    );
    await app.page.evaluate(axe.source);
  },
);

/** Checks the elements that match `selector`, in both themes, and goes on to the next after a fault. */
async function check(name: string, selector: string) {
  // Beginning with the theme that the last check left saves half of the changes.
  for (const theme of themes.reverse()) {
    await app.inMain(({ nativeTheme }, source) => void (nativeTheme.themeSource = source), theme);
    await eventually(() =>
      app.page.evaluate('getComputedStyle(document.documentElement).colorScheme'),
    ).toBe(theme);
    // Monaco and xterm.js take their colours a frame later.
    await app.page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(done)))');
    const { violations } = await app.page.evaluate<axe.AxeResults>(
      `axe.run(${JSON.stringify(selector)}, { resultTypes: ['violations'] })`,
    );
    const faults = violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .flatMap(({ id, nodes }) =>
        nodes.slice(0, 3).map((node) => `${id}: ${node.html} ${node.failureSummary}`),
      );
    expect.soft(faults, `${name}, ${theme}`).toEqual([]);
    if (PICTURES) {
      mkdirSync(PICTURES, { recursive: true });
      await app.page.screenshot({ path: path.join(PICTURES, `${name}-${theme}.png`) });
    }
  }
}

test('axe finds no serious fault on the welcome screen or in the manual', async () => {
  await check('welcome', 'html');
  await app.button('Read the manual').click();
  await app.dialog.getByRole('heading', { name: 'History' }).waitFor();
  await check('manual', 'dialog');
  await app.button('Close').click();
});

test('nor in a dialog, or in the workbench once a new program has run', async () => {
  await app.drop(starterCopy());
  await app.button('New user program…').click();
  await app.dialog.getByRole('textbox').fill('proc');
  await app.button('Create').click();
  await app.alert('already a part of xv6').waitFor();
  await check('dialog', 'dialog');
  await app.answer('hello', 'Create');
  await app.tab('hello.c').waitFor();
  await app.buildAndRun();
  expect(await app.shell('hello')).toContain('Hello from hello');
  await check('workbench', 'html');
});

test('nor in any view, or in a diff', async () => {
  // Every registered view has one of these tabs.
  const tabs = await app.page.locator('[role=tab][data-shows]').all();
  expect(tabs.length).toBeGreaterThan(9);
  for (const tab of tabs) {
    if ((await tab.getAttribute('aria-selected')) !== 'true') await tab.click();
    const id = await tab.getAttribute('data-shows');
    await app.page.locator(`[data-view="${id}"] > *`).first().waitFor({ state: 'attached' });
    await check(`view-${id}`, `.area:has(> [data-view="${id}"])`);
  }

  await (await app.show('Changes')).getByRole('option', { name: 'Makefile' }).click();
  await app.page.locator('.line-insert').first().waitFor();
  await check('diff', '[aria-label=Editor]');
});
