import path from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { formatProblems } from '../../cli/problems';
import { editFile, writeFiles } from '../support/folders';
import { calling, failWith, placeOf, soundTree } from './mistaken-tree';

let tree: string;
beforeAll(() => {
  tree = soundTree();
  editFile(path.join(tree, 'Makefile'), /UPROGS=\\\n[^]*?\n\n/, 'UPROGS=_echo\n\n');
  writeFiles(tree, {
    'extra.c': 'int\nextra(void)\n{\n  return 1;\n}\nstatic int hidden(void) { return 2; }\n',
    'helper.c': '#include "user.h"\nint helper(void) { return 1; }\n',
  });
});

it('says what the kernel lacks', async () => {
  const { about } = await failWith(tree, {
    'pipe.c': calling('sys_new', 'extra', 'hidden', 'malloc', 'typo'),
    'extra.c': '#if 0\nint typo(void) { return 3; }\n#endif',
  });
  expect(about('sys_new')).toMatchObject({
    advice: expect.stringContaining('Write int sys_new(void)'),
    location: { file: 'sysproc.c' },
  });
  expect(about('extra')).toMatchObject({
    advice: expect.stringContaining('Add extra.o to OBJS'),
    location: placeOf(tree, 'Makefile', 'OBJS = \\'),
    notes: [{ location: placeOf(tree, 'pipe.c', 'int uses') }],
  });
  expect(about('hidden')).toMatchObject({
    advice: expect.stringContaining('static'),
    location: { file: 'extra.c', line: 6 },
  });
  expect(about('malloc')?.advice).toContain('only for user programs');
  expect(about('typo')).toMatchObject({
    advice: expect.stringContaining('Check the spelling'),
    location: placeOf(tree, 'pipe.c', 'int uses'),
  });
});

it('says what a program lacks, on the command line too', async () => {
  const lastStub = placeOf(tree, 'usys.S', 'SYSCALL(');
  const { about, problems } = await failWith(tree, {
    'echo.c': calling('getsiblings', 'helper', 'growproc'),
    'syscall.h': '#define SYS_getsiblings 22',
    'usys.S': '// SYSCALL(getsiblings)',
  });
  expect(about('getsiblings')).toMatchObject({
    advice: expect.stringContaining('Add SYSCALL(getsiblings) to usys.S'),
    location: lastStub,
  });
  expect(about('helper')?.advice).toContain('Add helper.o to ULIB');
  expect(about('growproc')?.advice).toContain('a function of the kernel (proc.c)');
  expect(formatProblems(tree, problems)).toContain(`\n  usys.S:${lastStub.line}: The system call`);
});

it('says that a stub lacks its number', async () => {
  const { about } = await failWith(tree, { 'usys.S': 'SYSCALL(fresh)' });
  expect(about('SYS_fresh')).toMatchObject({
    advice: expect.stringContaining('Add #define SYS_fresh'),
    location: placeOf(tree, 'syscall.h', '#define SYS_'),
  });
});
