import { describe, expect, it } from 'vitest';
import type { Session } from '../../inspect';
import { allRows, ARCHITECTURES, boot, callsOf, lineOf, run } from './guest';

/** What a process did once it was `probe`, with the addresses of its own variables masked. */
function story({ trace }: Session, pid: number) {
  return allRows(trace, { pids: [pid] })
    .filter((row) => row.program === 'probe')
    .map((row) =>
      row.text.replace(/(buf=|eip |sepc )0x\w{1,4}\b/, '$1ADDRESS').replace(/ino=\d+/, 'ino=N'),
    );
}

/** How the same calls differ between the two starters. */
const HABITS = {
  x86: {
    end: ['exit() = ?', 'exited'],
    wait: 'wait()',
    stat: 'type=2, dev=1, ino=N',
    execResult: 0,
    fault: ['page fault (trap 14) writing 0x7000000 at eip ADDRESS', 'killed after a page fault'],
    folders: ['', ''],
  },
  riscv: {
    end: ['exit(status=0) = ?', 'exited with status 0'],
    wait: 'wait(status=NULL)',
    stat: 'dev=1, ino=N, type=2',
    // It goes to the register that main takes argc from.
    execResult: 2,
    fault: [
      'store page fault (scause 15) on stval 0x7000000 at sepc ADDRESS',
      'killed after a store page fault',
    ],
    folders: ['kernel/', 'user/'],
  },
};

describe.each(
  ARCHITECTURES.flatMap((arch) =>
    (['interpreter', 'jit'] as const).flatMap((engine) =>
      [1, 2].map((cpus) => ({ arch, engine, cpus })),
    ),
  ),
)('$arch on $cpus CPUs with the $engine', (options) => {
  it('gives exactly the rows of programs with known calls', async () => {
    const { session } = await boot(options);
    const cases = ['files', 'pointers', 'added', 'deaths', 'threads'];
    await run(session, ...cases.map((name) => `probe ${name}`));
    const { end, wait, stat, execResult, fault } = HABITS[options.arch];

    expect(story(session, 3)).toEqual([
      'open(path="notes", flags=O_RDWR|O_CREATE) = 3<notes>',
      'write(fd=3<notes>, buf="a\\tb\\n\\0\\xff", n=6) = 6',
      'close(fd=3<notes>) = 0',
      'open(path="notes", flags=O_RDONLY) = 3<notes>',
      'dup(fd=3<notes>) = 4<notes>',
      'read(fd=4<notes>, buf="a\\tb\\n\\0\\xff", n=16) = 6',
      `fstat(fd=3<notes>, st={${stat}, nlink=1, size=6}) = 0`,
      'pipe(fds=[5<pipe 1 read>, 6<pipe 1 write>]) = 0',
      'write(fd=6<pipe 1 write>, buf="012345678901234567890123456789012345678901234567"..., n=64) = 64',
      'close(fd=9<not open>) = -1',
      'unlink(path="notes") = 0',
      ...end,
    ]);

    expect(story(session, 4)).toEqual([
      'open(path=0x7000000<bad address>, flags=O_WRONLY|0x40) = -1',
      'write(fd=1<console>, buf=0x80100000<bad address>, n=4) = -1',
      'fstat(fd=1<console>, st=0x80100000<bad address>) = -1',
      'waitpid(pid=99, status=NULL, options=0) = -1',
      'exec(path="missing", argv=["ok", 0x7000000<bad address>]) = -1',
      'sbrk(n=2147483647) = -1',
      'syscall_99() = -1',
      ...end,
    ]);

    expect(story(session, 5)).toEqual([
      'getusage(tickets=7, usage={tickets=7, pair={1, -2}, level=HIGH, tag="ok"}) = 0',
      'fork() = 6',
      'waitpid(pid=6, status=[42], options=0) = 6',
      ...end,
    ]);
    expect(story(session, 6)).toEqual([
      'started: fork() = 0 in the child of pid 5',
      'sleep(ticks=2) = 0',
      'exit2(status=42) = ?',
      'exited with status 42',
    ]);

    expect(story(session, 7)).toEqual([
      'pipe(fds=[3<pipe 2 read>, 4<pipe 2 write>]) = 0',
      'fork() = 8',
      'sleep(ticks=2) = 0',
      'kill(pid=8) = 0',
      `${wait} = 8`,
      'fork() = 9',
      `${wait} = 9`,
      ...end,
    ]);
    expect(story(session, 8).slice(1)).toEqual([
      'read(fd=3<pipe 2 read>, buf=ADDRESS, n=1) = ?',
      'killed by pid 7',
    ]);
    expect(story(session, 9).slice(1)).toEqual(fault);

    for (const pid of [11, 12]) {
      expect(story(session, pid)).toEqual([
        'started: clone() = 0 in a thread of pid 10',
        `getpid() = ${pid}`,
        'sleep(ticks=1) = 0',
        'exit2(status=1) = ?',
        'exited with status 1',
      ]);
    }

    expect(callsOf(session.trace, { pids: [3], calls: ['exec'] })).toMatchObject([
      { program: 'sh', text: `exec(path="probe", argv=["probe", "files"]) = ${execResult}` },
    ]);
    expect(callsOf(session.trace, { pids: [8] })).toMatchObject([
      { state: 'never-returned', result: null, end: null },
    ]);
    const calls = callsOf(session.trace);
    expect(calls.map(({ seq }) => seq)).toEqual(calls.map((_, i) => i + 1));
    expect(calls.filter(({ state }) => state === 'waiting').map(({ name }) => name)).toEqual([
      'wait',
      'read',
    ]);
  });
});

describe.each(ARCHITECTURES)('%s', (arch) => {
  it('follows a call that blocks on one CPU and returns on another', async () => {
    const { session } = await boot({ arch, cpus: 2 });
    // A RISC-V CPU with nothing to run sleeps, so it takes busy ones to pass a sleeper round.
    if (arch === 'riscv') await run(session, 'probe spin &', 'probe spin &');
    await run(session, 'probe naps 10 | probe naps 10 | probe naps 10');
    const naps = callsOf(session.trace, { calls: ['sleep'] });
    expect(naps.map(({ text }) => text)).toEqual(Array(30).fill('sleep(ticks=1) = 0'));
    expect(naps.some(({ cpu, endCpu }) => cpu !== endCpu)).toBe(true);
  });

  it('gives the same trace on both engines, and another for another seed', async () => {
    const traces = [];
    for (const [engine, seed] of [
      ['jit', 5],
      ['interpreter', 5],
      ['jit', 6],
    ] as const) {
      const { session } = await boot({ arch, cpus: 2, engine, seed });
      await run(session, 'probe added', 'echo hi | cat');
      traces.push(allRows(session.trace));
    }
    expect(traces[1]).toEqual(traces[0]);
    expect(traces[2]).not.toEqual(traces[0]);
  });

  it('details a call: its prototype, sleeps, caller and handler', async () => {
    const { session } = await boot({ arch });
    await run(session, 'probe added', 'probe deaths');
    const details = session.trace.details(callsOf(session.trace, { calls: ['waitpid'] })[0].id)!;
    const [kernel, user] = HABITS[arch].folders;
    expect(details.prototype).toBe('int waitpid(int, int *, int)');
    expect(details.sleeps).toMatchObject([{ waitsOn: 'a child to exit' }]);
    expect(details.caller).toMatchObject({
      function: 'added',
      location: { file: `${user}probe.c`, line: lineOf('probe.c', 'collects the child') },
    });
    expect(details.handler).toMatchObject({
      function: 'sys_waitpid',
      location: { file: `${kernel}proc.c` },
    });

    const [fault] = allRows(session.trace, { text: ' 0x7000000 at ' });
    expect(session.trace.details(fault.id)?.caller?.location).toEqual({
      file: `${user}probe.c`,
      line: lineOf('probe.c', '// faults'),
    });
  });

  it('shows on the timeline why a parent waited', async () => {
    const { session } = await boot({ arch });
    await run(session, 'probe added');
    const { trace } = session;
    const [fork, wait] = callsOf(trace, { pids: [3], calls: ['fork', 'waitpid'] });
    const exit = allRows(trace, { pids: [4] }).at(-1)!;
    const query = { start: fork.start, end: wait.end! + 1, pixels: 16000, pids: [3, 4] };
    const { lanes, arrows } = trace.timeline(query);

    expect(lanes).toMatchObject([
      { pid: 3, program: 'probe', parent: 2 },
      { pid: 4, parent: 3, end: wait.end },
    ]);
    const asleep = lanes[0].spans.find(({ state }) => state === 'sleeping')!;
    expect(asleep).toMatchObject({ call: { id: wait.id, name: 'waitpid' }, end: exit.start });
    expect(lanes[1].spans.some(({ waitsOn }) => waitsOn === 'the timer')).toBe(true);
    expect(lanes[1].spans.at(-1)).toMatchObject({ state: 'zombie', start: exit.start });
    expect(arrows).toEqual([
      { kind: 'fork', from: { pid: 3, time: fork.start }, to: { pid: 4, time: fork.end } },
      { kind: 'wait', from: { pid: 4, time: exit.start }, to: { pid: 3, time: wait.end } },
    ]);
    for (const { spans } of lanes) {
      spans.slice(1).forEach((span, i) => expect(span.start).toBe(spans[i].end));
    }
  });

  it('lists live processes with added fields and what each sleeper waits on', async () => {
    const { session } = await boot({ arch, cpus: 2 });
    await run(session, 'probe sleepers &');
    const flatten = (nodes: ReturnType<Session['processes']>): typeof nodes =>
      nodes.flatMap((node) => [node, ...flatten(node.children)]);
    const roots = session.processes();
    const [shell, probe] = ['sh', 'probe'].map((name) =>
      flatten(roots).find((p) => p.name === name)!,
    );

    expect(roots).toMatchObject([{ pid: 1, name: 'init', waitsOn: 'a child to exit' }]);
    expect(shell).toMatchObject({ pid: 2, state: 'SLEEPING', waitsOn: 'console input', cpu: null });
    expect(probe).toMatchObject({ waitsOn: 'the timer', call: { text: 'sleep(ticks=100000)' } });
    expect(probe.children).toMatchObject([
      { waitsOn: 'data in a pipe' },
      { waitsOn: 'semaphores[2]' },
      { state: 'ZOMBIE', waitsOn: null },
      { waitsOn: `turnstile, held by pid ${probe.pid}` },
    ]);
    expect(probe.fields.filter(({ added }) => added).slice(0, 2)).toEqual([
      { name: 'status', type: 'int', text: '0', integers: [0], added: true },
      {
        name: 'usage',
        integers: [7, 1, -2, 1],
        type: 'struct usage',
        text: '{tickets = 7, pair = {1, -2}, level = HIGH, tag = "ok"}',
        added: true,
      },
    ]);
    expect(probe.children[2].fields).toContainEqual(
      expect.objectContaining({ name: 'status', text: '3' }),
    );
  });

  it('folds one-byte writes by line, opens a fold, and finds text across one', async () => {
    const { session } = await boot({ arch });
    await run(session, 'probe bytes');
    const { trace } = session;
    const filter = { pids: [3], calls: ['write'] };
    const { rows } = trace.rows({ filter }, 0, 10);
    expect(rows).toMatchObject([
      { kind: 'fold', count: 8, text: 'write(fd=1<console>, "one \\"1\\"\\n") in 8 calls' },
      { kind: 'fold', count: 4, expanded: false },
    ]);
    expect(trace.rows({ filter, expanded: [rows[1].id] }, 1, 2)).toMatchObject({
      total: 6,
      rows: [{ expanded: true }, { text: 'write(fd=1<console>, buf="t", n=1) = 1', inFold: true }],
    });
    expect(trace.rows({ filter: { text: 'TWO' } }, 0, 10).rows).toEqual([rows[1]]);
    expect(trace.summary(filter)).toMatchObject([{ name: 'write', count: 12, errors: 0 }]);
  });

  it('ends with the same trace after going back and replaying', async () => {
    const { session } = await boot({ arch, cpus: 2 });
    await session.runScript(['probe added'], { guestSeconds: 0.012 });
    expect(callsOf(session.trace, { calls: ['waitpid'] })).toMatchObject([{ state: 'waiting' }]);
    const picture = () => ({
      rows: allRows(session.trace),
      timeline: session.trace.timeline({ start: 0, end: session.machine.time, pixels: 4000 }),
      processes: session.processes(),
    });
    const [snapshot, middle] = [session.snapshot(), picture()];
    await run(session, 'probe flood 5000', 'probe deaths');
    const [endTime, end] = [session.machine.time, picture()];

    session.restore(snapshot);
    expect(picture()).toEqual(middle);
    session.machine.run(endTime - session.machine.time);
    expect(picture()).toEqual(end);
  });
});

it('details the stack words and the trap frame of a call on x86', async () => {
  const { session } = await boot();
  await run(session, 'probe added');
  const [call] = callsOf(session.trace, { calls: ['waitpid'] });
  const details = session.trace.details(call.id)!;
  const frame = Object.fromEntries(
    details.trapFrame.map(({ name, value }) => [name, Number(value)]),
  );

  expect(frame).toMatchObject({ eax: 23, trapno: 64, cs: 0x1b, ss: 0x23 });
  expect(details.stack.slice(0, 4)).toMatchObject([
    { address: frame.esp, meaning: 'return address' },
    { address: frame.esp + 4, meaning: 'pid', value: 4n },
    { address: frame.esp + 8, meaning: 'status', value: BigInt(call.args[1].raw!) },
    { address: frame.esp + 12, meaning: 'options', value: 0n },
  ]);
});

describe('on RISC-V', () => {
  it('details the registers, the stack and the trap frame of a call', async () => {
    const { session } = await boot({ arch: 'riscv' });
    await run(session, 'probe added');
    const [call] = callsOf(session.trace, { calls: ['waitpid'] });
    const { registers, stack, trapFrame } = session.trace.details(call.id)!;
    const frame = Object.fromEntries(trapFrame.map(({ name, value }) => [name, value]));

    expect(registers).toEqual([
      { name: 'a7', value: 23n, meaning: "the call's number" },
      { name: 'a0', value: 4n, meaning: 'pid' },
      { name: 'a1', value: BigInt(call.args[1].exact!), meaning: 'status' },
      { name: 'a2', value: 0n, meaning: 'options' },
      { name: 'a3', value: frame.a3, meaning: '' },
      { name: 'a4', value: frame.a4, meaning: '' },
      { name: 'ra', value: frame.ra, meaning: 'return address' },
    ]);
    expect(stack.map(({ address }) => address - Number(frame.sp))).toEqual([0, 8, 16, 24, 32, 40]);
  });

  it('sees a wake-up as it happens, though nothing switches for a while', async () => {
    const { session } = await boot({ arch: 'riscv' });
    await run(session, 'probe wake');
    const [write] = callsOf(session.trace, { pids: [3], calls: ['write'] });
    const [read] = callsOf(session.trace, { pids: [4], calls: ['read'] });
    expect(session.trace.details(read.id)?.sleeps).toMatchObject([{ end: write.end }]);
  });

  it('keeps the rows of a loop apart, though they share what is the same', async () => {
    const { session } = await boot({ arch: 'riscv' });
    await run(session, 'probe poll');
    // A search puts every row into words.
    const polls = callsOf(session.trace, { text: 'uptime(' });
    expect(polls.map(({ text }) => text)).toEqual(
      polls.map(({ result }) => `uptime() = ${result}`),
    );
    expect(new Set(polls.map(({ result }) => result))).toEqual(new Set([0, 1]));
    expect(session.trace.details(polls[polls.length >> 1].id)?.caller?.location?.file).toBe(
      'user/machine.h',
    );
  });

  it('shows the addresses in a process in hexadecimal', async () => {
    const { session } = await boot({ arch: 'riscv' });
    await run(session);
    const fields = Object.fromEntries(
      session.processes()[0].fields.map(({ name, text }) => [name, text]),
    );
    expect(fields).toMatchObject({ kstack: '0x3fffffd000', sz: expect.stringMatching(/^\d+$/) });
    expect(fields.context).toMatch(/^\{ra = 0x8\w{7}, sp = 0x3fffffd\w{3}, /);
  });

  it('shows 64-bit values exactly, and of an int only its half', async () => {
    const { session } = await boot({ arch: 'riscv' });
    await run(session, 'probe wide');
    expect(story(session, 3).slice(0, -2)).toEqual([
      'open(path=0xffffffffffffffff<bad address>, flags=O_RDONLY) = -1',
      'write(fd=1<console>, buf=0x3fffffe000<bad address>, n=1) = -1',
      'exec(path="missing", argv=[0xffffffffffffffff<bad address>, 0x100000000<bad address>]) = -1',
      'close(fd=9<not open>) = -1',
      'same(value=18364758544493064721) = 18364758544493064721',
      'same(value=2147483648) = 2147483648',
      'same(value=18446744073709551615) = -1',
      'negate(value=9007199254740993) = -9007199254740993',
      'negate(value=-7) = 7',
      'narrow(value=1311768464867721221) = 5',
      'locate(place=0x3fffffd000) = 0x3fffffd000',
      'locate(place=0xfffffffffffffffe) = 0xfffffffffffffffe',
    ]);
    const { trace } = session;
    const [close] = callsOf(trace, { pids: [3], calls: ['close'] });
    expect(close.args).toEqual([
      { name: 'fd', raw: 9, exact: '0xdeadbeef00000009', text: '9<not open>' },
    ]);
    expect(trace.details(close.id)?.trapFrame).toContainEqual({
      name: 'a0',
      value: 0xdeadbeef00000009n,
    });
    const results = callsOf(trace, { calls: ['same', 'negate', 'locate'] });
    expect(results.map(({ exactResult, failed }) => [exactResult, failed])).toEqual([
      ['18364758544493064721', false],
      ['2147483648', false],
      ['-1', true],
      ['-9007199254740993', true],
      ['7', false],
      ['274877894656', false],
      ['18446744073709551614', false],
    ]);
    expect(results.at(-1)?.resultText).toBe('0xfffffffffffffffe');
    expect(callsOf(trace, { text: 'fe) 18446744073709551614' })).toEqual(results.slice(-1));
  });

  it('reads buffers that the kernel maps during the call, and goes on after a mended fault', async () => {
    const { session } = await boot({ arch: 'riscv' });
    await run(session, 'probe lazy');
    expect(story(session, 3).slice(2)).toEqual([
      'write(fd=4<pipe 1 write>, buf="\\0\\0\\0", n=3) = 3',
      'read(fd=3<pipe 1 read>, buf="\\0\\0\\0", n=3) = 3',
      expect.stringMatching(/^store page fault .* 0x\w+fff at /),
      'write(fd=4<pipe 1 write>, buf="x\\0", n=2) = 2',
      'read(fd=9<not open>, buf=ADDRESS, n=1) = -1',
      'write(fd=4<pipe 1 write>, buf=ADDRESS<bad address>, n=1) = -1',
      ...HABITS.riscv.end,
    ]);
  });
});
