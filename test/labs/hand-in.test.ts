import { chmodSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { applyPatch, parsePatch } from 'diff';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { readStarter } from '../../workspace/starters';
import { handIn, startLab } from '../../labs';
import { ensureBaseline, readBaseline } from '../../workspace/baseline';
import { findTree } from '../../workspace/find-tree';
import { editFile, tempFolder, writeFiles } from '../support/folders';
import { starterCopy } from '../support/starter';

const unzip = (file: string) => unzipSync(readFileSync(file));
const newZip = () => path.join(tempFolder(), 'lab.zip');

test('the zip has the sources and nothing that was built, and opens as a tree', async () => {
  const elf = '\x7fELF';
  const kept = { 'report.pdf': '%PDF\0', 'given.o': elf, 'sign.pl': '', 'docs/notes.asm': '' };
  const left = {
    'proc.o': elf,
    'proc.d': '',
    'cat.asm': '',
    'kernel.sym': '',
    _cat: elf,
    kernel: elf,
    'fs.img': '',
    bootblock: '',
    '.git/config': '',
    'proc.c~': '',
    'old.zip': '',
    'qemu/configure': '',
    'qemu/vl.c': '',
  };
  const tree = starterCopy({ ...kept, ...left });
  chmodSync(path.join(tree, 'sign.pl'), 0o755);
  symlinkSync(path.join(tempFolder({ secret: 'x' }), 'secret'), path.join(tree, 'outside.txt'));
  const zip = newZip();

  const { files, changed } = await handIn(tree, zip);
  expect(files).toEqual(Object.keys({ ...readStarter(), ...kept }).sort());
  expect(changed).toBeNull();
  expect(Object.keys(unzip(zip))).toEqual(files.map((name) => `xv6/${name}`));
  expect(await findTree(zip)).toMatchObject({ kind: 'found' });
});

test('the diff leads from the starter to what was handed in', async () => {
  const tree = await startLab(tempFolder(), { solved: true });
  rmSync(path.join(tree, 'wc.c'));
  editFile(path.join(tree, 'bio.c'), /\n/g, '\r\n');
  const zip = newZip();

  const { changed } = await handIn(tree, zip);
  expect(changed).toEqual(expect.arrayContaining(['proc.c', 'waitdemo.c', 'wc.c']));
  expect(changed).not.toContain('bio.c');
  const entries = unzip(zip);
  const patches = parsePatch(Buffer.from(entries['changes.diff']).toString());
  expect(patches).toHaveLength(changed!.length);
  changed!.forEach((file, i) => {
    const before = readStarter()[file] ?? '';
    expect(applyPatch(before, patches[i]), file).toBe(
      Buffer.from(entries[`xv6/${file}`] ?? []).toString(),
    );
  });
});

test('a tree from elsewhere begins where it was first opened, and a new workspace afresh', async () => {
  const tree = starterCopy({ 'first.c': '1\n' });
  await ensureBaseline(tree);
  writeFiles(tree, { 'second.c': '2\n' });
  await ensureBaseline(tree);
  expect((await handIn(tree, newZip())).changed).toEqual(['second.c']);

  rmSync(tree, { recursive: true });
  await startLab(tree);
  expect(readBaseline(tree)?.origin).toBe('created');
  expect((await handIn(tree, newZip())).changed).toEqual([]);
});

test('says why a zip cannot be written, and never writes over a source', async () => {
  const tree = starterCopy();
  await expect(handIn(tree, path.join(tree, 'proc.c'))).rejects.toThrow('must end in .zip');
  await expect(handIn(tree, path.join(tree, 'proc.c', 'a.zip'))).rejects.toThrow(/^Cannot write/);
});
