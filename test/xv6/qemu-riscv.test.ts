// The RISC-V starter on a course's machines. What it shares with x86's is tested in qemu.test.ts.
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { lacks } from '../support/oracles';
import { Qemu, run } from './qemu';
import { COURSE_PROGRAMS, starterWithCoursePrograms } from './riscv-course';

const lacksTools = lacks(
  'GNU make',
  'perl',
  'gcc for RISC-V',
  'binutils for RISC-V',
  'QEMU for RISC-V',
);

describe.skipIf(lacksTools)('the RISC-V starter, with make, gcc and QEMU', () => {
  let folder, sources, build, machine;
  const listing = () => readdirSync(folder, { recursive: true }).sort();

  beforeAll(() => {
    folder = starterWithCoursePrograms();
    sources = listing();
    build = run(folder, 'make', '-j2');
    expect(build.status, build.stderr).toBe(0);
  });

  afterEach(() => machine?.quit());

  function boot(...variables) {
    machine = new Qemu(folder, variables, 'qemu');
    return machine.until(/init: starting sh\n[^]*\$ /);
  }

  test('builds without a warning, and writes the listings that labs read', () => {
    expect(build.stderr).not.toMatch(/warning/i);
    const text = (file) => readFileSync(join(folder, file), 'utf8');
    expect(text('kernel/kernel.sym')).toMatch(/^0000000080000000 _entry$/m);
    expect(text('kernel/kernel.asm')).toMatch(/<userret>:[^]*?sret/);
    expect(text('user/echo.asm')).toMatch(/<write>:[^<]*li\s+a7,16[^<]*ecall/);
  });

  test('boots on eight harts, with init as pid 1 and sh as pid 2', async () => {
    let messages = await boot('CPUS=8');
    while (messages.match(/hart \d starting/g)?.length !== 7) messages += await machine.until(/\n/);
    machine.type('\x10');
    expect(await machine.until(/parent 1\n/)).toMatch(/\n1 \w+ +init .*\n2 \w+ +sh /);
  });

  test("runs programs in each of the courses' styles, and edits lines", async () => {
    await boot('CPUS=1');
    for (const { name, output } of COURSE_PROGRAMS) expect(await machine.shell(name)).toBe(output);
    expect(await machine.shell('wrong\x15echo abx\x7fc | cat')).toBe('abc\n');
    machine.type('wc\none two\n\x04');
    expect(await machine.until()).toMatch(/\n1 2 8 \n\$ $/);
  });

  test('usertests passes on three harts, and leaves the disk as it was', async () => {
    await boot();
    const files = await machine.shell('ls');
    expect(await machine.shell('usertests')).toMatch(/\nALL TESTS PASSED\n$/);
    expect(await machine.shell('ls')).toBe(files);
  });

  test('a disk without a file system gets a panic, with the calls that led to it', async () => {
    copyFileSync(join(folder, 'kernel/kernel'), join(folder, 'fs.img'));
    machine = new Qemu(folder, ['CPUS=1'], 'qemu');
    const [, message, calls] = /panic: (.*)\n (.*)\n/.exec(await machine.until(/panic: .*\n.*\n/));
    expect(message).toBe('fsinit: the disk holds no file system');
    const args = ['-fe', 'kernel/kernel', calls.split(' ')[0]];
    expect(run(folder, 'riscv64-unknown-elf-addr2line', ...args).stdout).toMatch(/^fsinit\n/);
  });

  test('make clean leaves only the sources', () => {
    run(folder, 'make', 'clean');
    expect(listing()).toEqual(sources);
  });
});
