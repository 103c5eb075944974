import { beforeAll, expect, it } from 'vitest';
import { writeFiles } from '../../support/folders';
import { calling, failWith, placeOf } from '../mistaken-tree';
import { soundTree } from './mistaken-tree';

let tree: string;
beforeAll(() => {
  tree = soundTree('echo');
  writeFiles(tree, { 'kernel/extra.c': 'int extra(void) { return 1; }\n' });
});

it("says what the kernel lacks, in the Makefile's terms", async () => {
  const { about } = await failWith(tree, {
    'kernel/pipe.c': calling('sys_new', 'extra', 'malloc'),
  });
  expect(about('sys_new')).toMatchObject({
    advice: expect.stringContaining('Write uint64 sys_new(void)'),
    location: { file: 'kernel/sysproc.c' },
  });
  expect(about('extra')?.advice).toContain('Add $K/extra.o to OBJS');
  expect(about('malloc')?.advice).toContain('only for user programs');
});

it('says that usys.pl lacks an entry', async () => {
  const lastStub = placeOf(tree, 'user/usys.pl', 'entry("');
  const { about } = await failWith(tree, {
    'user/echo.c': calling('trace'),
    'kernel/syscall.h': '#define SYS_trace 22',
    'user/usys.pl': '# entry("trace");',
  });
  expect(about('trace')).toMatchObject({
    advice: expect.stringContaining('Add entry("trace"); to usys.pl'),
    location: lastStub,
    notes: [{ location: placeOf(tree, 'user/echo.c', 'int uses') }],
  });
});

it('says that an entry lacks its number', async () => {
  const { about } = await failWith(tree, { 'user/usys.pl': 'entry("fresh");' });
  expect(about('SYS_fresh')).toMatchObject({
    advice: expect.stringContaining('Add #define SYS_fresh'),
    location: placeOf(tree, 'kernel/syscall.h', '#define SYS_'),
    notes: [{ location: placeOf(tree, 'user/usys.pl', 'fresh') }],
  });
});
