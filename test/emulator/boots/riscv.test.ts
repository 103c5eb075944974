/** Whole boots of the RISC-V starter: that they repeat exactly, and how its harts share and skip time. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ElfFile } from '../../../binary';
import type { MachineOptions } from '../../../emulator';
import { Random } from '../../../emulator/core/clock';
import type { BuildProducts } from '../../../toolchain/types';
import { editFile } from '../../support/folders';
import { built, starterCopy } from '../../support/starter';
import { Xv6 } from '../support/xv6';

const TICK = 100e6;
const CALLS = 3000;

const PROGRAM = `
#include "kernel/types.h"
#include "user/user.h"
int main(int argc, char **argv) {
  int job = argv[1][0];
  for (int child = 0; child < 4 && (job == 'r' || job == 'w'); child++)
    if (fork() == 0) {
      if (job == 'r') for (int i = 0; i < ${CALLS}; i++) kill(-1);
      else for (volatile int i = 0; i < 30000000; i++) ;
      exit(0);
    }
  if (job == 'l') {
    int pid = fork();
    while (pid == 0) ;
    sleep(10);
    kill(pid);
  }
  if (job == 's') sleep(10);
  while (wait(0) > 0) ;
  printf("counted %d\\n", kill(-1));
  exit(0);
}`;

/** As in many trees, its scheduler spins. It has little memory, which the interpreter would be long in filling. */
function spinningTree() {
  const tree = starterCopy({ 'user/try.c': PROGRAM }, 'riscv');
  const edit = (file: string, from: string | RegExp, to: string) =>
    editFile(path.join(tree, file), from, to);
  const count =
    'static volatile int counter; int seen = counter; for (volatile int i = 0; i < 50; i++) ;';
  edit('Makefile', 'UPROGS=\\', 'UPROGS=$U/_try\\');
  edit(
    'kernel/sysproc.c',
    'return kill(victim);',
    `${count} if (victim < 0) return counter = seen + 1; $&`,
  );
  edit('kernel/proc.c', /intr_off\(\);(\s+struct proc \*next[^]*?)wfi\(\);/, '$1');
  edit('kernel/memlayout.h', /(#define PHYSTOP).*/, '$1 (KERNBASE + (4 << 20))');
  return tree;
}

let products: BuildProducts;
beforeAll(async () => {
  products = await built(spinningTree());
});

function work(xv6: Xv6) {
  xv6.toPrompt();
  for (const command of ['ls | grep sh | wc', 'cat README > copy | wc README; rm copy', 'try race'])
    xv6.type(command);
  xv6.runTo(xv6.machine.time + 3 * TICK);
  return xv6.summary();
}

describe('a run repeats', () => {
  test.each([1, 3, 8])('on both engines, with %i harts', (cpus) => {
    const options = { cpus, seed: cpus };
    const reference = work(new Xv6(products, { ...options, engine: 'interpreter' }));
    expect(reference.output).toMatch(/^\d+ \d+ \d+ README/m);
    for (const tuning of [{}, { hotAfter: 20, busyAfter: 0 }]) {
      const compiled = new Xv6(products, { ...options, tuning });
      expect(work(compiled)).toEqual(reference);
      expect(compiled.machine.compiledInstructions).toBeGreaterThan(200);
    }
  });

  test('however it is cut up, stopped, watched and taken back', () => {
    const random = new Random(3);
    const disturbed: Xv6 = new Xv6(products, { tuning: { hotAfter: 20 } }, () => {
      if (random.below(300) === 0) disturbed.machine.restore(disturbed.machine.snapshot());
      return 1 + random.below(1 << random.below(19));
    });
    const { symbols } = new ElfFile(readFileSync(products.kernel));
    const address = (wanted: string) => symbols.find(({ name }) => name === wanted)!.address;
    const hits = { breakpoint: 0, watchpoint: 0 };
    disturbed.machine.addBreakpoint({
      address: address('swtch'),
      hit: () => ++hits.breakpoint > 0,
    });
    disturbed.machine.addWatchpoint({
      address: address('ticks'),
      length: 4,
      hit: () => ++hits.watchpoint > 0,
    });
    expect(work(disturbed)).toEqual(work(new Xv6(products)));
    expect(Math.min(hits.breakpoint, hits.watchpoint)).toBeGreaterThan(2);
  });

  test('from a snapshot, with the logged input', () => {
    const xv6 = new Xv6(products, { cpus: 3 });
    xv6.runTo(1_234_567);
    const snapshot = xv6.machine.snapshot();
    [xv6.output, xv6.events] = ['', []];
    const first = work(xv6);
    xv6.machine.restore(snapshot);
    [xv6.output, xv6.events] = ['', []];
    xv6.runTo(first.time);
    expect(xv6.summary()).toEqual(first);
  });

  test.each([1, 2])('but not with another seed, on %i harts', (cpus) => {
    const [first, second] = [1, 2].map((seed) => work(new Xv6(products, { cpus, seed })));
    expect(first.events).not.toEqual(second.events);
  });
});

function measure(options: Partial<MachineOptions>, command: string) {
  const xv6 = new Xv6(products, options);
  xv6.toPrompt();
  const { time, idleTime } = xv6.machine;
  const count = Number(/counted (\d+)/.exec(xv6.type(command))![1]) - 1;
  const elapsed = xv6.machine.time - time;
  return { count, elapsed, busy: elapsed - (xv6.machine.idleTime - idleTime) };
}

test.each([
  ['sleep', 1],
  ['sleep', 8],
  ['loop', 1],
  ['loop', 3],
])('a %s on %i harts takes its ticks, and almost no instructions', (job, cpus) => {
  const { elapsed, busy } = measure({ cpus }, `try ${job}`);
  expect(elapsed / TICK).toBeGreaterThan(9);
  expect(elapsed / TICK).toBeLessThan(12);
  expect(busy / elapsed).toBeLessThan(0.02);
});

test('a missing lock in the kernel loses updates within a few seeds', () => {
  const counts = [1, 2, 3].map((seed) => measure({ cpus: 3, seed }, 'try race').count);
  expect(Math.max(...counts)).toBeLessThanOrEqual(4 * CALLS);
  expect(Math.min(...counts)).toBeLessThan(4 * CALLS);
});

test('four workers take less time with each hart, until there is one for each', () => {
  const [one, ...more] = [1, 4, 8].map((cpus) => measure({ cpus }, 'try work').elapsed);
  for (const elapsed of more) expect(one / elapsed).toBeCloseTo(4, 0);
});
