/** What a student sees of several CPUs: races, and speed-up. */
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import type { MachineOptions } from '../../../emulator/api';
import type { BuildProducts } from '../../../toolchain/api';
import { editFile } from '../../support/folders';
import { built, starterCopy } from '../../support/starter';
import { ENGINES } from '../support/guest';
import { Xv6 } from '../support/xv6';

const ROUNDS = 100_000;
const SEEDS = [1, 2, 3, 4, 5];

/** For the kernel and the program alike. */
const COUNT = `
#define SHARED ((volatile int *)0x3ff000)
enum { PLAIN, LOCK_PREFIX, XCHG_LOCK };
enum { MAP = -10, UNMAP = -11 };
static void count(volatile int *counter, int how) {
  if (how == PLAIN)
    for (int i = 0; i < ${ROUNDS}; i++) (*counter)++;
  if (how == LOCK_PREFIX)
    for (int i = 0; i < ${ROUNDS}; i++) __sync_fetch_and_add(counter, 1);
  if (how == XCHG_LOCK)
    for (int i = 0; i < ${ROUNDS}; i++) {
      while (__sync_lock_test_and_set(counter + 1, 1)) ;
      (*counter)++;
      __sync_lock_release(counter + 1);
    }
}`;

/** Negative pids make `kill` share a page, or count in the kernel. */
const EXPERIMENTS = `
  static int page[1024] __attribute__((aligned(4096)));
  pte_t *entry = (pte_t *)P2V(PTE_ADDR(myproc()->pgdir[0])) + PTX((uint)SHARED);
  if (pid == MAP) return *entry = V2P(page) | PTE_P | PTE_W | PTE_U;
  if (pid == UNMAP) return *entry = 0;
  if (pid < 0) return count(page, -1 - pid), 0;
  return kill(pid);`;

const PROGRAM = `
#include "types.h"
#include "user.h"
${COUNT}
static void race(int in_kernel, int how) {
  kill(MAP);
  SHARED[0] = SHARED[2] = 0;
  for (int child = 0; child < 2; child++)
    if (fork() == 0) {
      kill(MAP);
      __sync_fetch_and_add(SHARED + 2, 1);
      while (SHARED[2] < 2) ;
      if (in_kernel) kill(-1 - how);
      else count(SHARED, how);
      kill(UNMAP);
      exit();
    }
  while (wait() > 0) ;
  printf(1, "gave %d\\n", SHARED[0]);
  kill(UNMAP);
}
static void work(int rounds) {
  int start = uptime();
  for (int child = 0; child < 4; child++)
    if (fork() == 0) {
      for (volatile int i = 0; i < rounds; i++) ;
      exit();
    }
  while (wait() > 0) ;
  printf(1, "gave %d\\n", uptime() - start);
}
int main(int argc, char **argv) {
  if (argv[1][0] == 'w') work(atoi(argv[2]));
  else race(argv[1][0] == 'k', atoi(argv[2]));
  exit();
}`;

let products: BuildProducts;
beforeAll(async () => {
  const tree = starterCopy({ 'try.c': PROGRAM });
  const calls = path.join(tree, 'sysproc.c');
  editFile(path.join(tree, 'Makefile'), 'UPROGS=\\', 'UPROGS=_try\\');
  editFile(calls, '#include "proc.h"', `#include "memlayout.h"\n#include "mmu.h"\n$&\n${COUNT}`);
  editFile(calls, '  return kill(pid);', EXPERIMENTS);
  products = await built(tree);
});

function booted(options: Partial<MachineOptions>) {
  const xv6 = new Xv6(products, options);
  xv6.toPrompt();
  return xv6;
}

const result = (xv6: Xv6, command: string) => Number(/gave (\d+)/.exec(xv6.type(command))![1]);

describe.each(ENGINES)('on the %s', (engine) => {
  test('counter++ loses updates on most seeds, in user code and in the kernel', () => {
    const counts = SEEDS.map((seed) => {
      const xv6 = booted({ engine, seed });
      return [result(xv6, 'try user 0'), result(xv6, 'try kernel 0')];
    });
    for (const place of [0, 1]) {
      const short = counts.filter((both) => both[place] < 2 * ROUNDS);
      expect(short.length).toBeGreaterThan(SEEDS.length / 2);
    }
  });

  test('with the lock prefix or a lock made of xchg, it loses none', () => {
    for (const seed of engine === 'jit' ? SEEDS : [1]) {
      const xv6 = booted({ engine, seed });
      for (const command of ['user 1', 'user 2', 'kernel 1', 'kernel 2'])
        expect(result(xv6, `try ${command}`), command).toBe(2 * ROUNDS);
    }
  });

  test('four workers on four CPUs take under a third of the time that they take on one', () => {
    const [alone, together] = [1, 4].map((cpus) => {
      const xv6 = booted({ engine, cpus });
      const { time } = xv6.machine;
      xv6.type('try work 1500000');
      return xv6.machine.time - time;
    });
    expect(together).toBeLessThan(alone / 3);
  });
});

test('four workers take fewer ticks with each CPU, until there is one for each', () => {
  const [one, ...more] = [1, 2, 4, 8].map((cpus) => result(booted({ cpus }), 'try work 30000000'));
  expect(one).toBeGreaterThan(40);
  [2, 4, 4].forEach((speedUp, at) => expect(Math.abs(more[at] - one / speedUp)).toBeLessThan(2));
});
