/** Puts a starter together from `xv6/common` and its machine's folder. `xv6/README.md` has the rules. */
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { shippedPath } from '../common';
import type { Starter } from './types';

/** The default comes first. */
export const STARTERS: readonly [Starter, ...Starter[]] = ['x86', 'riscv'];

/** The common files are written for RISC-V. In which of them, what is spelled otherwise on x86. */
const X86_SPELLINGS: [files: RegExp, riscv: RegExp, x86: string][] = [
  [/./, /^#include "(kernel|user)\//gm, '#include "'],
  [/./, /\bT_DEVICE\b/g, 'T_DEV'],
  [/^kernel/, /\bvirtio_disk_(read|write)\b/g, 'ide$1'],
  [/^user/, /\bprintf\(/g, 'printf(1, '],
  [/^user/, /\bfprintf\(/g, 'printf('],
  [/^user/, /\bexit\([^()]+\)/g, 'exit()'],
  [/^user/, /\bwait\(NULL\)/g, 'wait()'],
  [/^user/, /\buint64\b/g, 'uint'],
];

/** A line that only one starter has. */
const MARKED_LINE = new RegExp(`^(.*) //(${STARTERS.join('|')})\\n`, 'gm');

/** The text of each of a starter's files, by its path in a workspace. */
export function readStarter(starter: Starter = STARTERS[0]): Record<string, string> {
  const common = textsIn(shippedPath('xv6', 'common')).map(([file, marked]): File => {
    const text = marked.replace(MARKED_LINE, (_, line: string, owner: string) =>
      owner === starter ? `${line}\n` : '',
    );
    return starter === 'x86' ? spelledForX86(file, text) : [file, text];
  });
  return Object.fromEntries([...common, ...textsIn(shippedPath('xv6', starter))]);
}

type File = [path: string, text: string];

function spelledForX86(file: string, text: string): File {
  for (const [files, riscv, x86] of X86_SPELLINGS) {
    if (files.test(file)) text = text.replace(riscv, x86);
  }
  return [path.posix.basename(file), text];
}

function textsIn(folder: string, prefix = ''): File[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry): File[] => {
    const source = path.join(folder, entry.name);
    if (entry.isDirectory()) return textsIn(source, `${prefix}${entry.name}/`);
    // Stored without its dot, since npm leaves a .gitignore out of a package.
    const name = entry.name === 'gitignore' ? '.gitignore' : entry.name;
    return [[prefix + name, readFileSync(source, 'utf8')]];
  });
}
