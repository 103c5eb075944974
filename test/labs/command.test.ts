import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { handIn } from '../../labs';
import { ReportWriter } from '../../labs/reports';
import { runCli } from '../support/cli';
import { editFile, tempFolder } from '../support/folders';
import { starterCopy } from '../support/starter';

const cwd = tempFolder({ '=empty/notes.txt': '' });
const xv6lab = (...args: string[]) => runCli(args, { cwd });
let batch: Awaited<ReturnType<typeof xv6lab>>;

beforeAll(async () => {
  expect(await xv6lab('new', 'solved', '--solved')).toMatchObject({ status: 0 });
  await xv6lab('new', 'class/hangs', '--solved');
  editFile(path.join(cwd, 'class/hangs/proc.c'), 'if (pid <= 0)', 'while (pid == 9999);\n$&');
  await xv6lab('new', 'class/broken');
  editFile(path.join(cwd, 'class/broken/Makefile'), /^/, '$(error unfinished)\n');
  await handIn(path.join(cwd, 'solved'), path.join(cwd, 'solved.zip'));
  batch = await xv6lab('check', 'class', 'solved.zip', '=empty', '--format', 'json');
});

test('checks folders and zips in the order given, and one that hangs or does not build stalls no other', () => {
  const reports = JSON.parse(batch.stdout);
  expect(reports).toMatchObject([
    {
      folder: path.join('class', 'broken'),
      status: 'build-failed',
      score: 0,
      message: expect.stringContaining('unfinished'),
    },
    { folder: path.join('class', 'hangs'), status: 'checked', score: 98, bonus: 10 },
    { folder: 'solved.zip', status: 'checked', score: 100, maxScore: 100, bonus: 10 },
    { folder: '=empty', status: 'unusable', score: null, parts: [] },
  ]);
  expect(reports[2].parts[0]).toMatchObject({ title: 'getsiblings', score: 25, maxScore: 25 });
  expect(reports[2].parts[0].checks[0]).toMatchObject({ passed: true, message: '' });
  expect(batch.stderr).toContain('[4/4]');
  expect(batch.status).toBe(2);
});

test('writes the same results as text and as CSV', () => {
  const reports = JSON.parse(batch.stdout);
  reports[3] = { folder: '=empty', status: 'unusable', message: 'no, "tree"' };
  expect(formatReports('text', reports)).toMatch(
    /hangs: 98\/100, bonus 10\/10[^]*FAIL {2}Returns -1 for a pid that does not exist \(-2\)\n +Did: .*\n +Expected: .*\n +Happened: waitpid.*never returned[^]*Trace: .*\.jsonl/,
  );
  const lines = formatReports('csv', reports).split('\r\n');
  expect(lines[0]).toBe(
    'folder,status,score,maxScore,bonus,part1,part2,part3,part4,part5,failed,message',
  );
  expect(lines[2]).toMatch(/hangs,checked,98,100,10,25,20,20,20,13,waitpid-no-such-pid,$/);
  expect(lines[4]).toBe(`'=empty,unusable,,100,,,,,,,,"no, ""tree"""`);
});

test("writes Gradescope's results.json, with the bonus as extra credit", async () => {
  const { status, stdout } = await xv6lab('check', 'solved.zip', '--format=gradescope');
  const { score, tests } = JSON.parse(stdout) as { score: number; tests: Record<string, number>[] };
  const total = (field: string) => tests.reduce((sum, entry) => sum + entry[field], 0);
  expect([status, score, total('score'), total('max_score')]).toEqual([0, 110, 110, 100]);
  expect(tests[0]).toMatchObject({
    number: '1.1',
    name: expect.stringContaining('getsiblings'),
    status: 'passed',
    visibility: 'visible',
  });
  expect(await xv6lab('check', 'solved', 'class', '--format=gradescope')).toMatchObject({
    status: 2,
    stdout: '',
  });
});

test('exits with 1 for less than full marks, and passes variables to make', async () => {
  expect(await xv6lab('check', 'solved', 'UPROGS=_none')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^solved: 0\/100.*build failed[^]*none/),
  });
});

test("gives no grade when the host's time runs out, or for a fault of our own", async () => {
  expect(await xv6lab('check', 'solved', '--timeout=0.01', '--format=gradescope')).toMatchObject({
    status: 3,
    stdout: '',
  });

  const env = { ...process.env, XV6LAB_HOME: path.join(cwd, 'solved.zip', 'home') };
  const { status, stdout } = await runCli(['check', starterCopy(), '--format=json'], { env });
  expect(JSON.parse(stdout)).toMatchObject([{ status: 'fault', score: null }]);
  expect(status).toBe(4);
});

function formatReports(format, reports) {
  let text = '';
  const writer = new ReportWriter(format, undefined, (more) => (text += more));
  for (const report of reports) writer.add(report);
  writer.end();
  return text;
}
