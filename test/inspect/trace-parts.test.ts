import { expect, test } from 'vitest';
import { createMachine } from '../../emulator';
import type { Cpu } from '../../emulator/x86/cpu/cpu';
import { x86 } from '../../inspect/arch/x86';
import { NO_HIGH_WORDS } from '../../inspect/calls/call-wording';
import { copyOfDisk } from '../../inspect/loaded-build';
import { Chunk } from '../../inspect/trace/chunk';
import { stateLayout } from '../../inspect/trace/entry-states';
import { Marks } from '../../inspect/trace/marks';
import { registersOf } from '../emulator/support/registers';

const layout = stateLayout(x86, true);

test('a chunk keeps its words, also once a later chunk has its memory', () => {
  const entry = {
    time: 0,
    cpu: 0,
    pid: 1,
    program: 'p',
    seq: 1,
    number: 1,
    name: 'f',
    byte: null,
    highWords: NO_HIGH_WORDS,
    wideArguments: 0,
  };
  const first = new Chunk(0, layout);
  first.addCall(
    { ...entry, words: [-7] },
    { sp: 0, saveRegisters: (words, at) => words.fill(-1, at, at + 16) },
    null,
  );
  first.pack();
  const second = new Chunk(1, layout);
  second.addCall({ ...entry, words: [8] }, null, null);
  expect([first.register(0, x86.registers.pc), first.callWords(0).words]).toEqual([
    0xffffffffn,
    [-7],
  ]);
  expect([second.register(0, x86.registers.pc), second.callWords(0).words]).toEqual([0n, [8]]);
});

test('a chunk reads each register back under its own name', () => {
  const cpu = createMachine({ disks: [], memoryMegabytes: 2 }).cpus[0] as Cpu;
  cpu.state.forEach((_, at) => (cpu.state[at] = 0x100 + at));
  const chunk = new Chunk(0, layout);
  chunk.addEvent(
    { time: 0, cpu: 0, pid: 1, program: 'p', event: 'fault', value: 0, text: '' },
    cpu,
  );
  const fields = x86.traps.frame((number) => chunk.register(0, number), 14);
  const { trapno, ...saved } = Object.fromEntries(
    fields.map(({ name, value }) => [name, Number(value)]),
  );
  expect(trapno).toBe(14);
  expect(new Set(Object.values(saved)).size).toBe(16);
  expect(registersOf(cpu)).toMatchObject(saved);
});

test.each([0, 1, 16, 511, 512, 513, 1024])('marks cut back to %i go on from there', (length) => {
  const marks = new Marks();
  for (let at = 0; at < 1500; at++) marks.push(10 * at, -1 - at);
  marks.truncate(length);
  for (let at = length; at < 2000; at++) marks.push(10 * at, at);
  expect(marks.dropBefore(marks.indexAt(11_005))).toBe(1024);
  expect([marks.length, marks.time(0), marks.indexAt(0)]).toEqual([976, 10_240, -1]);
  expect(marks.value(marks.indexAt(19_999))).toBe(1999);
});

test('the copy of a disk has every byte, wherever it stands among the zeros', () => {
  const disk = new Uint8Array(300_000);
  for (const at of [0, 131_071, 196_608, disk.length - 1]) disk[at] = 9;
  const copy = copyOfDisk(disk);
  expect(Buffer.compare(copy, disk)).toBe(0);
  expect(copy.buffer).not.toBe(disk.buffer);
});
