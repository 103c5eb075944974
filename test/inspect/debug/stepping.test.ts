import { describe, expect, test } from 'vitest';
import { debuggingOn, MACHINES } from './support';

const KERNELS = {
  x86: {
    victim: 'pid',
    inMain: ['argv[1]', /^0x\w+ "99"$/],
    entry: ['trap', 'alltraps'],
    throughKill:
      'main kill vector64 alltraps trap syscall sys_kill kill sys_kill syscall trap alltraps trapret kill main',
  },
  riscv: {
    victim: 'victim',
    inMain: ['failures', /^0$/],
    entry: ['usertrap'],
    throughKill:
      'main kill uservec usertrap syscall sys_kill kill sys_kill syscall usertrap usertrapret userret kill main',
  },
} as const;

describe.each(MACHINES)('breakpoints on %s', (machine) => {
  const debugging = debuggingOn(machine);
  const kernel = KERNELS[machine];

  test('one in sys_kill sees the 99, and a stack that reaches main of kill.c', async () => {
    const { target, at, value } = await debugging('starter', ['kill 99']);
    const { id } = target.addBreakpoint({ place: { function: 'sys_kill' } });
    expect(await target.move('continue')).toMatchObject({
      reason: 'breakpoint',
      id,
      focus: { name: 'kill' },
    });
    await target.move('next');
    expect(value(kernel.victim)).toBe('99');
    const stack = target.stack();
    expect(stack.map((frame) => frame.function)).toEqual([
      'sys_kill',
      'syscall',
      ...kernel.entry,
      'kill',
      'main',
    ]);
    expect(stack.at(-2)!.trap).toBe('system call');
    expect(stack.at(-1)).toMatchObject({ program: 'kill', location: at('kill.c', 'kill(pid)') });
    target.select({ frame: stack.length - 1 });
    expect(value(kernel.inMain[0])).toMatch(kernel.inMain[1]);
  });

  if (machine === 'x86')
    test('one on a function that begins with an inlined call stops in the function itself', async () => {
      const { target, at, functions } = await debugging('starter', []);
      const heading = at('sysfile.c', 'int sys_write(');
      const site = { function: 'sys_write', location: { ...heading, line: heading.line + 1 } };
      for (const place of [{ function: 'sys_write' }, heading, site.location]) {
        const { sites } = target.addBreakpoint({ place, condition: 'sizeof size == 4' }, true);
        expect(sites).toMatchObject([site]);
      }
      expect(await target.move('continue')).toMatchObject({ frame: site, message: null });
      await target.move('step');
      expect(functions().slice(0, 2)).toEqual(['argfile', 'sys_write']);
    });

  test('one in a program is hit by that program alone, under any name', async () => {
    const { target } = await debugging('sample', ['echo a', 'ln sample other', 'other']);
    target.addBreakpoint({ place: { function: 'main' }, program: 'sample' });
    expect(await target.move('continue')).toMatchObject({
      focus: { name: 'other' },
      frame: { program: 'sample' },
    });
    expect((await target.move('continue')).reason).toBe('pause');
  });

  test('a condition picks the hit, and one that fails stops with its reason', async () => {
    const { target, at, value } = await debugging('sample', ['sample']);
    const { id } = target.addBreakpoint({ place: at('sample.c', '// add'), condition: 'i == 2' });
    await target.move('continue');
    expect([value('i'), value('total')]).toEqual(['2', '1']);
    target.changeBreakpoint(id, { condition: '1 / (i - 4) > 0' });
    expect((await target.move('continue')).message).toContain('Division by zero');
    expect(value('i')).toBe('4');
    expect(target.breakpoints()).toMatchObject([{ id, hits: 2 }]);
  });

  test('one that cannot be placed is kept with its problem', async () => {
    const { target, at } = await debugging('sample', []);
    const problemOf = (request: Parameters<typeof target.addBreakpoint>[0]) =>
      target.addBreakpoint(request).problem;
    expect(problemOf({ place: { file: 'sample.c', line: 999 } })).toContain('line 999');
    expect(problemOf({ place: { file: 'none.c', line: 1 } })).toContain(
      'No source file named none.c',
    );
    expect(problemOf({ place: { function: 'main' }, program: 'none' })).toContain(
      'no program named none',
    );
    expect(problemOf({ place: at('sample.c', '// add'), condition: 'j > 1' })).toContain('"j"');
    expect(target.breakpoints()).toHaveLength(4);
  });

  test('a watchpoint on a local ends with its frame', async () => {
    const { target, runTo } = await debugging('sample', ['sample']);
    await runTo('sample.c', '// deepest');
    target.addWatchpoint('n');
    expect((await target.move('continue')).message).toContain('is deleted');
    expect(target.breakpoints()).toEqual([]);
  });
});

describe.each(MACHINES)('stepping on %s', (machine) => {
  const debugging = debuggingOn(machine);
  const kernel = KERNELS[machine];

  test('goes through a system call into its handler and back', async () => {
    const { target, runTo } = await debugging('starter', ['kill 99']);
    const stops = [await runTo('kill.c', 'kill(pid)')];
    // Library code on the way is stepped over, or the walk would cover the whole process table.
    const path = new RegExp(`^(${kernel.throughKill.replaceAll(' ', '|')})$`);
    do {
      const { function: name, program } = stops.at(-1)!.frame;
      const isOnPath = path.test(name!) && (name !== 'kill' || program !== null);
      stops.push(await target.move(isOnPath ? 'step' : 'finish'));
    } while (stops.at(-1)!.frame.function !== 'main');
    const visited = stops.map(({ frame }) => frame.function).filter((name) => path.test(name!));
    expect(visited.filter((name, at) => name !== visited[at - 1]).join(' ')).toBe(
      kernel.throughKill,
    );
    expect(new Set(stops.map(({ focus }) => focus.pid)).size).toBe(1);
  });

  test.each(['starter', 'sample'] as const)(
    'backwards retraces forwards, in the %s build',
    async (name) => {
      const { target } = await debugging(name, ['echo a b']);
      target.addBreakpoint({ place: { function: 'main' }, program: 'echo', temporary: true });
      for (const [motion, count] of [
        ['step', 120],
        ['stepi', 150],
        ['next', 4],
      ] as const) {
        const start =
          target.status().position === 0 ? await target.move('continue') : target.status().stop!;
        const positions = [start.position];
        for (let step = 0; step < count; step++)
          positions.push((await target.move(motion)).position);
        const back = [positions.at(-1)!];
        while (back[0] > start.position)
          back.unshift((await target.move(motion, 'backward')).position);
        // Entering an inlined call takes a step but no time.
        expect(back, motion).toEqual([...new Set(positions)]);
      }
    },
  );

  test('every instruction of a trap has a stack that reaches main', async () => {
    const { target, runTo, functions } = await debugging('starter', ['kill 99']);
    await runTo('kill.c', 'kill(pid)');
    const walk = async (until: string) => {
      do {
        await target.move('stepi');
        expect(target.stack().at(-1), functions().join()).toMatchObject({
          function: 'main',
          program: 'kill',
        });
      } while (functions()[0] !== until);
    };
    await walk('syscall');
    await target.move('finish');
    await walk('main');
  });

  test('next stays with its process through loops, sleeps, forks and changes of CPU', async () => {
    let changedCpu = false;
    // Only some seeds move the process to another CPU.
    for (let seed = 1; !changedCpu && seed <= 12; seed++) {
      const { target, at, runTo } = await debugging('sample', ['sample &', 'sample', 'echo'], {
        seed,
        cpus: 3,
      });
      const { focus } = await runTo('sample.c', '// spin');
      const lines = [];
      for (let step = 0; step < 5; step++) {
        const stop = await target.move('next');
        expect(stop.focus.pid).toBe(focus.pid);
        changedCpu ||= stop.focus.cpu !== focus.cpu;
        lines.push(stop.frame.location);
      }
      expect(lines).toEqual(
        ['// sleep', "'f'", "'p'", '// fork', '// parent'].map((text) => at('sample.c', text)),
      );
      for (const line of lines.reverse().slice(1))
        expect((await target.move('next', 'backward')).frame.location).toEqual(line);
      expect((await target.move('next', 'backward')).frame.location).toEqual(
        at('sample.c', '// spin'),
      );
    }
    expect(changedCpu).toBe(true);
  });

  test('finish leaves one frame of a recursion, either way', async () => {
    const { target, runTo, value, functions } = await debugging('sample', ['sample']);
    await runTo('sample.c', '// deepest');
    target.select({ frame: 2 });
    expect((await target.move('finish')).returned?.text).toBe('6');
    expect([value('n'), functions()]).toEqual(['4', ['factorial', 'main']]);
    await target.move('finish', 'backward');
    expect(functions()).toEqual(['main']);
  });

  test('an inlined call is a frame, which next passes over and step enters', async () => {
    const { target, at, runTo, value } = await debugging('sample', ['sample']);
    const { time } = await runTo('sample.c', '// twice');
    expect((await target.move('next')).frame.location).toEqual(at('sample.c', 'i < 5'));
    expect((await target.move('next', 'backward')).time).toBe(time);
    expect((await target.move('step')).frame).toMatchObject({ function: 'twice', inlined: true });
    expect([value('x'), target.stack()[1].location]).toEqual(['24', at('sample.c', '// twice')]);
    expect((await target.move('finish')).frame.function).toBe('main');
    expect(target.addBreakpoint({ place: { function: 'twice' } }).sites).toMatchObject([
      { location: at('sample.c', '// inlined') },
    ]);
  });

  test('goes on from a breakpoint after a journey that led nowhere', async () => {
    const { target, at, runTo } = await debugging('sample', ['sample']);
    await target.travelToPosition((await runTo('sample.c', '// begin')).position);
    expect((await target.move('next')).frame.location).toEqual(at('sample.c', '// twice'));
  });

  test('a tail call is a call, which next passes over and step enters', async () => {
    const { target, at, runTo, value, functions } = await debugging('sample', ['sample']);
    const { position, focus } = await runTo('sample.c', '// jump');
    expect((await target.move('next')).frame.function).toBe('main');
    await target.travelToPosition(position, focus.cpu!);
    expect((await target.move('step')).frame.location).toEqual(at('sample.c', '// last'));
    expect([value('n'), functions()]).toEqual(['20', ['add_one', 'main']]);
    expect((await target.move('step', 'backward')).position).toBe(position);
    await target.move('step');
    expect((await target.move('finish')).returned?.text).toBe('21');
    expect((await target.move('next', 'backward')).frame.location).toEqual(
      at('sample.c', '// tail'),
    );
  });

  test('says so when the process ends or runs another program', async () => {
    const { target, runTo } = await debugging('sample', ['sample']);
    await runTo('init.c', ' exec(');
    expect(await target.move('next')).toMatchObject({
      reason: 'process-gone',
      message: 'Process 2 now runs sh.',
    });
    await runTo('sample.c', '// end');
    expect(await target.move('next')).toMatchObject({
      reason: 'process-gone',
      message: 'Process 3 has ended.',
    });
  });

  test('a sleeping process can be picked, read and stepped', async () => {
    const { target, runTo, functions } = await debugging('sample', ['sample']);
    await runTo('sample.c', '// begin');
    expect(target.threads().filter(({ cpu }) => cpu === null)).toMatchObject([
      { name: 'init' },
      { name: 'sh', state: 'SLEEPING' },
    ]);
    target.select({ pid: 2 });
    expect(functions()).toEqual(expect.arrayContaining(['sched', 'sys_wait', 'wait', 'main']));
    target.select({ frame: functions().indexOf('wait') });
    expect(await target.move('finish')).toMatchObject({
      focus: { pid: 2 },
      returned: { text: '3' },
    });
  });
});
