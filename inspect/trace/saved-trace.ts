import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import * as z from 'zod/mini';
import { escapeBytes, escapeText, hex } from '../../common';
import type { Architecture } from '../arch/architecture';
import { FORKING, MAX_ARGUMENTS } from '../calls/call-table';
import { NO_HIGH_WORDS, type Result } from '../calls/call-wording';
import { ARCHITECTURES, DEFAULT_ARCHITECTURE } from '../loaded-build';
import type { FileProgress, TraceQueries } from '../types';
import { joinCall, NO_RESULT, type ArgumentText } from './call-text';
import { Outcome } from './chunk';
import type { Lane } from './lanes';
import { Trace } from './trace';
import { describeFileError, TraceFileError } from './trace-files';
import { TraceStore, type CallEnding } from './trace-store';

/** Far more than an export writes on a line; it keeps a file of another kind from filling memory. */
const MAX_LINE = 64e6;

const time = z.number().check(z.minimum(0), z.maximum(Number.MAX_SAFE_INTEGER));
const cpu = z.int().check(z.minimum(0), z.maximum(255));
const label = z.string().check(z.maxLength(512));
const text = z.string().check(z.maxLength(32768));
const name = label.check(z.regex(/^[\w-]+$/));
const architecture = z.optional(label);
/** Past 2^53 it is only the nearest number, and a string beside it has the exact one. */
const whole = z.number().check(z.refine(Number.isInteger));
const exact = z.string().check(z.regex(/^0x[\da-f]{1,16}$/));
const exactResult = z
  .string()
  .check(
    z.refine(
      (digits) =>
        /^-?\d{1,20}$/.test(digits) && BigInt(digits) >= -(2n ** 63n) && BigInt(digits) < 2n ** 64n,
    ),
  );

const savedEvent = z.object({
  event: z.enum(['start', 'exit', 'killed', 'fault']),
  pid: z.int32(),
  program: label,
  cpu,
  time,
  value: z.nullable(z.int32()),
  text,
});

const savedCall = z
  .object({
    seq: z.uint32(),
    pid: z.int32(),
    program: label,
    cpu,
    number: z.int32(),
    name,
    args: z
      .array(z.object({ name, raw: z.nullable(whole), exact: z.optional(exact), text }))
      .check(z.maxLength(MAX_ARGUMENTS)),
    result: z.nullable(whole),
    exactResult: z.optional(exactResult),
    start: time,
    end: z.nullable(time),
    endCpu: z.optional(cpu),
    sleeps: z.optional(z.array(z.object({ start: time, end: z.nullable(time), waitsOn: label }))),
    events: z.optional(z.array(savedEvent)),
    architecture,
  })
  .check(
    z.refine(
      (call) =>
        call.exactResult !== undefined || call.result === null || call.result === (call.result | 0),
      { path: ['result'] },
    ),
  );

/** A line of an export whose filter left no call. */
const savedEvents = z.strictObject({ events: z.array(savedEvent), architecture });

type SavedEvents = z.infer<typeof savedEvents>;
type SavedCall = z.infer<typeof savedCall>;
type SavedEvent = z.infer<typeof savedEvent>;

const BYTES_BY_TEXT = new Map(Array.from({ length: 256 }, (_, i) => [`"${escapeBytes([i])}"`, i]));

/** Opens a `.jsonl` export. Throws a `TraceFileError` that names the line if the file is not one. */
export async function openTrace(file: string, progress: FileProgress = {}): Promise<TraceQueries> {
  let loader: TraceLoader | undefined;
  let number = 0;
  try {
    for await (const lines of lineBatches(file, progress)) {
      for (const line of lines) {
        number++;
        if (!line.trim()) continue;
        const saved = parseLine(line, number);
        const arch = architectureOf(saved, number);
        loader ??= new TraceLoader(arch);
        if (arch !== loader.store.arch)
          throw new Error(`line ${number} is from another kind of machine than those before it`);
        loader.add(saved);
      }
    }
  } catch (error) {
    progress.signal?.throwIfAborted();
    throw new TraceFileError(`${file} cannot be opened as a trace: ${describeFileError(error)}.`);
  }
  const { store, now } = loader ?? new TraceLoader(DEFAULT_ARCHITECTURE);
  return new Trace(store, () => now, null);
}

async function* lineBatches(
  file: string,
  { signal, onProgress }: FileProgress,
): AsyncGenerator<string[]> {
  let rest = '';
  const { size } = await stat(file);
  const stream = createReadStream(file, { encoding: 'utf8', signal });
  for await (const block of stream) {
    onProgress?.(Math.min(stream.bytesRead / size, 1));
    const lines = (block as string).split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    if (rest.length > MAX_LINE) throw new Error('one of its lines is too long');
    yield lines;
  }
  yield [rest];
}

function parseLine(line: string, number: number): SavedCall | SavedEvents {
  let json: unknown;
  try {
    json = JSON.parse(line.trim());
  } catch {
    throw new Error(`line ${number} is not JSON`);
  }
  const parsed = savedCall.safeParse(json);
  if (parsed.success) return parsed.data;
  const eventsAlone = savedEvents.safeParse(json);
  if (eventsAlone.success) return eventsAlone.data;
  const field = parsed.error.issues[0].path.join('.');
  throw new Error(`line ${number} is not a call${field ? `: "${field}" is missing or wrong` : ''}`);
}

function architectureOf({ architecture }: SavedCall | SavedEvents, number: number): Architecture {
  const wanted = architecture ?? DEFAULT_ARCHITECTURE.name;
  const arch = Object.values(ARCHITECTURES).find(({ name }) => name === wanted);
  if (arch) return arch;
  throw new Error(
    `line ${number} is from a machine that this xv6 Lab does not have, "${escapeText(wanted)}"`,
  );
}

/** The arguments as a row keeps them. The return address is not saved. */
function wordsOf({ args }: SavedCall, { wordSize }: Architecture) {
  const words = [0];
  let highWords: number[] | null = null;
  let wideArguments = 0;
  for (const { raw, exact } of args) {
    if (raw === null) continue;
    const digits = wordSize > 4 ? exact?.slice(2).padStart(16, '0') : undefined;
    const high = digits ? parseInt(digits.slice(0, 8), 16) | 0 : 0;
    if (high !== 0) (highWords ??= NO_HIGH_WORDS.slice())[words.length] = high;
    if (raw >= 2 ** 32) wideArguments |= 1 << (words.length - 1);
    words.push((digits ? parseInt(digits.slice(8), 16) : raw) | 0);
  }
  return { words, highWords: highWords ?? NO_HIGH_WORDS, wideArguments };
}

function resultOf({ result, exactResult }: SavedCall): Result | null {
  if (result === null || exactResult === undefined) return result;
  const near = Number(exactResult);
  return near === (near | 0) ? near : BigInt(exactResult);
}

function endingOf(call: SavedCall, args: ArgumentText[]): CallEnding {
  const { name, cpu, endCpu, end } = call;
  const result = resultOf(call);
  if (result === null || end === null) {
    const line = joinCall(name, args, NO_RESULT);
    return { outcome: Outcome.neverReturned, result: 0, time: 0, cpu, line };
  }
  const isAddress = /^(sbrk|mmap)$/.test(name) && result !== -1;
  const outcome = result < 0 && !isAddress ? Outcome.failed : Outcome.returned;
  const line = joinCall(name, args, isAddress ? hex(result) : String(result));
  return { outcome, result, time: end, cpu: endCpu ?? cpu, line };
}

/** Rebuilds rows and lanes. Time spent ready to run is not saved, and shows as running. */
class TraceLoader {
  readonly store: TraceStore;
  now = 0;
  /** By the child's pid: calls that are saved before the child's start, or its exit. */
  private readonly forks = new Map<number, NonNullable<Lane['fork']> & { end: number }>();
  private readonly waits = new Map<number, { pid: number; time: number }>();

  constructor(arch: Architecture) {
    this.store = new TraceStore(arch, null);
  }

  add(call: SavedCall | SavedEvents): void {
    const events = call.events ?? [];
    if (!('seq' in call)) return events.forEach((event) => this.addEvent(event));
    for (const event of events) if (event.time < call.start) this.addEvent(event);
    this.addCall(call);
    for (const event of events) if (event.time >= call.start) this.addEvent(event);
  }

  private addCall(call: SavedCall): void {
    const { store } = this;
    const { seq, pid, cpu, number, name, args, result, start, end } = call;
    const program = this.see(pid, call.program, start);
    const texts = args.map((arg) => ({ name: arg.name, text: escapeText(arg.text) }));
    const byte =
      name === 'write' && args[2]?.raw === 1 ? (BYTES_BY_TEXT.get(texts[1].text) ?? null) : null;
    const entry = {
      time: start,
      cpu,
      pid,
      program,
      seq,
      number,
      name,
      byte,
      ...wordsOf(call, store.arch),
    };
    const id = store.addCall(entry, endingOf(call, texts));
    store.lanes.mark(pid, start, 'call', id);
    for (const sleep of call.sleeps ?? []) {
      store.lanes.mark(pid, sleep.start, 'sleeping', id, escapeText(sleep.waitsOn));
      if (sleep.end !== null) store.lanes.mark(pid, sleep.end, 'call', id);
      this.now = Math.max(this.now, sleep.end ?? sleep.start);
    }
    if (result === null || end === null) return;

    store.lanes.mark(pid, end, 'running', null);
    this.now = Math.max(this.now, end);
    if (result > 0 && FORKING.test(name)) this.forks.set(result, { pid, time: start, end });
    if (result > 0 && /wait|join/.test(name)) {
      this.waits.set(result, { pid, time: end });
      this.collect(result);
    }
  }

  private addEvent({ event, pid, cpu, time, value, ...rest }: SavedEvent): void {
    const program = this.see(pid, rest.program, time);
    const text = escapeText(rest.text);
    this.store.addEvent({ time, cpu, pid, program, event, value, text });
    if (event !== 'exit' && event !== 'killed') return;
    this.store.lanes.mark(pid, time, 'zombie', null);
    this.collect(pid);
  }

  /** Makes sure that the process has a lane, and returns its name as it is safe to show. */
  private see(pid: number, savedProgram: string, time: number): string {
    const { lanes } = this.store;
    const program = escapeText(savedProgram);
    this.now = Math.max(this.now, time);
    if (!lanes.byPid.has(pid)) {
      const fork = this.forks.get(pid);
      this.forks.delete(pid);
      const start = Math.min(time, fork?.end ?? time);
      lanes.open(pid, program, start, fork ? { pid: fork.pid, time: fork.time } : null);
      lanes.mark(pid, start, 'ready', null);
      lanes.mark(pid, time, 'running', null);
    }
    lanes.rename(pid, program);
    return program;
  }

  private collect(pid: number): void {
    const wait = this.waits.get(pid);
    if (!wait || (this.store.lanes.byPid.get(pid)?.exit ?? null) === null) return;
    this.waits.delete(pid);
    this.store.lanes.collect(pid, wait.time, wait.pid);
  }
}
