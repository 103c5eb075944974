import { existsSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { createSession, loadBuild, openTrace } from '../../inspect';
import { checkTree, type CheckProgress } from '../../labs';
import { fingerprint } from '../support/folders';
import { built, builtStarter } from '../support/starter';
import { checkWith, failedChecks, partScores, solvedTree } from './trees';

let tree: string;
beforeAll(async () => {
  tree = await solvedTree();
});

test('gives the solution 100 + 10 on every seed, with progress, and only reads it', async () => {
  const before = fingerprint(tree);
  const progress: CheckProgress[] = [];
  const outcome = await checkTree({ tree, onProgress: (step) => progress.push(step) });
  expect(outcome).toMatchObject({
    status: 'checked',
    score: 100,
    maxScore: 100,
    bonus: 10,
    problems: [],
  });
  expect(partScores(outcome)).toEqual([25, 20, 20, 20, 15, 10]);
  expect(fingerprint(tree)).toEqual(before);

  expect(progress[0].stage).toBe('building');
  const steps = progress.filter((step) => step.stage === 'checking');
  expect(steps.at(-1)!.done).toBe(steps[0].total - 1);
  expect([steps[0], steps.at(-1)!].map(({ parts }) => parts[0].score)).toEqual([0, 25]);
});

test('gives the untouched starter 0', async () => {
  const outcome = await checkTree({ tree: (await builtStarter()).tree, seeds: [1] });
  expect(outcome).toMatchObject({ status: 'checked', score: 0, bonus: 0 });
});

test('the solution passes its usertests, and its example collects children in reverse', async () => {
  let output = '';
  const session = createSession(await loadBuild(await built(tree)), {
    onOutput: (bytes) => void (output += Buffer.from(bytes).toString().replaceAll('\r', '')),
  });
  const result = await session.runScript(['waitdemo', 'usertests'], { guestSeconds: 300 });
  session.close();
  expect(result).toEqual({ outcome: 'done' });
  expect(output).toContain('the siblings of 4 are:\n5\n6\n');
  expect(output).toContain(
    'collected 6, status 12\ncollected 5, status 11\ncollected 4, status 10\n',
  );
  expect(output).toMatch(/WNOHANG gives 0\n.*status is -1\n.*gives -1\n/);
  expect(output).toMatch(/status: [^]*waitpid: ok[^]*ALL TESTS PASSED/);
});

test("saves a failed check's own run as a trace, until the check passes", async () => {
  const outcome = await checkWith(tree, [['proc.c', 'p != self && ', '']]);
  const [check, ...others] = failedChecks(outcome);
  expect(others).toEqual([]);
  expect(check.failure).toMatchObject({ seed: 1, location: { file: 'proc.c' } });
  const trace = await openTrace(check.trace!);
  const { rows } = trace.rows({ filter: { calls: ['getsiblings', 'wait', 'exit'] } }, 0, 10);
  expect(rows).toMatchObject([{ name: 'getsiblings', program: 'labcheck' }]);
  expect(check.message).toContain(`the caller, pid ${rows[0].pid}.`);

  await checkWith(tree, []);
  expect(existsSync(check.trace!)).toBe(false);
});

test('scores 0, and says why, for a tree that does not build or boot', async () => {
  expect(
    await checkWith(tree, [['proc.c', 'self->status = status;', 'self->status = ;']]),
  ).toMatchObject({
    status: 'build-failed',
    score: 0,
    message: expect.stringMatching(/proc.c:\d+: expected expression/),
  });
  expect(
    await checkWith(tree, [['proc.c', 'void pinit(void) {', '$& panic("not today");']]),
  ).toMatchObject({
    status: 'boot-failed',
    score: 0,
    message: expect.stringMatching(/not today[^]*pinit/),
  });
});

test("gives no score when the kernel boots but will not run the checker's program", async () => {
  const refuseProbe = '$& if (myproc()->pid == 1 && path[0] == \'l\') panic("no strangers");';
  const outcome = await checkWith(tree, [
    ['exec.c', 'int exec(char *path, char **argv) {', refuseProbe],
  ]);
  expect(outcome).toEqual({
    status: 'fault',
    message: expect.stringMatching(/fault of its own.*boots, but not with/),
  });
});

test('gives no score when its own code throws', async () => {
  const onProgress = ({ stage }: CheckProgress) => {
    if (stage === 'checking') throw new Error('a bug');
  };
  expect(await checkTree({ tree, onProgress })).toEqual({
    status: 'fault',
    message: expect.stringContaining('a bug'),
  });
});

test.each(['building', 'checking'])('can be cancelled while %s', async (stage) => {
  const cancel = new AbortController();
  const onProgress = (step: CheckProgress) => {
    if (step.stage === stage) setImmediate(() => cancel.abort());
  };
  const outcome = await checkWith(tree, [['proc.c', /$/, `// ${stage}\n`]], {
    signal: cancel.signal,
    onProgress,
  });
  expect(outcome).toEqual({ status: 'cancelled' });
});
