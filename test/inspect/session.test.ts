import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { DebugInfo } from '../../binary/dwarf/debug-info';
import { ElfFile } from '../../binary/elf/elf-file';
import { changedFiles, formatDiagnosis, type LoadedBuild, type Session } from '../../inspect';
import { allRows, ARCHITECTURES, boot, callsOf, guestBuild, lineOf, run } from './guest';

const until = (check: () => void) => vi.waitFor(check, { timeout: 120_000, interval: 10 });

function digestOf(text: string) {
  const sum = [...Buffer.from(text)].reduce((total, byte) => (total * 31 + byte) % 65521, 0);
  return `[${text.length} ${sum}]`;
}

describe.each(ARCHITECTURES)('a script on %s', (arch) => {
  it('types each command at a prompt, whatever the prompt looks like', async () => {
    const { session, output } = await boot({ arch, cpus: 2 });
    await run(session, 'echo $ one', 'probe naps 20', 'echo two');
    expect(output().split('init: starting sh\n')[1]).toBe(
      '> echo $ one\n$ one\n> probe naps 20\n> echo two\ntwo\n> ',
    );
    expect(session.state).toEqual({ status: 'paused' });
    expect(session.reader).toEqual({ pid: 2, program: 'sh', isShell: true });
  });

  it('feeds a program that reads, and says when one is left waiting', async () => {
    const { session, output } = await boot({ arch });
    expect(await session.runScript(['cat', 'hello'])).toEqual({
      outcome: 'needs-input',
      reader: { pid: 3, program: 'cat', isShell: false },
    });
    expect(output()).toMatch(/> cat\nhello\nhello\n$/);
  });

  it('lets a background job finish printing', async () => {
    const { session, output } = await boot({ arch });
    await run(session, 'echo late &');
    expect(output()).toMatch(/&\n.*late\n/);
  });

  it('runs out of guest time at an exact moment, and out of host time too', async () => {
    const { session } = await boot({ arch });
    expect(await session.runScript(['probe spin'], { guestSeconds: 0.012 })).toEqual({
      outcome: 'timeout',
    });
    expect(session.machine.time).toBe(12e6);
    expect(await session.runScript([], { timeoutSeconds: 0.05 })).toEqual({ outcome: 'timeout' });
  });

  it('runs the same however it is paused or held up by its reader', async () => {
    const plain = await boot({ arch, cpus: 2 });
    await run(plain.session, 'probe lines 20', 'probe added');

    let overruns = 0;
    const session: Session = (
      await boot({
        arch,
        cpus: 2,
        onOutput: async () => {
          const before = session.machine.time;
          session.pause();
          session.resume();
          await setTimeout(3);
          if (session.machine.time !== before) overruns++;
        },
      })
    ).session;
    await run(session, 'probe lines 20', 'probe added');
    expect(overruns).toBe(0);
    expect(allRows(session.trace)).toEqual(allRows(plain.session.trace));
  });

  it('ends when the session is closed', async () => {
    const { session } = await boot({ arch });
    const result = session.runScript(['probe spin']);
    session.close();
    expect(await result).toEqual({ outcome: 'closed' });
  });
});

describe.each(ARCHITECTURES)('%s in real time', (arch) => {
  it.each([1, 2])('loses nothing of a long paste on %i CPUs, even before boot', async (cpus) => {
    const { session, output } = await boot({ arch, cpus });
    const lines = Array.from({ length: 12 }, (_, i) => `${i} ${'abcdefg'.repeat(i * 4)}\n`).join(
      '',
    );
    session.resume();
    session.input(`probe digest\n${lines.replaceAll('\n', '\r\n')}\x04`);
    await until(() => expect(output()).toMatch(/\[\d+ \d+\]/));
    expect(output()).toContain(digestOf(lines));
  });

  it('lets Ctrl-P past a paste that nobody is reading', async () => {
    const { session, output } = await boot({ arch });
    await session.runScript(['probe naps 9999'], { guestSeconds: 0.03 });
    session.resume();
    session.input('x\n'.repeat(500));
    session.input('\x10');
    await until(() => expect(output()).toMatch(/3 \w+ +probe/));
    expect(output().match(/^x$/gm)).toHaveLength(64);
  });

  it('does not let an idle guest run ahead of the clock, nor a paused one run at all', async () => {
    const { session } = await boot({ arch });
    await run(session);
    const [hostStart, guestStart] = [performance.now(), session.machine.time];
    session.resume();
    await until(() => expect(session.machine.time - guestStart).toBeGreaterThan(300e6));
    session.pause();
    const stopped = session.machine.time;
    expect(performance.now() - hostStart).toBeGreaterThan((stopped - guestStart) / 1e6 - 20);
    await setTimeout(30);
    expect(session.machine.time).toBe(stopped);
  });
});

describe('a machine that cannot go on', () => {
  async function crash(how: string) {
    const states: string[] = [];
    const { session, output } = await boot({
      cpus: 2,
      onState: ({ status }) => states.push(status),
    });
    const result = await session.runScript([`probe crash ${how}`], { guestSeconds: 1 });
    if (result.outcome !== 'halted') throw new Error(`${result.outcome}: ${output()}`);
    session.resume();
    expect(states).toEqual(['running', 'halted']);
    return { ...result.halt, text: formatDiagnosis(result.halt), output: output() };
  }

  it('names a panic, with a backtrace into the user program', async () => {
    const { reason, message, backtrace, text, output } = await crash('p');
    expect([reason, message]).toEqual(['panic', 'The kernel panicked: on \\x1bpurpose']);
    expect(backtrace.map((frame) => frame.function)).toEqual([
      'sys_crash',
      'syscall',
      'trap',
      'alltraps',
      'crash',
      'main',
    ]);
    expect(text).toContain(`at main (probe.c:${lineOf('probe.c', 'crash(argv')}) in probe`);
    expect(output).toMatch(/panic: on .purpose\n.+\n$/);
  });

  it('traces a fault in the kernel back to the function that made it', async () => {
    const { backtrace } = await crash('f');
    const names = backtrace.map((frame) => frame.function).join(' ');
    expect(names).toMatch(/trap alltraps sys_crash syscall trap alltraps crash main$/);
  });

  it.each([
    ['t', 'triple-fault', /^Triple fault: CPU \d[^]*at sys_crash \(proc\.c:\d+\)/],
    ['u', 'unimplemented', /^Unimplemented instruction: [^]*at sys_crash/],
    ['o', 'power-off', /^The machine was powered off\.$/],
  ])('explains crash %s as %s', async (how, reason, pattern) => {
    expect(await crash(how)).toMatchObject({ reason, text: expect.stringMatching(pattern) });
  });
});

it('takes keys for the screen at the console, on a machine that has no screen', async () => {
  const { session, output } = await boot({ arch: 'riscv' });
  await run(session);
  session.input('echo typed\n', 'keyboard');
  await run(session);
  expect(output()).toMatch(/echo typed\ntyped\n> $/);
});

it.each(ARCHITECTURES)('knows which files the guest has changed on %s', async (arch) => {
  const { session } = await boot({ arch });
  await run(session, 'echo one > new', 'cat README README > long');
  const { kernel, disks } = await guestBuild(arch);
  const last = disks.length - 1;
  expect(changedFiles(kernel, disks[last]!, session.disks[last]!)).toEqual(['long', 'new']);
});

describe('an unusual kernel', () => {
  it('with no serial console is typed at by keyboard and read from the screen', async () => {
    const build = await guestBuild();
    const { address, size } = build.kernel.elf.symbol('uartputc')!;
    const disk = Buffer.from(build.disks[0]!);
    disk[disk.indexOf(build.kernel.elf.read(address, size))] = 0xc3; // ret
    const commands = ['probe lines 40', `echo ${'Long_'.repeat(17)}`, 'echo Done!'];

    const serial = await boot();
    await run(serial.session, ...commands);
    const screen = await boot({ disks: [disk, build.disks[1]!.map((byte) => byte)] });
    await run(screen.session, ...commands);
    expect(screen.session.machine.inputLog.map(({ device }) => device)).not.toContain('serial');
    expect(screen.output().split('init: ')[1]).toBe(serial.output().split('init: ')[1]);
  });

  it.each(ARCHITECTURES)(
    'with no debug information still runs scripts and has its calls decoded on %s',
    async (arch) => {
      const kernel = new DebugInfo(new ElfFile(new Uint8Array(0)));
      const build: LoadedBuild = { ...(await guestBuild(arch)), kernel };
      const { session, output } = await boot({}, build);
      await run(session, 'echo hi');
      expect(output()).toMatch(/echo hi\nhi\n> $/);
      expect(callsOf(session.trace, { text: '"echo"' })).toMatchObject([
        { name: 'exec', state: 'returned', failed: false },
      ]);
      expect(session.processes()).toEqual([]);
    },
  );
});
