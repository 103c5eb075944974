/**
 * The emulator bundled as it ships. Vitest's own loader turns each use of an imported constant into
 * a call, which slows the interpreter many times over.
 */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { buildSync } from 'esbuild';
import { shippedPath } from '../../../common/app-paths';
import { writeFileAtomic } from '../../../common/write';
import type * as riscv from '../../../emulator/riscv/virt';
import type * as x86 from '../../../emulator/x86/pc';
import { runPath } from '../../support/folders';

const file = runPath('emulator.cjs');
if (!existsSync(file)) {
  const contents = "export { Pc } from './x86/pc'; export { Virt } from './riscv/virt';";
  const stdin = { contents, resolveDir: shippedPath('emulator') };
  const { outputFiles } = buildSync({ stdin, bundle: true, format: 'cjs', write: false });
  writeFileAtomic(file, outputFiles[0].text);
}

export const { Pc, Virt }: typeof x86 & typeof riscv = createRequire(import.meta.url)(file);
export type Pc = x86.Pc;
export type Virt = riscv.Virt;
