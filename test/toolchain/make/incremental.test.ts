import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { loadMakefile } from '../../../toolchain/make';
import { make, makeFolder, optionsFor, read, writeFiles } from './harness';

const TREE = {
  Makefile: [
    'image: a.o b.o ; cat $^ > $@',
    'a.o: FLAGS += $(EXTRA)',
    '%.o: %.c ; echo $(FLAGS) | cat - $< shared.h > $@',
    '-include *.d',
  ].join('\n'),
  'a.c': 'a\n',
  'b.c': 'b\n',
  'shared.h': '',
};

async function built(files = TREE, options = {}) {
  const folder = makeFolder(files);
  expect((await make(folder, options)).status).toBe('built');
  return folder;
}

const remade = async (folder, options) => (await make(folder, options)).made;

test('only what changed is made again, even if its time went back', async () => {
  const folder = await built();
  expect(await remade(folder)).toEqual([]);
  writeFiles(folder, { 'b.c': 'B\n' });
  fs.utimesSync(path.join(folder, 'b.c'), 1, 1);
  expect(await remade(folder)).toEqual(['b.o', 'image']);
  expect(read(folder, 'image')).toBe('\na\n\nB\n');
});

test('a source dated in the future is not compiled every time', async () => {
  const folder = makeFolder(TREE);
  fs.utimesSync(path.join(folder, 'a.c'), 4e9, 4e9);
  await make(folder);
  expect(await remade(folder)).toEqual([]);
});

test('a changed recipe counts, and an unused variable does not', async () => {
  const folder = await built();
  expect(await remade(folder, { variables: { CPUS: '1' } })).toEqual([]);
  expect(await remade(folder, { variables: { EXTRA: 'MLFQ' } })).toEqual(['a.o', 'image']);
  expect(read(folder, 'a.o')).toBe('MLFQ\na\n');
});

test('a file that a recipe read counts, though no rule lists it', async () => {
  const folder = await built();
  writeFiles(folder, { 'shared.h': 'new\n' });
  expect(await remade(folder)).toEqual(['a.o', 'b.o', 'image']);
});

test('a target left to $(MAKE) follows the sources, Makefile and variables below', async () => {
  const below = Object.entries(TREE).map(([name, text]) => [`sub/${name}`, text]);
  const folder = await built({
    ...Object.fromEntries(below),
    Makefile: 'sub/image: ; $(MAKE) -C sub',
  });
  expect(await remade(folder)).toEqual([]);
  writeFiles(folder, { 'sub/b.c': 'changed\n' });
  expect(await remade(folder)).toEqual(['sub/b.o', 'sub/image', 'sub/image']);
  writeFiles(folder, { 'sub/shared.h': 'changed\n' });
  expect(await remade(folder)).toContain('sub/a.o');
  writeFiles(folder, { 'sub/Makefile': `${TREE.Makefile}\nFLAGS = -g` });
  expect(await remade(folder)).toContain('sub/b.o');
  expect(await remade(folder, { variables: { EXTRA: '1' } })).toContain('sub/a.o');
  expect(await remade(folder, { variables: { EXTRA: '1' } })).toEqual([]);
});

test("the course's own libgcc.a is no prerequisite", async () => {
  const Makefile = 'out: in /usr/lib/gcc/i686-linux-gnu/5/libgcc.a ; echo $^ > $@';
  const folder = await built({ Makefile, in: '' });
  expect([read(folder, 'out'), await remade(folder)]).toEqual(['in\n', []]);
});

test('headers from a .d file count, but do not change the commands', async () => {
  const Makefile = 'a.o: a.c ; echo $^ > $@; echo a.o: a.c a.h > a.d\n-include *.d';
  const folder = await built({ Makefile, 'a.h': '', 'a.c': '' });
  expect(await remade(folder)).toEqual([]);
  fs.utimesSync(path.join(folder, 'a.h'), 4e9, 4e9);
  expect([await remade(folder), read(folder, 'a.o')]).toEqual([['a.o'], 'a.c\n']);
});

test('a header that a .d file lists and that is gone costs one compile', async () => {
  const folder = await built();
  writeFiles(folder, { 'a.d': 'a.o: a.c gone.h\n', 'b.d': 'b.o: b.c /usr/include/stddef.h\n' });
  expect(await remade(folder)).toContain('a.o');
  expect(await remade(folder)).toEqual([]);
});

test('a deleted source fails as in a clean tree, though its object is still there', async () => {
  const folder = await built({ ...TREE, 'a.d': 'a.o: a.c\n' });
  fs.rmSync(path.join(folder, 'a.c'));
  expect((await make(folder)).problems[0].message).toMatch(/source 'a\.c' is missing/);
});

test('so does one that is deleted after it failed to compile', async () => {
  const folder = await built({
    Makefile: 'all: a.o\n%.o: %.c ; grep -q a $< && cp $< $@',
    'a.c': 'a',
  });
  writeFiles(folder, { 'a.c': 'broken' });
  expect((await make(folder)).status).toBe('failed');
  fs.rmSync(path.join(folder, 'a.c'));
  expect((await make(folder)).problems[0].message).toMatch(/source 'a\.c' is missing/);
});

test('a recipe with effects in its expansion is left alone while its target is fresh', async () => {
  const recipe = '$(info hello)$(shell echo x >> count)echo $? $(shell date +%s) > $@';
  const folder = await built({ Makefile: `out: in ; ${recipe}\n`, in: '' });
  expect(await make(folder)).toMatchObject({ log: '', made: [] });
  expect(read(folder, 'count')).toBe('x\n');
});

test.each(['', '.PRECIOUS: out\n'])('a failed target never looks fresh (%j)', async (extra) => {
  const folder = makeFolder({ Makefile: `out: ; echo half > $@; test -f ok\n${extra}` });
  expect((await make(folder)).status).toBe('failed');
  expect(fs.existsSync(path.join(folder, 'out'))).toBe(extra !== '');
  expect((await make(folder)).status).toBe('failed');
  writeFiles(folder, { ok: '' });
  expect(await remade(folder)).toEqual(['out']);
});

test('a cancelled target is made again', async () => {
  const folder = makeFolder({ Makefile: '.PRECIOUS: out\nout: ; touch $@; tool\n' });
  const controller = new AbortController();
  const tools = (run) => (name) => (name === 'tool' ? run : undefined);
  const cancelling = tools(() => (controller.abort(), 0));
  const result = await make(folder, { tools: cancelling, signal: controller.signal });
  expect(result).toMatchObject({ status: 'cancelled', problems: [] });
  expect(await remade(folder, { tools: tools(() => 0) })).toEqual(['out']);
});

test('a torn journal loses only its last line', async () => {
  const folder = await built();
  fs.appendFileSync(optionsFor(folder).journalFile, '["half');
  expect(await remade(folder, { variables: { EXTRA: '1' } })).toEqual(['a.o', 'image']);
  expect(await remade(folder, { variables: { EXTRA: '1' } })).toEqual([]);
});

test('warnings come back for fresh targets, also from $(MAKE)', async () => {
  const warn = ({ argv, report }) => (report({ severity: 'warning', message: argv[1] }), 0);
  const tools = (name) => (name === 'warn' ? warn : undefined);
  const folder = makeFolder({
    Makefile: 'top: ; warn top; $(MAKE) -C sub; touch $@\n',
    'sub/Makefile': 'low: ; warn low\n',
  });
  const first = await make(folder, { tools });
  expect(first.problems.map(({ file }) => file)).toEqual(['Makefile', 'sub/Makefile']);
  expect(await make(folder, { tools })).toMatchObject({ made: [], problems: first.problems });
});

test('a Makefile tells its targets without running a recipe', async () => {
  const folder = makeFolder(TREE);
  const { makefile } = await loadMakefile(optionsFor(folder));
  expect(makefile.targets).toEqual(['image']);
  expect(fs.existsSync(path.join(folder, 'a.o'))).toBe(false);
});
