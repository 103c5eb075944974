import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { CallRow } from '../../inspect';
import { syntheticTrace } from './synthetic-trace';

const trace = syntheticTrace(10_000);
const everything = trace.rows({}, 0, Infinity).rows as CallRow[];

it('gives the same window as filtering every row would', () => {
  const filter = fc.record(
    {
      pids: fc.subarray([1, 4, 8, 99]),
      calls: fc.subarray(['read', 'write']),
      failedOnly: fc.boolean(),
      text: fc.constantFrom('RECORD 40', '>, buf', ') = -1', 'worker4', '.*', '(', '4\nr', 'é'),
    },
    { requiredKeys: [] },
  );
  const property = fc.property(filter, fc.nat(5000), (filter, offset) => {
    const text = filter.text?.toLowerCase() ?? '';
    const expected = everything.filter(
      (row) =>
        (!filter.pids?.length || filter.pids.includes(row.pid)) &&
        (!filter.calls?.length || filter.calls.includes(row.name)) &&
        (!filter.failedOnly || row.failed) &&
        (row.text.toLowerCase().includes(text) || row.program.includes(text)),
    );
    const window = trace.rows({ filter }, offset, 5);
    expect(window.total).toBe(expected.length);
    expect(window.rows).toEqual(expected.slice(offset, offset + 5));
    expect(trace.rows({ filter }, 'end', 3).rows).toEqual(expected.slice(-3));
  });
  fc.assert(property, { seed: 5, numRuns: 60 });
});

it('reads back raw words and windows across packed chunks', () => {
  expect(syntheticTrace(30_000).rows({}, 4095, 2).rows).toMatchObject(
    [4095, 4096].map((i) => ({ id: i, args: [{ raw: 3 }, { raw: 0x4000 + i * 24 }, { raw: 23 }] })),
  );
});

it('places a row in a list, or the nearest one before it', () => {
  const list = { filter: { failedOnly: true } };
  expect([0, 99, 8299, 8350].map((id) => trace.positionOf(list, id))).toEqual([0, 0, 82, 82]);
});

it('sums up by call, and lists what can be filtered by', () => {
  expect(trace.summary()).toEqual([
    { name: 'write', count: 6666, errors: 66, totalTime: 6666 * 600, longestTime: 600 },
    { name: 'read', count: 3334, errors: 34, totalTime: 3334 * 600, longestTime: 600 },
  ]);
  expect(trace.choices()).toMatchObject({ calls: ['read', 'write'], processes: { length: 8 } });
});

it('draws no more spans than there are pixels for, and exact ones close up', () => {
  const [wide] = trace.timeline({ start: 0, end: 1e7, pixels: 50, pids: [2] }).lanes;
  expect(wide.spans).toEqual([
    { state: 'running', start: 1000, end: 1e7, call: null, waitsOn: null },
  ]);
  const close = trace.timeline({
    start: 8500,
    end: 10_000,
    pixels: 50,
    firstLane: 1,
    laneCount: 1,
  });
  expect(close.totalLanes).toBe(8);
  expect(close.lanes[0].spans).toMatchObject([
    { state: 'running', start: 8500, end: 9000 },
    { state: 'call', start: 9000, end: 9600, call: { id: 9, name: 'read' } },
    { state: 'running', start: 9600, end: 10_000 },
  ]);
});

it('drops the oldest rows past its limit, and says how many', () => {
  const limited = syntheticTrace(20_000, 5000);
  expect(limited.status()).toMatchObject({
    calls: 20_000,
    rows: 11_808,
    dropped: 8192,
    start: 8192e3,
  });
  expect(limited.rows({}, 0, 1).rows).toMatchObject([{ id: 8192, seq: 8193 }]);
  expect(limited.details(8191)).toBeNull();
});
