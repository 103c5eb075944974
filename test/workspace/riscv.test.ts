/** The student's folder, where it holds xv6 for RISC-V. */
import { describe, expect, test } from 'vitest';
import { CourseLab, parseFile, SourceText } from '../../csource';
import { planUserProgram, sourceFiles, Symbols, TreeTexts } from '../../workspace';
import { readStarter } from '../../workspace/starters';
import { LAB_TREE, RENAMED_STUB } from '../support/course-lab';
import { starterCopy } from '../support/starter';

const STARTER = readStarter('riscv');

test("what make and MIT's graders leave is no source", async () => {
  const own = ['gradelib.py', '.gdbinit.tmpl-riscv', 'notxv6/ph.c', 'time.txt', 'kernel/usys.S'];
  const made = `kernel/kernel kernel/kernel.asm kernel/kernel.sym kernel/proc.o kernel/proc.d
    user/_cat user/cat.asm user/cat.sym user/usys.S user/usys.o user/usys.d mkfs/mkfs fs.img
    fs.img.bk .gdbinit xv6.out xv6.out.sleep packets.pcap ph`.split(/\s+/);
  const tree = starterCopy(
    Object.fromEntries([...own, ...made].map((name) => [name, ''])),
    'riscv',
  );
  expect((await sourceFiles(tree)).sort()).toEqual([...Object.keys(STARTER), ...own].sort());
});

test.each([
  ['sub entry {}\nentry("a");\nentry(\'bc\'); entry "d";\nentry(\'e\');', 'a bc d e'],
  ['sub stub { print "ecall"; }\n# stub("old");\nstub( "new" );', 'new'],
  ['sub entry {}\nentry($_) for qw(a\n  b);\nprint("c");', 'a b'],
])('the stubs of %j', (script, names) => {
  const { declarations } = parseFile(new SourceText('user/usys.pl', script));
  expect(declarations.map(({ name }) => name).join(' ')).toBe(names);
});

describe("a course's labs", () => {
  const lab = CourseLab.of(['LAB=cow', 'FLAGS += -DLAB_$(LABUPPER)']);

  test.each([
    ['ifeq ($(LAB),cow)\nA\nelse\nB\nendif\nC', 'A C'],
    ['ifneq ($(LAB), cow)\nA\nelse\nB\nendif', 'B'],
    ['ifeq ($(LAB),$(filter $(LAB), net cow))\nA\nendif', 'A'],
    ['ifeq ($(LAB),net)\nifdef X\nA\nendif\nB\nelse ifeq ($(LAB),fs)\nC\nelse\nD\nendif', 'D'],
    ['ifeq ($(LAB),cow)\nA\nelse ifdef X\nB\nelse\nC\nendif', 'A'],
    ['ifdef X\nA\nelse\nB\nendif', 'A B'],
  ])('in the Makefile: %j', (text, left) => {
    const own = lab.ownPart(text);
    expect([own.length, own.match(/^[A-D]$/gm)?.join(' ')]).toEqual([text.length, left]);
  });

  test.each([
    ['ifdef LAB_COW', 'yes'],
    ['ifndef LAB_COW', 'no'],
    ['if !defined (LAB_FS)', 'yes'],
    ['if defined(LAB_NET) || defined(LAB_COW)', 'yes'],
    ['if defined(LAB_NET) && OTHER', 'no'],
    ['if defined(LAB_NET) || OTHER', 'yes no'],
    ['if !(defined(LAB_COW) && OTHER)', 'yes no'],
  ])('in the code: #%s', (condition, left) => {
    const source = new SourceText('a.h', `#${condition}\nint yes;\n#else\nint no;\n#endif\n`);
    const live = parseFile(source).declarations.filter(({ start }) => !lab.rulesOut(source, start));
    expect(live.map(({ name }) => name).join(' ')).toBe(left);
  });
});

describe('a new program', () => {
  const tree = starterCopy(LAB_TREE, 'riscv');

  test('goes into user/ and UPROGS, and calls printf and exit as RISC-V has them', async () => {
    const { source, text, makefile } = await planUserProgram(tree, 'proc');
    expect(source).toBe('user/proc.c');
    expect(text).toMatch(/#include "user\/user.h"[^]*printf\("Hello[^]*exit\(0\);/);
    expect(makefile?.text).toMatch(/\\\n\s+\$U\/_proc\b/);
  });

  test("is listed again if only another lab's list has it", async () => {
    expect((await planUserProgram(tree, 'cowtest')).makefile).toBeNull();
    const { makefile } = await planUserProgram(tree, 'nettest');
    expect(makefile?.text.match(/_nettest/g)).toHaveLength(2);
  });

  test.each(['usys', 'ulib', 'kernel', 'user', 'switcher'])('cannot be called %s', async (name) => {
    await expect(planUserProgram(tree, name)).rejects.toThrow('Choose another name');
  });
});

describe('navigation', () => {
  const texts = new TreeTexts(starterCopy(LAB_TREE, 'riscv'));
  const user = (body: string) => `#include "user/user.h"\nint main(void) {\n${body}\n}\n`;
  const kernel = (body: string) =>
    `#include "defs.h"\n#include "lab.h"\nvoid f(void) {\n${body}\n}\n`;

  async function at(path: string, text: string, others = {}, variables = {}) {
    const source = new SourceText(path, text.replace('‸', ''));
    const snapshot = await texts.read({ ...others, [path]: source.text });
    const symbols = await Symbols.of(snapshot, variables);
    const place = { path, ...source.positionAt(text.indexOf('‸')) };
    const found = symbols.definitions(place).map(({ path, name }) => `${path} ${name}`);
    return { symbols, place, found };
  }

  test('leads from a call through usys.pl into the kernel', async () => {
    const { symbols, place, found } = await at('user/new.c', user('‸wait(0);'));
    expect(found).toEqual(['user/usys.pl wait', 'kernel/sysproc.c sys_wait', 'kernel/proc.c wait']);
    expect(symbols.hover(place)[0].signature).toMatch(/^int wait\(int \*/);
    const paths = symbols.references(place).map(({ path }) => path);
    expect(paths).toEqual(expect.arrayContaining(['user/usys.pl', 'user/user.h', 'user/sh.c']));
    expect(paths.filter((path) => path.startsWith('kernel'))).toEqual([]);
  });

  test('knows kwait, and the stub that is called sys_sbrk', async () => {
    const renamed = { 'kernel/proc.c': STARTER['kernel/proc.c'].replace(/\bwait\(/g, 'kwait(') };
    expect((await at('user/new.c', user('‸wait(0);'), renamed)).found.at(-1)).toBe(
      'kernel/proc.c kwait',
    );
    const { found } = await at('user/new.c', user('‸sys_sbrk(0);'), RENAMED_STUB);
    expect(found).toEqual(['user/usys.pl sys_sbrk', 'kernel/sysproc.c sys_sbrk']);
  });

  test.each([
    ['user/new.c', user('‸memset(0, 0, 0);'), 'user/ulib.c memset'],
    ['kernel/new.c', kernel('‸memset(0, 0, 0);'), 'kernel/string.c memset'],
    ['kernel/new.c', kernel('‸swtch(0, 0);'), 'kernel/swtch.S swtch'],
    ['kernel/new.S', 'call ‸kerneltrap # wait\n', 'kernel/trap.c kerneltrap'],
  ])('keeps the kernel and the programs apart: %s', async (path, text, expected) => {
    expect((await at(path, text)).found).toEqual([expected]);
  });

  test("takes the branch of the tree's own lab, or of the one that make is given", async () => {
    const hover = async (variables = {}) => {
      const { symbols, place } = await at('kernel/new.c', kernel('‸SLOTS;'), {}, variables);
      const offered = symbols.completions(place).some(({ name }) => name === 'net_start');
      return [...symbols.hover(place).map(({ signature }) => signature), offered];
    };
    expect(await hover()).toEqual(['#define SLOTS 64', false]);
    expect(await hover({ LAB: 'net' })).toEqual(['#define SLOTS 10', true]);
  });
});
