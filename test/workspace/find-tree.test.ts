import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { statePath } from '../../common/app-paths';
import { findTree } from '../../workspace/find-tree';
import { tempFolder } from '../support/folders';
import { zipFile } from '../support/zip';
import { starterCopy } from '../support/starter';

const files = (folder: string, names: string) =>
  Object.fromEntries(names.split(' ').map((name) => [path.posix.join(folder, name), '']));
const KERNEL = 'proc.c syscall.c trap.c';
const flat = (folder: string) => files(folder, `Makefile ${KERNEL} x86.h sh.c`);
const split = (folder: string, extra = 'kernel/makefile.mk') => ({
  ...files(folder, `Makefile include/x86.h user/sh.c ${extra}`),
  ...files(`${folder}/kernel`, KERNEL),
});
const riscV = (folder: string) => ({
  ...files(folder, 'Makefile user/sh.c mkfs/mkfs.c'),
  ...files(`${folder}/kernel`, `riscv.h ${KERNEL}`),
});

describe('in a folder', () => {
  it('finds the starter', async () => {
    const tree = starterCopy();
    expect(await findTree(tree)).toEqual({ kind: 'found', root: tree, trees: [tree] });
  });

  it.each([
    ['a flat tree', flat('.'), '.'],
    ['a tree one folder down', flat('my lab'), 'my lab'],
    ['a tree two folders down', flat('课程/xv6'), '课程/xv6'],
    ['a tree with kernel/ and user/', split('.'), '.'],
    ['such a tree two folders down', split('a/b'), 'a/b'],
    ['a recursive tree', split('.', 'kernel/Makefile user/Makefile'), '.'],
    ['a tree under a Makefile that only wraps it', { Makefile: '', ...flat('xv6') }, 'xv6'],
    ['a tree with a backup inside it', { ...flat('.'), ...flat('backup') }, '.'],
    ['a tree with a lower-case makefile', files('.', `makefile ${KERNEL}`), '.'],
    ['a tree that has lost its sources', { Makefile: 'xv6.img: kernel\n' }, '.'],
    ['a RISC-V tree', riscV('a'), 'a'],
    ['a RISC-V tree that has lost its sources', { Makefile: '$K/kernel: $(OBJS)\n' }, '.'],
    ['a tree with a tool in Rust', { ...riscV('.'), 'tool/Cargo.toml': '' }, '.'],
    [
      'a RISC-V tree with a copy of its kernel',
      { ...riscV('.'), ...files('kernel-old', KERNEL), Makefile: '$K/kernel:' },
      '.',
    ],
  ])('finds %s', async (_, contents, expected) => {
    const root = tempFolder(contents);
    expect(await findTree(root)).toEqual({
      kind: 'found',
      root,
      trees: [path.join(root, expected)],
    });
  });

  it('takes an x86 tree before a RISC-V one, unless it is asked for both', async () => {
    const root = tempFolder({ ...riscV('a'), ...flat('b') });
    const trees = [path.join(root, 'a'), path.join(root, 'b')];
    expect(await findTree(root)).toMatchObject({ trees: [trees[1]] });
    expect(await findTree(root, { everyMachine: true })).toMatchObject({ trees });
  });

  it('lists several trees', async () => {
    const root = tempFolder({ ...flat('lab2'), ...split('lab1/xv6') });
    const trees = [path.join(root, 'lab1', 'xv6'), path.join(root, 'lab2')];
    expect(await findTree(root)).toEqual({ kind: 'found', root, trees });
  });

  it.each([
    ['an empty folder', {}, 'not-xv6', 'is not an xv6 tree'],
    ['another C project', files('.', 'Makefile main.c proc.c'), 'not-xv6', 'is not an xv6 tree'],
    ['a tree three folders down', flat('a/b/c'), 'not-xv6', 'two folders down'],
    ['sources alone', files('.', KERNEL), 'not-xv6', 'no Makefile for them'],
    ['a port to Rust', files('.', 'Makefile kernel/Cargo.toml'), 'not-xv6', 'a Rust project'],
    ['a port to Zig', { Makefile: '$K/kernel:', 'build.zig': '' }, 'not-xv6', 'a Zig project'],
    ['a port that keeps some C', files('.', `build.zig ${KERNEL}`), 'not-xv6', 'a Zig project'],
  ])('refuses %s', async (_, contents, reason, words) => {
    const message = expect.stringContaining(words);
    expect(await findTree(tempFolder(contents))).toMatchObject({
      kind: 'refused',
      reason,
      message,
    });
  });

  it('refuses a missing path and a plain file', async () => {
    const root = tempFolder(flat('.'));
    expect(await findTree(path.join(root, 'nowhere'))).toMatchObject({ reason: 'missing' });
    expect(await findTree(path.join(root, 'proc.c'))).toMatchObject({ reason: 'not-xv6' });
  });

  it('follows no link out of the folder', async () => {
    const root = tempFolder();
    symlinkSync(tempFolder(flat('.')), path.join(root, 'link'), 'junction');
    expect(await findTree(root)).toMatchObject({ reason: 'not-xv6' });
  });
});

describe('in a .zip', () => {
  it('finds the tree, in the same place each time', async () => {
    const archive = zipFile(flat('repo-main/labs/xv6'));
    const found = await findTree(archive);
    expect(found).toMatchObject({ kind: 'found', trees: [expect.stringMatching(/labs.xv6$/)] });
    expect(await findTree(archive)).toEqual(found);
  });

  it('unpacks where it is asked to, if there is a tree', async () => {
    const unpackTo = path.join(tempFolder(), 'work');
    const notes = await findTree(zipFile({ 'notes.txt': '' }), { unpackTo });
    expect(notes).toMatchObject({ reason: 'not-xv6' });
    expect(existsSync(unpackTo)).toBe(false);
    const found = await findTree(zipFile(flat('xv6')), { unpackTo });
    expect(found).toMatchObject({ trees: [path.join(unpackTo, 'xv6')] });
  });

  it.each([
    ['looking', 2],
    ['unpacking', Object.keys(flat('cancelled')).length + 2],
  ])('stops at a cancel while %s, and leaves nothing', async (stage, cancelAt) => {
    const parent = tempFolder();
    vi.stubEnv('XV6LAB_HOME', tempFolder());
    onTestFinished(() => void vi.unstubAllEnvs());
    const abort = new AbortController();
    let steps = 0;
    const finding = findTree(zipFile(flat(stage)), {
      unpackTo: path.join(parent, 'work'),
      signal: abort.signal,
      onProgress: () => ++steps === cancelAt && abort.abort(),
    });
    await expect(finding).rejects.toMatchObject({ name: 'AbortError' });
    expect(steps).toBe(cancelAt);
    expect(readdirSync(parent)).toEqual([]);
    expect(readdirSync(statePath('archives'))).toHaveLength(stage === 'looking' ? 0 : 1);
  });

  it('refuses a damaged one', async () => {
    const archive = path.join(tempFolder({ 'a.zip': 'PK' }), 'a.zip');
    expect(await findTree(archive)).toMatchObject({ reason: 'unreadable' });
  });
});
