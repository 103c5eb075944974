import { mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SourceTree } from '../../csource';
import { analyseWiring, resolveSourceLink } from '../../labs';
import { readSources } from '../../labs/sources/sources';
import { wiringOf } from '../../labs/sources/wiring';
import { starterCopy } from '../support/starter';
import { solvedTree, type Edit } from './trees';

const STARTER = starterCopy();
const textOf = (file: string, tree = STARTER) => readFileSync(path.join(tree, file), 'utf8');
const lineOf = ({ file, line }: { file: string; line: number }, tree = STARTER) =>
  textOf(file, tree).split('\n')[line - 1];

/** The gaps in the starter with unsaved edits. */
async function gapsWith(...edits: Edit[]) {
  const unsaved: Record<string, string> = {};
  for (const [file, from, to] of edits)
    unsaved[file] = (unsaved[file] ?? textOf(file)).replace(from, to);
  return (await analyseWiring(STARTER, unsaved)).gaps;
}

test('finds all five places of every call in the starter and the solution', async () => {
  const { calls, gaps } = await analyseWiring(STARTER);
  expect(gaps).toEqual([]);
  expect(calls.map(({ number }) => number)).toEqual(Array.from({ length: 21 }, (_, i) => i + 1));
  for (const { name, places } of calls) {
    expect(Object.values(places).map((place) => lineOf(place!))).toEqual(
      [
        `#define SYS_${name} `,
        `[SYS_${name}]`,
        `sys_${name}(void) {`,
        `${name}(`,
        `SYSCALL(${name})`,
      ].map((text) => expect.stringContaining(text)),
    );
  }
  const solved = await analyseWiring(await solvedTree());
  expect(solved.gaps).toEqual([]);
  expect(solved.calls.slice(21).map(({ name }) => name)).toEqual(['getsiblings', 'waitpid']);
});

test.each<[string, Edit]>([
  ['number', ['syscall.h', '#define SYS_uptime', '// $&']],
  ['row', ['syscall.c', '[SYS_uptime] = sys_uptime,', '/* a\nb $& */']],
  ['handler', ['sysproc.c', /int sys_uptime\(void\) \{[^}]*\}/, '#if 0\n$&\n#endif']],
  ['prototype', ['user.h', 'int uptime(void);', '']],
  ['stub', ['usys.S', 'SYSCALL(uptime)', '# $&']],
])('flags a missing %s', async (place, edit) => {
  expect(await gapsWith(edit)).toMatchObject([
    { kind: 'missing', name: 'uptime', place, fix: { file: edit[0] } },
  ]);
});

test.each<Edit>([
  ['syscall.h', /$/, '#define SYS_hello 22\n'],
  ['sysproc.c', /$/, 'int\nsys_hello(void)\n{\n'],
  ['user.h', /$/, 'int hello(void);\n'],
  ['usys.S', /$/, 'SYSCALL(hello)\n'],
])('flags the other four places of a call begun in %s', async (...edit) => {
  expect(await gapsWith(edit)).toMatchObject(Array(4).fill({ name: 'hello', file: edit[0] }));
});

test.each<[string, Edit]>([
  ['same-number', ['syscall.h', 'SYS_close  21', 'SYS_close  20']],
  ['wrong-handler', ['syscall.c', '= sys_uptime', '= sys_sleep']],
  ['undeclared', ['syscall.c', 'extern int sys_uptime(void);', '']],
  ['parameters', ['sysproc.c', 'sys_exit(void)', 'sys_exit(int status)']],
])('flags %s', async (kind, edit) => {
  expect(await gapsWith(edit)).toMatchObject([{ kind, file: edit[0] }]);
});

test('takes no notice of old parts under #if 0, with conditions nested in it', async () => {
  const old = (text: string) => `#if 0\n#ifdef A\n#else\n#endif\n${text}\n#endif\n`;
  const gaps = await gapsWith(
    ['syscall.h', /$/, old('#define SYS_close 20')],
    ['sysproc.c', /^/, old('int sys_exit(int status) { return 0; }')],
    ['user.h', /$/, old('int hello(void);')],
    ['usys.S', /$/, old('SYSCALL(goodbye)')],
  );
  expect(gaps).toEqual([]);
});

test('leaves a source of over 1 MB unread', async () => {
  const program = '#include "user.h"\nint main() {}\n';
  const tree = starterCopy({ 'small.c': program, 'large.c': program.padEnd(2 ** 20 + 1) });
  expect((await analyseWiring(tree)).gaps).toMatchObject([{ kind: 'unlisted', name: 'small' }]);
});

test('flags a program that is not in UPROGS, even one never saved', async () => {
  const { gaps } = await analyseWiring(STARTER, {
    'mine.c': '#include "user.h"\n\nint main() {\n',
  });
  expect(gaps).toMatchObject([{ kind: 'unlisted', name: 'mine', file: 'mine.c', line: 3 }]);
  expect(lineOf(gaps[0].fix!)).toMatch(/^UPROGS/);
  expect(await gapsWith(['Makefile', '_usertests\\', '_usertests'])).toMatchObject([
    { name: 'wc' },
  ]);
  expect(await gapsWith(['Makefile', '_wc\\', '$(MORE)\nMORE = _wc'])).toEqual([]);
});

test("reads the ways of courses' trees: folders, enums, old initialisers and tables of names", async () => {
  const tree = starterCopy({
    'syscall.h': `enum { SYS_fork = 1,\n${[...textOf('syscall.h').matchAll(/(SYS_\w+) +\d+/g)]
      .slice(1)
      .map((m) => m[1])
      .join(',\n')} };`,
    'syscall.c':
      'char *names[] = { [SYS_fork] "fork", [SYS_exit] = "exit" };\n' +
      textOf('syscall.c').replaceAll('] = sys_', '] sys_').replaceAll('\n', '\r\n'),
  });
  mkdirSync(path.join(tree, 'kernel'));
  for (const name of readdirSync(tree).filter((file) => /^(sys|proc)/.test(file))) {
    renameSync(path.join(tree, name), path.join(tree, 'kernel', name));
  }
  const { calls, gaps } = await analyseWiring(tree);
  expect(gaps).toEqual([]);
  expect(calls[20]).toMatchObject({
    name: 'close',
    number: 21,
    places: { number: { file: 'kernel/syscall.h', line: 21 } },
  });
  expect(lineOf(calls[0].places.row!, tree)).toContain('sys_fork');
  const wait = await resolveSourceLink(tree, 'source:proc.c#wait');
  expect([wait!.file, lineOf(wait!, tree)]).toEqual(['kernel/proc.c', 'int wait(void) {']);
});

test('points only at lines that exist, whatever is half typed', async () => {
  const all = await readSources(STARTER);
  const files = ['syscall.h', 'syscall.c', 'sysproc.c', 'user.h', 'usys.S', 'Makefile'];
  const scraps = fc.array(
    fc.constantFrom('/*', '"', '(', '{', '}', '\\\n', '\n#if 0\n', '[SYS_x]', 'sys_y()', ';'),
  );
  let pointed = 0;
  fc.assert(
    fc.property(fc.constantFrom(...files), fc.nat(), scraps, (file, place, typed) => {
      const sources = new Map(files.map((name) => [name, all.source(name).text]));
      const text = sources.get(file)!;
      const at = place % text.length;
      sources.set(file, text.slice(0, at) + typed.join('') + text.slice(at));
      const { gaps } = wiringOf(SourceTree.of(sources));
      pointed += gaps.length;
      return gaps.every((gap) => gap.line <= sources.get(gap.file)!.split('\n').length);
    }),
    { seed: 1, numRuns: 100 },
  );
  expect(pointed).toBeGreaterThan(20);
});
