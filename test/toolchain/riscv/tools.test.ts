/** The ways of gcc, GNU ld and the host's tools that RISC-V trees count on. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { DebugInfo, ElfFile, LOADABLE } from '../../../binary';
import { buildStrictly, SyntaxChecker } from '../../../toolchain';
import { signsIn } from '../../../toolchain/compiler/like-gcc/signs';
import { riscv } from '../../../toolchain/targets/riscv';
import { readStarter } from '../../../workspace/starters';
import { runCli } from '../../support/cli';
import { editFile, tempFolder, writeFiles } from '../../support/folders';
import { builtStarter } from '../../support/starter';
import { answerOf, built, failed, initialBytes } from '../small-tree';
import { MAKEFILE, smallTree } from './small-tree';

test('a program starts at `start`, and the kernel at its code, if no global symbol is named', async () => {
  const { read, problems } = await built(smallTree());
  const [hello, kernel] = ['_hello', 'kernel'].map((name) => new ElfFile(read(name)));
  expect(hello.header!.entry).toBeGreaterThan(0);
  expect(hello.symbolAt(hello.header!.entry)!.name).toBe('start');
  expect(hello.segments.filter(({ type }) => type === LOADABLE)).toHaveLength(1);
  expect([kernel.header!.entry, problems]).toEqual([0x80000000, []]);
  expect(kernel.symbols.map(({ name }) => name)).toEqual(['first', 'main', 'answer']);
  expect(hello.stripped().includes('hello.c')).toBe(false);
});

test('code in a section with no flags may branch, and has line numbers', async () => {
  const entry =
    '.text\nfirst: call main\n.section apart\n.align 4\nfar:\n  beqz a0, far\n  .func more\n  j first\n.endfunc\n';
  const kernel = new ElfFile((await built(smallTree({ 'entry.S': entry }))).read('kernel'));
  const { address } = kernel.symbol('far')!;
  expect(address % 16).toBe(0);
  expect(new DebugInfo(kernel).lineAt(address)).toMatchObject({ file: 'entry.S', line: 6 });
});

test.each([
  ['', 6],
  ['-march=rv64g', 8],
  ['-mno-relax', 10],
  ['-march=rv64imafd_zicsr -mno-relax', 12],
])("with '%s', a call and an addition take %d bytes", async (MORE, size) => {
  const entry = '.text\nfirst: call main\n  add a0, a0, 1\nlast:\n';
  const { read } = await built(smallTree({ 'entry.S': entry }), { variables: { MORE } });
  expect(new ElfFile(read('kernel')).symbol('last')!.address - 0x80000000).toBe(size);
});

test.each(['', '-march=rv64imac -mabi=lp64'])(
  "with '%s', the runtime is supplied",
  async (MORE) => {
    const main = `struct big { long v[99]; } a, b; __int128 n, d;
int main(void) { a = b; return n / d; }`;
    const { read } = await built(smallTree({ 'main.c': main }), { variables: { MORE } });
    for (const name of ['memcpy', '__divti3'])
      expect(new ElfFile(read('kernel')).symbol(name)).not.toBeNull();
  },
);

test.each([
  ['', 255],
  ['-fsigned-char', -1],
])("with '%s', a char of all ones is %d", async (MORE, value) => {
  const main = `#include <limits.h>
#include <stdint.h>
_Static_assert(_Generic(UINT64_C(1), uint64_t: 1) && LONG_MAX == INT64_MAX && (char)CHAR_MAX > 0, "");
int answer = (char)-1; void main(void) {}`;
  const { products } = await built(smallTree({ 'main.c': main }), { variables: { MORE } });
  expect(answerOf(products)).toBe(value);
});

test("mkfs lays out the headers' structures as the kernel does", async () => {
  const files = {
    'inode.h': `typedef unsigned long uint64;
struct inode { short kind; uint64 time; long int size; long long more; int last; };
`,
    'main.c': '#include "inode.h"\nlong size = sizeof(struct inode);\nvoid main(void) {}\n',
    'size.c': `#include <stdio.h>
#include "inode.h"
int main(void) { printf("%d %llx", (int)sizeof(struct inode), (uint64)1 << 40); }
`,
  };
  const { read, products } = await built(
    smallTree(files, 'gcc -o size size.c', './size > size.txt'),
  );
  expect(initialBytes(products.kernel, 'size', 8).readBigInt64LE()).toBe(40n);
  expect(read('size.txt').toString()).toBe('40 10000000000');
});

test("-fsanitize=thread calls the tree's own hooks", async () => {
  const main =
    'struct { long v[99]; } a, b; int n;\nvoid main(void) { n++; a = b; __sync_synchronize(); }\n';
  const tree = smallTree({ 'race.c': main }, '$(CC) $(CFLAGS) -fsanitize=thread -c race.c');
  const wanted = new ElfFile((await built(tree)).read('race.o'))
    .symbolTable()
    .map(({ name }) => name);
  expect(wanted.filter((name) => name.startsWith('__tsan_')).sort()).toEqual(
    ['func_entry', 'func_exit', 'init', 'write4'].map((name) => `__tsan_${name}`),
  );
});

test('a number that is not defined is named', async () => {
  const { errors } = await failed(smallTree({ 'entry.S': 'first:\n\tli a7, SYS_new\n' }));
  expect(errors).toMatchObject([
    { line: 2, message: expect.stringMatching(/^'SYS_new' is not defined/) },
  ]);
});

test('faults in a link have their lines, though calls may be shortened', async () => {
  const main = `void gone(void), lost(void), ok(void);
static void helper(void) {
  lost();
}
void main(void) {
  ok();
  ok();
  gone();
  helper();
  gone();
}
`;
  const { errors } = await failed(smallTree({ 'main.c': main, 'entry.S': '.globl ok\nok: ret\n' }));
  expect(errors.map(({ file, line }) => `${file}:${line}`).sort()).toEqual([
    'main.c:10',
    'main.c:3',
    'main.c:8',
  ]);
});

test('what a script leaves unnamed goes where GNU ld puts it, and la needs no table', async () => {
  const files = {
    'kernel.ld': 'SECTIONS { . = BASE; .text : { *(.text) } .bss : { *(.bss) end = .; } }\n',
    'entry.S': 'first:\n  la sp, stack\n',
    'main.c': 'char stack[4096];\nconst int one = 1;\nchar *word(void) { return "word"; }\n',
  };
  const kernel = new ElfFile((await built(smallTree(files))).read('kernel'));
  const loaded = kernel.sections.filter(({ loaded }) => loaded).map(({ name }) => name);
  expect(loaded).toEqual(['.text', '.rodata', '.bss']);
  const end = kernel.symbolTable().find(({ name }) => name === 'end')!;
  expect(end.address).toBe(kernel.symbol('stack')!.address + 4096);
});

test('a fault in mkfs.c keeps its line', async () => {
  const tree = smallTree({ 'mkfs.c': '#include <stdio.h>\n\nint main(void) { return gone; }\n' });
  expect((await failed(tree)).errors).toMatchObject([{ file: 'mkfs.c', line: 3 }]);
});

test('the probes of a Makefile get their answers', async () => {
  const { read } = await built(
    smallTree(
      {},
      'riscv64-unknown-elf-objdump -i | grep elf64-big > found',
      `echo "$$(qemu-system-riscv64 --version | sed -nE 's/.* ([0-9]+\\.[0-9]+)\\..*/\\1/p') >= 7.2" | bc >> found`,
    ),
  );
  expect(read('found').toString()).toBe('elf64-big\n1\n');
});

test('a Makefile that insists on a branch gets it, unless the repository is on another', async () => {
  const guard =
    'ifneq ($(shell git rev-parse --abbrev-ref HEAD), lab3)\n$(error wrong branch)\nendif\n';
  const tree = smallTree({ Makefile: guard + MAKEFILE });
  expect((await built(tree)).problems).toEqual([]);
  writeFiles(tree, { '.git/HEAD': 'ref: refs/heads/lab2\n' });
  expect((await failed(tree)).errors).toMatchObject([
    { line: 2, message: expect.stringContaining('wrong branch') },
  ]);
  editFile(path.join(tree, '.git/HEAD'), 'lab2', 'lab3');
  await built(tree);
});

test('a source in C++ is named as the cause', async () => {
  const Makefile = MAKEFILE.replace('main.o kernel.ld', 'main.o more.o kernel.ld');
  const { errors } = await failed(smallTree({ Makefile, 'more.cc': '' }));
  expect(errors[0].message).toMatch(/more\.cc, and only C and assembly/);
});

test("a strict build doubts a function that gcc has built in, and takes only this machine's options", async () => {
  const main =
    'int pow(int n, int k) { return n; }\nint log(void) { return 0; }\nint main(void) {}\n';
  const Makefile = MAKEFILE.replace('-ffreestanding', '-Werror -fno-builtin-log -mno-relax -msse');
  const { problems } = await buildStrictly({ tree: smallTree({ Makefile, 'main.c': main }) });
  expect(problems.filter(({ file }) => file === 'main.c')).toMatchObject([
    { line: 1, message: expect.stringMatching(/'pow'; gcc may stop here/) },
  ]);
  expect(problems.filter(({ severity }) => severity === 'error')).toMatchObject([
    { message: "gcc 12 has no option '-msse'" },
  ]);
});

test('errors as you type are those of RISC-V', async () => {
  const checker = new SyntaxChecker(smallTree());
  const check = async (file: string, text: string) =>
    (await checker.check({ file, unsaved: { [file]: text }, thorough: true }))!.map(
      ({ line }) => line,
    );
  expect(
    await check('main.c', '_Static_assert(sizeof(long) == 8, "");\nvoid f(void) { asm("wfi"); }\n'),
  ).toEqual([]);
  expect(await check('main.c', 'void f(void) {\n  asm("cli");\n}\n')).toEqual([2]);
  expect(await check('entry.S', 'ecall\nsd a0, 4096(sp)\n')).toEqual([2]);
});

test('build --out writes the kernel and its disk', async () => {
  const [{ tree, products }, out] = [await builtStarter('riscv'), tempFolder()];
  const { stdout } = await runCli(['build', tree, '--out', out]);
  expect(stdout.match(/(?<=^Wrote ).*/gm)!.map((file) => path.basename(file))).toEqual([
    'fs.img',
    'kernel',
  ]);
  expect(readFileSync(path.join(out, 'kernel')).equals(readFileSync(products.kernel))).toBe(true);
  expect(readFileSync(path.join(out, 'fs.img')).equals(readFileSync(products.disks[0]!))).toBe(
    true,
  );
});

test('no file of the starter is compiled twice, but for its tests', () => {
  const twice = Object.entries(readStarter('riscv'))
    .filter(([name, text]) => /\.[ch]$/.test(name) && signsIn(text, riscv).needsMending)
    .map(([name]) => name);
  expect(twice.filter((name) => !name.includes('usertests'))).toEqual([]);
});
