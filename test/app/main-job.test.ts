import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/folders';
import { eventually, startApp } from './fixtures';

const MACHINES = [
  { name: 'x86', choice: /^New workspace/, main: 'main.c', greeting: 'xv6...' },
  {
    name: 'RISC-V',
    choice: /^New RISC-V/,
    main: 'kernel/main.c',
    greeting: 'xv6 kernel is booting',
  },
];

test.each(MACHINES)(
  'a student changes the kernel and traces ls, on $name',
  async ({ choice, main, greeting }) => {
    const folder = tempFolder();
    const app = await startApp();
    await app.answerDialogs(path.join(folder, 'lab 1'), path.join(folder, 'ls.jsonl'));
    await app.page.getByRole('button', { name: choice }).click();

    await app.openFile(main);
    await app.replaceText(greeting, 'my own kernel');
    await app.buildAndRun();
    expect(await app.consoleText()).toContain('my own kernel');
    expect(readFileSync(path.join(folder, 'lab 1', main), 'utf8')).toContain('my own kernel');

    // The console has the keyboard already.
    await app.page.keyboard.type('ls\n');
    await app.waitForConsole(/console +3 .*\n\$$/);

    const trace = app.region('Trace');
    for (const [call, row] of [
      ['exec', /^3 sh exec\(.*"ls"/],
      ['open', /^3 ls open\(.*"\."/],
      ['write', /^3 ls write\(.*console/],
    ] as const) {
      await trace.getByLabel('Filter by call').selectOption(call);
      await trace.getByLabel('Filter by text').fill(call === 'open' ? '"."' : '');
      await trace.getByRole('option', { name: row }).first().waitFor();
    }

    await app.button('Export').click();
    await app.dialog.getByRole('button', { name: 'JSON Lines' }).click();
    await app.button('All calls').click();
    await eventually(() => app.page.locator('.toast').allInnerTexts()).toEqual([
      expect.stringMatching(/Exported [\d,]+ calls to .*ls\.jsonl/),
    ]);
    const lines = readFileSync(path.join(folder, 'ls.jsonl'), 'utf8').trimEnd().split('\n');
    const calls = lines.map((line) => JSON.parse(line)).filter(({ pid }) => pid === 3);
    expect(calls.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['exec', 'open', 'write']),
    );
  },
);
