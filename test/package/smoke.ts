/** The main job, done with an installed `xv6lab` command. Every kind of package has to pass it. */
import type { SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { PATIENCE } from '../app/driver';
import { startProgram } from '../support/cli';
import { startDisplay } from '../support/display';

export interface Installation {
  command: string;
  /** Who runs it, and with what environment. Workspaces are made in `cwd`. */
  options: SpawnOptions & { cwd: string };
}

/** Paths with spaces, and with letters beyond ASCII, are where installed copies tend to fail. */
export const WORKSPACE = 'my läb';

export function start({ command, options }: Installation, args: string[], env = {}) {
  const settings = { ...options, env: { ...(options.env ?? process.env), ...env } };
  if (!command.endsWith('.cmd')) return startProgram(command, args, settings);
  const line = [command, ...args].map((word) => `"${word}"`).join(' ');
  return startProgram(line, [], { ...settings, shell: true });
}

/** Runs the command, which must succeed, and returns its stdout. */
export async function xv6lab(installation: Installation, ...args: string[]) {
  const { child, ended } = start(installation, args);
  child.stdin.end();
  const { status, stdout, stderr } = await ended;
  expect(status, `${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

/** The fuses shut out Playwright's Electron driver, so this talks to the page alone. */
async function openWindow(installation: Installation) {
  const display = await startDisplay();
  onTestFinished(display.stop);
  const args = [WORKSPACE, '--remote-debugging-port=0', '--disable-gpu'];
  const { child, ended } = start(installation, args, display.env);
  onTestFinished(() => void child.kill());

  let log = '';
  child.stderr.on('data', (text) => (log += text));
  while (!/ws:\S+\s/.test(log)) {
    const event = await Promise.race([once(child.stderr, 'data'), ended]);
    if ('status' in event) throw new Error(`The app did not start:\n${log}`);
  }
  const browser = await chromium.connectOverCDP(/ws:\S+/.exec(log)![0], { noDefaults: true });
  const [context] = browser.contexts();
  const page = context.pages()[0] ?? (await context.waitForEvent('page', { timeout: PATIENCE }));
  page.setDefaultTimeout(PATIENCE);

  async function quit() {
    const session = await browser.newBrowserCDPSession();
    // The app may be gone before it has answered.
    session.send('Browser.close').catch(() => {});
    expect((await ended).status, log).toBe(0);
  }
  return { page, quit };
}

async function bootAndList(page: Page) {
  const region = (name: string) => page.getByRole('region', { name, exact: true });
  await region('Files').getByRole('treeitem', { name: 'bio.c', exact: true }).click();
  await region('Editor').locator('.view-lines', { hasText: 'include' }).waitFor();

  await page.getByRole('button', { name: 'Build and run', exact: true }).click();
  await region('Console').getByText('init: starting sh').waitFor();
  await region('Console').locator('.xterm').click();
  await page.keyboard.type('ls\n');
  await region('Console')
    .getByText(/console\s+3/)
    .waitFor();

  await region('Trace').getByLabel('Filter by call').selectOption('exec');
  await region('Trace')
    .getByRole('option', { name: /exec\(.*"ls"/ })
    .waitFor();
}

async function checkLab(page: Page) {
  await page.getByRole('button', { name: 'Lab', exact: true }).click();
  await page.getByRole('button', { name: /^Check( the lab)?$/ }).click();
  const score = page.getByRole('status', { name: 'Score' }).filter({ hasText: '/' });
  expect(await score.innerText()).toMatch(/^(\d+)\/\1\b/);
}

/** `whileOpen` runs with the window open and the guest at its prompt. */
export function smokeTests(installed: () => Installation, whileOpen = () => {}) {
  const inFolder = (...parts: string[]) => path.join(installed().options.cwd, ...parts);

  test('writes the solved lab, whole', async () => {
    await xv6lab(installed(), 'new', WORKSPACE, '--solved');
    expect(existsSync(inFolder(WORKSPACE, 'Makefile'))).toBe(true);
    expect(existsSync(inFolder(WORKSPACE, '.gitignore'))).toBe(true);
  });

  test('opens the window, builds, boots, traces ls and checks the lab', async () => {
    const { page, quit } = await openWindow(installed());
    await bootAndList(page);
    whileOpen();
    await checkLab(page);
    await quit();
  });

  test('runs a command in the guest, and exports its trace', async () => {
    const args = ['run', WORKSPACE, '-c', 'echo installed', '--trace', 'trace.jsonl'];
    expect(await xv6lab(installed(), ...args)).toMatch(/^installed\r?$/m);
    const lines = readFileSync(inFolder('trace.jsonl'), 'utf8').trimEnd().split('\n');
    expect(lines.map((line) => JSON.parse(line))).toContainEqual(
      expect.objectContaining({ program: 'echo', name: 'write' }),
    );
  });

  test('writes the RISC-V starter, builds it and boots it', async () => {
    const tree = `${WORKSPACE} 2`;
    await xv6lab(installed(), 'new', tree, '--arch', 'riscv');
    expect(existsSync(inFolder(tree, '.gitignore'))).toBe(true);
    const output = await xv6lab(installed(), 'run', tree, '-c', 'echo one two | wc');
    expect(output).toMatch(/^hart 2 starting\r?$/m);
    expect(output).toMatch(/^1 2 8 \r?$/m);
  });

  test('disassembles in the debugger', async () => {
    const script = ['break main', 'continue', 'x/8i main'].flatMap((line) => ['-x', line]);
    expect(await xv6lab(installed(), 'debug', WORKSPACE, ...script)).toMatch(/push\w* +%e/);
  });

  test('gives the solved lab full marks', async () => {
    const [result] = JSON.parse(await xv6lab(installed(), 'check', WORKSPACE, '--format', 'json'));
    expect(result.maxScore).toBeGreaterThan(0);
    expect(result.score).toBe(result.maxScore);
  });
}
