import { once } from 'node:events';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { bundled } from '../support/bundles';
import { startCli } from '../support/cli';
import { startDisplay } from '../support/display';
import { tempFolder } from '../support/folders';
import { starterCopy } from '../support/starter';

it.skipIf(process.platform === 'win32')(
  'xv6lab DIR opens the tree in the app, passes flags to Electron, and takes the app down with it',
  async () => {
    await bundled('electron', 'renderer');
    const display = await startDisplay();
    onTestFinished(display.stop);
    const { child, ended } = await startCli(['.', '--remote-debugging-port=0'], {
      cwd: starterCopy({ 'aardvark.c': '' }),
      env: { ...process.env, ...display.env, XV6LAB_HOME: tempFolder() },
    });
    onTestFinished(() => void child.kill());

    let log = '';
    while (!/ws:\S+\n/.test(log)) log += (await once(child.stderr, 'data'))[0];
    const browser = await chromium.connectOverCDP(/ws:\S+/.exec(log)![0], { noDefaults: true });
    const [context] = browser.contexts();
    const page = context.pages()[0] ?? (await context.waitForEvent('page'));
    await page.getByRole('region', { name: 'Files' }).getByText('aardvark.c').waitFor();

    child.kill();
    await ended;
    await expect.poll(() => browser.isConnected(), { timeout: 30_000 }).toBe(false);
  },
);
