import { expect, it } from 'vitest';
import { runCli } from '../support/cli';
import { starterCopy } from '../support/starter';

it('lists a program and its symbols, and finds the line of an address', async () => {
  const tree = starterCopy({}, 'riscv');
  const listing = await runCli(['objdump', tree, '-p', 'echo']);
  expect(listing.stdout).toMatch(/<main>:\n[^]*argv[^]*\tecall\n/);

  const symbols = await runCli(['objdump', tree, '-t']);
  const [, address] = /^0+(\w+) .* kalloc$/m.exec(symbols.stdout)!;
  const { stdout } = await runCli(['addr2line', tree, '--at', address, '4']);
  expect(stdout).toMatch(
    new RegExp(`^0x${address}: kalloc at kernel/kalloc.c:\\d+\n0x4: \\?\\? at \\?\\?\n$`),
  );

  expect(await runCli(['objdump', tree, '-p', 'ecko'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('There is no program called ecko'),
  });
});
