import { chmodSync, readdirSync, symlinkSync, utimesSync } from 'node:fs';
import path from 'node:path';
import iconv from 'iconv-lite';
import { beforeAll, expect, test } from 'vitest';
import { fingerprint, tempFolder, writeFiles, type Files } from '../support/folders';
import { built, outcome, SMALL_TREE, smallTree } from './small-tree';

let clean: string[];
beforeAll(async () => {
  clean = outcome((await built(smallTree())).products);
});

const everyFile = (change: (text: string) => string | Uint8Array): Files =>
  Object.fromEntries(Object.entries(SMALL_TREE).map(([name, text]) => [name, change(text)]));

const commented = (comment: string, encoding: string): Files => ({
  'main.c': iconv.encode(SMALL_TREE['main.c'].replace('int answer', `// ${comment}\n$&`), encoding),
  Makefile: iconv.encode(`# ${comment}\n${SMALL_TREE.Makefile}`, encoding),
});

const FORMS: Record<string, Files> = {
  CRLF: everyFile((text) => text.replaceAll('\n', '\r\n')),
  'a BOM': everyFile((text) => `\ufeff${text}`),
  'UTF-16LE': everyFile((text) => Buffer.from(`\ufeff${text}`, 'utf16le')),
  'UTF-16BE': everyFile((text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()),
  'Latin-1 comments': commented('größer als früher', 'latin1'),
  'GBK comments': commented('初始化进程表', 'gbk'),
  // The last character's second byte is a backslash, which would swallow the next line.
  'Shift-JIS comments': commented('プロセスの表', 'shift_jis'),
  'no final newline': { ...everyFile((text) => text.trimEnd()), README: SMALL_TREE.README },
  'an #include in the wrong case': {
    'main.c': SMALL_TREE['main.c'].replace('answer.h', 'Answer.H'),
  },
  'stale objects, programs and images': {
    'main.o': 'stale',
    'main.d': 'main.o: /usr/include/stdc-predef.h gone.h\n',
    'hello.o': '',
    _hello: '',
    mkfs: Buffer.from('\x7fELF\x02\x01\0\0'),
    kernel: 'stale',
    'xv6.img': 'stale',
    'fs.img': 'stale',
  },
};

test.each(Object.keys(FORMS))('a tree with %s builds as the clean one does', async (form) => {
  const result = await built(smallTree(FORMS[form]));
  expect(outcome(result.products)).toEqual(clean);
  expect(result.problems).toEqual([]);
});

test('a read-only folder with spaces and other letters in its path builds, and is untouched', async () => {
  const tree = path.join(tempFolder(), 'Übung 2 (课程) #1');
  writeFiles(tree, SMALL_TREE);
  for (const name of readdirSync(tree)) chmodSync(path.join(tree, name), 0o444);
  chmodSync(tree, 0o555);
  const before = fingerprint(tree);
  try {
    expect(outcome((await built(tree)).products)).toEqual(clean);
    expect(fingerprint(tree)).toEqual(before);
  } finally {
    chmodSync(tree, 0o755);
  }
});

test('a state folder with spaces and other letters in its path works, from the cache too', async () => {
  const home = process.env.XV6LAB_HOME;
  process.env.XV6LAB_HOME = path.join(tempFolder(), 'José $mith #2');
  try {
    expect(outcome((await built(smallTree())).products)).toEqual(clean);
    const changed = await built(smallTree({ 'answer.h': '#define ANSWER 43\n' }));
    expect(outcome(changed.products)).not.toEqual(clean);
  } finally {
    process.env.XV6LAB_HOME = home;
  }
});

test('files dated in the future are not made again and again', async () => {
  const tree = smallTree();
  for (const name of readdirSync(tree)) utimesSync(path.join(tree, name), 4e9, 4e9);
  await built(tree);
  expect((await built(tree)).log).not.toContain('gcc');
});

test('a missing README is stood in for, with a warning on the line that lists it', async () => {
  const { README, ...rest } = SMALL_TREE;
  const { problems, read } = await built(tempFolder({ ...rest, 'README.md': README }));
  expect(read('fs.img').includes('This tree has no README')).toBe(true);
  expect(problems).toMatchObject([{ severity: 'warning', file: 'Makefile', line: 17 }]);
});

test('vectors.pl needs no exec bit, and replaces the empty file that its loss left behind', async () => {
  const tree = smallTree({
    Makefile: `${SMALL_TREE.Makefile}vectors.S: vectors.pl\n\t./vectors.pl > vectors.S\nextra: vectors.o\n`,
    'vectors.pl': '#!/usr/bin/perl\r\nprint <<END for 1, 2;\r\n.long $_\r\nEND\r\n',
    'vectors.S': '',
  });
  expect((await built(tree)).read('vectors.S').toString()).toBe('.long 1\n.long 2\n');
});

test('a no-break space in a Makefile is a space, with a warning', async () => {
  const Makefile = SMALL_TREE.Makefile.replace('-m32 ', '-m32\u00a0');
  const { products, problems } = await built(smallTree({ Makefile }));
  expect(outcome(products)).toEqual(clean);
  expect(problems).toMatchObject([{ severity: 'warning', file: 'Makefile', line: 2, column: 14 }]);
});

test('data files keep every byte', async () => {
  const data = Buffer.from([0xef, 0xbb, 0xbf, 13, 10, 0xe9]);
  expect((await built(smallTree({ 'font.dat': data }))).read('font.dat')).toEqual(data);
});

test('a link within the tree counts as its target, and a loop of links ends', async () => {
  const { 'answer.h': header, ...rest } = SMALL_TREE;
  const tree = tempFolder({ ...rest, 'shared/real.h': header });
  symlinkSync('shared/real.h', path.join(tree, 'answer.h'));
  symlinkSync('..', path.join(tree, 'shared', 'up'));
  expect(outcome((await built(tree)).products)).toEqual(clean);
});
