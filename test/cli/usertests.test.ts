import { expect, it } from 'vitest';
import { runCli } from '../support/cli';
import { builtStarter } from '../support/starter';

it.each([
  ['x86', '1'],
  ['x86', '2'],
  ['riscv', '1'],
  ['riscv', '3'],
] as const)("passes the %s starter's usertests with --cpus %s", async (starter, cpus) => {
  const { tree } = await builtStarter(starter);
  const result = await runCli(['run', tree, '--cpus', cpus, '-c', 'usertests']);
  expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining('ALL TESTS PASSED') });
});
