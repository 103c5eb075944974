import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { createWorkspace } from '../../workspace/new-folder';
import { readStarter } from '../../workspace/starters';
import { fingerprint, tempFolder } from '../support/folders';

it('writes the starter into a new folder', async () => {
  const tree = await createWorkspace(path.join(tempFolder(), 'cours été', 'lab 1'));
  expect(readdirSync(tree)).toEqual(Object.keys(readStarter()).sort());
  expect(readFileSync(path.join(tree, 'proc.c'), 'utf8')).toBe(readStarter()['proc.c']);
});

it.each([
  ['x86', /\/\/(x86|riscv)|risc-?v|virtio|uint64|"(kernel|user)\//i],
  ['riscv', /\/\/(x86|riscv)|x86|\bide(read|write|\.c)|cprintf|T_DEV\b|\b(eip|eax|pgdir)\b/i],
] as const)('the %s starter has nothing of the other machine in it', (starter, foreign) => {
  const lines = Object.values(readStarter(starter)).flatMap((text) => text.split('\n'));
  expect(lines.length).toBeGreaterThan(5000);
  expect(lines.filter((line) => foreign.test(line))).toEqual([]);
});

it('takes a fresh Git repository for empty', async () => {
  const tree = await createWorkspace(tempFolder({ '.git/HEAD': '' }));
  expect(readdirSync(tree)).toEqual(expect.arrayContaining(['.git', 'Makefile']));
});

it('leaves a folder with work in it alone', async () => {
  const folder = tempFolder({ 'proc.c': 'mine' });
  const before = fingerprint(folder);
  await expect(createWorkspace(folder)).rejects.toThrow('is not empty');
  await expect(createWorkspace(path.join(folder, 'proc.c'))).rejects.toThrow(
    'a file is in the way',
  );
  expect(fingerprint(folder)).toEqual(before);
});
