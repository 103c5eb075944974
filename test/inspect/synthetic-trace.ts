import { SourceTree } from '../../csource';
import { x86 } from '../../inspect/arch/x86';
import { NO_HIGH_WORDS } from '../../inspect/calls/call-wording';
import { CallTable } from '../../inspect/calls/call-table';
import { Outcome } from '../../inspect/trace/chunk';
import { Trace } from '../../inspect/trace/trace';
import { TraceStore } from '../../inspect/trace/trace-store';

const [READ, WRITE] = [5, 16];

export const calls = new CallTable(
  SourceTree.of(
    new Map([
      ['syscall.h', `#define SYS_read ${READ}\n#define SYS_write ${WRITE}\n`],
      ['user.h', 'int read(int, void *, int); int write(int, const void *, int);'],
    ]),
  ),
  4,
);

export const emptyStore = (limit?: number, keepWhole?: boolean) =>
  new TraceStore(x86, calls, limit, keepWhole);

/** The text as `UserMemory.copy` gives it from an aligned address. */
function wordsOf(text: string) {
  const bytes = Buffer.from(text.padEnd(Math.ceil(text.length / 4) * 4));
  return Array.from({ length: bytes.length / 4 }, (_, at) => bytes.readInt32LE(4 * at));
}

/** Call `i`, which is made by pid `1 + i % 8` at time `i * 1000`. Every third is a `read`. */
export function syntheticCall(i: number) {
  const [pid, number] = [1 + (i % 8), i % 3 === 0 ? READ : WRITE];
  const signature = calls.get(number);
  const text = `record ${i} of the file`;
  return {
    id: i,
    seq: i + 1,
    time: i * 1000,
    cpu: 0,
    pid,
    program: `worker${pid}`,
    number,
    name: signature.name,
    signature,
    words: [0x120, 3, 0x4000 + i * 24, text.length, Math.imul(i, 0x9e3779b1), i, 0, 0, 0],
    highWords: NO_HIGH_WORDS,
    wideArguments: 0,
    referents: [
      { kind: 'inode', text: 'data' },
      number === READ && i % 100 === 99 ? null : wordsOf(text),
      null,
    ],
    byte: null,
  };
}

/** Records call `i` as the tracer would. Every hundredth fails. */
export function recordCall(store: TraceStore, i: number) {
  const call = syntheticCall(i);
  const { pid, time, words } = call;
  // prettier-ignore
  const registers = [16, words[4], i, pid, 0x2f80, 0x2fc8, i * 24, 0, 0x3a1, 0x202, 0x23, 0x1b, 0x23, 0x23, 0, 0];
  store.begin(call, { sp: 0, saveRegisters: (bulk, at) => bulk.set(registers, at) });
  store.lanes.mark(pid, time, 'call', i);
  if (i % 100 === 99) store.finish(call, Outcome.failed, -1, time + 600, 0);
  else store.finish(call, Outcome.returned, words[3], time + 600, 0);
  store.lanes.mark(pid, time + 600, 'running', null);
}

/** Fills a store with no machine. No two calls have the same text. */
export function syntheticTrace(count: number, limit?: number) {
  const store = emptyStore(limit);
  for (let pid = 1; pid <= 8; pid++) store.lanes.open(pid, `worker${pid}`, 0, null);
  for (let i = 0; i < count; i++) recordCall(store, i);
  return new Trace(store, () => count * 1000, null);
}
