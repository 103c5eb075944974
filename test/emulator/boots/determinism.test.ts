import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { Random } from '../../../emulator/core/clock';
import { runCli } from '../../support/cli';
import { tempFolder } from '../../support/folders';
import { builtStarter } from '../../support/starter';
import { Xv6 } from '../support/xv6';

const WORK = ['ls | grep sh | wc', 'cat README > copy | wc README; rm copy'];

function work(xv6: Xv6) {
  xv6.toPrompt();
  for (const command of WORK) xv6.type(command);
  // A few timer ticks as well.
  xv6.runTo(xv6.machine.time + 30e6);
  return xv6.summary();
}

test.each([1, 2, 5])('both engines make the very same run on %i CPUs', async (cpus) => {
  const { products } = await builtStarter();
  const compiled = new Xv6(products, { cpus, seed: cpus });
  const reference = work(new Xv6(products, { cpus, seed: cpus, engine: 'interpreter' }));
  expect(work(compiled)).toEqual(reference);
  const inlined = new Xv6(products, { cpus, seed: cpus, tuning: { busyAfter: 0 } });
  expect(work(inlined)).toEqual(reference);
  expect(compiled.machine.compiledInstructions).toBeGreaterThan(1000);
  expect(compiled.output).toMatch(/^\d+ \d+ \d+ README/m);
});

test('the same seed gives the same console and the same trace file on both engines', async () => {
  const { tree } = await builtStarter();
  const runs = [];
  for (const engine of ['jit', 'interpreter']) {
    const file = path.join(tempFolder(), 'trace.jsonl');
    const commands = WORK.flatMap((command) => ['-c', command]);
    const { stdout } = await runCli([
      'run',
      tree,
      '--engine',
      engine,
      '--seed',
      '7',
      '--trace',
      file,
      ...commands,
    ]);
    runs.push({ stdout, trace: readFileSync(file, 'utf8') });
  }
  expect(runs[0]).toEqual(runs[1]);
  expect(runs[0].trace).toContain('"name":"pipe"');
});

test.each([1, 2])('another seed gives another run on %i CPUs', async (cpus) => {
  const { products } = await builtStarter();
  const [first, second] = [1, 2].map((seed) => work(new Xv6(products, { cpus, seed })));
  expect(first.events).not.toEqual(second.events);
});

test('cutting the run up, stopping it and taking snapshots change nothing', async () => {
  const { products } = await builtStarter();
  const random = new Random(3);
  const disturbed: Xv6 = new Xv6(products, {}, () => {
    if (random.below(200) === 0) disturbed.machine.snapshot();
    return 1 + random.below(1 << random.below(19));
  });
  const hits = { breakpoint: 0, watchpoint: 0 };
  disturbed.machine.addBreakpoint({ address: 0, hit: () => ++hits.breakpoint > 0 });
  disturbed.machine.addWatchpoint({
    address: 0xb8000,
    length: 4000,
    hit: () => ++hits.watchpoint > 0,
  });
  expect(work(disturbed)).toEqual(work(new Xv6(products)));
  expect(Math.min(hits.breakpoint, hits.watchpoint)).toBeGreaterThan(0);
});

test('going back to a snapshot replays the logged input to the same end', async () => {
  const xv6 = new Xv6((await builtStarter()).products);
  xv6.runTo(1_234_567);
  const snapshot = xv6.machine.snapshot();
  [xv6.output, xv6.events] = ['', []];
  const first = work(xv6);
  xv6.machine.restore(snapshot);
  [xv6.output, xv6.events] = ['', []];
  xv6.runTo(first.time);
  expect(xv6.summary()).toEqual(first);
});

test('input after going back replaces what was typed at that very moment', async () => {
  const xv6 = new Xv6((await builtStarter()).products);
  xv6.toPrompt();
  const snapshot = xv6.machine.snapshot();
  xv6.type('echo first');
  xv6.machine.restore(snapshot);
  expect(xv6.type('echo second')).toBe('echo second\nsecond\n$ ');
});
