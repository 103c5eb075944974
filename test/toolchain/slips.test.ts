/** Of each program in slips.txt, a strict build has to say what gcc 12 and GNU ld say. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { buildStrictly, type Problem } from '../../toolchain';
import type { Files } from '../support/folders';
import { lacks } from '../support/oracles';
import { starterCopy } from '../support/starter';
import { errorsOf, places, realMake } from './real-make';

const MACHINES = [
  {
    starter: 'x86',
    oracles: ['GNU make', 'gcc and ld for 32-bit x86', 'gcc 12'],
    gcc: 'gcc-12',
    head: '#include "types.h"\n#include "user.h"\n',
  },
  {
    starter: 'riscv',
    oracles: ['GNU make', 'perl', 'gcc for RISC-V'],
    gcc: 'riscv64-unknown-elf-gcc',
    head: '#include "user/user.h"\n#define wait() wait(0)\n',
  },
] as const;

const SLIPS = fs
  .readFileSync(path.join(__dirname, 'slips.txt'), 'utf8')
  .split(/^== /m)
  .slice(1)
  .map((text, index) => {
    const [, verdict, only, title, flags = '', code] =
      /^(\w+)(?: on (\w+))?: (.*?)(?: \| (.*?))?\n([^]*)/.exec(text)!;
    const parts = code.replace('<NBSP>', '\u00a0').split(/^--\n/m);
    return { name: `slip${index}`, isRefused: verdict === 'refused', only, title, flags, parts };
  });

/** The starter with a program for each slip, under the flags of a course's tree. One build tries all. */
function treeOf(slips: typeof SLIPS, { starter, head }: (typeof MACHINES)[number]) {
  const files: Files = { 'empty.h': '' };
  let rules = 'qemu slips: ' + slips.map(({ name }) => `_${name}`).join(' ') + '\n';
  for (const { name, flags, parts } of slips) {
    const stems = [name, `${name}_more`].slice(0, parts.length);
    stems.forEach((stem, at) => {
      const main =
        at === 0 ? 'int main(int argc, char **argv) { (void)argv; return f(argc); }\n' : '';
      files[`${stem}.c`] = `${head}${parts[at]}${main}`;
    });
    const objects = stems.map((stem) => `${stem}.o`).join(' ');
    rules += `${objects}: CFLAGS += -O2 -Werror ${flags === 'bare' ? '' : flags}\n`;
    rules += `_${name}: ${objects} ${flags === 'bare' ? '' : '$(ULIB)'}\n`;
    rules += '\t$(LD) $(LDFLAGS) -e main -o $@ $^\n';
  }
  const tree = starterCopy(files, starter);
  fs.appendFileSync(path.join(tree, 'Makefile'), rules);
  return tree;
}

for (const machine of MACHINES) {
  describe.skipIf(lacks(...machine.oracles))(`beside gcc 12 for ${machine.starter}`, () => {
    const slips = SLIPS.filter(({ only = machine.starter }) => only === machine.starter);
    let real: ReturnType<typeof realMake>;
    let problems: Problem[];

    beforeAll(async () => {
      const tree = treeOf(slips, machine);
      real = realMake(tree, `CC=${machine.gcc}`, '-k', 'slips');
      ({ problems } = await buildStrictly({ tree }));
    });

    test.each(slips)('$title', ({ name, isRefused }) => {
      expect(!fs.existsSync(path.join(real.folder, `_${name}`)), 'gcc refuses').toBe(isRefused);
      const ours = errorsOf(problems).filter(({ file }) => file?.split(/[._]/)[0] === name);
      if (!isRefused) return expect(ours).toEqual([]);
      expect(ours).not.toEqual([]);
      // ld gives a line for a reference, but not for each definition.
      const said = new RegExp(
        `\\b${name}\\.c:\\d+(?=(:\\d+)?: (fatal error|error|note|undefined))`,
        'g',
      );
      const lines = real.stderr.match(said);
      if (lines) expect(lines).toContain(places(ours)[0]);
      else expect(ours.map(({ line }) => line)).toEqual([3, 3]);
    });

    test('nothing else is blamed', () => {
      expect(errorsOf(problems).filter(({ file }) => !file?.startsWith('slip'))).toEqual([]);
    });

    test("the lists of gcc's options are gcc's", () => {
      const { stdout } = spawnSync(machine.gcc, ['--completion=-'], { encoding: 'utf8' });
      const names = stdout
        .match(/^-[fmW][^=, \n]*/gm)!
        .map((name) => name.replace(/^-(.)no-/, '-$1'));
      const listed = ['.', machine.starter].flatMap((folder) =>
        fs.readFileSync(`toolchain/support/${folder}/gcc-options.txt`, 'utf8').split(/\s/),
      );
      expect(listed).toEqual(expect.arrayContaining([...new Set(names)]));
    });
  });
}
