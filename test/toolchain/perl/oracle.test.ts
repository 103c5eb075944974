import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lacks } from '../../support/oracles';
import { makeFolder, runOracle, snapshot } from '../shell/harness';
import { shellWithPerl } from './harness';

const FILES = {
  'kernel/syscall.h': '// Numbers\n#define SYS_open  1\n#define SYS_get_count 22 // new\n',
  words: 'alpha 100\nbeta 20\n0',
  'not-perl.pl': '#!/bin/sh\necho a shell script\n',
  generate: '#!/usr/bin/env perl\nprint "$0 @ARGV\\n";\n',
};

/** Each starts with a line of `### its name`. */
const SCRIPTS = fs
  .readFileSync(new URL('scripts.txt', import.meta.url), 'utf8')
  .split(/^(?=### )/m)
  .map((script) => [script.slice(4, script.indexOf('\n')), script]);

async function compare(line, files = {}) {
  const [ours, theirs] = [0, 1].map(() => makeFolder({ ...FILES, ...files }));
  const { stdout, status, stderr } = await shellWithPerl(ours, line);
  const expected = runOracle(theirs, 'dash', ['-c', line]);
  expect(expected.stdout).not.toBe('');
  expect({ stdout, status }, stderr).toEqual(expected);
  expect(snapshot(ours)).toEqual(snapshot(theirs));
}

describe.skipIf(lacks('perl', 'dash'))('the same output, status and files as perl', () => {
  test.each(SCRIPTS)('%s', (_, script) => compare('perl x.pl words two', { 'x.pl': script }));

  test.each([
    './generate a b',
    './not-perl.pl',
    `perl -e 'print 1;' -e 'print "@ARGV"' x y`,
    `perl -lne 'print $1 if /SYS_(\\w+)/' kernel/syscall.h`,
    `perl -pe 's/\\d+/<$&>/; next if /beta/; $_ = "$.:$_"' words words`,
    `perl -pi -e 's/a/A/g' words; cat words`,
    `echo 'print 6 * 7' | perl`,
    `printf 'b\\na\\n' | perl -we 'print sort <STDIN>'`,
    `N=3 perl -Mstrict -e 'print "x" x $ENV{N}; exit 4'`,
  ])('%s', (line) => compare(line));

  test('a script with Windows line ends', () =>
    compare('perl x.pl', { 'x.pl': '#!/usr/bin/perl -w\r\nprint "a\\n"; # b\r\nprint 2;\r\n' }));
});
