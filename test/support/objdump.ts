import { execFileSync } from 'node:child_process';

/** Runs one of GNU's tools for RISC-V, such as `objdump`. */
export const gnu = (tool: string, args: string[], cwd?: string) =>
  execFileSync(`riscv64-unknown-elf-${tool}`, args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 });

/** Releases 2.39 to 2.41 of objdump write `add` for `addi`, and so on. This makes all alike. */
export const withoutImmediateNames = (text: string) =>
  text.replace(/\b(add|and|x?or|s[lr][la]|csrr?[wsc])i(w?)\t/g, '$1$2\t');
