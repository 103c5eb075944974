/** The one place in the toolchain that chooses a machine. */
import path from 'node:path';
import { isMakefile } from '../../csource';
import type { Target } from '../context/target';
import { Refusal } from '../sandbox/problems';
import type { StagedTree } from '../staging/stage';
import { riscv } from './riscv';
import { x86 } from './x86';

export { x86 as DEFAULT_TARGET };

interface Signs {
  /** Matches its QEMU, its tools and their options in a makefile. */
  words: RegExp;
  /** Matches the names of sources that only xv6 for this machine has. */
  files: RegExp;
}

const TARGETS = new Map<Target, Signs>([
  [x86, { words: /\bi[3-6]86\b|elf_i386|-m32\b/, files: /^(x86\.h|bootasm\.s)$/i }],
  [riscv, { words: /riscv(32|64)|=rv(32|64)|-mcmodel=medany/, files: /^(riscv\.h|plic\.c)$/i }],
]);

const ANY_TARGET = new RegExp([...TARGETS.values()].map(({ words }) => words.source).join('|'));

/** Ports that cannot run here: the words that show one, unless the makefiles offer a choice. */
const OTHER_PORTS: [name: string, words: RegExp, choice: RegExp][] = [
  ['x86-64', /elf_x86_64/, ANY_TARGET],
  ['ARM', /qemu-system-(arm|aarch64)|\b(arm-none-eabi|aarch64-[a-z]+)-/, ANY_TARGET],
  ['LoongArch', /loongarch/, ANY_TARGET],
  ['MIPS', /qemu-system-mips/, ANY_TARGET],
  ['32-bit RISC-V', /qemu-system-riscv32/, /qemu-system-riscv64/],
  ['RISC-V under firmware such as OpenSBI', /-bios[ \t]+(default|\S*sbi)/i, /-bios[ \t]+none/],
];

/**
 * The machine has to be known before the Makefile is read, since that asks the tools what they are.
 * So it is told from the text of the makefiles. Those nearest the top come first, as a tree may keep
 * another xv6 in a folder. Where they name both machines or neither, the sources decide.
 */
export function targetFor({ names, texts }: Pick<StagedTree, 'names' | 'texts'>): Target {
  const makefiles = names.filter(isMakefile);
  const textOf = (name: string): string => texts.get(name)?.replace(/#.*/g, '') ?? '';
  const [target] = [
    ({ words }: Signs) => makefiles.filter((name) => words.test(textOf(name))),
    ({ files }: Signs) => names.filter((name) => files.test(path.posix.basename(name))),
  ].reduce(nearestTop, [...TARGETS.keys()]);

  const top = makefiles
    .filter((name) => depthOf(name) === 1)
    .map(textOf)
    .join('\n');
  const all = makefiles.map(textOf).join('\n');
  const port = OTHER_PORTS.find(([, words, choice]) => words.test(top) && !choice.test(all));
  if (!port) return target;
  throw new Refusal(
    `this xv6 is for ${port[0]}. xv6 Lab runs ${x86.title}, and ${riscv.title} with no firmware`,
  );
}

const depthOf = (name: string): number => name.split('/').length;

/** The targets that have their evidence in the files that are least deep. All, if none has any. */
function nearestTop(targets: Target[], evidence: (signs: Signs) => string[]): Target[] {
  const depths = targets.map((target) => Math.min(...evidence(TARGETS.get(target)!).map(depthOf)));
  return targets.filter((_, at) => depths[at] === Math.min(...depths));
}
