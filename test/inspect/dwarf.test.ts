import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { findMember, plainType, typeName } from '../../binary/dwarf/c-type';
import { DebugInfo } from '../../binary/dwarf/debug-info';
import { evaluate, readPlace, type FrameAccess } from '../../binary/dwarf/expression';
import { formatValue } from '../../binary/dwarf/format-value';
import { littleEndian } from '../../binary/elf/byte-reader';
import { ElfFile } from '../../binary/elf/elf-file';
import { riscv } from '../../inspect/arch/riscv';
import { x86 } from '../../inspect/arch/x86';
import { tempFolder } from '../support/folders';
import { runBundled } from '../support/llvm';
import { lacks } from '../support/oracles';
import { fixture, lineOf } from './guest';

const MACHINES = {
  x86: {
    arch: x86,
    lacksGcc: lacks('gcc on an x86-64 CPU'),
    lacksGdb: lacks('gcc on an x86-64 CPU', 'gdb', 'QEMU'),
    gcc: ['gcc', '-m32'],
    target: 'i386-linux-none',
    flags: ['-march=i686'],
    script: null,
    qemu: 'qemu-system-i386',
  },
  riscv: {
    arch: riscv,
    lacksGcc: lacks('gcc for RISC-V'),
    lacksGdb: lacks('gdb for RISC-V', 'QEMU for RISC-V'),
    gcc: ['riscv64-unknown-elf-gcc'],
    target: 'riscv64-unknown-elf',
    flags: ['-march=rv64gc', '-mcmodel=medany'],
    script: 'SECTIONS { .text 0x80000000 : { *(.text.unlikely) *(.text*) } }',
    qemu: 'qemu-system-riscv64 -machine virt -bios none',
  },
};
type Machine = (typeof MACHINES)[keyof typeof MACHINES];

function compile(compiler: string, flags: string, machine: Machine = MACHINES.x86) {
  const cwd = tempFolder();
  copyFileSync(fixture('sample.c'), path.join(cwd, 'sample.c'));
  const options = [...flags.split(' '), ...machine.flags, '-g', '-fno-pic', '-w', '-c', 'sample.c'];
  const [gcc, ...forGcc] = machine.gcc;
  if (compiler === 'gcc') execFileSync(gcc, [...forGcc, ...options], { cwd });
  else runBundled('clang', [`--target=${machine.target}`, ...options], cwd);
  if (machine.script) writeFileSync(path.join(cwd, 'sample.ld'), machine.script);
  const layout = machine.script ? '-Tsample.ld' : '--image-base=0x100000';
  runBundled('ld.lld', [layout, '-o', 'sample', 'sample.o'], cwd);
  return path.join(cwd, 'sample');
}

const load = (bytes: Uint8Array) => new DebugInfo(new ElfFile(bytes));

/** Runs the sample in QEMU to its second checkpoint, and gives what gdb sees there. */
function stopInGdb(file: string, { arch, qemu }: Machine) {
  const names = arch.registers.all.slice(0, arch.registers.unwound).map(({ name }) => `$${name}`);
  const stackFile = `${file}.stack`;
  const commands = [
    `target remote | exec ${qemu} -nodefaults -display none -S -gdb stdio -kernel ${file}`,
    ...[
      'hbreak *checkpoint',
      'continue',
      'continue',
      `dump binary memory ${stackFile} $sp $sp+256`,
    ],
    `printf "REGISTERS ${'%lu '.repeat(names.length)}\\n", ${names.map((name) => `(unsigned long)${name}`).join()}`,
    ...[
      'echo VALUES\\n',
      'up',
      'info args',
      'info locals',
      'up',
      'info args',
      'info locals',
      'kill',
    ],
  ];
  const args = ['-nx', '-batch', ...commands.flatMap((command) => ['-ex', command]), file];
  const { stdout, stderr } = spawnSync(arch.registers.gdb.program, args, {
    encoding: 'utf8',
    timeout: 120_000,
  });
  const registers = /REGISTERS (.*) /.exec(stdout)?.[1].split(' ').map(BigInt);
  if (!registers) throw new Error(stdout + stderr);
  const values = [...stdout.split('VALUES')[1].matchAll(/^(\w+) = (\S+)/gm)]
    .filter(([, , value]) => value !== '<optimized')
    .map(([, name, value]) => [name, value]);
  return { registers, stack: readFileSync(stackFile), values: Object.fromEntries(values) };
}

describe.each(
  [
    ['clang', '-gdwarf-2 -O2'],
    ['clang', '-gdwarf-3 -O0'],
    ['clang', '-gdwarf-4 -O1 -ffunction-sections'],
    ['clang', '-gdwarf-5 -O2 -ffunction-sections -fno-asynchronous-unwind-tables'],
    ['gcc', '-gdwarf-2 -O2'],
    ['gcc', '-gdwarf-3 -O1 -fno-asynchronous-unwind-tables'],
    ['gcc', '-gdwarf-4 -O0'],
    ['gcc', '-gdwarf-5 -O2 -ffunction-sections'],
  ].flatMap((row) => (['x86', 'riscv'] as const).map((name) => [...row, name] as const)),
)('%s %s for %s', (compiler, flags, name) => {
  const machine = MACHINES[name as keyof typeof MACHINES];
  const { registers: convention, wordSize } = machine.arch;
  if (compiler === 'gcc' && machine.lacksGcc) return it.skip('needs gcc');
  let file: string;
  let info: DebugInfo;
  beforeAll(() => {
    file = compile(compiler, flags, machine);
    info = load(readFileSync(file));
  });

  it('reads types, and a global through its type', () => {
    const node = info.type('struct node')!;
    const declare = (name: string) => typeName(findMember(node, name)!.type, name);
    expect(['label', 'grid', 'visit', 'bytes'].map(declare)).toEqual([
      'const char *label',
      expect.stringMatching(/^short( int)? grid\[2\]\[3\]$/),
      'int (*visit)(struct node *, uint)',
      'unsigned char bytes[4]',
    ]);
    expect([node.size, findMember(node, 'whole')!.offset, info.enumerator('GREEN')?.value]).toEqual(
      wordSize === 4 ? [60, 24, 5] : [72, 32, 5],
    );
    expect(plainType(info.type('uint')!)).toMatchObject({ size: 4, encoding: 'unsigned' });

    const { address, size } = info.elf.symbol('first')!;
    expect(info.global('first')!.locate()).toEqual({ kind: 'memory', address });
    expect(info.elf.symbolAt(address + size - 1)?.name).toBe('first');
    expect(formatValue(info.global('first')!.type, info.elf.read(address, size))).toBe(
      '{next = 0x0, label = 0x0, grid = {{1, 2, 3}, {4, 5, -6}}, low = 5, high = -9, ' +
        '{whole = 172048963, bytes = "CBA\\n"}, colour = BLUE, visit = 0x0, ' +
        'wide = -1099511627776, ratio = 0.25, name = "one"}',
    );
  });

  it('finds a function, a line, and the frames of inlined code', () => {
    const { address, size } = info.elf.symbol('total')!;
    expect(info.function('total')).toMatchObject({
      ranges: [{ start: address, end: address + size }],
      declaration: { file: 'sample.c', line: lineOf('sample.c', 'int total(') },
    });
    const inside = { file: 'sample.c', line: lineOf('sample.c', 'inside scaled') };
    const stop =
      info.statementsAt(inside).find((row) => row.end > row.address) ??
      info.lines.find((row) => row.line === inside.line && row.end > row.address);
    expect(info.framesAt(stop!.address)).toMatchObject([
      { function: 'scaled', inlined: true, location: inside },
      { function: 'total', inlined: false, location: { line: lineOf('sample.c', 'calls scaled') } },
    ]);
  });

  it.skipIf(machine.lacksGdb)('unwinds and reads locals as gdb does', () => {
    const stop = stopInGdb(file, machine);
    const read = (address: number, length: number) => {
      const offset = address - Number(stop.registers[convention.sp]);
      return offset >= 0 && offset < stop.stack.length
        ? stop.stack.subarray(offset, offset + length)
        : info.elf.read(address, length);
    };
    const inner = { read, register: (number: number) => stop.registers[number] };
    const registers = info.callFrames.unwind(
      Number(stop.registers[convention.pc]),
      inner,
      convention,
    )!;
    const pc = Number(registers[convention.pc]) - 1;
    const frame: FrameAccess = {
      read,
      register: (number) => registers[number],
      callFrameAddress: () => Number(info.callFrames.unwind(pc, frame, convention)![convention.sp]),
    };
    const values = Object.fromEntries(
      info
        .framesAt(pc)
        .flatMap((source) => source.variables())
        .flatMap(({ name, type, locate }) => {
          const bytes = readPlace(locate(pc, frame), type.size, frame);
          return bytes ? [[name, formatValue(type, bytes)]] : [];
        }),
    );
    const truth = {
      factor: '5',
      product: '15',
      count: '3',
      sum: '3',
      mask: '9223372036854775813',
      step: '1',
      term: '5',
    };
    expect(Object.keys(values).length).toBeGreaterThanOrEqual(3);
    // For RISC-V, clang itself says wrongly where `amount` is, so gdb alone is the judge of that.
    expect({ ...truth, node: values.node, amount: values.amount }).toMatchObject(values);
    // gdb also trusts registers that the callee was free to change, so it may show more.
    expect(stop.values).toMatchObject(values);
  });
});

/** Asks everything that can be asked. */
function explore(info: DebugInfo, addresses: number[]) {
  const frame = {
    register: () => 4096n,
    read: () => new Uint8Array(64),
    callFrameAddress: () => 0,
  };
  const variables = addresses.flatMap((pc) => {
    info.elf.symbolAt(pc);
    info.callFrames.unwind(pc, frame, x86.registers);
    return info
      .framesAt(pc)
      .flatMap((source) => source.variables().map((variable) => ({ variable, pc })));
  });
  info.function('total');
  info.statementsAt({ file: 'sample.c', line: 1 });
  return [...variables, ...info.globals().map((variable) => ({ variable, pc: 0 }))].map(
    ({ variable, pc }) => {
      readPlace(variable.locate(pc, frame), variable.type.size, frame);
      findMember(variable.type, 'whole');
      typeName(variable.type);
      return formatValue(variable.type, new Uint8Array(64).fill(200));
    },
  );
}

it.each([
  ['-gdwarf-2 -O2', 'x86'],
  ['-gdwarf-5 -O2', 'x86'],
  ['-gdwarf-2 -O2', 'riscv'],
] as const)('survives any damage to a file built with %s for %s', (flags, machine) => {
  const intact = readFileSync(compile('clang', flags, MACHINES[machine]));
  const addresses = [...new Set(load(intact).lines.map(({ address }) => address))];
  expect(explore(load(intact), addresses).length).toBeGreaterThan(20);
  const position = fc.noBias(fc.nat(intact.length - 1));
  const change = fc.tuple(position, fc.oneof(fc.nat(255), fc.constantFrom(0, 0x7f, 0x80, 0xff)));
  const damage = fc.property(
    fc.array(change, { minLength: 1, maxLength: 40, size: 'max' }),
    fc.option(position, { freq: 2 }),
    (changes, cut) => {
      const bytes = Uint8Array.from(intact);
      for (const [at, byte] of changes) bytes[at] = byte;
      const texts = explore(
        load(bytes.subarray(0, cut !== null && cut % 8 === 0 ? cut : undefined)),
        addresses,
      );
      expect(texts.join('')).toMatch(/^[ -~]*$/);
    },
  );
  fc.assert(damage, { seed: 2, numRuns: 400 });
});

it('ends a function with its section, whatever size its symbol claims', () => {
  const bytes = Uint8Array.from(readFileSync(compile('clang', '-O2')));
  const table = new ElfFile(bytes).section('.symtab');
  const entries = new DataView(table.buffer, table.byteOffset, table.length);
  for (let at = 0; at < table.length; at += 16) entries.setUint32(at + 8, 0x7900003f, true);

  const elf = new ElfFile(bytes);
  const text = elf.sections.find(({ name }) => name === '.text');
  const { address, size } = elf.symbol('checkpoint');
  expect(address + size).toBe(text.address + text.size);
});

it('reads no control character in the name of a file or a symbol', () => {
  const intact = readFileSync(compile('clang', '-O2'), 'latin1');
  const damaged = intact
    .replaceAll('sample.c', 'sa\x1bp\x7fe.c')
    .replaceAll('checkpoint', 'check\roint');
  const { lines, elf } = load(Buffer.from(damaged, 'latin1'));
  expect(lines[0].file).toBe('sa?p?e.c');
  expect(elf.symbol('check?oint')).not.toBeNull();
});

describe('an expression', () => {
  const context = {
    register: (number: number) => (number === 3 ? 0x80000010n : null),
    read: () => Uint8Array.of(7, 0, 0, 0),
    callFrameAddress: () => null,
    addressSize: 4,
    frameBase: () => 0x1000n,
    indexedAddress: () => 0,
  };
  const run = (...bytes: number[]) => evaluate(Uint8Array.from(bytes), context);

  it('computes addresses, values and pieces', () => {
    expect(run(0x91, 0x7c)).toEqual({ kind: 'memory', address: 0xffc }); // fbreg -4
    expect(run(0x73, 0x08)).toEqual({ kind: 'memory', address: 0x80000018 }); // breg3 8
    // ebx for two bytes, then the value *0 - 9 for one.
    const place = run(0x53, 0x93, 2, 0x30, 0x06, 0x39, 0x1c, 0x9f, 0x93, 1);
    expect([...readPlace(place, 3, context)!]).toEqual([0x10, 0, 0xfe]);
  });

  it('is as wide as an address', () => {
    const wide = { ...context, addressSize: 8, register: () => 0x8123456789abcdefn };
    const valueOf = (...bytes: number[]) =>
      littleEndian(readPlace(evaluate(Uint8Array.from([...bytes, 0x9f]), wide), 8, wide)!);
    expect(valueOf(0x7a, 0x7f)).toBe(0x8123456789abcdeen); // breg10 -1
    expect(valueOf(0x7a, 0, 0x34, 0x25)).toBe(0x08123456789abcden); // shr 4
    expect(valueOf(0x7a, 0, 0x34, 0x26)).toBe(0xf8123456789abcden); // shra 4
    expect(valueOf(0x10, 0x85, ...Array<number>(8).fill(0x80), 1)).toBe(0x8000000000000005n); // constu
  });

  it('is optimised out if it needs a lost register, or never ends', () => {
    expect(run(0x70, 0, 0x31, 0x1a, 0x9f).kind).toBe('optimised-out'); // (eax + 0) & 1
    expect(run(0x2f, 0xfd, 0xff).kind).toBe('optimised-out'); // skip -3
  });

  it('of any bytes gives an answer', () => {
    const samples = fc.sample(fc.uint8Array({ maxLength: 12 }), { seed: 3, numRuns: 3000 });
    const kinds = new Set(samples.map((bytes) => evaluate(bytes, context).kind));
    expect([...kinds]).toEqual(expect.arrayContaining(['memory', 'optimised-out']));
  });
});
