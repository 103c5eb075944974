/** Which rows `xv6lab check` gives. These trees fail at once, each with its owner's name. */
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli';
import { tempFolder, type Files } from '../support/folders';
import { tarBytes, zipBytes } from '../support/zip';

const sources = (at: string) => ({ [`${at}proc.c`]: '', [`${at}trap.c`]: '', [`${at}bio.c`]: '' });
const tree = (at: string, owner: string) => ({
  ...sources(at),
  [`${at}Makefile`]: `$(error by ${owner})`,
});
const tgz = (files: Files) => gzipSync(tarBytes(files));

async function check(cwd: string, ...args: string[]) {
  const home = tempFolder();
  const run = await runCli(['check', ...args], { cwd, env: { ...process.env, XV6LAB_HOME: home } });
  return { ...run, home };
}

/** Each as its name, and then whose tree was built or else the status. */
async function rows(files: Files, ...args: string[]) {
  const { stdout } = await check(tempFolder(files), '--format=json', ...args);
  return JSON.parse(stdout).map(
    ({ folder, status, message }: Record<string, string>) =>
      `${folder.replaceAll('\\', '/')} ${/by (\w+)$/.exec(message)?.[1] ?? status}`,
  );
}

test('every entry of a class gets a row, and the class leaves nothing large behind', async () => {
  const cwd = tempFolder({
    ...tree('class/a/xv6/', 'a'),
    'class/b.zip': zipBytes(tree('xv6/', 'b')),
    'class/c.tar.gz': tgz(tree('', 'c')),
    ...sources('class/d/'),
    'class/e.pdf': '',
    'class/f.rar': 'Rar!',
    'class/g.zip': 'PK',
    'class/h_assignsubmission_file_/lab.tar-1.gz': tgz({ 'in.zip': zipBytes(tree('', 'h')) }),
    'class/index.html': '',
    'class/marks.csv': '',
    'class/.DS_Store': '',
  });
  const { stdout, stderr, status, home } = await check(cwd, 'class', '--format=csv');
  const cells = stdout.replaceAll('\\', '/').trim().split('\r\n').slice(1);
  expect(cells).toEqual(
    [
      /^class.a,build-failed,0,.*by a/,
      /^class.b.zip,build-failed,0,.*by b/,
      /^class.c.tar.gz,build-failed,0,.*by c/,
      /^class.d,unusable,,.*no Makefile/,
      /^class.e.pdf,unusable,,.*is a file/,
      /^class.f.rar,unusable,,.*\.zip, \.tar/,
      /^class.g.zip,unusable,,.*Cannot unpack class.g.zip: it is damaged/,
      /^class.h_assignsubmission_file_,build-failed,0,.*by h/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining('[8/8]')]);
  expect(readdirSync(path.join(home, 'archives'))).toEqual([]);
  const workspaces = readdirSync(path.join(home, 'workspaces'));
  expect(workspaces).toHaveLength(4);
  expect(
    workspaces.filter((key) => existsSync(path.join(home, 'workspaces', key, 'build'))),
  ).toEqual([]);
});

test("a course site's bulk download is a class, however it is wrapped", async () => {
  const bulk = zipBytes({
    'export/submission_metadata.yml': '',
    'export/a.tgz': tgz(tree('lab/', 'a')),
    'export/b.zip': zipBytes({ 'notes.txt': '' }),
    'export/same-as-a.tgz': tgz(tree('lab/', 'a')),
    ...tree('export/z/', 'z'),
  });
  const names = ['a.tgz a', 'b.zip unusable', 'same-as-a.tgz a', 'z z'];
  expect(await rows({ 'all.zip': bulk }, 'all.zip')).toEqual(
    names.map((n) => `all.zip/export/${n}`),
  );
  expect(await rows({ 'in/all.zip': bulk }, 'in')).toEqual(
    names.map((n) => `in/all.zip/export/${n}`),
  );
});

test('a folder that is one submission keeps its one row, and says what it left aside', async () => {
  const cwd = tempFolder({
    ...tree('a/xv6/', 'a'),
    'a/xv6.zip': zipBytes(tree('xv6/', 'old')),
    'a/pictures.zip': zipBytes({ 'one.png': '' }),
    'a/report.pdf': '',
  });
  symlinkSync(path.join(cwd, 'a', 'xv6'), path.join(cwd, 'a', 'current'), 'junction');
  const { stdout, stderr } = await check(cwd, 'a', '--format=json');
  expect(JSON.parse(stdout)).toMatchObject([
    { folder: 'a', message: expect.stringMatching(/by a$/) },
  ]);
  expect(stderr).toContain('leaving aside pictures.zip, xv6.zip');
});

test('--tree picks within the argument, or else within each student', async () => {
  const files = {
    ...{ ...tree('class/a/lab1/', 'a1'), ...tree('class/a/lab2/', 'a2') },
    'class/b.zip': zipBytes({ ...tree('lab1/', 'b1'), ...tree('lab2/', 'b2') }),
  };
  expect(await rows(files, 'class')).toEqual([
    ...['class/a/lab1 a1', 'class/a/lab2 a2', 'class/b.zip/lab1 b1', 'class/b.zip/lab2 b2'],
  ]);
  expect(await rows(files, 'class', '--tree=lab2')).toEqual(['class/a a2', 'class/b.zip b2']);
  expect(await rows(files, 'class/a', '--tree=lab2')).toEqual(['class/a a2']);
  expect(await rows(files, 'class/a', '--tree=lab3')).toEqual(['class/a unusable']);
});

test('archives inside archives share the limits, and cannot nest without end', async () => {
  const large = zipBytes({ zeros: [new Uint8Array(100 * 2 ** 20), { level: 1 }] });
  let deep = zipBytes(tree('', 'deep'));
  for (let level = 0; level < 4; level++) deep = zipBytes({ 'in.zip': deep });
  const cwd = tempFolder({
    'bomb/a.zip': zipBytes({ '1.zip': large, '2.zip': large, '3.zip': large }),
    'deep/a.zip': deep,
  });
  const said = async (name: string) =>
    JSON.parse((await check(cwd, name, '--format=gradescope')).stdout);
  expect(await said('bomb')).toEqual({
    score: 0,
    output: expect.stringMatching(/a.zip.3.zip.*limit is 256 MB/),
  });
  expect(await said('deep')).toEqual({
    score: 0,
    output: expect.stringContaining('nested more than 4 deep'),
  });
});

test('an archive that the state folder cannot take gives no grade', async () => {
  const cwd = tempFolder({ 'a.zip': zipBytes(tree('', 'a')), 'home/archives': 'in the way' });
  const env = { ...process.env, XV6LAB_HOME: path.join(cwd, 'home') };
  const run = await runCli(['check', 'a.zip', '--format=gradescope'], { cwd, env });
  expect(run).toMatchObject({ status: 4, stdout: '' });
});

test.each(['text', 'json', 'csv', 'gradescope'])(
  '%s passes on no terminal escape',
  async (format) => {
    const name = process.platform === 'win32' ? 'a\x9b.zip' : 'a\x1b[2J\x9b\n.zip';
    const cwd = tempFolder({ [name]: zipBytes(tree('', 'x\x1b]0;title\x07\x9b2J\u202e')) });
    const { stdout } = await check(cwd, name, `--format=${format}`);
    expect(stdout).toContain('by x?]0;title??2J?');
    expect(stdout.replace(/\r?\n/g, '')).not.toMatch(/\p{Cc}|\\u00[01]/u);
  },
);

test('Gradescope is told that a bonus test, with its 0 out of 0, has failed', async () => {
  const { stdout } = await check(tempFolder(tree('a/', 'a')), 'a', '--format=gradescope');
  expect(JSON.parse(stdout).tests.at(-1)).toMatchObject({
    score: 0,
    max_score: 0,
    status: 'failed',
  });
});

test("a teacher's Makefile does not adopt the sources of an entry that has none", async () => {
  const files = {
    'class/Makefile': '$(error by teacher)',
    ...sources('class/a/'),
    ...tree('class/b/', 'b'),
    'class/b/sh.c': '',
  };
  expect(await rows(files, 'class')).toEqual(['class/a unusable', 'class/b b']);
});
