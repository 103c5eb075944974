import { describe, expect, test } from 'vitest';
import { createSession, type DebugEvent } from '../../../inspect';
import { registersOf } from '../../emulator/support/registers';
import { debugging, debuggingOn, MACHINES, treeNamed, type MachineName } from './support';

const KERNELS = {
  x86: {
    table: 'ptable',
    callEntry: 'vector64',
    faultEntry: 'vector14',
    faultReport: 'trap 14',
    fault: 'writing 0x70000000',
  },
  riscv: {
    table: 'proc',
    callEntry: 'uservec',
    faultEntry: 'uservec',
    faultReport: 'scause 0xf',
    fault: 'store page fault (scause 15) on stval 0x70000000',
  },
};

async function leftAlone(commands: string[], machine: MachineName) {
  let output = '';
  const session = createSession((await treeNamed('starter', machine)).loaded, {
    onOutput: (bytes) => void (output += Buffer.from(bytes).toString('latin1')),
  });
  await session.runScript(commands);
  session.close();
  return {
    output,
    rows: session.trace.rows({ fold: false }, 0, Infinity).rows,
    time: session.machine.time,
  };
}

describe.each(MACHINES)('going back on %s', (machine) => {
  const debugging = debuggingOn(machine);
  const kernel = KERNELS[machine];

  test('a run that is stopped, rewound and resumed ends as one left alone', async () => {
    const commands = ['echo hi | wc', 'kill 99', 'ls'];
    const { session, target, type, rows, output } = await debugging('starter', commands);
    await type(
      'break sys_pipe',
      'break sys_kill',
      'continue 2',
      'next',
      'step 3',
      'reverse-step 5',
      'backtrace',
    );
    await type(
      'reverse-continue 2',
      `print ${kernel.table}`,
      'info threads',
      'next 3',
      'delete',
      'watch ticks',
      'reverse-continue',
      'delete',
      'rc',
    );
    expect(target.status().time).toBe(0);
    await type('tbreak ls:main', 'continue', 'reverse-stepi 20', 'continue');
    expect({ output: output(), rows: rows(), time: session.machine.time }).toEqual(
      await leftAlone(commands, machine),
    );
  });

  test('from a panic, a watchpoint finds who last wrote a variable', async () => {
    const { session, target, at, value, functions } = await debugging('sample', ['sample panic']);
    target.stopOn({ panic: true });
    expect(await target.move('continue')).toMatchObject({
      reason: 'panic',
      message: 'The kernel is about to panic: canary',
    });
    expect(functions().slice(0, 2)).toEqual(['panic', 'sys_uptime']);
    expect((await target.move('continue')).reason).toBe('halt');
    await expect(target.move('continue')).rejects.toThrow('can only go backwards');

    target.stopOn({ panic: false });
    target.addWatchpoint('canary');
    expect(await target.move('continue', 'backward')).toMatchObject({
      reason: 'watchpoint',
      change: { before: '1', after: '-7' },
      frame: { location: at('sysproc.c', '// spoil') },
    });
    expect([value('canary'), target.stack().at(-1)!.location]).toEqual([
      '1',
      at('sample.c', '// plant'),
    ]);
    expect((await target.move('continue')).reason).toBe('watchpoint');
    expect((await target.move('continue')).reason).toBe('halt');
    expect(session.state).toMatchObject({ status: 'halted', halt: { reason: 'panic' } });
  });

  test('a user fault stops at its instruction, and can be stepped into the kernel', async () => {
    const { target, at, output } = await debugging('sample', ['sample fault']);
    target.stopOn({ fault: true });
    const stop = await target.move('continue');
    expect(stop).toMatchObject({
      reason: 'fault',
      frame: { location: at('sample.c', '// fault') },
    });
    expect(stop.message).toContain(kernel.fault);
    expect((await target.move('stepi')).frame.function).toBe(kernel.faultEntry);
    await target.move('continue');
    expect(output()).toContain(kernel.faultReport);
    expect((await target.move('continue', 'backward')).time).toBe(stop.time);
  });

  test('input in the past starts a new future, and says so', async () => {
    const { session, target, rows, output } = await debugging('starter', ['echo one', 'echo two']);
    const events: DebugEvent[] = [];
    target.subscribe((event) => events.push(event));
    await target.move('continue');
    const before = rows();
    const [, second] = before.filter((row) => row.program === 'sh' && row.text.startsWith('exec'));
    const lastOfFirst = before.findLast((row) => row.pid === second.pid - 1)!;
    await target.travelTo(lastOfFirst.start);
    expect(rows()).toEqual(before);
    expect(session.processes()[0].children[0].children).toMatchObject([{ name: 'echo' }]);

    session.input('kill 99\n');
    expect(events.at(-1)).toMatchObject({ kind: 'new-future' });
    expect(target.status().present).toBe(lastOfFirst.start);
    await target.move('continue');
    const programs = rows().flatMap((row) => /^exec\(path="(\w+)/.exec(row.text)?.[1] ?? []);
    expect(programs).toEqual(['sh', 'echo', 'kill']);
    expect(output().match(/init: starting/g)).toHaveLength(1);

    const now = rows();
    await target.travelTo(0);
    await target.move('continue');
    expect(rows()).toEqual(now);
  });

  test('a search that is paused returns to where it began', async () => {
    const { session, target } = await debugging('sample', []);
    target.addBreakpoint({ place: { function: 'sys_exec' }, temporary: true });
    const { time } = await target.move('continue');
    target.subscribe(({ kind }) => {
      if (kind !== 'moving') return;
      expect(() => target.stack()).toThrow('running');
      void target.pause();
    });
    expect(await target.move('continue', 'backward')).toMatchObject({ reason: 'pause', time });
    expect(session.inPast).toBe(false);
  });

  test('the history keeps to its budget, and every moment can still be reached', async () => {
    const { session, target } = await debugging('starter', ['ls', 'forktest'], {
      historyBytes: 4e6,
    });
    const moments = new Map<number, unknown>();
    target.addBreakpoint({ place: { function: 'sys_wait' } });
    let mostSnapshots = 0;
    while ((await target.move('continue')).reason === 'breakpoint') {
      moments.set(session.machine.position, session.machine.cpus.map(registersOf));
      // Each visit to the past leaves a checkpoint behind.
      await target.move('stepi', 'backward');
      await target.move('stepi');
      expect(target.status().history.bytes).toBeLessThanOrEqual(4e6);
      mostSnapshots = Math.max(mostSnapshots, target.status().history.snapshots);
    }
    expect(mostSnapshots).toBeLessThan(moments.size);
    for (const [position, registers] of [...moments].filter((_, at) => at % 10 === 0).reverse()) {
      await target.travelToPosition(position);
      expect(session.machine.cpus.map(registersOf)).toEqual(registers);
    }
  });
});

describe('following a call', () => {
  test('shows the argument on the user stack, and the result in each eax', async () => {
    const { target } = await debugging('starter', ['kill 99']);
    await target.move('continue');
    const { stages, unfinished } = await target.followCall(target.latestCall('kill')!);
    expect([unfinished, target.status().time]).toEqual([null, stages[0].time]);
    expect(stages.map(({ kind, frame }) => `${kind} ${frame.function}`)).toEqual([
      ...[
        'call main',
        'stub kill',
        'vector vector64',
        'alltraps alltraps',
        'trap trap',
        'syscall syscall',
      ],
      ...[
        'handler sys_kill',
        'argument argint',
        'handler-return syscall',
        'result syscall',
        'trapret trapret',
        'return kill',
      ],
    ]);
    const stage = (kind: string) => stages.find((each) => each.kind === kind)!;
    const marked = (kind: string) =>
      [...stage(kind).userStack, ...stage(kind).trapFrame].filter(({ mark }) => mark);
    expect(marked('argument')).toMatchObject([
      { label: 'pid', value: 99 },
      { label: 'eax', value: 6, mark: 'number' },
    ]);
    expect(marked('trapret')).toMatchObject([{ label: 'eax', value: 0xffffffff, mark: 'result' }]);
    expect(
      stage('vector')
        .trapFrame.filter(({ value }) => value !== null)
        .map(({ label }) => label),
    ).toEqual(['eip', 'cs', 'eflags', 'esp', 'ss']);
    expect(stage('argument').kernelStack).toContainEqual(
      expect.objectContaining({ label: 'pid', owner: 'sys_kill' }),
    );
    for (const { position, cpu, frame } of stages)
      expect((await target.travelToPosition(position, cpu)).frame.address).toBe(frame.address);
  });

  test('names no word after the variables of a function that has not made its frame yet', async () => {
    const { target } = await debugging('sample', ['ln a b']);
    await target.move('continue');
    const { stages } = await target.followCall(target.latestCall('link')!);
    const { frame, kernelStack } = stages.find(({ kind }) => kind === 'argument')!;
    expect(frame.function).toBe('argstr');
    const named = kernelStack.filter(({ label }) => label && !/^return|^saved/.test(label));
    expect(
      named
        .filter(({ owner }) => owner === 'sys_link')
        .map(({ label }) => label)
        .sort(),
    ).toEqual(['existing', 'path', 'result']);
    expect(named.map(({ label }) => label)).not.toContain('string');
  });

  test.each(MACHINES)(
    'copes with calls that sleep, replace the program, never return or have not yet, on %s',
    async (machine) => {
      const { target, rows } = await debugging('starter', ['echo'], { machine });
      await target.move('continue');
      const follow = (name: string) => target.followCall(target.latestCall(name)!);
      expect((await follow('wait')).stages.at(-1)).toMatchObject({
        kind: 'return',
        carriers: expect.arrayContaining([expect.objectContaining({ value: 3, holds: 'result' })]),
      });
      expect((await follow('exec')).stages.at(-1)).toMatchObject({
        kind: 'return',
        frame: { program: 'echo' },
        userStack: [],
      });
      expect((await follow('exit')).unfinished).toContain('never returned');
      expect((await follow('read')).unfinished).toContain('not returned yet');
      await expect(
        target.followCall(rows().find(({ kind }) => kind === 'event')!.id),
      ).rejects.toThrow('no such system call');
    },
  );
});

describe.each(MACHINES)('while CPUs run side by side on %s', (machine) => {
  const debugging = debuggingOn(machine);
  const kernel = KERNELS[machine];

  // forktest keeps another CPU busy for as long as grep runs.
  const overlapping = async () => {
    const run = await debugging('starter', ['forktest | grep e README'], { cpus: 3 });
    await run.target.move('continue');
    return run;
  };

  test('a call is followed from the very instruction that made it, to the one that it returned to', async () => {
    const { target, rows, session } = await overlapping();
    const calls = rows().flatMap((row) =>
      row.kind === 'call' && row.program === 'grep' && row.end !== null ? [row] : [],
    );
    let shared = 0;
    for (const { id, start, end } of calls.slice(0, 12)) {
      const { stages } = await target.followCall(id);
      const [stub, vector] = stages.filter(({ kind }) => kind === 'stub' || kind === 'vector');
      expect([stub.mode, vector.frame.function]).toEqual(['user', kernel.callEntry]);
      expect([vector.position - stub.position, vector.time]).toEqual([1, start]);
      expect(stages.at(-1)).toMatchObject({ kind: 'return', mode: 'user', time: end });
      if (stub.time === vector.time) shared++;
    }
    expect(shared).toBeGreaterThan(0);
    await target.travelTo(target.status().present);
    expect(session.inPast).toBe(false);
  });

  test('a time leads to its first step, and a step to exactly itself', async () => {
    const { target, rows, type } = await overlapping();

    for (const { start } of rows().slice(-60, -50)) {
      const { time, position } = await target.travelTo(start);
      expect(await type(`goto step ${position - 1}`, 'info history')).toContain(
        `The time is ${start - 1} ns (step ${position - 1}), in the past`,
      );
      expect(time).toBe(start);
    }
  });
});
