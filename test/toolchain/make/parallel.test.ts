import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { perl } from '../../../toolchain/perl';
import { make, makeFolder, read, snapshot, writeFiles } from './harness';

/**
 * Commands that take their time, so that the order of jobs shows. `cc -o OUT IN...` joins its
 * inputs, and the files that they name after an `@`; each run is quicker than the one before.
 */
function slowTools() {
  const load = { now: 0, peak: 0 };
  let delay = 12;
  async function cc({ argv: [, , output, ...inputs], sandbox, cwd }) {
    load.peak = Math.max(load.peak, ++load.now);
    try {
      const open = (name) => fs.readFileSync(sandbox.forReading(cwd, name), 'utf8');
      const text = inputs.map((name) => open(name).replace(/@(\S+)/g, (_, header) => open(header)));
      await sleep((delay = Math.max(delay - 2, 1)));
      fs.writeFileSync(sandbox.forWriting(cwd, output), `(${text.join(' ')})`);
      return text.includes('bad') ? 1 : 0;
    } finally {
      load.now--;
    }
  }
  return { load, tools: (name) => (name === 'cc' ? cc : undefined) };
}

const PROGRAMS = {
  Makefile: 'all: _a _b _c _d\n_%: %.o lib.o\n\tcc -o $@ $^\n%.o: %.c\n\tcc -o $@ $<\n',
  ...Object.fromEntries(['a', 'b', 'c', 'd', 'lib'].map((name) => [`${name}.c`, name])),
};

test.each([
  ['directly', PROGRAMS],
  ['through $(MAKE)', { ...PROGRAMS, GNUmakefile: 'all: ; $(MAKE) -j 9 -f Makefile\n' }],
])('recipes fill the job slots and no more, %s', async (_, files) => {
  const { load, tools } = slowTools();
  const folder = makeFolder(files);
  const steps = [];
  await make(folder, { tools, jobs: 3, onProgress: (step) => steps.push(step) });
  expect(load.peak).toBe(3);
  expect(read(folder, '_d')).toBe('((d) (lib))');
  const total = files.GNUmakefile ? 10 : 9;
  expect(steps.at(-1)).toMatchObject({ done: total, total });
});

test.each([
  ['an object that is linked but not listed', 'all: x.o p\nx.o: ; cc -o $@ a\np: ; cc -o $@ x.o'],
  ['a generated header', 'all: gen.h p\ngen.h: ; cc -o $@ a\np: ; cc -o $@ uses.c'],
  ['a file for .incbin', 'all: blob p\nblob: ; cc -o $@ a\np: ; cc -o $@ uses.S'],
  ['a shared scratch file', 'all: p q\np: ; cc -o t a; cc -o $@ t\nq: ; cc -o t b; cc -o $@ t'],
  ['an input overwritten later', 'all: p q\np: ; cc -o t a; cc -o $@ b\nq: ; cc -o b a; touch $@'],
  ['a file made on the side', 'all: p q\np: ; cc -o side a; touch $@\nq: side ; cp side $@'],
  ['a wildcard in a recipe', 'all: x.o p\nx.o: ; cc -o $@ a\np: ; echo $(wildcard *.o) > $@'],
  ['a glob in a recipe', 'all: x.o p\nx.o: ; cc -o $@ a\np: ; echo *.o > $@'],
  ['a folder made earlier', 'all: d d/p\nd: ; cc -o t a; mkdir d\nd/p: ; cc -o $@ a'],
])('gives the serial result despite %s', async (_, Makefile) => {
  const files = { Makefile, a: 'a', b: 'b', 'uses.c': '@gen.h', 'uses.S': '@blob' };
  const [serial, parallel] = [makeFolder(files), makeFolder(files)];
  expect((await make(serial, slowTools())).status).toBe('built');
  expect((await make(parallel, { ...slowTools(), jobs: 4 })).status).toBe('built');
  expect(snapshot(parallel)).toEqual(snapshot(serial));
});

test('a target that looks fresh waits for a recipe that changes a file that it read', async () => {
  const Makefile = 'all: x p\nx: a ; cc -o $@ a; cc -o t a\np: ; cc -o $@ t';
  const folder = makeFolder({ Makefile, a: 'old' });
  await make(folder, { ...slowTools(), jobs: 4 });
  writeFiles(folder, { a: 'newer' });
  await make(folder, { ...slowTools(), jobs: 4 });
  expect(read(folder, 'p')).toBe('((newer))');
});

test('gives the serial result for random rules that declare nothing', async () => {
  const file = fc.constantFrom('t', 'u', 'v', 'w');
  const rules = fc.array(fc.tuple(file, file, file), { minLength: 2, maxLength: 6 });
  const property = fc.asyncProperty(rules, async (uses) => {
    const lines = uses.map(([out, a, b], n) => `r${n}: ; cc -o $@ ${a}; cc -o ${out} ${b}`);
    const Makefile = [`all: ${uses.map((_, n) => `r${n}`).join(' ')}`, ...lines].join('\n');
    const [serial, parallel] = [1, 2].map(() =>
      makeFolder({ Makefile, t: 't', u: 'u', v: 'v', w: 'w' }),
    );
    const results = await Promise.all([
      make(serial, slowTools()),
      make(parallel, { ...slowTools(), jobs: 4 }),
    ]);
    expect(results.map(({ status }) => status)).toEqual(['built', 'built']);
    expect(snapshot(parallel)).toEqual(snapshot(serial));
  });
  await fc.assert(property, { seed: 4, numRuns: 10 });
});

test('reports the failure that a serial build would, and leaves nothing running', async () => {
  const { load, tools } = slowTools();
  const folder = makeFolder({ ...PROGRAMS, 'a.c': 'bad', 'b.c': 'bad' });
  const { problems } = await make(folder, { tools, jobs: 4 });
  expect(problems.map(({ message }) => message)).toEqual([expect.stringContaining("'a.o' failed")]);
  expect(load.now).toBe(0);
});

test('a Perl script that opens files of its own choosing waits for the recipes before it', async () => {
  const folder = makeFolder({
    Makefile: 'all: list stubs\nlist:\n\tcc -o $@ names\nstubs:\n\tperl gen.pl > $@\n',
    names: 'one',
    'gen.pl': 'open(LIST, "list") or die; print <LIST>;',
  });
  const { tools } = slowTools();
  await make(folder, { tools: (name) => (name === 'perl' ? perl : tools(name)), jobs: 4 });
  expect(read(folder, 'stubs')).toBe('(one)');
});
