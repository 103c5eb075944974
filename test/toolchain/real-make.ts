import { spawnSync } from 'node:child_process';
import type { Problem } from '../../toolchain';
import { copyOf } from '../support/starter';

export const errorsOf = (problems: Problem[]) =>
  problems.filter(({ severity }) => severity === 'error');
export const places = (problems: Problem[]) => problems.map(({ file, line }) => `${file}:${line}`);

/** Runs in a copy. Nothing is to start QEMU. */
export function realMake(tree: string, ...args: string[]) {
  const folder = copyOf(tree);
  const options = { cwd: folder, encoding: 'utf8', env: { PATH: process.env.PATH } } as const;
  return { folder, ...spawnSync('make', ['-s', ...args], options) };
}
