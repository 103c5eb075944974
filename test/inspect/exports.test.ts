import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import {
  checkExportPath,
  createSession,
  openTrace,
  TraceFileError,
  type TraceFilter,
  type TraceQueries,
} from '../../inspect';
import { EXPORT_FORMATS } from '../../inspect/trace/export/export-trace';
import { tempFolder } from '../support/folders';
import { allRows, boot, callsOf, guestBuild, run } from './guest';
import { syntheticTrace } from './synthetic-trace';

let trace: TraceQueries;

beforeAll(async () => {
  const session = createSession(await guestBuild(), { cpus: 2 });
  await run(session, 'probe added', 'probe deaths', 'probe bytes', 'probe hostile');
  trace = session.trace;
});

async function exported(format: string, filter?: TraceFilter, source = trace) {
  const file = path.join(tempFolder(), `trace.${format}`);
  const count = await source.exportTo(file, filter);
  return { file, count, text: readFileSync(file, 'utf8') };
}

const jsonLines = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

it.each(EXPORT_FORMATS)('.%s holds no control characters, and counts its calls', async (format) => {
  const { text, count } = await exported(format);
  expect(count).toBe(trace.status().calls);
  expect(text).toContain('x1b]0');
  expect(text.replace(/\r?\n/g, '')).not.toMatch(/[^ -~µ]/);
});

it('writes .jsonl as one call a line, in order of entry', async () => {
  const lines = jsonLines((await exported('jsonl')).text);
  const calls = callsOf(trace);
  expect(lines).toHaveLength(calls.length);
  lines.forEach((line, i) => {
    const { seq, pid, program, cpu, number, name, args, result, start, end } = calls[i];
    expect(line).toMatchObject({ seq, pid, program, cpu, number, name, args, result, start, end });
  });
  expect(lines.find(({ name }) => name === 'exit2')).toMatchObject({
    args: [{ name: 'status', raw: 42, text: '42' }],
    result: null,
    end: null,
  });
});

it('exports only the rows that pass a filter', async () => {
  const { text, count } = await exported('jsonl', { failedOnly: true, calls: ['open'] });
  expect(count).toBe(2);
  expect(jsonLines(text).map(({ pid }) => pid)).toEqual([1, 9]);
});

it('writes .txt as strace -f -ttt does, with every unfinished call resumed', async () => {
  const lines = (await exported('txt')).text.trimEnd().split('\n');
  const unfinished = new Map();
  let previous = 0;
  for (const line of lines) {
    const [, pid, time, rest] = /^(\d+) +(\d+\.\d{6}) (.+)$/.exec(line)!;
    expect(Number(time)).toBeGreaterThanOrEqual(previous);
    previous = Number(time);
    expect(/^<\.\.\. (\w+) resumed>/.exec(rest)?.[1]).toBe(unfinished.get(pid));
    unfinished.delete(pid);
    if (rest.endsWith(' <unfinished ...>')) unfinished.set(pid, /^\w+/.exec(rest)![0]);
    else expect(rest).toMatch(/\) = (\?|-?\d+(<.+>)?|0x\w+)$|^\+\+\+ .+ \+\+\+$|^--- .+ ---$/);
  }
  expect(Object.fromEntries(unfinished)).toEqual({ 1: 'wait', 2: 'read' });
  expect(lines.map((line) => line.replace(/ +\S+/, ''))).toEqual(
    expect.arrayContaining([
      '3 waitpid(4,  <unfinished ...>',
      '3 <... waitpid resumed>[42], 0) = 4',
      '4 +++ exited with 42 +++',
      '6 +++ killed by SIGKILL +++',
      '7 +++ killed by SIGSEGV +++',
    ]),
  );
});

it('writes .csv by RFC 4180, with guest text that no spreadsheet evaluates', async () => {
  const { text, count } = await exported('csv');
  const records = text
    .split('\r\n')
    .slice(0, -1)
    .map((record) =>
      [...`${record},`.matchAll(/(?:"((?:[^"]|"")*)"|([^",]*)),/gy)].map(
        ([, quoted, bare]) => bare ?? quoted.replaceAll('""', '"'),
      ),
    );
  expect(records).toHaveLength(count + 1);
  expect(new Set(records.map((record) => record.length))).toEqual(new Set([11]));
  expect(text).not.toContain(';');
  const hostile = records.findLast((record) => record[5] === 'open')!;
  expect([hostile[2], hostile[6], hostile[7]]).toEqual([
    "'=1+1<b>\\x1b[2J",
    'path="</td><script>x</script>\\x3b=A1,\\"\\x1b]0\\x3b\\r\\n", flags=O_RDONLY',
    '-1',
  ]);
});

it('writes .json with slices that nest, named processes, and flows that land in slices', async () => {
  type Event = { ph: string; name: string; cat: string; pid: number; ts: number; dur: number };
  const { text, count } = await exported('json');
  const events: (Event & { id: number })[] = JSON.parse(text).traceEvents;
  const slices = events
    .filter(({ ph }) => ph === 'X')
    .map((e) => ({ ...e, start: Math.round(e.ts * 1e3), end: Math.round((e.ts + e.dur) * 1e3) }));
  const around = (pid: number, ts: number) =>
    slices
      .filter((slice) => slice.pid === pid && slice.start <= ts * 1e3 && ts * 1e3 < slice.end)
      .sort((a, b) => a.start - b.start)
      .map(({ name }) => name);

  expect(slices.filter(({ cat }) => cat === 'call')).toHaveLength(count);
  const crossing = slices.filter((a) =>
    slices.some((b) => a.pid === b.pid && a.start < b.start && b.start < a.end && a.end < b.end),
  );
  expect(crossing).toEqual([]);
  const sleep = slices.findLast(({ pid, cat }) => pid === 3 && cat === 'sleep')!;
  expect(around(3, sleep.ts + 1)).toEqual(['probe', 'waitpid', 'waiting for a child to exit']);
  expect(events).toContainEqual({
    ph: 'M',
    name: 'process_name',
    pid: 2,
    tid: 2,
    args: { name: 'sh' },
  });

  const flows = events
    .filter(({ ph }) => ph === 's')
    .map((from) => [from, events.find(({ ph, id }) => ph === 'f' && id === from.id)!])
    .map((ends) => ends.map(({ pid, ts }) => `${pid} ${around(pid, ts).at(-1)}`).join(' to '));
  expect(flows).toEqual(expect.arrayContaining(['3 fork to 4 probe', '4 zombie to 3 waitpid']));
});

it('writes .html that loads nothing and keeps guest text as text', async () => {
  const { text } = await exported('html');
  expect(text).not.toMatch(/<script|<b>|\b(src|href)=|https?:/);
  expect(text).toContain('&#60;script&#62;');
  expect(text).toMatch(/<rect class="sleeping"[^>]*><title>waitpid: waiting for a child to exit/);
  expect(text).toContain('<line class="wait"');
});

it('writes durations that lose nothing when an importer truncates them to nanoseconds', async () => {
  const [call] = jsonLines((await exported('jsonl')).text);
  const lines = [1001, 1003, 4007].map((took, index) =>
    JSON.stringify({
      ...call,
      seq: index + 1,
      start: index * 1e4,
      end: index * 1e4 + took,
      result: 0,
      sleeps: [],
      events: [],
    }),
  );
  const saved = await openTrace(path.join(tempFolder({ 'a.jsonl': lines.join('\n') }), 'a.jsonl'));
  const { traceEvents } = JSON.parse((await exported('json', {}, saved)).text);
  const calls = traceEvents.filter(({ cat }) => cat === 'call');
  expect(calls.map(({ dur }) => Math.trunc(dur * 1000))).toEqual([1001, 1003, 4007]);
});

describe('a long trace', () => {
  const long = syntheticTrace(20_000);

  it.each(EXPORT_FORMATS)(
    'stops at a cancel of .%s, and keeps the file that was there',
    async (format) => {
      const name = `trace.${format}`;
      const folder = tempFolder({ [name]: 'earlier' });
      const abort = new AbortController();
      const onProgress = vi.fn(() => abort.abort());
      const writing = long.exportTo(
        path.join(folder, name),
        {},
        { signal: abort.signal, onProgress },
      );
      await expect(writing).rejects.toMatchObject({ name: 'AbortError' });
      expect(onProgress).toHaveBeenCalledOnce();
      expect(readdirSync(folder)).toEqual([name]);
      expect(readFileSync(path.join(folder, name), 'utf8')).toBe('earlier');
    },
  );

  it('tells how far its export has got, and its opening, which can be cancelled too', async () => {
    const file = path.join(tempFolder(), 'trace.jsonl');
    const fractions: number[] = [];
    await long.exportTo(file, {}, { onProgress: (fraction) => fractions.push(fraction) });
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect([fractions[0] < 0.3, fractions.at(-1)! > 0.7]).toEqual([true, true]);

    const abort = new AbortController();
    const onProgress = (fraction: number) => fraction > 0.1 && abort.abort();
    await expect(openTrace(file, { signal: abort.signal, onProgress })).rejects.toMatchObject({
      name: 'AbortError',
    });
  });
});

describe('an export that fails', () => {
  it.each([
    ['trace.pdf', /must end in one of \.txt, \.jsonl, \.csv, \.json, \.html/],
    ['missing/trace.txt', /its folder does not exist/],
    ['folder.txt', /it is a folder/],
  ])('to %s says why and leaves nothing', async (name, message) => {
    const folder = tempFolder();
    mkdirSync(path.join(folder, 'folder.txt'));
    await expect(checkExportPath(path.join(folder, name))).rejects.toThrow(message);
    await expect(trace.exportTo(path.join(folder, name))).rejects.toThrow(TraceFileError);
    expect(readdirSync(folder)).toEqual(['folder.txt']);
  });

  it('half way keeps the file that was there', async () => {
    const { session } = await boot({ traceLimit: 1, keepWholeTrace: true });
    await run(session, 'probe flood 9000');
    const folder = tempFolder({ 'trace.jsonl': 'earlier' });
    const writing = session.trace.exportTo(path.join(folder, 'trace.jsonl'));
    session.close();
    await expect(writing).rejects.toThrow(/cannot be written .* has been closed/);
    expect(readdirSync(folder)).toEqual(['trace.jsonl']);
    expect(readFileSync(path.join(folder, 'trace.jsonl'), 'utf8')).toBe('earlier');
  });
});

it('exports the whole of a flood while memory holds only its end', async () => {
  const [limited, whole] = [await boot({ traceLimit: 1, keepWholeTrace: true }), await boot()];
  for (const { session } of [limited, whole]) await run(session, 'probe flood 13000');
  const { dropped, rows } = limited.session.trace.status();
  expect(dropped).toBe(8192);
  expect(dropped + rows).toBe(whole.session.trace.status().rows);
  for (const format of ['jsonl', 'txt']) {
    const [a, b] = await Promise.all(
      [limited, whole].map(({ session }) => exported(format, {}, session.trace)),
    );
    expect(a.text === b.text).toBe(true);
  }
});

describe('a saved trace', () => {
  it('opens with the same rows, folds and arrows, and saves the same again', async () => {
    const { file, text } = await exported('jsonl');
    const saved = await openTrace(file);
    const outline = (source: TraceQueries) =>
      source
        .rows({}, 0, Infinity)
        .rows.map(({ kind, pid, program, start }) => [kind, pid, program, start]);
    const waits = (source: TraceQueries) =>
      source
        .timeline({ start: 0, end: 1e12, pixels: 1 })
        .arrows.map(({ kind, from, to }) => [kind, from, to.pid]);

    expect(outline(saved)).toEqual(outline(trace));
    expect(waits(saved)).toEqual(waits(trace));
    expect(saved.summary()).toEqual(trace.summary());
    expect(allRows(saved, { pids: [3, 4] })).toEqual(allRows(trace, { pids: [3, 4] }));
    expect((await exported('jsonl', {}, saved)).text).toBe(text);
  });

  const call = {
    seq: 1,
    pid: 1,
    program: 'p',
    cpu: 0,
    number: 1,
    name: 'f',
    args: [],
    result: 0,
    start: 1,
    end: 2,
  };
  const save = (...lines: string[]) => {
    const file = path.join(tempFolder(), 'trace.jsonl');
    writeFileSync(file, lines.join('\r\n'));
    return file;
  };

  it('has raw control characters escaped', async () => {
    const args = [{ name: 'a', raw: 1, text: '\x1f= \n' }];
    const saved = await openTrace(
      save(`\uFEFF${JSON.stringify({ ...call, program: '\x1b[2J', args })}`),
    );
    expect(allRows(saved)).toMatchObject([{ program: '\\x1b[2J', text: 'f(a=\\x1f= \\n) = 0' }]);
  });

  it('is refused with the line that is wrong', async () => {
    const good = JSON.stringify(call);
    await expect(openTrace(save(good, good.slice(0, 30)))).rejects.toThrow(/line 2 is not JSON/);
    await expect(openTrace(save(JSON.stringify({ ...call, pid: 'x' })))).rejects.toThrow(
      /line 1 is not a call: "pid" is missing or wrong/,
    );
    for (const [change, message] of [
      [{ architecture: 'riscv' }, /line 2 is from another kind of machine/],
      [{ architecture: 'arm' }, /line 2 is from a machine that this xv6 Lab does not have, "arm"/],
      [{ result: 2 ** 40 }, /line 2 is not a call: "result"/],
      [{ exactResult: '18446744073709551616' }, /line 2 is not a call: "exactResult"/],
      [{ exactResult: '0x10' }, /line 2 is not a call: "exactResult"/],
      [{ args: [{ name: 'a', raw: 1, exact: '1', text: '' }] }, /"args.0.exact"/],
    ] as const) {
      await expect(openTrace(save(good, JSON.stringify({ ...call, ...change })))).rejects.toThrow(
        message,
      );
    }
    await expect(openTrace(`${save()}.gone`)).rejects.toThrow(/no such file/);
  });
});

describe('a trace from RISC-V', () => {
  let wide: TraceQueries;
  beforeAll(async () => {
    const session = createSession(await guestBuild('riscv'), { cpus: 2 });
    await run(session, 'probe wide', 'probe deaths', 'probe bytes');
    wide = session.trace;
  });

  it.each([
    ['txt', 'same(18364758544493064721) = 18364758544493064721'],
    [
      'jsonl',
      '"exact":"0xfedcba9876543211","text":"18364758544493064721"}],"result":18364758544493064000,"exactResult":"18364758544493064721"',
    ],
    ['csv', '"value=18364758544493064721",18364758544493064721,'],
    ['json', '"exactResult":"18364758544493064721"'],
    ['html', 'same(value=18364758544493064721) = 18364758544493064721'],
  ])('has every digit in .%s', async (format, part) => {
    expect((await exported(format, {}, wide)).text).toContain(part);
  });

  it('opens again with the same values, as a trace of that machine', async () => {
    const { file, text } = await exported('jsonl', {}, wide);
    const saved = await openTrace(file);
    const values = (source: TraceQueries) =>
      callsOf(source).map(({ args, result, exactResult, failed }) => [
        args,
        result,
        exactResult,
        failed,
      ]);
    expect(values(saved)).toEqual(values(wide));
    expect(saved.rows({}, 0, Infinity).total).toBe(wide.rows({}, 0, Infinity).total);
    expect((await exported('jsonl', {}, saved)).text).toBe(text);
    expect(saved.details(0)).toMatchObject({ wordSize: 8, stackPointer: 'sp' });
    expect((await exported('txt', {}, saved)).text).toContain('+++ killed by SIGSEGV +++');
  });

  it('names its machine on every line, which one from x86 does not', async () => {
    const machines = async (source: TraceQueries, filter = {}) =>
      new Set(
        jsonLines((await exported('jsonl', filter, source)).text).map((line) => line.architecture),
      );
    expect(await machines(wide)).toEqual(new Set(['riscv']));
    expect(await machines(wide, { text: 'killed' })).toEqual(new Set(['riscv']));
    expect(await machines(trace)).toEqual(new Set([undefined]));
  });
});
