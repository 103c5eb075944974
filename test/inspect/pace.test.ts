import { expect, test } from 'vitest';
import { Pace } from '../../inspect/session/pace';

const SLICE_MS = 4;

/** The share of ten seconds for which a guest that is never idle gets to run. */
function shareOfHost(pace: Pace, start: number, inVain: boolean) {
  let running = 0;
  for (let now = start; now < start + 10_000;) {
    pace.beginSlice(now);
    if (!pace.isAhead) {
      pace.ran(SLICE_MS * 1e6, 0);
      if (inVain) pace.ranInVain(now);
      [now, running] = [now + SLICE_MS, running + SLICE_MS];
    }
    if (pace.isAhead) now += pace.nap(now);
  }
  return running / 10_000;
}

test('a guest with work is never held back, and one that only draws lots is', () => {
  expect(shareOfHost(new Pace(), 2000, false)).toBe(1);
  expect(shareOfHost(new Pace(), 2000, true)).toBeLessThan(0.03);
});

test('a key lets a guest that was held back run at once, and for a while', () => {
  const pace = new Pace();
  pace.ranInVain(2000);
  expect(pace.isAhead).toBe(true);
  pace.hurry(2001);
  pace.ranInVain(2500);
  expect(pace.isAhead).toBe(false);
});
