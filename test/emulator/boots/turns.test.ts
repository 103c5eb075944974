/** How CPUs take turns, and when time is skipped. */
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import type { BuildProducts } from '../../../toolchain/types';
import { editFile } from '../../support/folders';
import { built, starterCopy } from '../../support/starter';
import { Xv6 } from '../support/xv6';

const TICK = 10e6;
const CALLS = 5000;

/** Negative pids make `kill` into a few experiments in the kernel. */
const EXPERIMENTS = `
  static volatile int counter;
  if (pid == -1)
    return counter++;
  if (pid == -2) {
    for (counter = 0; counter < 100000; counter++) {
      acquire(&tickslock);
      release(&tickslock);
    }
    return counter;
  }
  static volatile int asleep, waking;
  if (pid == -3) {
    acquire(&tickslock);
    asleep = 1;
    sleep((void *)&waking, &tickslock);
    release(&tickslock);
    return waking;
  }
  if (pid == -4) {
    acquire(&tickslock);
    waking = asleep;
    asleep = 0;
    release(&tickslock);
    pushcli();
    if (waking) wakeup((void *)&waking);
    for (counter = 0; counter < 100; counter++) ;
    waking = 0;
    popcli();
    return 0;
  }
  return kill(pid);`;

const PROGRAM = `
#include "types.h"
#include "user.h"
int main(int argc, char **argv) {
  if (argv[1][0] == 'r') {
    for (int child = 0; child < 2; child++)
      if (fork() == 0) {
        for (int i = 0; i < ${CALLS}; i++) kill(-1);
        exit();
      }
    wait();
    wait();
    printf(1, "counted %d\\n", kill(-1));
  }
  if (argv[1][0] == 'w') printf(1, "counted %d\\n", kill(-2));
  if (argv[1][0] == 'o') {
    int waker = fork(), overtakes = 0;
    while (waker == 0) kill(-4);
    for (int i = 0; i < 2000; i++) overtakes += kill(-3);
    kill(waker);
    wait();
    printf(1, "overtook %d times\\n", overtakes);
  }
  if (argv[1][0] == 's') sleep(100);
  if (argv[1][0] == 'l') {
    int pid = fork();
    while (pid == 0) ;
    sleep(100);
    kill(pid);
    wait();
  }
  exit();
}`;

function treeWithExperiments() {
  const tree = starterCopy({ 'try.c': PROGRAM });
  editFile(path.join(tree, 'Makefile'), 'UPROGS=\\', 'UPROGS=_try\\');
  editFile(path.join(tree, 'sysproc.c'), '  return kill(pid);', EXPERIMENTS);
  return tree;
}

function measure(xv6: Xv6, command: string) {
  xv6.toPrompt();
  const { time, idleTime } = xv6.machine;
  const output = xv6.type(command);
  const elapsed = xv6.machine.time - time;
  return { output, elapsed, busy: elapsed - (xv6.machine.idleTime - idleTime) };
}

let products: BuildProducts;
beforeAll(async () => {
  products = await built(treeWithExperiments());
});

test('a missing lock loses updates within a few seeds on two CPUs', () => {
  const counts = [1, 2, 3, 4].map((seed) =>
    Number(/counted (\d+)/.exec(measure(new Xv6(products, { seed }), 'try race').output)![1]),
  );
  expect(Math.max(...counts)).toBeLessThanOrEqual(2 * CALLS);
  expect(Math.min(...counts)).toBeLessThan(2 * CALLS);
});

test.each([2, 4])('a woken process does not overtake its waker on %i CPUs', (cpus) => {
  expect(measure(new Xv6(products, { cpus }), 'try overtake').output).toContain('overtook 0 times');
});

test.each([1, 2, 8])('a sleep on %i CPUs takes its ticks, and almost no instructions', (cpus) => {
  const { elapsed, busy } = measure(new Xv6(products, { cpus }), 'try sleep');
  expect(elapsed / TICK).toBeGreaterThan(99);
  expect(elapsed / TICK).toBeLessThan(103);
  expect(busy / elapsed).toBeLessThan(0.01 * cpus);
});

test.each([1, 2])(
  'a user program that only spins is skipped too, and can be killed, on %i CPUs',
  (cpus) => {
    const { elapsed, busy } = measure(new Xv6(products, { cpus }), 'try loop');
    expect(elapsed / TICK).toBeLessThan(105);
    expect(busy / elapsed).toBeLessThan(0.05);
  },
);

test.each([1, 2])('a kernel loop that looks idle but counts is not held up on %i CPUs', (cpus) => {
  const { output, elapsed, busy } = measure(new Xv6(products, { cpus }), 'try work');
  expect(output).toContain('counted 100000');
  expect(elapsed - busy).toBeLessThan(TICK);
});

test('a scheduler that draws lots on every round is never parked, and still works', async () => {
  const tree = treeWithExperiments();
  const draw =
    'static uint lot; lot = lot * 1103515245 + 12345; last = &ptable.proc[(lot >> 16) % NPROC];';
  editFile(path.join(tree, 'proc.c'), 'struct proc *next = pick_next(last);', `${draw}\n$&`);
  const xv6 = new Xv6(await built(tree));
  expect(measure(xv6, 'echo one two | wc').output).toMatch(/1 2 8/);
  const { idleTime } = xv6.machine;
  xv6.runTo(xv6.machine.time + 3 * TICK);
  expect(xv6.machine.idleTime).toBe(idleTime);
});
