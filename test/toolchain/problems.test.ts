import { describe, expect, test } from 'vitest';
import { built, failed, RECIPE_LINE, SMALL_TREE, smallTree } from './small-tree';

const saying = (pattern: RegExp) => expect.stringMatching(pattern);

describe('compiler', () => {
  test('an error has its file, line and column, counted in characters', async () => {
    const { errors } = await failed(
      smallTree({ 'hello.c': 'int main(void) {\n  /* é表 */ return nope;\n}\n' }),
    );
    expect(errors).toMatchObject([
      { file: 'hello.c', line: 2, column: 19, message: saying(/'nope'/) },
    ]);
  });

  test('an error in a header is told once, there', async () => {
    const files = {
      'bad.h': '\nint 3x;\n',
      'hello.c': '#include "bad.h"\n',
      'main.c': '#include "bad.h"\n',
    };
    expect((await failed(smallTree(files))).errors).toMatchObject([
      { file: 'bad.h', line: 2, column: 5 },
    ]);
  });

  test('a file in a folder is named from the top of the tree', async () => {
    const tree = smallTree(
      { 'user/a.c': '#include "../b.h"\n', 'b.h': 'oops x;\n' },
      'cd user && gcc -m32 -c a.c',
    );
    expect((await failed(tree)).errors).toMatchObject([{ file: 'b.h', line: 1, column: 1 }]);
  });

  test('errors in assembly, and in inline assembly, are on their own lines', async () => {
    const inFile = await failed(
      smallTree({ 'entry.S': `${SMALL_TREE['entry.S']}  mvo %eax, %ebx\n` }),
    );
    expect(inFile.errors).toMatchObject([{ file: 'entry.S', line: 7, message: saying(/mvo/) }]);
    const inline = await failed(
      smallTree({ 'hello.c': 'void main(void) {\n  asm("mvo %eax");\n}\n' }),
    );
    expect(inline.errors).toMatchObject([{ file: 'hello.c', line: 2, message: saying(/mvo/) }]);
  });

  test('what old gcc only warned about builds, in spite of -Werror, with each warning', async () => {
    const source = [
      'counter;',
      'int *pointer = 5;',
      'int none(void) { return; }',
      'void some(void) { return 1; }',
      'int (*handler)(void) = some;',
      'int main(void) { later(1); return undeclared(); }',
      'int undeclared(void) { return *(char *)(pointer = (char *)0); }',
      'void later(int n) {}',
    ];
    const { problems } = await built(smallTree({ 'hello.c': source.join('\n') }));
    expect([...new Set(problems.map(({ line }) => line))].sort()).toEqual([1, 2, 3, 4, 5, 6, 7]);
  });

  test('an unknown option is a warning on its recipe line', async () => {
    const { problems } = await built(
      smallTree({}, 'gcc -m32 -fnew-in-gcc-20 -c hello.c -o other.o'),
    );
    expect(problems).toMatchObject([
      { file: 'Makefile', line: RECIPE_LINE, message: saying(/-fnew-in-gcc-20/) },
    ]);
  });

  test('a missing source is named', async () => {
    const { errors } = await failed(smallTree({}, 'gcc -c gone.c'));
    expect(errors).toMatchObject([
      { file: 'Makefile', line: RECIPE_LINE, message: saying(/gone\.c is missing/) },
    ]);
  });
});

describe('linker', () => {
  test('an undefined function is placed at its call', async () => {
    const { errors } = await failed(
      smallTree({
        'hello.c': 'int getppid(void);\nint main(void) {\n  return 1 + getppid();\n}\n',
      }),
    );
    expect(errors).toMatchObject([
      { file: 'hello.c', line: 3, column: 14, message: saying(/undefined reference to 'getppid'/) },
    ]);
  });

  test('an undefined entry in a table is placed in the table', async () => {
    const source =
      'extern int sys_new(void);\nint (*calls[])(void) = {\n  sys_new,\n};\nint main;\n';
    expect((await failed(smallTree({ 'main.c': source }))).errors).toMatchObject([
      { file: 'main.c', line: 3, column: 3 },
    ]);
  });

  test('a function defined twice is placed at both', async () => {
    const tree = smallTree({ 'more.c': '\nint main(void) { return 0; }\n' });
    const { errors } = await failed(tree, { variables: { MORE: 'more.o' } });
    expect(errors.map(({ file, line }) => `${file}:${line}`)).toEqual(['main.c:3', 'more.c:2']);
    expect(errors[0].message).toContain("multiple definition of 'main'");
  });

  test('a fault in a linker script has its line', async () => {
    const tree = smallTree(
      { 'a.ld': '/* one\n two */\nSECTIONS { .text { } }\n' },
      'gcc -m32 -c hello.c -o a.o',
      'ld -T a.ld a.o',
    );
    expect((await failed(tree)).errors).toMatchObject([{ file: 'a.ld', line: 3 }]);
  });
});

describe('disks', () => {
  const programOf = (bytes: number) =>
    `char data[${bytes}] = {1};\nint main(void) { return data[1]; }\n`;
  const withPrograms = (sources: Record<string, string>) =>
    smallTree({
      ...Object.fromEntries(Object.entries(sources).map(([name, text]) => [`${name}.c`, text])),
      Makefile: SMALL_TREE.Makefile.replace(
        '\t_hello\\\n',
        Object.keys(sources)
          .map((name) => `\t_${name}\\\n`)
          .join(''),
      ),
    });

  test('a program over the file limit is told with both sizes', async () => {
    const { errors } = await failed(withPrograms({ big: programOf(9000) }));
    const message = saying(/_big is 9,\d{3} bytes.*at most 8,192.*MAXFILE in fs\.h/);
    expect(errors).toMatchObject([{ file: 'Makefile', line: 4, message }]);
  });

  test('a full disk is told at FSSIZE, though mkfs itself says nothing', async () => {
    const { errors } = await failed(
      withPrograms({ a: programOf(7000), b: programOf(7000), c: programOf(7000) }),
    );
    const message = saying(
      /need 4\d blocks of 512 bytes.*room for 38.*Raise FSSIZE in fs\.h from 40/,
    );
    expect(errors).toMatchObject([{ file: 'fs.h', line: 2, message }]);
  });

  test('two names that are the same for 14 characters are refused', async () => {
    const source = SMALL_TREE['hello.c'];
    const { errors } = await failed(
      withPrograms({ schedulertest_one: source, schedulertest_two: source }),
    );
    const message = saying(
      /_schedulertest_one and _schedulertest_two would both be 'schedulertest_'/,
    );
    expect(errors).toMatchObject([{ file: 'Makefile', line: 5, message }]);
  });

  test('a boot block of 510 bytes is signed, and one of 511 is refused', async () => {
    const SIGN = `open(BLOCK, "+<", shift) or die $!;
my $size = read(BLOCK, my $code, 4096);
if ($size > 510) { print STDERR "boot block of $size is too big\\n"; exit 1 }
print BLOCK pack("x" . (510 - $size) . "v", 0xaa55);`;
    const withBlock = (size: number) =>
      smallTree({ block: Buffer.alloc(size, 0x90), 'sign.pl': SIGN }, 'perl sign.pl block');
    expect([...(await built(withBlock(510))).read('block').subarray(509)]).toEqual([
      0x90, 0x55, 0xaa,
    ]);
    expect((await failed(withBlock(511))).errors).toMatchObject([
      {
        file: 'Makefile',
        line: RECIPE_LINE,
        message: saying(/^sign.pl: boot block of 511 is too big\. Move code out of bootasm\.S/),
      },
    ]);
  });

  test("a boot block that fails its linker script's check is told once, at the check", async () => {
    const files = {
      'boot.s': '.fill 511\n.section .signature, "a"\n.word 0xaa55\n',
      'boot.ld': `SECTIONS {
  .text 0x7c00 : { *(.text) }
  ASSERT(SIZEOF(.text) <= 510, "over 510 bytes")
  .signature 0x7c00 + 510 : { *(.signature) }
}`,
    };
    const { errors } = await failed(
      smallTree(files, 'as -o boot.o boot.s', 'ld -T boot.ld boot.o'),
    );
    expect(errors).toMatchObject([{ file: 'boot.ld', line: 3, message: 'over 510 bytes' }]);
  });

  test('a mistake in a Perl script is told at its line', async () => {
    const tree = smallTree({ 'gen.pl': 'print "a";\nprint "b"\nprint "c";\n' }, './gen.pl');
    expect((await failed(tree)).errors).toMatchObject([
      { file: 'gen.pl', line: 2, message: "syntax error: expected ';' before 'print'" },
    ]);
  });
});
