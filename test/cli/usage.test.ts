import { readdirSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { readStarter } from '../../workspace/starters';
import { version } from '../../package.json';
import { runCli } from '../support/cli';
import { tempFolder } from '../support/folders';

const kernel = (folder: string, ...more: string[]) =>
  Object.fromEntries(['proc.c', 'syscall.c', 'trap.c', ...more].map((f) => [`${folder}/${f}`, '']));

it('shows its version and its commands', async () => {
  expect(await runCli(['--version'])).toEqual({ status: 0, stdout: `${version}\n`, stderr: '' });
  const help = await runCli(['--help']);
  expect(help.status).toBe(0);
  const commands = [...help.stdout.matchAll(/^ {2}(\w+) \[options\] <DIR/gm)].map(
    ([, name]) => name,
  );
  expect(commands).toEqual(['new', 'build', 'run', 'debug', 'objdump', 'addr2line', 'check']);
});

it('writes the starter once', async () => {
  const tree = path.join(tempFolder(), 'my lab');
  expect(await runCli(['new', tree])).toMatchObject({ status: 0, stdout: `Created ${tree}\n` });
  expect(readdirSync(tree)).toEqual(Object.keys(readStarter()).sort());
  const again = await runCli(['new', tree]);
  expect(again).toMatchObject({ status: 2, stderr: expect.stringContaining('is not empty') });
});

it('writes the RISC-V starter when asked, which has no worked solution', async () => {
  const tree = path.join(tempFolder(), 'lab');
  const solved = await runCli(['new', tree, '--arch', 'riscv', '--solved']);
  expect(solved).toMatchObject({ status: 2, stderr: expect.stringContaining('the x86 starter') });
  const unknown = await runCli(['new', tree, '--arch', 'arm']);
  expect(unknown).toMatchObject({ status: 2, stderr: expect.stringContaining('x86, riscv') });

  expect(await runCli(['new', tree, '--arch', 'riscv'])).toMatchObject({ status: 0 });
  expect(readdirSync(tree).join(' ')).toBe('.gitignore LICENSE Makefile README kernel mkfs user');
});

describe('status 2, with the cause', () => {
  const cwd = tempFolder({
    'notes/Makefile': 'all:\n',
    'port/Cargo.toml': '',
    ...kernel('labs/lab1', 'Makefile'),
    ...kernel('labs/lab2', 'Makefile'),
    'broken.zip': 'PK',
  });

  it.each([
    ['run', "missing required argument 'DIR'"],
    ['run nowhere', 'nowhere does not exist'],
    ['run notes', 'notes is not an xv6 tree'],
    ['build port', 'port holds a Rust project'],
    ['build broken.zip', 'not a zip archive'],
    ['run labs', 'Choose one with --tree:\n  lab1\n  lab2'],
    ['run labs --tree lab3', 'has no tree at lab3'],
    ['run labs/lab1 ls', 'Expected NAME=value'],
    ['run labs/lab1 --cpus 9', 'from 1 to 8'],
    ['run labs/lab1 --seed 1.5', 'a whole number'],
    ['run labs/lab1 --timeout soon', 'a number of seconds'],
    ['run labs/lab1 --engine steam', 'jit, interpreter'],
    ['run labs/lab1 --trace t.xyz', '.jsonl'],
    ['run labs/lab1 --trace nowhere/t.jsonl', 'nowhere'],
    ['run labs/lab1 --cpu 1', 'Did you mean --cpus'],
    ['biuld labs/lab1', 'biuld does not exist, and is not a command'],
    ['notes', 'notes is not an xv6 tree'],
  ])('xv6lab %s', async (line, cause) => {
    const result = await runCli(line.split(' '), { cwd });
    expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(cause) });
    expect(result.stderr).not.toMatch(/^\s+at /m);
  });
});
