import { expect, test } from 'vitest';
import type { Registers } from '../../emulator/api';
import { copyOfDisk } from '../../inspect/session/disk-copy';
import { Chunk, FRAME_REGISTERS } from '../../inspect/trace/chunk';
import { Marks } from '../../inspect/trace/marks';

test('a chunk keeps each register under its own name, also once a later chunk has its memory', () => {
  const entry = { time: 0, cpu: 0, pid: 1, program: 'p', seq: 1, number: 1, name: 'f', byte: null };
  const values = FRAME_REGISTERS.map((_, at) => 0x80000000 + at);
  const registers = Object.fromEntries(FRAME_REGISTERS.map((name, at) => [name, values[at]]));
  const first = new Chunk(0);
  first.addCall({ ...entry, registers: registers as unknown as Registers, stack: [7] });
  first.pack();
  const second = new Chunk(1);
  second.addCall({ ...entry, registers: null, stack: [8] });
  expect(FRAME_REGISTERS.map((name) => first.register(0, name))).toEqual(values);
  expect([first.stackWord(0, 0), second.stackWord(0, 0)]).toEqual([7, 8]);
  expect(second.register(0, 'eip')).toBe(0);
});

test.each([0, 1, 511, 512, 513, 1024])('marks cut back to %i go on from there', (length) => {
  const marks = new Marks();
  for (let at = 0; at < 1500; at++) marks.push(10 * at, -1);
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
