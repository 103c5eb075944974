import { expect, it, onTestFinished } from 'vitest';
import { CHUNK_ROWS, Outcome } from '../../inspect/trace/chunk';
import { Trace } from '../../inspect/trace/trace';
import { emptyStore, recordCall, syntheticCall } from './synthetic-trace';

/** More rows than may be without their text. */
const MANY = 6 * CHUNK_ROWS;

function textOf(i: number, ending?: string) {
  const { name, words } = syntheticCall(i);
  const result = ending ?? ` = ${i % 100 === 99 ? -1 : words[3]}`;
  const failedRead = name === 'read' && i % 100 === 99;
  const buffer = failedRead ? `0x${words[2].toString(16)}` : `"record ${i} of the file"`;
  return `${name}(fd=3<data>, buf=${buffer}, n=${words[3]})${result}`;
}

/** Call 1 is left under way. */
function storeWithOpenCall(count: number, limit?: number) {
  const store = emptyStore(limit, limit !== undefined);
  onTestFinished(() => store.close());
  const call = syntheticCall(1);
  recordCall(store, 0);
  store.begin(call, null);
  for (let i = 2; i < count; i++) recordCall(store, i);
  const texts = () =>
    [...store.everyChunk()].flatMap((chunk) =>
      Array.from({ length: chunk.length }, (_, row) => store.row(chunk, row).text),
    );
  return { store, call, texts, trace: new Trace(store, () => 0, null) };
}

const expected = (count: number, ending: string) =>
  Array.from({ length: count }, (_, i) => textOf(i, i === 1 ? ending : undefined));

it.each([
  ['a few rows', 10, undefined],
  ['a full chunk', CHUNK_ROWS + 10, undefined],
  ['more rows than may be without text', MANY, undefined],
  ['more rows than are kept in memory', MANY, 100],
])('gives every text while a call lasts through %s, and after it ends', (_, count, limit) => {
  const { store, call, texts } = storeWithOpenCall(count, limit);
  expect(texts()).toEqual(expected(count, ''));
  store.finish(call, Outcome.returned, 7, 0, 0);
  expect(texts()).toEqual(expected(count, ' = 7'));
});

it('searches the newest rows, and a call that ends after a search', () => {
  const { store, call, trace } = storeWithOpenCall(MANY);
  const found = (text: string) => trace.rows({ filter: { text } }, 0, 5).rows.map(({ id }) => id);
  expect(found(`record ${MANY - 1} of`)).toEqual([MANY - 1]);
  expect([found('record 1 of'), found(') = ?')]).toEqual([[1], []]);
  store.finish(call, Outcome.neverReturned, 0, 0, 0);
  recordCall(store, MANY);
  expect([found(') = ?'), found(`record ${MANY} of`)]).toEqual([[1], [MANY]]);
});

it.each([2, 300, CHUNK_ROWS, MANY - 5])('goes back to row %i, and on from there', (nextId) => {
  const { store, call, texts } = storeWithOpenCall(MANY);
  store.finish(call, Outcome.returned, 7, 0, 0);
  const again = syntheticCall(1);
  store.rewind(nextId, nextId, nextId * 1000, [again]);
  expect(texts()).toEqual(expected(nextId, ''));
  for (let i = nextId; i < MANY; i++) recordCall(store, i);
  store.finish(again, Outcome.returned, 8, 0, 0);
  expect(texts()).toEqual(expected(MANY, ' = 8'));
});

it('goes back to a row that was dropped, and records on', () => {
  const store = emptyStore(100);
  for (let i = 0; i < MANY; i++) recordCall(store, i);
  store.rewind(77, 77, 77_000, []);
  for (let i = 77; i < CHUNK_ROWS + 100; i++) recordCall(store, i);
  const { rows } = new Trace(store, () => 0, null).rows({}, 0, Infinity);
  expect(rows.map(({ text }) => text)).toEqual(expected(CHUNK_ROWS + 100, '').slice(77));
});
