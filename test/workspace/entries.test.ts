import { readdirSync, renameSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { readDrafts, writeDraft } from '../../workspace/drafts';
import { createEntry, renameEntry } from '../../workspace/entries';
import { sourceFiles } from '../../workspace/source-files';
import { tempFolder } from '../support/folders';

test('no new name replaces a file, or would be unfit on another system', async () => {
  const tree = tempFolder({ 'a.c': 'a', 'b.c': 'b', 'user/c.c': '' });
  await expect(renameEntry(tree, 'a.c', 'b.c')).rejects.toThrow('b.c already exists');
  await expect(createEntry(tree, 'A.c', 'file')).rejects.toThrow('a.c already exists');
  await expect(createEntry(tree, 'aux.c', 'file')).rejects.toThrow('for a device');
  await expect(renameEntry(tree, 'user', 'user/in')).rejects.toThrow('inside itself');
  await renameEntry(tree, 'a.c', 'A.c');
  expect(readdirSync(tree).sort()).toEqual(['A.c', 'b.c', 'user']);
});

test("a tree's sources leave out what make made, and follow no loop of links", async () => {
  const made = [
    'cat.o',
    'cat.d',
    'cat.asm',
    'cat.sym',
    '_cat',
    'kernel.asm',
    'vectors.S',
    'fs.img',
  ];
  const sources = ['cat.c', 'kernel.ld', 'nasm.asm', 'vectors.pl', 'kernel/main.c'];
  const tree = tempFolder(Object.fromEntries([...made, ...sources].map((name) => [name, ''])));
  symlinkSync('..', path.join(tree, 'kernel', 'up'));
  expect(await sourceFiles(tree)).toEqual([...sources, 'kernel/up']);
});

test('text typed while the folder is away is there when it is back', async () => {
  const tree = path.join(tempFolder({ 'tree/a.c': '' }), 'tree');
  const format = { encoding: 'utf-8', bom: false, lineEnds: 'lf' } as const;
  const draft = { path: 'a.c', text: 'half a \ud83d pair', format, version: '1' };
  renameSync(tree, `${tree}-away`);
  await writeDraft(tree, draft);
  renameSync(`${tree}-away`, tree);
  expect(await readDrafts(tree)).toEqual({ drafts: [draft], damagedIn: null });
});
