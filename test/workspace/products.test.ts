import { expect, test } from 'vitest';
import { TreeTexts } from '../../workspace/search/tree-texts';
import { readSourceFiles, sourceFiles } from '../../workspace/source-files';
import { tempFolder } from '../support/folders';

const OWN = `Makefile _notes bootloader.asm data.img initcode.S kernel_notes.asm notes.d plan.a
  results.out table.sym vectors.pl wc.c wc.out`.split(/\s+/);
const MADE = `_wc bootblock bootblock.asm bootblock.o bootblockother.o fs.img initcode initcode.out
  kernel kernel.sym mkfs mkfs.exe vectors.S vectors.o wc.asm wc.d wc.o wc.sym xv6.img`.split(/\s+/);

test.each([
  ['Files and history', (tree: string) => sourceFiles(tree)],
  [
    'Hand in and Changes',
    async (tree: string) => (await readSourceFiles(tree)).map(({ name }) => name),
  ],
  ['search', async (tree: string) => [...(await new TreeTexts(tree).read()).texts.keys()]],
])("%s: a student's file is not taken for a build product by its name alone", async (_, list) => {
  const tree = tempFolder(Object.fromEntries([...OWN, ...MADE].map((name) => [name, 'text'])));
  expect((await list(tree)).sort()).toEqual(OWN);
});
