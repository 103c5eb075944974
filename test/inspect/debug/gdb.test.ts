import { once } from 'node:events';
import { connect } from 'node:net';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { serveGdb } from '../../../inspect';
import { frame, LONGEST_PACKET, PacketReader } from '../../../inspect/debug/remote/packets';
import { Stub } from '../../../inspect/debug/remote/stub';
import { registersOf } from '../../emulator/support/registers';
import { startProgram } from '../../support/cli';
import { lacks } from '../../support/oracles';
import { debugging, MACHINES, type MachineName, type TreeName } from './support';

async function serving(name: TreeName, commands: string[], machine?: MachineName) {
  const guest = await debugging(name, commands, { machine });
  const errors: unknown[] = [];
  const server = await serveGdb(guest.target, 0, { onError: (error) => errors.push(error) });
  onTestFinished(() => {
    server.close();
    expect(errors).toEqual([]);
  });
  return { ...guest, server };
}

/** Values, variables, source lines, and frames without their addresses. We give a null pointer no symbol. */
function facts(output: string) {
  return output
    .replace(/\b0x0 <\w+>/g, '0x0')
    .split('\n')
    .map((line) =>
      line
        .replace(/^0x\w+\t(?=\d+\t)/, '')
        .replace(/^(#\d+ +)0x\w+ in /, '$1')
        .replace(/ \[\w+\]$/, ''),
    )
    .filter((line) => /^(\$\d+ = |\d+\t|#\d|\w+ = |Value returned|0x\w+( <.*>)?:)/.test(line));
}

/** Runs commands in a gdb that is attached to a machine at reset, and gives what it prints. */
async function inGdb(
  machine: MachineName,
  name: TreeName,
  typed: string,
  program: string | null,
  commands: string[],
) {
  const { server, products, target } = await serving(name, [typed], machine);
  const settings = ['debuginfod enabled off', 'width 0', 'print entry-values no'];
  const lines = [
    `directory ${products.buildFolder}`,
    `target remote 127.0.0.1:${server.port}`,
    `monitor program ${program ?? 'all'}`,
    ...commands,
  ];
  return startProgram(target.guest.arch.registers.gdb.program, [
    ...['-nx', '-batch', ...settings.flatMap((setting) => ['-iex', `set ${setting}`])],
    program === null ? products.kernel : products.programs[program],
    ...lines.flatMap((line) => ['-ex', line]),
  ]).ended;
}

const KERNELS = {
  x86: {
    gdb: 'gdb',
    toCall: ['next'],
    values: [
      'pid',
      '&pid',
      '/x pid',
      'ptable.proc[1]',
      '*ptable.proc[2].tf',
      'ptable.lock',
      'cpus[0].gdt',
      '*ptable.proc[0].cwd',
    ],
    registers: ['$esp', '$eax'],
  },
  riscv: {
    gdb: 'gdb for RISC-V',
    toCall: [],
    values: [
      ...[
        'victim',
        '&victim',
        '/x victim',
        'proc[1]',
        '/x *proc[2].trapframe',
        'cpus[0].context',
        '*proc[0].cwd',
      ],
      ...['/x $satp', '/x $sepc', '$scause', '/x $sstatus', '/x $stvec', '$mhartid', '/x $mtvec'],
    ],
    registers: ['$sp', '$ra', '$a0', '$x10', '$fp', '$t6'],
  },
} as const;

describe.each(MACHINES)('real gdb agrees on %s', (machine) => {
  const kernel = KERNELS[machine];
  if (lacks(kernel.gdb)) return test.skip('needs gdb');

  async function compare(
    name: TreeName,
    typed: string,
    program: string | null,
    start: string,
    commands: string[],
  ) {
    const ours = await debugging(name, [typed], { machine });
    const expected = facts(
      await ours.type(`break ${program ?? 'kernel'}:${start}`, 'continue', ...commands),
    );
    const lines = [`break ${start}`, 'echo START\\n', 'continue', ...commands];
    const { stdout, stderr } = await inGdb(machine, name, typed, program, lines);
    expect(expected.length).toBeGreaterThan(commands.length / 2);
    expect(expected, stderr).toEqual(facts(stdout.split('START')[1]));
  }

  test('on where a watchpoint stops, in both directions', async () => {
    await compare('sample', 'sample', 'sample', 'sample.c:25', [
      ...['watch total', 'continue', 'continue', 'print $pc', 'print total'],
      ...['reverse-continue', 'print $pc', 'print total', 'reverse-continue', 'print total'],
    ]);
  });

  test('on lines and values in the optimised kernel, forwards and backwards', async () => {
    const prints = [...kernel.values, 'syscalls', 'sys_kill'];
    await compare('starter', 'kill 99', null, 'sys_kill', [
      ...['step', 'info args', 'next', 'backtrace 4', 'finish'],
      ...prints.map((expression) => `print ${expression}`),
      ...[
        ...kernel.toCall,
        'step',
        'info args',
        'next',
        'next',
        'next',
        'next',
        'info locals',
        'up',
        'list',
      ],
      ...['reverse-continue', 'backtrace 3', 'next', 'next', 'next', 'next'],
    ]);
  });

  test('on C types and operators in a user program', async () => {
    const prints = [
      ...[
        'last',
        'first',
        '*first.next',
        '&last',
        'last.name',
        'last.label',
        '*last.label',
        'last.measure',
        '/x last.corners',
      ],
      ...[
        'grid',
        'grid[1]',
        '&grid[1]',
        '*grid[0]@4',
        'zeros',
        'big',
        'big * 2',
        'BLUE',
        '(enum colour) 5',
        'last.colour + 1',
      ],
      ...[
        'last.tilt',
        'last.flags << 2',
        'last.area * 3',
        '1.0 / 3',
        'last.bytes',
        "'a'",
        "'a' + 1",
        '7 / -2',
        '-7 % 3',
        '1u - 2',
      ],
      ...[
        '-1 < 1u',
        '0xffffffff',
        '~5 & 0xf | 16',
        'sizeof(struct shape)',
        'sizeof grid',
        '(char) 200',
        '(unsigned char) -1',
      ],
      ...[
        '&grid[1][2] - &grid[0][0]',
        'total > 0 ? n : 0',
        '!n || n == 1',
        '/t 10',
        '/o 8',
        '/c 65',
        '/d last.name[0]',
        '/x -1',
      ],
      ...[
        'wide',
        '/x wide + 1',
        'wide >> 4',
        '(int) wide',
        '-wide / 3',

        'sizeof(long)',
        '1ul << 31',
      ],
      ...['$pc', ...kernel.registers, '$1.corners', '"text"', '(struct shape *) 0'],
    ];
    await compare('sample', 'sample', 'sample', 'sample.c:25', [
      'backtrace',
      ...prints.map((expression) => `print ${expression}`),
      ...[
        'x/6xw grid',
        'x/2xg &big',
        'x/1ug &wide',
        'x/2s last.name',
        'x/3dh last.corners',
        'x/9c last.label',
        'finish',
        'next',
        'next',
        'next',
        'next',
      ],
      ...[
        'step',
        'step',
        'backtrace',
        'next',
        'next',
        'next',
        'next',
        'info locals',
        'reverse-next',
        'watch total',
        'continue',
        'print i',
      ],
    ]);
  });
});

describe('the server', () => {
  async function client(port: number) {
    const socket = connect(port, '127.0.0.1').setEncoding('latin1');
    onTestFinished(() => void socket.destroy());
    let heard = '';
    socket.on('data', (text) => (heard += text)).on('error', () => {});
    await once(socket, 'connect');
    async function send(text: string, until = /#\w\w$/) {
      heard = '';
      socket.write(text, 'latin1');
      while (!until.test(heard)) await once(socket, 'data');
      return heard;
    }
    return { socket, send };
  }

  test('listens on loopback, has a thread for each CPU, refuses writes and takes one client', async () => {
    const { server, target } = await serving('starter', []);
    expect(server.host).toBe('127.0.0.1');
    const { send } = await client(server.port);
    expect(await send(frame('qfThreadInfo'))).toBe(`+${frame('m1,2')}`);
    expect(await send(frame('M7c00,1:90'))).toBe(`+${frame('E01')}`);
    expect(await send('$g#00', /-/)).toBe('-');
    expect(await send(frame('x'.repeat(LONGEST_PACKET * 2)), /-/)).toBe('-');
    expect(await send(frame('bc'))).toContain('replaylog:begin');
    expect(await send(`${frame('c')}`)).toContain('T02');
    await once((await client(server.port)).socket, 'close');
    await expect(serveGdb(target, server.port)).rejects.toThrow('it is in use');
  });

  test('finds the same packets however the stream is cut up', () => {
    const piece = fc.oneof(
      fc.string(),
      fc.constantFrom('$', '#', '\x03', '-'),
      fc.stringMatching(/^\w*$/).map(frame),
    );
    fc.assert(
      fc.property(fc.array(piece), (pieces) => {
        const reader = new PacketReader();
        const whole = new PacketReader().read(pieces.join('') + frame('g'));
        expect([...(pieces.join('') + frame('g'))].flatMap((byte) => reader.read(byte))).toEqual(
          whole,
        );
        expect(whole.at(-1)).toEqual({ kind: 'packet', body: 'g' });
      }),
      { seed: 1 },
    );
  });

  test('answers malformed packets without changing the guest', async () => {
    const { session, target, runTo } = await debugging('starter', ['kill 99']);
    await runTo('kill.c', 'kill(pid)');
    const state = () => [session.machine.time, session.machine.cpus.map(registersOf)];
    const before = state();
    const stub = new Stub(target);
    const heads = [
      'm',
      'M',
      'X',
      'G',
      'P',
      'g',
      'Hg',
      'Hc',
      'T',
      'Z0,',
      'Z1,',
      'Z2,',
      'Z3,',
      'z0,',
      'z2,',
      'qRcmd,',
      'qThreadExtraInfo,',
      'qXfer:features:read:target.xml:',
      'q',
      '?',
    ];
    const part = fc.oneof(
      fc.constantFrom('0', '-1', '9', 'ffffffff', '80100000', 'fffffffff', ''),
      fc.string({ maxLength: 4 }),
    );
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...heads),
        fc.array(part, { maxLength: 3 }),
        async (head, parts) => {
          const answer = await stub.answer(head + parts.join(','));
          expect(answer).toMatch(/^[^$#]*$/);
          expect(answer!.length).toBeLessThanOrEqual(LONGEST_PACKET);
        },
      ),
      { seed: 2, numRuns: 2000 },
    );
    stub.dispose();
    expect([state(), target.breakpoints()]).toEqual([before, []]);
  });
});
