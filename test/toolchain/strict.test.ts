/** A strict build has to say what gcc 12, GNU ld and GNU make say. */
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { buildAsMarked, startLab } from '../../labs';
import { buildStrictly } from '../../toolchain';
import { recordBaseline } from '../../workspace';
import { runCli } from '../support/cli';
import { editFile, tempFolder, writeFiles, type Files } from '../support/folders';
import { lacks } from '../support/oracles';
import { builtStarter, starterCopy } from '../support/starter';
import { errorsOf, places, realMake } from './real-make';
import { built, SMALL_TREE, smallTree } from './small-tree';

const lacksTools = lacks('GNU make', 'gcc and ld for 32-bit x86', 'gcc 12');

describe.skipIf(lacksTools)('beside gcc 12', () => {
  const Makefile = `${SMALL_TREE.Makefile.replace('ld -N', 'ld -m elf_i386 -N')}extra:\nASFLAGS = -m32\n`;
  const script = { Makefile: Makefile.replace('\tdd ', '\tsh run.sh\n\tdd ') };
  test.each<[string, Files, string | null]>([
    ['nothing', {}, null],
    [
      'Windows line ends in C and the Makefile',
      {
        'hello.c': 'int main(void) { return 7; }\r\n',
        Makefile: Makefile.replaceAll('\n', '\r\n'),
      },
      null,
    ],
    [
      'a source in UTF-16',
      { 'hello.c': Buffer.from(`\ufeff${SMALL_TREE['hello.c']}`, 'utf16le') },
      'hello.c:1',
    ],
    [
      'UTF-16 in a file that is not built',
      { 'old.c': Buffer.from('\ufeffint a;\n', 'utf16le') },
      null,
    ],
    ['a Ctrl-Z', { 'hello.c': `${SMALL_TREE['hello.c']}\x1a` }, 'hello.c:2'],
    [
      'a backslash in an include',
      { 'a/b.h': '', 'hello.c': `#include "a\\b.h"\n${SMALL_TREE['hello.c']}` },
      'hello.c:1',
    ],
    ['Windows line ends in a script', { ...script, 'run.sh': 'true\r\n' }, 'run.sh:1'],
    [
      'a no-break space in the Makefile',
      { Makefile: Makefile.replace('entry.o main.o', 'entry.o\u00a0main.o') },
      'Makefile:11',
    ],
    [
      'an option that does not exist',
      { Makefile: Makefile.replace('-MD', '-fno-stack-protecter') },
      'Makefile:2',
    ],
    ['a missing README', {}, 'Makefile:17'],
  ])('a tree with %s', async (title, files, place) => {
    const tree = smallTree({ Makefile, ...files });
    if (title.includes('README'))
      fs.renameSync(path.join(tree, 'README'), path.join(tree, 'Readme'));
    expect(realMake(tree, 'CC=gcc-12', 'xv6.img', 'fs.img').status === 0, 'make passes').toBe(
      place === null,
    );
    const { status, problems } = await buildStrictly({ tree });
    expect(places(errorsOf(problems))).toEqual(place ? [place] : []);
    expect(status).toBe(place ? 'failed' : 'built');
  });
});

test('the starters and the worked solution pass without a word, with -Werror too', async () => {
  const { tree: starter } = await builtStarter();
  const solved = await startLab(tempFolder(), { solved: true });
  editFile(path.join(solved, 'Makefile'), '-Wall -MD', '-Wall -Werror -MD');
  for (const tree of [starter, solved, starterCopy({}, 'riscv')])
    expect(await buildStrictly({ tree })).toMatchObject({ status: 'built', problems: [] });
});

test('only what the student brought about is reported, on lines that they left alone too', async () => {
  const old = 'int main(void) {\n  int old;\n  int kept = 1;\n  return kept;\n}\n';
  const tree = smallTree({ 'hello.c': old });
  expect(places((await buildAsMarked({ tree })).problems)).toEqual(['hello.c:2']);
  await recordBaseline(tree, 'opened');
  expect(await buildAsMarked({ tree })).toMatchObject({
    status: 'built',
    problems: [],
    inherited: 1,
  });

  writeFiles(tree, { 'hello.c': `// Mine.\n${old.replace('return kept', 'return 0')}` });
  const message = "unused variable 'kept' [-Werror=unused-variable]";
  expect(await buildAsMarked({ tree })).toEqual({
    status: 'failed',
    inherited: 1,
    problems: [{ severity: 'error', cause: 'tree', message, file: 'hello.c', line: 4, column: 7 }],
  });
});

test('what gcc only may stop at is a warning', async () => {
  const code = 'int g(void) { return 1; }\nint main(void) { int n; if (g()) n = 2; return n; }\n';
  const { status, problems } = await buildStrictly({ tree: smallTree({ 'hello.c': code }) });
  expect(status).toBe('built');
  expect(problems).toMatchObject([{ line: 2, message: expect.stringContaining('gcc may stop') }]);
});

test('the usual build forgives as before, and has nothing to make again', async () => {
  const tree = smallTree({ 'hello.c': 'int main(void) { int unused; return 7; }\n' });
  await built(tree);
  for (const again of [1, 2])
    expect((await buildStrictly({ tree })).status, `${again}`).toBe('failed');
  expect((await built(tree)).log).not.toMatch(/gcc|ld |mkfs/);
});

test('the second look cannot take in a file from outside the tree', async () => {
  const outside = path.join(tempFolder({ 'secret.h': '#warning seen\n' }), 'secret.h');
  const code = `#ifndef __OPTIMIZE__\n#include "${outside}"\n#endif\nint main(void) { return 7; }\n`;
  const { problems } = await buildStrictly({ tree: smallTree({ 'hello.c': code }) });
  expect(problems).toEqual([]);
});

test('it can be cancelled', async () => {
  const abort = new AbortController();
  const options = { tree: smallTree(), signal: abort.signal, onProgress: () => abort.abort() };
  expect((await buildStrictly(options)).status).toBe('cancelled');
});

test('build and check take --strict', async () => {
  const tree = starterCopy();
  editFile(path.join(tree, 'wc.c'), '"user.h"', '"User.h"');
  const made = await runCli(['build', tree, '--strict']);
  expect(made).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^wc\.c:\d+: error: 'User/),
  });
  const checked = await runCli(['check', tree, '--strict', '--format', 'json']);
  expect(JSON.parse(checked.stdout)).toMatchObject([
    { status: 'build-failed', score: 0, message: expect.stringContaining("'User.h'") },
  ]);
});
