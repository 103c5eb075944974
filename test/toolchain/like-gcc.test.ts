/** What the differential suite cannot show: messages, debug information, the guard and the cost. */
import path from 'node:path';
import { expect, test } from 'vitest';
import { ElfFile } from '../../binary';
import { readStarter } from '../../workspace/starters';
import { signsIn } from '../../toolchain/compiler/like-gcc/signs';
import { x86 } from '../../toolchain/targets/x86';
import { lacks } from '../support/oracles';
import { editFile, tempFolder } from '../support/folders';
import { run } from '../xv6/qemu';
import { built, failed, initialBytes, smallTree } from './small-tree';

const ONLY_GCC = [
  [
    'int f(int k) {\n  int in(void) { return k; }\n  return in();\n}',
    /function inside.*Move it out/,
  ],
  [
    'int f(int k) {\n  struct { int v[k]; } s;\n  return sizeof s;\n}',
    /inside a struct.*constant size/,
  ],
  ['int n;\nregister int r asm("ebx");', /global variable.*ordinary variable/],
  ['void f(void) { g(1); }\nvoid g(char c) {}', /call of 'g'.*Declare it above/],
] as const;

test.each(ONLY_GCC)('says what to write in place of %s', async (source, advice) => {
  const { errors } = await failed(smallTree({ 'hello.c': source }));
  expect(errors[0]).toMatchObject({ file: 'hello.c', line: 2 });
  expect(errors[0].message).toMatch(/^gcc accepts /);
  expect(errors[0].message).toMatch(advice);
});

test.skipIf(lacks('gcc and ld for 32-bit x86')).each(ONLY_GCC)('gcc accepts %s', (source) => {
  expect(run(tempFolder({ 'a.c': source }), 'gcc', '-m32', '-w', '-c', 'a.c').status).toBe(0);
});

const MENDED = `int n;
int main(void) {
  volatile char buf[4096]; int unused;
  asm("lock; inc %0" : "+m"(n));
  buf[0] = (char)1e10;
  return 0;
}
`;

test('a mended file keeps the places of its warnings and of its code', async () => {
  const { problems, products } = await built(smallTree({ 'hello.c': MENDED }));
  expect(problems).toMatchObject([{ file: 'hello.c', line: 3, column: 32, severity: 'warning' }]);
  if (lacks('objdump for x86')) return;
  const listing = run(products.buildFolder, 'objdump', '-dl', '_hello').stdout;
  expect(listing).toMatch(/hello\.c:4\n.*lock incl/);
  expect(listing).toMatch(/hello\.c:5\n.*movb +\$0x7f/);
});

test('a real fault beside an instruction with no suffix keeps its line', async () => {
  const source = MENDED.replace('return 0;', 'asm("nonsense");');
  const { errors } = await failed(smallTree({ 'hello.c': source }));
  expect(errors).toMatchObject([{ file: 'hello.c', line: 6 }]);
});

test('the guard holds in a mended file', async () => {
  const hidden = String.raw`asm(".macro m a\n.inc\\a \"README\"\n.endm\nm bin");`;
  const { errors } = await failed(smallTree({ 'hello.c': MENDED.replace('return 0;', hidden) }));
  expect(errors[0].message).toContain('need a line of their own');
});

test('a void function may be called above its definition under -w too', async () => {
  const files = { 'late.c': 'void f(void) { g(); }\nvoid g(void) {}\n' };
  const { read } = await built(smallTree(files, 'gcc -m32 -w -c late.c'));
  expect(new ElfFile(read('late.o')).symbol('g')).toBeTruthy();
});

test('an assembly file needs no suffix either', async () => {
  const entry = '.globl start\nstart: inc (%eax); lock add $1, 4(%ebx) # one\n  inc %ax\n';
  const { products } = await built(smallTree({ 'entry.S': entry }));
  expect(initialBytes(products.kernel, 'start', 9).toString('hex')).toBe('ff00f0834304016640');
});

test('a volatile type from a header keeps its array', async () => {
  const files = {
    'shared.h': 'typedef volatile char shared;\n',
    'hello.c': '#include "shared.h"\nint main(void) { shared a[0x123400]; a[0] = 1; return 0; }\n',
  };
  const { read } = await built(smallTree(files));
  expect(new ElfFile(read('_hello')).stripped().toString('hex')).toMatch(/81ec..341200/);
});

test.each([false, true])('main is at address 0 with -O2 and debug: %s', async (debug) => {
  const source = 'int first(void) { return 1; }\nint main(void) { return 0; }\n';
  const { read } = await built(smallTree({ 'hello.c': source }), { debug });
  expect(new ElfFile(read('_hello')).symbol('main')!.address).toBe(0);
});

test('a QEMU line inside timeout describes the machine', async () => {
  const tree = smallTree();
  editFile(
    path.join(tree, 'Makefile'),
    '\tqemu-system-i386',
    '\ttimeout 900 qemu-system-i386 -smp 3',
  );
  expect((await built(tree)).products.cpus).toBe(3);
});

test('no file of the starter is compiled twice', () => {
  const twice = Object.entries(readStarter())
    .filter(([name, text]) => /\.[ch]$/.test(name) && signsIn(text, x86).needsMending)
    .map(([name]) => name);
  expect(twice).toEqual([]);
});
