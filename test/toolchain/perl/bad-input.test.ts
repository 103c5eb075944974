import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MakeError } from '../../../toolchain/make/errors';
import { LIMITS } from '../../../toolchain/sandbox/limits';
import { Budget } from '../../../toolchain/shell/budget';
import { lacks } from '../../support/oracles';
import { makeFolder, runOracle } from '../shell/harness';
import { shellWithPerl } from './harness';

const STUBS = `sub entry {
    my $name = shift;
    print "$name:\\n";
}
entry("one");
MISTAKE
entry("two");
entry("three");
`;

const run = (script: string, overrides = {}) =>
  shellWithPerl(makeFolder({ 'user/x.pl': script }), 'cd user; perl x.pl', overrides);

describe("a student's slip", () => {
  const SLIPS: [string, RegExp][] = [
    ['entry("new")', /expected ';' before 'entry'/],
    ['entry("new";', /expected '\)' before ';'/],
    ['entry("new"));', /expected ';' before '\)'/],
    ['entry("new);', /is a quote missing\?/],
    ['entry(new");', /is a quote missing|expected '\)'/],
    [`entry('new");`, /the ' here is never closed/],
    ['entry(“new”);', /'“' is not ASCII/],
    ['entry("new")；', /'；' is not ASCII/],
    ['entry("new"); // mine', /a comment starts with #/],
    ['/* mine */', /a comment starts with #/],
    ['entry("new"):', /expected ';' before ':'/],
    ['Entry("new");', /no function called Entry/],
    ['SYSCALL(new);', /no function called SYSCALL/],
    ['if (1) { entry("new");', /a '}' is missing/],
    ['}', /closes nothing/],
    ['if (1) entry("new");', /expected '{'/],
    ['if (1) { } else if (2) { }', /spelt 'elsif'/],
    ['print <<END;', /no line with just END/],
    ['use strict; $name = 1;', /\$name is not declared/],
    ['use strict; entry(new);', /wants quotes around the word new/],
    ['"a" =~ /(/;', /a \( is never closed/],
    ['open(F, "syscall.h") or die "syscall.h: $!";', /^syscall.h: No such file or directory$/],
    ['print 1 / 0;', /division by zero/],
    ['<<<<<<< HEAD', /syntax error/],
  ];

  test.each(SLIPS)('%s is told at its line', async (line, message) => {
    const { status, reports } = await run(STUBS.replace('MISTAKE', () => line));
    expect(status).not.toBe(0);
    expect(reports).toMatchObject([
      { severity: 'error', file: 'user/x.pl', line: 6, message: expect.stringMatching(message) },
    ]);
  });

  test.skipIf(lacks('perl'))('is one to the real perl too', () => {
    for (const [line] of SLIPS) {
      const folder = makeFolder({ 'x.pl': STUBS.replace('MISTAKE', () => line) });
      expect(runOracle(folder, 'perl', ['x.pl']).status, line).not.toBe(0);
    }
  });

  test('in a name gets a warning under -w, once', async () => {
    const { status, reports } = await run('#!/usr/bin/perl -w\nprint "$nmae:" for 1 .. 3;\n');
    expect(status).toBe(0);
    expect(reports).toMatchObject([
      { severity: 'warning', line: 2, message: '$nmae has no value' },
    ]);
  });
});

test.each([
  ['use File::Temp;', 'the module File::Temp'],
  ['print `ls`;', 'a way to run other programs'],
  ['eval { open(F, "ls |") };', 'a way to run other programs'],
  ['system("ls");', 'the function system'],
  ['entry(sleep);', 'the function sleep; if a name is meant, write "sleep"'],
  ['$x->method;', 'objects and methods'],
  ['/(?<=a)b/;', '(?<=...) in a pattern'],
])('%s is named as more than this Perl has', async (line, what) => {
  const { reports } = await run(`\n${line}\n`);
  expect(reports).toMatchObject([{ line: 2, message: `xv6 Lab's Perl does not have ${what}` }]);
});

describe('a script that runs away', () => {
  test.each([
    ['while (1) { }', /steps/],
    ['sub f { f() } f();', /nested more than 200 deep/],
    ['$s = "x"; $s .= $s while 1;', /a text grew/],
    ['$s = "x" x 1e12;', /a text grew/],
    ['printf "%999999999d", 1;', /a text grew/],
    ['@a = (1 .. 1e12);', /steps/],
    ['$a[1e9] = 1;', /steps/],
    ['@a = (1); push @a, @a while 1;', /steps/],
    ['$s = "x" x 1e6; eval { push @a, "$s$_" } for 1 .. 1e5;', /steps/],
    ['open(F, ">big"); print F "x" x 1e6 while 1;', /steps/],
    ['("a" x 40) =~ /^(a*)*\\1b/;', /steps|too many ways/],
    ['open(F, ">../../outside") or die;', /outside the tree/],
    ['open(F, "/etc/passwd") or die;', /outside the tree/],
  ])('by %s is stopped at that line', async (line, message) => {
    // Most of it is spent already, so that the test is short.
    const budget = new Budget();
    budget.spend(LIMITS.work * 0.85);
    await expect(run(`\n${line}\n`, { budget })).rejects.toMatchObject({
      problem: { file: 'user/x.pl', line: 2, message: expect.stringMatching(message) },
    });
  });

  test('by nesting is refused, and one that is merely long is run', async () => {
    const { reports } = await run(`print ${'('.repeat(5000)}1${')'.repeat(5000)};`);
    expect(reports).toMatchObject([{ message: expect.stringMatching(/nested more than 100/) }]);
    expect((await run(`print 1${' + 1'.repeat(20_000)};`)).stdout).toBe('20001');
  });

  test('hears Cancel, even inside eval', async () => {
    const controller = new AbortController();
    const stdout = { write: () => setImmediate(() => controller.abort()) };
    const running = run('print 1; eval { 1 while 1 } while 1;', {
      signal: controller.signal,
      stdout,
    });
    await expect(running).rejects.toMatchObject({ name: 'AbortError' });
  });
});

test('no damage to a script makes the interpreter itself fail', async () => {
  const lines = fs.readFileSync(path.join(import.meta.dirname, 'scripts.txt'), 'utf8').split('\n');
  const folder = makeFolder();
  const damaged = fc
    .tuple(
      fc.constantFrom(...lines.filter((line) => !/\b(while|until|for ?\()/.test(line))),
      fc.nat(150),
      fc.nat(6),
      fc.constantFrom('', ...'$@%&{}[]()"/\\,;=.-'),
    )
    .map(([line, at, length, piece]) => line.slice(0, at) + piece + line.slice(at + length));
  await fc.assert(
    fc.asyncProperty(damaged, async (script) => {
      fs.writeFileSync(path.join(folder, 'x.pl'), script);
      await shellWithPerl(folder, 'perl x.pl').catch((error) =>
        expect(error).toBeInstanceOf(MakeError),
      );
    }),
    { seed: Number(process.env.XV6LAB_TEST_SEED ?? 1), numRuns: 1500 },
  );
});
