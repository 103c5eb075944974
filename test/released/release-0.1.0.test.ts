/**
 * What release 0.1.0 stored has to open whole. The files in `0.1.0/` were written by that release, and
 * must never be changed: a change that fails here needs a migration.
 *
 * Its window wrote `window.json` and `checks/` for the worked solution with one test of NULL taken out,
 * and the rest for the five small files in `hand-in.zip`. `trace.jsonl` is from `xv6lab run -c 'echo hi'`.
 * The disk is one sector, kept by its `openKeptDisks`. Only the path in `preferences.json` was replaced.
 */
import { createHash } from 'node:crypto';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { shippedPath } from '../../common/app-paths';
import { readPreferences } from '../../electron/main/preferences';
import { openTrace } from '../../inspect';
import { changesSince, readBaseline } from '../../workspace/baseline';
import { openKeptDisks } from '../../workspace/disks';
import { readDrafts } from '../../workspace/drafts';
import { findTree } from '../../workspace/find-tree';
import { History } from '../../workspace/history';
import { readSettings } from '../../workspace/settings';
import { readSourceFiles } from '../../workspace/source-files';
import { eventually, startApp } from '../app/fixtures';
import { callsOf } from '../inspect/guest';
import { tempFolder } from '../support/folders';

const sample = (name: string) => shippedPath('test', 'released', '0.1.0', name);

/** The tree that was handed in, with the release's state in the place where the release put it. */
async function releasedWorkspace() {
  const found = await findTree(sample('hand-in.zip'), {
    unpackTo: path.join(tempFolder(), 'lab1'),
  });
  if (found.kind !== 'found') throw new Error(JSON.stringify(found));
  const [tree] = found.trees;
  const home = tempFolder();
  vi.stubEnv('XV6LAB_HOME', home);
  onTestFinished(() => void vi.unstubAllEnvs());
  const key = createHash('sha256').update(tree).digest('hex').slice(0, 16);
  cpSync(sample('workspace'), path.join(home, 'workspaces', key), { recursive: true });
  cpSync(sample('preferences.json'), path.join(home, 'preferences.json'));
  return { tree, home };
}

test('a hand-in opens as a tree, which differs from its baseline by the saved edit', async () => {
  const { tree } = await releasedWorkspace();
  const baseline = readBaseline(tree)!;
  expect(baseline.origin).toBe('opened');
  expect([...baseline.files.keys()]).toEqual(['Makefile', 'proc.c', 'sh.c', 'syscall.c', 'trap.c']);
  expect(changesSince(baseline, await readSourceFiles(tree))).toEqual([
    { file: 'proc.c', before: '/* proc.c */\n', after: '/* saved twice */\n' },
  ]);
});

test('the history has every entry and text', async () => {
  const history = new History((await releasedWorkspace()).tree);
  expect(await history.list(null)).toMatchObject([
    { id: 4, reason: 'saved', path: 'proc.c', time: 1798158131357 },
    { id: 3, reason: 'failed', path: null },
    { id: 2, reason: 'saved', path: 'proc.c' },
    { id: 1, reason: 'found', path: 'proc.c' },
  ]);
  const texts = [1, 2, 3, 4].map(async (id) =>
    (await history.read(id, 'proc.c')).text.slice(3, -4),
  );
  expect(await Promise.all(texts)).toEqual(['proc.c', 'saved once', 'saved once', 'saved twice']);
  expect((await history.read(3, 'sh.c')).text).toBe('/* sh.c, café */\n');
  expect(await history.changesSince(3)).toEqual([{ path: 'proc.c', status: 'modified' }]);
});

test('the draft, the settings, the preferences and the disk are as they were left', async () => {
  const { tree } = await releasedWorkspace();
  const format = { encoding: 'windows-1252', bom: false, lineEnds: 'crlf' };
  expect(await readDrafts(tree)).toMatchObject({
    drafts: [{ path: 'sh.c', text: '/* not saved, café */\n', format }],
    damagedIn: null,
  });
  expect(readSettings(tree)).toMatchObject({
    variables: { SCHEDULER: 'MLFQ' },
    cpus: 3,
    debugBuild: true,
  });
  expect(readPreferences()).toMatchObject({
    theme: 'dark',
    recent: ['/home/student/lab1'],
    size: { width: 1365, height: 767, maximized: false },
  });
  const image = path.join(tempFolder({ 'fs.img': new Uint8Array(512) }), 'fs.img');
  const [, disk] = openKeptDisks(tree, [null, image], () => null).disks;
  expect(Buffer.from(disk!).toString()).toMatch(/^written by the guest\0{492}$/);
});

test('a trace has every call, with its arguments, result and times', async () => {
  const lines = readFileSync(sample('trace.jsonl'), 'utf8').trimEnd().split('\n');
  const saved = lines.map((line) => {
    const { seq, pid, program, cpu, number, name, args, result, start, end } = JSON.parse(line);
    return { seq, pid, program, cpu, number, name, args, result, start, end };
  });
  expect(saved).toHaveLength(26);
  expect(callsOf(await openTrace(sample('trace.jsonl')))).toMatchObject(saved);
});

test("the window has its tabs, its layout, the lab's results and the debugger's lists", async () => {
  const { tree, home } = await releasedWorkspace();
  const app = await startApp({ open: tree, home });
  await app.page.getByRole('tab', { name: 'proc.c', selected: true }).waitFor();
  await app.tab('trap.c').waitFor();
  await app.page.locator('.monaco-editor.vs-dark').waitFor();
  expect(await app.region('Console').count()).toBe(0);
  const side = (await app.region('Lab').boundingBox())!.width;
  expect(side / (await app.page.evaluate<number>('innerWidth'))).toBeCloseTo(0.31, 1);

  await app.button('Lab 95/100 +10 (may be out of date)').waitFor();
  const results = app.page.getByRole('tabpanel', { name: 'Results' });
  const failure = results.getByRole('group').first();
  expect(await failure.innerText()).toMatch(
    /NULL pointer.*overwrote.*address 0 with 42.*proc\.c:271/s,
  );
  await failure.getByRole('button', { name: "Open this run's trace" }).click();
  await app.region('Trace').getByText('Saved trace: Discards the status').waitFor();
  await app.region('Lab').getByRole('tab', { name: 'Hints' }).click();
  await app.page.getByRole('button', { name: 'Show hint 2 of' }).waitFor();

  const debug = await app.show('Debug');
  await eventually(() => debug.innerText()).toMatch(/ticks.*proc\.c:\d+/s);
  await app.tab('sh.c, unsaved').click();
  await eventually(() => app.editorText()).toContain('not saved, café');
  expect(readdirSync(home, { recursive: true }).join()).not.toContain('.unreadable-');
});
