import { expect, test } from 'vitest';
import { makeFolder, shell } from './harness';

test.each([
  ['7.2 >= 7.2; 7.10 >= 7.2; 10.0 > 9.2 && 1 != 2', '1 0 1'],
  ['2 + 3 * (4 - 1); 2^3^2; -7 / 2; 7 % 4; 1.5 * 1.5', '11 512 -3 3 2.2'],
  ['scale=3; 1 / 3; -1 / 8; 1.5 * 1.5; 5 % 3; 1 - 1.00', '.333 -.125 2.25 .002 0'],
])('bc works out %s', async (program, answers) => {
  const { stdout } = await shell(makeFolder({}), `echo '${program}' | bc`);
  expect(stdout.trim().split('\n')).toEqual(answers.split(' '));
});

test.each(['1 / 0', '9^9^9', 'sqrt(2)', '(1', '1 2'])('bc fails on %s', async (program) => {
  expect(await shell(makeFolder({}), `echo '${program}' | bc`)).toMatchObject({
    stdout: '',
    status: 1,
  });
});
