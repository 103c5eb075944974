import { setImmediate } from 'node:timers/promises';

/** Like `map`, with at most `limit` calls under way at once. */
export async function mapInParallel<T, R>(
  items: readonly T[],
  limit: number,
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  await inParallel(items.values(), limit, work, (result) => results.push(result));
  return results;
}

/** Takes an item only when it can be started, and hands over the results in the items' order. */
export async function inParallel<T, R>(
  items: IterableIterator<T> | AsyncIterableIterator<T>,
  limit: number,
  work: (item: T) => Promise<R>,
  onResult: (result: R) => void,
): Promise<void> {
  const early = new Map<number, R>();
  let [taken, given] = [0, 0];
  const takeTurns = async (): Promise<void> => {
    for await (const item of items) {
      const index = taken++;
      early.set(index, await work(item));
      for (; early.has(given); early.delete(given++)) onResult(early.get(given)!);
    }
  };
  await Promise.all(Array.from({ length: limit }, takeTurns));
}

/** Binary search in ascending keys: the last index whose key is at most `value`, or -1. */
export function lastIndexAtOrBelow(
  length: number,
  value: number,
  keyAt: (index: number) => number,
): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keyAt(middle) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Long enough to cost nothing, short enough that Cancel feels immediate. */
const TURN_MILLISECONDS = 20;

/** Makes a function to await in a long loop, which now and then lets the process's other work in. */
export function takingTurns(): () => Promise<void> {
  let started = Date.now();
  return async () => {
    if (Date.now() - started <= TURN_MILLISECONDS) return;
    await setImmediate();
    started = Date.now();
  };
}
