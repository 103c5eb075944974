/** The one place in the toolchain that chooses a machine. */
import path from 'node:path';
import { isMakefile } from '../../csource';
import type { Target } from '../context/target';
import { Refusal } from '../sandbox/problems';
import type { StagedTree } from '../staging/stage';
import { riscv } from './riscv';
import { x86 } from './x86';

export { x86 as DEFAULT_TARGET };

interface Kind {
  /** For a kind that is refused, what to call it. */
  is: Target | string;
  /** Matches its QEMU, its tools and their options in a makefile. */
  words: RegExp;
  /** Matches the names of sources that only its ports of xv6 have. */
  files?: RegExp;
}

/** Of those that match, the first wins: a 32-bit port is often built with tools called riscv64. */
const KINDS: Kind[] = [
  { is: x86, words: /\bi[3-6]86\b|elf_i386|-m32\b/, files: /^(x86\.h|bootasm\.s)$/i },
  { is: '32-bit RISC-V', words: /qemu-system-riscv32/ },
  { is: riscv, words: /riscv64|\brv64|-mcmodel=medany/, files: /^(riscv\.h|plic\.c)$/i },
  { is: 'ARM', words: /qemu-system-(arm|aarch64)|\b(arm-none-eabi|aarch64-[a-z]+)-/ },
  { is: 'LoongArch', words: /loongarch/ },
  { is: 'MIPS', words: /qemu-system-mips/ },
];

/**
 * The machine has to be known before the Makefile is read, since that asks the tools what they are.
 * So it is told from the text of the makefiles. Those nearest the top come first, as a tree may keep
 * another xv6 in a folder. Where they name several machines or none, the sources decide.
 */
export function targetFor({ names, texts }: Pick<StagedTree, 'names' | 'texts'>): Target {
  const inMakefile = (kind: Kind, name: string): boolean =>
    isMakefile(name) && kind.words.test(texts.get(name)?.replace(/#.*/g, '') ?? '');
  const inSources = (kind: Kind, name: string): boolean =>
    !!kind.files?.test(path.posix.basename(name));
  const [{ is }] = [inMakefile, inSources].reduce(
    (kinds, shows) => shownNearestTop(kinds, names, shows),
    KINDS,
  );
  if (typeof is !== 'string') return is;
  throw new Refusal(`this xv6 is for ${is}, and xv6 Lab runs ${x86.title} and ${riscv.title}`);
}

/** The kinds that some file shows, of the files that are least deep. All, if no file shows any. */
function shownNearestTop(
  kinds: Kind[],
  names: string[],
  shows: (kind: Kind, name: string) => boolean,
): Kind[] {
  const depths = kinds.map((kind) =>
    Math.min(...names.filter((name) => shows(kind, name)).map((name) => name.split('/').length)),
  );
  return kinds.filter((_, at) => depths[at] === Math.min(...depths));
}
