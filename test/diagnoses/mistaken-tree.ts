import { appendFileSync, cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { diagnoseBuild } from '../../inspect';
import { build } from '../../toolchain/build';
import { editFile } from '../support/folders';
import { copyOf, starterCopy } from '../support/starter';

const fixture = (name: string) => path.join(import.meta.dirname, 'fixtures', name);

/** Names a stock x86 xv6 to use in place of the starter. */
const COURSE_TREE = process.env.XV6LAB_TEST_COURSE_TREE;

export function soundTree() {
  return COURSE_TREE ? copyOf(COURSE_TREE) : starterCopy();
}

/** With the `blunder` call, the `oops` program, one with no main, one not in UPROGS and a call with no row. */
export function mistakenTree() {
  const tree = soundTree();
  const file = (name: string) => path.join(tree, name);
  cpSync(fixture('oops.c'), file('oops.c'));
  appendFileSync(file('headless.c'), 'int mian(void) { return 0; }\n');
  appendFileSync(file('proc.c'), readFileSync(fixture('kernel-mistakes.c')));
  appendFileSync(file('syscall.h'), '#define SYS_blunder 22\n#define SYS_unwired 23\n');
  appendFileSync(file('user.h'), 'int blunder(int, int);\nint unwired(void);\n');
  appendFileSync(file('usys.S'), 'SYSCALL(blunder)\nSYSCALL(unwired)\n');
  const row = 'int sys_blunder(void);\n$&\n[SYS_blunder] = sys_blunder,';
  editFile(file('syscall.c'), /static int \(\*syscalls.*/, row);
  editFile(file('Makefile'), /UPROGS=\\\n[^]*?\n\n/, 'UPROGS=_echo _init _oops _sh _headless\n\n');
  return tree;
}

/** The last line of one of the tree's files that holds the text. */
export function placeOf(tree: string, file: string, text: string) {
  const name = path.join(tree, file);
  const lines = existsSync(name) ? readFileSync(name, 'utf8').split('\n') : [];
  const index = lines.findLastIndex((line) => line.includes(text));
  if (index < 0) throw new Error(`${file} has no ${text}`);
  return { file, line: index + 1 };
}

/** Builds with text added to some files, which get their old text back after the test. */
export async function failWith(tree: string, additions: Record<string, string>) {
  for (const [name, text] of Object.entries(additions)) {
    const file = path.join(tree, name);
    const before = readFileSync(file, 'utf8');
    writeFileSync(file, `${before}${text}\n`);
    onTestFinished(() => writeFileSync(file, before));
  }
  const { status, problems } = await build({ tree });
  expect(status).toBe('failed');
  const found = diagnoseBuild(problems, tree);
  const about = (name: string) => found.find(({ message }) => message.includes(` ${name},`));
  return { problems, about };
}

export const calling = (...names: string[]) =>
  `extern int ${names.map((name) => `${name}(void)`)};\n` +
  `int uses(void) { return ${names.map((name) => `${name}()`).join(' + ')}; }`;
