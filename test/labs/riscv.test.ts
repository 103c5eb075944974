/** Wiring, Hand in and the checker, on xv6 for RISC-V. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { analyseWiring, handIn } from '../../labs';
import { readStarter } from '../../workspace/starters';
import { runCli } from '../support/cli';
import { LAB_TREE, RENAMED_STUB } from '../support/course-lab';
import { tempFolder, writeFiles } from '../support/folders';
import { starterCopy } from '../support/starter';

const STARTER = readStarter('riscv');
const tree = starterCopy({ 'user/usys.S': '  li a7, SYS_stale\n' }, 'riscv');
const lineOf = ({ file, line }, files = STARTER) => files[file].split('\n')[line - 1];
const messages = ({ gaps }) => gaps.map(({ message }) => message);

test('every call of the starter is in its five places, and its stub is in usys.pl', async () => {
  const { calls, gaps } = await analyseWiring(tree);
  expect([calls.length, gaps]).toEqual([21, []]);
  for (const { name, places } of calls) expect(lineOf(places.stub!)).toBe(`entry("${name}");`);
});

test("the advice for a new call is in RISC-V's words", async () => {
  const unsaved = {
    'kernel/syscall.h': `${STARTER['kernel/syscall.h']}#define SYS_nice 22\n`,
    'kernel/sysproc.c': STARTER['kernel/sysproc.c'].replace('sys_exit(void)', 'sys_exit(int n)'),
    'user/nice.c': '#include "user/user.h"\nint main(void) {}\n',
  };
  expect(messages(await analyseWiring(tree, unsaved))).toEqual(
    [
      'argint or argaddr',
      '"[SYS_nice] = sys_nice," to kernel/syscall.c',
      '"uint64 sys_nice(void)" in kernel/sysproc.c',
      'Declare it in user/user.h',
      `'entry("nice");' to user/usys.pl`,
      'Add $U/_nice to UPROGS',
    ].map((text) => expect.stringContaining(text)),
  );
});

test('a stub that is called sys_sbrk is that of sbrk', async () => {
  const { calls, gaps } = await analyseWiring(tree, RENAMED_STUB);
  expect([calls.length, gaps]).toEqual([21, []]);
  const { prototype } = calls.find(({ name }) => name === 'sbrk')!.places;
  expect(lineOf(prototype!, RENAMED_STUB)).toContain('sys_sbrk(');
});

test('stubs may be written out in a usys.S', async () => {
  const { 'user/usys.pl': script, ...rest } = STARTER;
  const stubs = script
    .match(/^entry.*/gm)!
    .join('\n')
    .replace(/entry\("(\w+)"\);/g, '$1: li a7, SYS_$1');
  const { calls } = await analyseWiring(tempFolder({ ...rest, 'user/usys.S': stubs }));
  expect(calls.map(({ places }) => places.stub?.file)).toEqual(Array(21).fill('user/usys.S'));
});

test("the other labs' calls and programs are not this lab's", async () => {
  const program = '#include "user/user.h"\nint main(void) {}\n';
  const files = { ...LAB_TREE, 'user/cowtest.c': program };
  expect(await analyseWiring(tree, files)).toMatchObject({ calls: { length: 21 }, gaps: [] });
  expect(messages(await analyseWiring(tree, files, { LAB: 'net' }))).toEqual([
    expect.stringContaining('bind has no handler'),
    expect.stringContaining('user/cowtest.c is not in UPROGS'),
  ]);
  const begun = {
    ...files,
    'user/usys.pl': `${files['user/usys.pl']}entry("trace");\nentry("new");`,
  };
  const { gaps } = await analyseWiring(tree, {
    ...begun,
    'kernel/syscall.h': `${files['kernel/syscall.h']}#define SYS_mmap 26\n`,
  });
  expect(gaps.map(({ name, place }) => `${name} ${place}`).slice(0, 4)).toEqual([
    'trace row',
    'trace handler',
    'trace prototype',
    'new number',
  ]);
  expect(gaps[3].message).toContain('SYS_new 27');
});

test('Hand in keeps the folders, and has no folder on top for a course with a zipball', async () => {
  const namesIn = async (source: string) => {
    const zip = path.join(tempFolder(), 'lab.zip');
    await handIn(source, zip);
    return Object.keys(unzipSync(readFileSync(zip)));
  };
  expect(await namesIn(tree)).toEqual(
    Object.keys(STARTER)
      .sort()
      .map((name) => `xv6/${name}`),
  );
  const course = starterCopy({ ...LAB_TREE, '__pycache__/gradelib.pyc': '' }, 'riscv');
  expect(await namesIn(course)).toEqual(Object.keys({ ...STARTER, ...LAB_TREE }).sort());
});

test('the lab for x86 gives such a tree no score, even one that does not build', async () => {
  const cwd = tempFolder();
  writeFiles(path.join(cwd, 'both', 'new'), { ...STARTER, 'kernel/proc.c': 'broken' });
  writeFiles(path.join(cwd, 'both', 'old'), readStarter());
  for (const args of [['both/new'], ['both', '--tree', 'new']]) {
    const { status, stdout } = await runCli(['check', ...args, '--format=json'], { cwd });
    const message =
      'The lab system-calls is for xv6 on x86, and this tree is for RISC-V, so it gets no score.';
    expect([status, JSON.parse(stdout)]).toMatchObject([
      2,
      [{ status: 'unusable', score: null, message }],
    ]);
  }
});
