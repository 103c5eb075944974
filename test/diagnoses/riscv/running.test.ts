import path from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createSession, Diagnostician, formatDiagnosis, loadBuild } from '../../../inspect';
import type { LoadedBuild } from '../../../inspect';
import { editFile } from '../../support/folders';
import { built } from '../../support/starter';
import { placeOf } from '../mistaken-tree';
import { mistakenTree } from './mistaken-tree';

let tree: string;
let loaded: LoadedBuild;
beforeAll(async () => {
  tree = mistakenTree();
  loaded = await loadBuild(await built(tree));
});

const inKernel = (mark: string) => placeOf(tree, 'kernel/proc.c', `// @${mark}`);
const inProgram = (mark: string) => placeOf(tree, 'user/oops.c', `// @${mark}`);
const saying = (pattern: RegExp) => expect.stringMatching(pattern);

function boot(build = loaded) {
  const session = createSession(build, { cpus: 2 });
  onTestFinished(() => session.close());
  return { session, diagnostician: new Diagnostician(session, build, { sources: tree }) };
}

async function run(commands: string[], guestSeconds = 2) {
  const { session, diagnostician } = boot();
  await session.runScript([]);
  const result = await session.runScript(commands, { guestSeconds });
  return { session, diagnostician, result };
}

describe('a kernel that dies', () => {
  async function halt(what: string) {
    const { result } = await run([`oops ${what}`]);
    if (result.outcome !== 'halted') throw new Error(`It ended with ${result.outcome}.`);
    return result.halt;
  }

  it.each([
    ['acquire', 'a', /panicked: acquire\n.*already holds[^]*lock is proc\[2\]\.lock; CPU \d holds/],
    ['release', 'r', /panicked: release\n.*does not hold[^]*lock is tickslock; no CPU holds/],
    ['sched', 's', /panicked: sched locks\n.*gave up the CPU.*\n *CPU \d holds left\.\n *at /],
    [
      'pointer',
      'p',
      /panicked: kerneltrap\n.*store page fault \(scause 15\) on stval 0x\w+ at sepc 0x8\w+\..* in a1, as argument 1.*copyout/,
    ],
    ['null', 'n', /panicked: kerneltrap\n.*load page fault \(scause 13\) on stval 0x10 .*NULL/],
    [
      'freed',
      'f',
      /panicked: kerneltrap\n.*stval 0x(ddddddddddddde1|101010101010105|d+e1) .*had been freed/,
    ],
    ['disk', 'q', /disk cannot make sense.*\n.*physical addresses/],
    ['hoard', 'b', /kernel stack overflowed.* hoard\(\) alone takes 50\d\d bytes/],
    ['stack', 't', /one fault after another[^]*stack pointer, 0x60000000, points at no memory/],
    [
      'stvec',
      'v',
      /cannot run its trap handler.*\n.*stvec is 0.*\n.*illegal instruction.*csrr t0,mstatus/,
    ],
    [
      'remap',
      'remap',
      /panicked: (mappages: )?remap\n.*already mapped.*\n.*oops\.c.*oops had just made a store page fault/,
    ],
  ])('is traced to the line marked %s', async (mark, what, text) => {
    const found = await halt(what);
    expect(formatDiagnosis(found)).toMatch(text);
    expect(found.location).toEqual(inKernel(mark));
    // Without its stack pointer, the callers are lost.
    if (mark === 'stack') return;
    expect(found.backtrace.at(-1)).toMatchObject({ function: 'main', program: 'oops' });
  });

  it('is told that its stack overflowed, and not of the faults that followed', async () => {
    const found = await halt('o');
    expect(found.advice).toMatch(/kernel stack overflowed.*dig\(\) keeps calling itself/);
    expect(found.backtrace[0]).toMatchObject({ function: 'dig' });
  });

  it('is told that a page table lacks the trap frame', async () => {
    expect((await halt('x')).advice).toMatch(/does not map TRAPFRAME/);
  });

  it('is told that a page was left mapped', async () => {
    expect(formatDiagnosis(await halt('k'))).toMatch(/freewalk: leaf\n.*still mapped a page/);
  });

  it('blames the call that returned with a lock, and not the one that noticed', async () => {
    const { advice, location, backtrace } = await halt('l');
    expect(advice).toMatch(/^blunder returned (to user mode )?still holding proc\[2\]\.lock/);
    expect(location).toEqual(inKernel('leak'));
    expect(backtrace.map((frame) => frame.function)).not.toContain('sys_blunder');
  });
});

describe('a program that goes wrong', () => {
  async function diagnose(...commands: string[]) {
    const { diagnostician, result } = await run(commands, 10);
    expect(result).toEqual({ outcome: 'done' });
    return diagnostician.found;
  }

  it.each([
    [
      'wild',
      /oops \(pid 3\) was killed after a store page fault \(scause 15\) on stval 0x700000\d at sepc.*\n.*outside the/,
    ],
    ['null', /on stval 0x0 .*\n.*NULL pointer/],
    ['high', /on stval 0xfedcba9876543214 .*\n.*0xfedcba9876543214 is outside/],
    ['minus', /on stval 0xffffffffffffffff .*\n.*result of -1/],
    ['float', /after an illegal instruction \(scause 2\).*\n.*floating point/],
    ['csr', /The instruction, csrr t0,satp, is one that a program may not use/],
    ['jump', /instruction page fault \(scause 12\) jumping to 0x6000000.*\n.*function pointer/],
    ['hoard', /user stack overflowed.* hoard\(\) alone takes 120\d\d bytes/],
    ['cow', /without PTE_W.*copy-on-write/],
  ])('is traced to the line marked %s, once', async (mark, text) => {
    const found = await diagnose(`oops ${mark}`, `oops ${mark}`);
    expect(found).toMatchObject([{ location: inProgram(mark) }]);
    expect(formatDiagnosis(found[0])).toMatch(text);
  });

  it('is told that its stack overflowed', async () => {
    const [found] = await diagnose('oops recurse');
    expect(formatDiagnosis(found)).toMatch(
      /stack overflowed.*descend\(\) keeps calling itself[^]*, \d+ times/,
    );
  });

  it('is told of a page below its size that the kernel did not map', async () => {
    const { diagnostician } = await run(['oops lazy']);
    expect(diagnostician.found).toMatchObject([
      { advice: saying(/below the process's size.*lazily/), location: inProgram('lazy') },
    ]);
  });

  it('hears nothing of a fault that the kernel mends', async () => {
    const { diagnostician, session } = await run(['oops mended'], 0.5);
    expect(diagnostician.explainHang().message).toMatch(/^oops \(pid 3\) sleeps in (sleep|pause)/);
    expect(session.state.status).not.toBe('halted');
    expect(diagnostician.found).toEqual([]);
  });

  it('is told of a fault that the kernel neither mends nor kills it for', async () => {
    const { diagnostician } = await run(['oops again'], 0.02);
    expect(diagnostician.found).toMatchObject([
      { message: saying(/stval 0x7000000 .*times in a row/), location: inProgram('again') },
    ]);
  });

  it('is told that main returned, where nothing called main', async () => {
    const { diagnostician } = await run(['bare'], 0.05);
    expect(diagnostician.found).toMatchObject([
      { kind: 'main-returned', location: placeOf(tree, 'user/bare.c', '@return') },
    ]);
  });

  it('is told which row the table of calls lacks', async () => {
    expect(await diagnose('oops unwired')).toMatchObject([
      {
        message: 'oops (pid 3): unknown sys call 41 (unwired).',
        advice: saying(/Add \[SYS_unwired\] = sys_unwired/),
        location: { file: 'kernel/syscall.c' },
        notes: [{ location: inProgram('unwired') }],
      },
    ]);
  });

  it('is sent to UPROGS when exec fails and the source exists', async () => {
    expect(await diagnose('wc')).toMatchObject([
      {
        message: 'exec wc failed.',
        advice: saying(/^user\/wc\.c exists.*Add \$U\/_wc to UPROGS/),
        location: placeOf(tree, 'Makefile', 'UPROGS=$U/_echo'),
      },
    ]);
  });

  it('hears nothing for sound commands, a typing slip or the name of a kernel file', async () => {
    expect(await diagnose('echo hi', 'ehco', 'proc', 'main', 'mkfs', 'oops fine')).toEqual([]);
  });
});

describe('a hang', () => {
  async function hang(what: string, guestSeconds = 0.8) {
    const { diagnostician, result } = await run([`oops ${what}`], guestSeconds);
    expect(result).toEqual({ outcome: 'timeout' });
    return diagnostician.explainHang();
  }

  it.each([
    [
      'h',
      'hold',
      /^CPU \d \(oops, pid 3\) is stuck in sys_blunder.*holding proc\[2\]\.lock[^]*CPU \d spins on proc\[2\]\.lock, held by CPU \d \(oops, pid 3\)/,
    ],
    [
      'deadlock',
      'deadlock',
      /spins on (left|right), held by CPU \d \(oops.*\n.*deadlock.*\n.*spins on (left|right)/,
    ],
    [
      'w',
      'sleep',
      /^oops \(pid 3\) sleeps in blunder.*a child to exit\.\n.*has no children[^]*sh \(pid 2\) sleeps in wait/,
    ],
    ['zombie', 'sleep', /Every child has exited already \(pid 4\)[^]*oops \(pid 4\) has exited/],
  ])('in the kernel (%s) is traced to its line', async (what, mark, text) => {
    const found = await hang(what);
    expect(formatDiagnosis(found)).toMatch(text);
    expect(found.location).toEqual(inKernel(mark));
  });

  it.each([
    ['loop', /^oops \(pid 3\) is busy in main\(\), in its own code/],
    ['pipe', /^oops \(pid 3\) sleeps in read.*waiting for data in a pipe/],
  ])('in a program (%s) is traced to its line', async (mark, message) => {
    expect(await hang(mark, 0.05)).toMatchObject({
      message: saying(message),
      location: inProgram(mark),
    });
  });

  it('is not made up at an idle prompt', async () => {
    const { diagnostician } = await run([]);
    expect(diagnostician.explainHang()).toMatchObject({ message: saying(/^Nothing is stuck/) });
  });

  it.each([
    ['w', 1],
    ['deadlock', 1],
    ['nap', 0],
  ])('after oops %s is noticed %i times unasked', async (what, times) => {
    const { session, diagnostician } = await run([`oops ${what}`], 3.4);
    session.resume();
    diagnostician.lookForHang();
    diagnostician.lookForHang();
    expect(diagnostician.found.map(({ kind }) => kind)).toEqual(Array(times).fill('hang'));
  });
});

describe('a boot that fails', () => {
  /** Each case replaces the mistake of the one before. */
  async function bootWith(mistake: string) {
    const file = path.join(tree, 'kernel/main.c');
    editFile(file, /kinit\(\);.*/, `kinit(); ${mistake} // @boot`);
    const { session, diagnostician } = boot(await loadBuild(await built(tree)));
    const result = await session.runScript([], { guestSeconds: 1 });
    return { result, diagnostician, location: placeOf(tree, 'kernel/main.c', '@boot') };
  }

  it('by a fault before there is a handler is traced to its line', async () => {
    const { result, location } = await bootWith('*(volatile int *)0x8 = 1;');
    expect(result).toMatchObject({
      outcome: 'halted',
      halt: {
        advice: saying(/stvec is 0/),
        location,
        notes: [{ text: saying(/store access fault.*stval 0x8 /) }],
      },
    });
  });

  it('by a wait for a lock blames CPU 0, and not those that wait for it', async () => {
    const { diagnostician, location } = await bootWith(
      'static struct { int locked; long rest[8]; } taken = {1}; acquire((void *)&taken);',
    );
    expect(diagnostician.explainHang()).toMatchObject({
      message: saying(/^CPU 0 spins on/),
      location,
      notes: [{ text: saying(/^CPU 1 .* waits for CPU 0/) }],
    });
  });
});
