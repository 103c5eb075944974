/** What only RISC-V has: 64 bits, the trampoline, two page tables, and machine mode. */
import { describe, expect, test } from 'vitest';
import type { Debugger } from '../../../inspect';
import { debuggingOn } from './support';

const debugging = debuggingOn('riscv');
const TRAMPOLINE = 0x3ffffff000;

const integersOf = (target: Debugger, level: number) =>
  Object.fromEntries(
    target
      .registers(level)
      .flatMap(({ name, kind, exact }) => (kind === 'control' ? [] : [[name, exact]])),
  );

/** The innermost frame that a trap has left, with its registers. */
function interruptedIn(target: Debugger) {
  const frame = target.stack().find(({ trap }) => trap)!;
  return { trap: frame.trap, registers: integersOf(target, frame.level) };
}

describe('values', () => {
  test('are exact in 64 bits, wild pointers too', async () => {
    const { runTo, type, interpreter, target } = await debugging('sample', ['sample']);
    await runTo('sample.c', '// add');
    const wild = '((struct shape *) wide)';
    for (const [line, answer] of [
      ['p/x wide * 3', '0x8369d0369d0369cd'],
      [`p &${wild}[1].colour`, '(enum colour *) 0x8123456789abce3f'],
      ['p (char *) wide - (char *) 1', '-9141386507638288914'],
      ['p/a wide', '0x8123456789abcdef'],
      ['p (char) -1', "255 '\\377'"],
      ['whatis sizeof wide', 'unsigned long'],
      ['whatis 1l + 1', 'long'],
    ])
      expect(await type(line), line).toContain(`= ${answer}\n`);
    expect(await type('x/gx &wide', 'x/a &wide')).toMatch(
      /^(0x\w+ <wide>:\t0x8123456789abcdef\n){2}$/,
    );
    for (const line of [`p *${wild}`, 'x/x wide', 'x/i wide', 'break *wide', `watch ${wild}->name`])
      expect((await interpreter.execute(line)).error).toBe(
        'Cannot access memory at address 0x8123456789abcdef',
      );
    expect(target.registers(0, ['satp'])).toMatchObject([
      { size: 8, exact: expect.stringMatching(/^0x80000000000\w{5}$/) },
    ]);
  });

  test('of the control registers are listed with their meanings', async () => {
    const { type } = await debugging('starter', ['kill 99']);
    await type('break kill:main', 'continue', 'break uservec if $scause == 8', 'continue');
    const listed = await type('info registers');
    expect(listed).toMatch(/^a7 +0x6 +6$/m);
    expect(listed).toMatch(/^scause +0x8 +0x8 <system call>$/m);
    expect(listed).toMatch(/^stvec +0x3ffffff000 +0x3ffffff000 <uservec>$/m);
    expect(listed).toMatch(/^priv .* <supervisor mode>$/m);
    expect(listed).not.toMatch(/^(fa0|pmpaddr0)/m);
    expect(await type('info all-registers')).toMatch(/^pmpaddr0[^]*^fa0/m);
    expect(await type('x/2i $pc')).toMatch(
      /^=> 0x0000003ffffff000 <uservec>:\tcsrw +sscratch,a0\n/,
    );
  });

  test('come from the page table that has them', async () => {
    const { target, runTo, value, type } = await debugging('sample', ['sample panic']);
    await runTo('sample.c', '// plant');
    const argument = value('(long) argv[1]');
    expect([value('proc[0].pid'), value('$_streq($proc->name, "sample")')]).toEqual(['1', '1']);
    await type('tbreak sys_kill', 'continue');
    expect(await type(`x/s ${argument}`)).toContain('Cannot access memory');
    target.select({ frame: target.stack().length - 1 });
    expect(await type(`x/s ${argument}`)).toContain('"panic"');

    await type('watch $proc->trapframe->a0');
    expect((await target.move('continue')).change).toMatchObject({
      before: '18446744073709551609',
      after: '18446744073709551615',
    });
  });
});

describe('the unwinder', () => {
  test('finds every register of the program at each instruction on the way into the kernel', async () => {
    const { target, type, functions } = await debugging('starter', ['kill 99']);
    await type('break kill:kill', 'continue', 'stepi');
    const before = integersOf(target, 0);
    const registers = { ...before, pc: `0x${(BigInt(before.pc) + 4n).toString(16)}` };
    while (functions()[0] !== 'syscall') {
      await target.move('stepi');
      expect(interruptedIn(target), functions().join()).toEqual({ trap: 'system call', registers });
    }
  });

  test.each([
    ['kernelvec', '$scause == 0x8000000000000005 && $pid > 0', 'kernelvec'],
    ['uservec', '$scause == 0x8000000000000005', 'userret'],
    ['timervec', '$mepc < 0x80000000', 'timervec'],
    ['timervec', '$mepc > 0x80000000 && $pid > 0', 'timervec'],
  ])('finds them all through %s if %s', async (entry, condition, exit) => {
    const { target, type, functions } = await debugging('sample', ['sample busy'], { cpus: 1 });
    await type(`tbreak ${entry} if ${condition}`);
    const { position, reason } = await target.move('continue');
    expect(reason).toBe('breakpoint');
    await target.travelToPosition(position - 1);
    const expected = {
      trap: expect.stringMatching(/^(timer interrupt|trap)$/),
      registers: integersOf(target, 0),
    };
    const outer = functions();
    await target.travelToPosition(position);
    expect(interruptedIn(target).trap).toBe('timer interrupt');

    const seen = new Set<string | null>();
    for (let stack = functions(); stack.length > outer.length; stack = functions()) {
      seen.add(stack[0]);
      expect(stack.slice(-outer.length), stack.join()).toEqual(outer);
      expect(interruptedIn(target), stack.join()).toEqual(expected);
      const isOnTheWay = /vec$|trap|^userret$|^yield$/.test(stack[0]!);
      await target.move(isOnTheWay ? 'stepi' : 'finish');
    }
    expect(seen).toContain(exit);
    expect(integersOf(target, 0)).toEqual(expected.registers);
  });

  test('changes threads in swtch as the stack pointer does', async () => {
    const { target, type, functions } = await debugging('starter', ['kill 99']);
    await type('tbreak kill:main', 'continue', 'tbreak swtch if $pid == 3', 'continue');
    const callers = new Set<string>();
    for (; functions()[0] === 'swtch'; await target.move('stepi'))
      callers.add(`${functions()[1]} ${functions().at(-1)} ${target.status().focus.pid}`);
    expect([...callers]).toEqual(['sched main 3', 'scheduler main null']);
  });

  test('finds the caller of a wild jump, which can be stepped into the kernel', async () => {
    const { target, at, type, functions } = await debugging('sample', ['sample wild']);
    expect(await type('catch fault on', 'continue')).toContain('\n0x8123456789abcdee in ??');
    expect(target.stack()[1].location).toEqual(at('sample.c', '// wild'));
    await type('stepi');
    expect(functions()).toEqual(['uservec', null, 'main']);
    expect(target.stack()[1]).toMatchObject({
      exactAddress: '0x8123456789abcdee',
      trap: 'instruction page fault',
    });
  });

  test('leads from a new process to where it will start', async () => {
    const { target, type, functions } = await debugging('starter', ['kill 99'], { cpus: 1 });
    await type('break sys_wait if $pid == 2', 'continue', 'process 3');
    expect(functions().slice(0, 2)).toEqual(['forkret', 'fork']);
    expect(target.stack().at(-1)).toMatchObject({ function: 'main', program: 'sh' });
  });
});

describe('the trampoline', () => {
  test('has its breakpoints, lines and listing where it runs', async () => {
    const { target, at, type } = await debugging('starter', ['kill 99']);
    const line = at('trampoline.S', 'ld tp,');
    const [site] = target.addBreakpoint({ place: line }).sites;
    expect(site.address - TRAMPOLINE).toSatisfy((offset: number) => offset > 0 && offset < 4096);
    expect((await target.move('continue')).frame).toMatchObject({
      function: 'uservec',
      address: site.address,
      location: line,
    });
    expect((await target.disassemble()).find(({ current }) => current)).toMatchObject({
      location: line,
      text: expect.stringMatching(/^ld +tp,32\(a0\)$/),
    });
    expect((await target.move('next')).frame.location).toEqual(at('trampoline.S', 'ld sp,'));
    expect(await type('delete', 'break *userret', 'continue')).toMatch(/Breakpoint 2, userret/);
  });

  test('ends a step over the call that leaves the kernel', async () => {
    const { target, runTo, type } = await debugging('starter', ['kill 99']);
    await type('tbreak sys_kill', 'continue');
    await type('tbreak usertrapret if $pid == 3', 'continue');
    const { focus } = await runTo('trap.c', 'leave(MAKE');
    expect(await target.move('next')).toMatchObject({
      reason: 'step',
      focus,
      frame: { function: 'kill', program: 'kill' },
    });
  });
});

test('following a call shows the argument in a0, in the trap frame, and the result going back', async () => {
  const { target } = await debugging('starter', ['kill 99']);
  await target.move('continue');
  const { stages, unfinished } = await target.followCall(target.latestCall('kill')!);
  expect(unfinished).toBeNull();
  expect(stages.map(({ kind, frame }) => `${kind} ${frame.function}`)).toEqual([
    ...[
      'call main',
      'stub kill',
      'vector uservec',
      'saved uservec',
      'kernel-table uservec',
      'trap usertrap',
    ],
    ...[
      'syscall syscall',
      'handler sys_kill',
      'argument argint',
      'handler-return syscall',
      'result syscall',
    ],
    ...['prepare usertrapret', 'user-table userret', 'sret userret', 'return kill'],
  ]);
  const stage = (kind: string) => stages.find((each) => each.kind === kind)!;
  const register = (kind: string, name: string) =>
    stage(kind).registers.find(({ label }) => label === name)!;
  const field = (kind: string, name: string) =>
    stage(kind).trapFrame.find(({ label }) => label === name)!;
  expect([register('stub', 'a0'), register('stub', 'a7')]).toMatchObject([
    { value: 99, note: 'pid = 99' },
    { value: 6, mark: 'number' },
  ]);
  expect([field('vector', 'a0').value, field('saved', 'a0').value]).toEqual([null, 99]);
  expect(
    ['saved', 'kernel-table', 'prepare', 'user-table'].map((kind) => register(kind, 'satp').note),
  ).toEqual(["user's table", "kernel's table", "kernel's table", "user's table"]);
  expect(field('syscall', 'epc').value).toBe(stage('stub').pc.value + 4);
  expect(field('argument', 'a0').mark).toBe('argument');
  expect(stage('argument').kernelStack).toContainEqual(
    expect.objectContaining({ label: 'return address, in syscall', owner: 'sys_kill' }),
  );
  const failure = { exact: '0xffffffffffffffff', mark: 'result' };
  expect([field('result', 'a0'), register('sret', 'a0')]).toMatchObject([failure, failure]);
  for (const { position, cpu, frame } of stages)
    expect((await target.travelToPosition(position, cpu)).frame.address).toBe(frame.address);
});
