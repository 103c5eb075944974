import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createSession, Diagnostician, formatDiagnosis, loadBuild } from '../../inspect';
import type { LoadedBuild } from '../../inspect';
import { runCli } from '../support/cli';
import { built } from '../support/starter';
import { mistakenTree, placeOf } from './mistaken-tree';

let tree: string;
let loaded: LoadedBuild;
beforeAll(async () => {
  tree = mistakenTree();
  loaded = await loadBuild(await built(tree));
});

const inKernel = (mark: string) => placeOf(tree, 'proc.c', `// @${mark}`);
const inProgram = (mark: string) => placeOf(tree, 'oops.c', `// @${mark}`);
const saying = (pattern: RegExp) => expect.stringMatching(pattern);

async function run(commands: string[], guestSeconds = 0.3) {
  const session = createSession(loaded, { cpus: 2 });
  onTestFinished(() => session.close());
  const diagnostician = new Diagnostician(session, loaded, { sources: tree });
  await session.runScript([]);
  const result = await session.runScript(commands, { guestSeconds });
  return { session, diagnostician, result };
}

describe('a kernel that dies', () => {
  async function halt(letter: string) {
    const { result } = await run([`oops ${letter}`]);
    if (result.outcome !== 'halted') throw new Error(`It ended with ${result.outcome}.`);
    return result.halt;
  }

  it.each([
    ['acquire', 'a', /panicked: acquire\n.*already holds[^]*lock is ptable\.lock; CPU \d holds/],
    ['release', 'r', /panicked: release\n.*does not hold[^]*lock is tickslock; no CPU holds/],
    ['sched', 's', /panicked: sched locks\n.*gave up the CPU[^]*CPU \d holds left\./],
    ['pointer', 'p', /panicked: trap\n.*page fault \(trap 14\) writing 0x50000000.*argptr/],
    ['freed', 'f', /panicked: trap\n.*read from a page that had been freed/],
    ['stack', 't', /^Triple fault.*\n.*stack pointer points at no memory/],
    ['idt', 'i', /^Triple fault.*\n.*trap table is missing/],
  ])('is traced to the line marked %s', async (mark, letter, text) => {
    const found = await halt(letter);
    expect(formatDiagnosis(found)).toMatch(text);
    expect(found.location).toEqual(inKernel(mark));
    expect(found.backtrace.at(-1)).toMatchObject({ function: 'main', program: 'oops' });
  });

  it('blames the call that returned with a lock, and not the one that noticed', async () => {
    const { advice, location, backtrace } = await halt('l');
    expect(advice).toMatch(/^blunder returned to user mode still holding ptable\.lock/);
    // MIT's locks remember the line that took them, and the starter's do not.
    expect([inKernel('leak'), inKernel('taken')]).toContainEqual(location);
    expect(backtrace.map((frame) => frame.function)).not.toContain('sys_blunder');
  });
});

describe('a program that goes wrong', () => {
  async function diagnose(...commands: string[]) {
    const { diagnostician, result } = await run(commands, 2);
    expect(result).toEqual({ outcome: 'done' });
    return diagnostician.found;
  }

  it.each([
    ['wild', /oops \(pid 3\) was killed after a page fault.*writing 0x700000\d.*\n.*outside the/],
    ['divide', /division by zero.*\n.*divisor is 0/],
    ['recurse', /stack overflowed.*descend\(\) keeps calling itself[^]*, \d+ times/],
    ['jump', /jumping to 0x6000000.*\n.*function pointer/],
    ['return', /^oops \(pid 3\): main returned: call exit/],
  ])('is traced to the line marked %s, once', async (mark, text) => {
    const found = await diagnose(`oops ${mark}`, `oops ${mark}`);
    expect(found).toMatchObject([{ location: inProgram(mark) }]);
    expect(formatDiagnosis(found[0])).toMatch(text);
  });

  it('is told that it has no main, and not that main returned', async () => {
    expect(await diagnose('headless')).toMatchObject([
      { message: saying(/has no function called main/), location: { file: 'headless.c' } },
    ]);
  });

  it('is told which row the table of calls lacks', async () => {
    expect(await diagnose('oops unwired')).toMatchObject([
      {
        message: 'oops (pid 3): unknown sys call 23 (unwired).',
        advice: saying(/Add \[SYS_unwired\] = sys_unwired/),
        location: placeOf(tree, 'syscall.c', '[SYS_close]'),
        notes: [{ location: inProgram('unwired') }],
      },
    ]);
  });

  it('is sent to UPROGS when exec fails and the source exists', async () => {
    expect(await diagnose('wc', 'echo.c')).toMatchObject([
      {
        message: 'exec wc failed.',
        advice: saying(/^wc\.c exists.*Add _wc to UPROGS/),
        location: placeOf(tree, 'Makefile', 'UPROGS=_echo'),
      },
      { message: 'exec echo.c failed.', advice: saying(/is called echo\./) },
    ]);
  });

  it('hears nothing for sound commands, a typing slip or the name of a kernel file', async () => {
    expect(await diagnose('echo hi', 'ehco', 'proc', 'main', 'mkfs', 'oops fine')).toEqual([]);
  });
});

describe('a hang', () => {
  async function hang(what: string) {
    const { diagnostician, result } = await run([`oops ${what}`], 0.08);
    expect(result).toEqual({ outcome: 'timeout' });
    return diagnostician.explainHang();
  }

  it.each([
    [
      'h',
      'hold',
      /^CPU \d \(oops, pid 3\) is stuck in sys_blunder.*holding ptable\.lock[^]*CPU \d spins on ptable\.lock, held by CPU \d \(oops, pid 3\)/,
    ],
    [
      'deadlock',
      'deadlock',
      /spins on (left|right), held by CPU \d \(oops.*\n.*deadlock.*\n.*spins on (left|right)/,
    ],
    [
      'w',
      'sleep',
      /^oops \(pid 3\) sleeps in blunder.*a child to exit\.\n.*has no children[^]*sh \(pid 2\) sleeps in wait/,
    ],
    ['zombie', 'sleep', /Every child has exited already \(pid 4\)[^]*oops \(pid 4\) has exited/],
  ])('in the kernel (%s) is traced to its line', async (what, mark, text) => {
    const found = await hang(what);
    expect(formatDiagnosis(found)).toMatch(text);
    expect(found.location).toEqual(inKernel(mark));
  });

  it.each([
    ['loop', /^oops \(pid 3\) is busy in main\(\), in its own code/],
    ['pipe', /^oops \(pid 3\) sleeps in read.*waiting for data in a pipe/],
  ])('in a program (%s) is traced to its line', async (mark, message) => {
    expect(await hang(mark)).toMatchObject({ message: saying(message), location: inProgram(mark) });
  });

  it('is not made up at an idle prompt', async () => {
    const { diagnostician } = await run([]);
    expect(diagnostician.explainHang()).toMatchObject({ message: saying(/^Nothing is stuck/) });
  });

  it.each([
    ['w', 1],
    ['deadlock', 1],
    ['nap', 0],
  ])('after oops %s is noticed %i times unasked', async (what, times) => {
    const { session, diagnostician } = await run([`oops ${what}`], 3.2);
    session.resume();
    diagnostician.lookForHang();
    diagnostician.lookForHang();
    expect(diagnostician.found.map(({ kind }) => kind)).toEqual(Array(times).fill('hang'));
  });
});

it('puts diagnoses on stderr, and leaves stdout to the guest', async () => {
  const { status, stdout, stderr } = await runCli([
    'run',
    tree,
    '-c',
    'oops return',
    '-c',
    'oops r',
  ]);
  expect(status).toBe(1);
  expect(stdout).not.toContain('xv6lab');
  expect(stderr).toContain(`main returned: call exit.\n  oops.c:${inProgram('return').line}: `);
  expect(stderr).toContain(`panicked: release\n  proc.c:${inKernel('release').line}: `);
});
