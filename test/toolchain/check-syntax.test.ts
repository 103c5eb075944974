import path from 'node:path';
import { expect, test } from 'vitest';
import { SyntaxChecker } from '../../toolchain/check-syntax/syntax-checker';
import { fingerprint, tempFolder, writeFiles } from '../support/folders';

const TREE = {
  Makefile: 'SIZE = 4\nexport SIZE\nqemu:\n\t$(MAKE) -C kern\n\tqemu-system-i386 xv6.img\n',
  'kern/Makefile': [
    'CFLAGS = -m32 -Wall -Werror -MD -I../include -DSIZE=$(SIZE)',
    'kernel: main.o start.o table.o',
    '\tld -o kernel $^',
    'made.h:',
    '\techo "int made;" > made.h',
    'table.o: made.h',
    'start.o: start.S',
    '\tgcc -m32 -c start.S',
    '',
  ].join('\n'),
  'include/types.h': 'typedef unsigned uint;\n',
  'include/proc.h': 'struct proc { uint pid; };\n',
  'kern/main.c': '#include "types.h"\n#include "proc.h"\n_Static_assert(SIZE == 4, "size");\n',
  'kern/start.S': 'start: ret\n',
  'kern/table.c': '#include "made.h"\n',
};
const MAIN = TREE['kern/main.c'];

function setUp() {
  const tree = tempFolder(TREE);
  const checker = new SyntaxChecker(tree);
  const check = async (file: string, unsaved = {}, variables = {}) =>
    (await checker.check({ file, unsaved, variables }))?.map(
      (p) => `${p.file}:${p.line}:${p.column} ${p.severity} ${p.message}`,
    );
  return { tree, checker, check };
}

test("compiles unsaved text with the Makefile's flags, and leaves the tree alone", async () => {
  const { tree, check } = setUp();
  const before = fingerprint(tree);
  const text = `${MAIN}int f(struct proc *p) { int idle; /* é */ return p->pd; }\n`;
  expect(await check('kern/main.c', { 'kern/main.c': text })).toEqual([
    expect.stringMatching(/^kern\/main.c:4:53 error no member named 'pd'/),
  ]);
  expect(
    await check('kern/main.c', { 'kern/main.c': `${MAIN}void f(void) { int idle; }` }),
  ).toEqual([expect.stringMatching(/:4:20 warning unused variable 'idle'/)]);
  expect(await check('kern/main.c')).toEqual([]);
  expect(await check('kern/main.c', {}, { SIZE: '5' })).toEqual([expect.stringContaining('size')]);
  expect(fingerprint(tree)).toEqual(before);
});

test('checks headers, assembly, and files that the Makefile does not know yet', async () => {
  const { tree, check } = setUp();
  const header = { 'include/proc.h': '\nstruct proc { unit pid; };\n' };
  expect(await check('include/proc.h')).toEqual([]);
  expect(await check('include/proc.h', header)).toEqual([
    expect.stringMatching(/^include\/proc.h:2:15 error unknown type name 'unit'/),
  ]);
  expect(await check('kern/main.c', header)).toEqual([
    expect.stringMatching(/^kern\/main.c:2:null error in include\/proc.h:2: unknown type/),
  ]);
  expect(await check('kern/start.S', { 'kern/start.S': 'start:\n  rett\n' })).toEqual([
    expect.stringMatching(/^kern\/start.S:2:3 error invalid instruction/),
  ]);
  writeFiles(tree, { 'kern/new.c': `${MAIN}int n = m;\n` });
  expect(await check('kern/new.c')).toEqual([expect.stringMatching(/:4:9 error .*'m'/)]);
  expect(await check('kern/table.c')).toEqual([]);
});

test('a thorough check reads inline assembly, and does not pass a file that it cannot check', async () => {
  const { checker } = setUp();
  const unsaved = { 'kern/main.c': `${MAIN}void f(void) { asm("bogus"); }\n` };
  expect(await checker.check({ file: 'kern/main.c', unsaved, thorough: true })).toMatchObject([
    { file: 'kern/main.c', line: 4, message: expect.stringContaining('bogus') },
  ]);
  expect(await checker.check({ file: 'kern/table.c', thorough: true })).toBeNull();
});

test('reads nothing outside the tree', async () => {
  const { check } = setUp();
  const outside = path.join(tempFolder({ 'secret.h': '#error leaked\n' }), 'secret.h');
  expect(await check('kern/main.c', { 'kern/main.c': `#include "${outside}"\n` })).toEqual([
    expect.stringContaining('is outside the tree'),
  ]);
  expect(await check('../x.c', { '../x.c': 'wrong' })).toEqual([]);
});

test('a check gives way to the next, and to Cancel', async () => {
  const { checker, check } = setUp();
  const [first, second] = await Promise.all([check('kern/main.c'), check('kern/main.c')]);
  expect([first, second]).toEqual([undefined, []]);
  const third = checker.check({ file: 'kern/main.c' });
  await checker.cancel();
  expect(await third).toBeNull();
});

test('a Perl script that the Makefile names is checked too', async () => {
  const Makefile = `${TREE.Makefile}usys.S: usys.pl\n`;
  const checker = new SyntaxChecker(
    tempFolder({ ...TREE, Makefile, 'usys.pl': '', 'other.pl': '}' }),
  );
  const unsaved = { 'usys.pl': 'entry("a");\r\nentry("b")\r\nentry("c");\r\n' };
  expect(await checker.check({ file: 'usys.pl', unsaved })).toMatchObject([
    { file: 'usys.pl', line: 2 },
  ]);
  expect(await checker.check({ file: 'usys.pl' })).toEqual([]);
  expect(await checker.check({ file: 'other.pl' })).toEqual([]);
});
