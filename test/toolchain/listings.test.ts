import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { ElfFile } from '../../binary';
import { BuiltProgram } from '../../toolchain';
import { addr2line } from '../../toolchain/binutils/addr2line';
import { nm, objdump } from '../../toolchain/binutils/listings';
import { riscv } from '../../toolchain/targets/riscv';
import { gnu, withoutImmediateNames } from '../support/objdump';
import { lacks } from '../support/oracles';
import { builtStarter, copyOf } from '../support/starter';
import { shell } from './shell/harness';

const TOOLS = { objdump, nm, addr2line };

const PROGRAMS = ['kernel/kernel', 'user/_sh'];

/** What a tool prints here and what GNU's does, for programs of the starter. */
async function both(tool: keyof typeof TOOLS, args: string[]) {
  const { buildFolder } = (await builtStarter('riscv')).products;
  const tools = () => (call) => TOOLS[tool](call, riscv);
  const { stdout } = await shell(buildFolder, [tool, ...args].join(' '), { tools });
  // GNU's linker would have dropped the assembler's labels, which LLD keeps and our tools pass over.
  const copy = copyOf(buildFolder);
  for (const program of PROGRAMS) gnu('objcopy', ['-w', '-N', '.L*', program], copy);
  // objcopy has added a symbol for each section.
  const theirs = gnu(tool, args, copy).replace(/^\w+ l {4}d {2}.*\n/gm, '');
  return [stdout, theirs].map((text) => withoutImmediateNames(text).split('\n'));
}

describe.skipIf(lacks('binutils for RISC-V'))("the same as GNU's tools", () => {
  test.each(PROGRAMS.flatMap((file) => ['-d', '-S', '-t'].map((option) => [option, file])))(
    'objdump %s %s',
    async (...args) => {
      const [ours, theirs] = await both('objdump', args);
      expect(ours.length).toBeGreaterThan(50);
      expect(ours).toEqual(theirs);
    },
  );

  test('nm', async () => {
    const [ours, theirs] = await both('nm', ['kernel/kernel']);
    expect(ours.sort()).toEqual(theirs.sort());
  });

  test('addr2line, for the start of every function and for no code', async () => {
    const { kernel } = (await builtStarter('riscv')).products;
    const starts = new ElfFile(fs.readFileSync(kernel)).symbols
      .filter(({ kind, size }) => kind === 'code' && size > 0)
      .map(({ address }) => address.toString(16));
    for (const options of ['-s', '-safi', '-safip']) {
      const [ours, theirs] = await both('addr2line', [
        options,
        '-e',
        'kernel/kernel',
        '0x4',
        ...starts,
      ]);
      expect(ours).toEqual(theirs.map((line) => line.replace(/ \(discriminator \d+\)/, '')));
    }
  });
});

test("a RISC-V build's own kernel.asm and kernel.sym are real", async () => {
  const { buildFolder } = (await builtStarter('riscv')).products;
  const read = (name: string) => fs.readFileSync(path.join(buildFolder, 'kernel', name), 'utf8');
  const [, address] = /^([\da-f]{16}) usertrap$/m.exec(read('kernel.sym'))!;
  expect(read('kernel.asm')).toContain(`${address} <usertrap>:`);
  expect(read('kernel.asm')).toMatch(/\tcsrr\t\w+,scause\n/);
});

describe.each([
  ['x86', /: *\tcd 40 +\tint +\$0x40\n/],
  ['riscv', /:\t00000073 +\tecall\n/],
] as const)('a built program for %s', (starter, systemCall) => {
  test('has a listing with its source, its instructions and the names that they call', async () => {
    const listing = await new BuiltProgram(
      (await builtStarter(starter)).products,
      'user/_echo',
    ).listing();
    expect(listing).toMatch(systemCall);
    expect(listing).toMatch(/^.*main\(int argc, char/m);
    expect(listing).toMatch(/\t(call|jalr?)\s.*[\da-f]+ <exit>\n/);
  });

  test('finds the addresses in a backtrace', async () => {
    const { products } = await builtStarter(starter);
    const { address } = new ElfFile(fs.readFileSync(products.kernel)).symbol('kalloc')!;
    const kernel = new BuiltProgram(products);
    const found = [
      [{ address, function: 'kalloc', location: { file: expect.stringMatching(/\.c$/) } }],
    ];
    expect(kernel.placesIn(`pid 3: 0x${address.toString(16)}`)).toMatchObject(found);
    expect(kernel.placesIn(`a bad face ${address.toString(16)}`)).toMatchObject(found);
  });

  test('is refused by a name that the build did not make', async () => {
    const { products } = await builtStarter(starter);
    expect(() => new BuiltProgram(products, 'ecko')).toThrow(
      /no program called ecko.*kernel, .*echo/,
    );
  });
});
