import { firstOutput } from '../../calls/call-table';
import type { CallRow, EventRow } from '../../types';
import type { ExportSource } from './export-source';

/** As `strace -f -ttt -y -o FILE` writes: a call is split in two lines if any other comes between. */
export function* straceText(source: ExportSource): Generator<string> {
  /** Calls whose first line is out, soonest end last. */
  const unfinished: CallRow[] = [];
  /** The call whose line may yet be completed in one piece. */
  let current: CallRow | null = null;
  const fatalSignals = new Map<number, string>();

  const halves = (call: CallRow): [string, string] => {
    const texts = call.args.map(({ text }) => text);
    const output = firstOutput(call.name, source.calls?.get(call.number));
    const split = output < 0 ? texts.length : Math.min(output, texts.length);
    const seam = split > 0 && split < texts.length ? ', ' : '';
    const result = call.result === null ? '?' : call.text.slice(call.text.lastIndexOf(') = ') + 4);
    return [
      `${call.name}(${texts.slice(0, split).join(', ')}${seam}`,
      `${texts.slice(split).join(', ')}) = ${result}`,
    ];
  };
  const interrupt = (): string => {
    if (!current) return '';
    const call = current;
    current = null;
    unfinished.push(call);
    unfinished.sort((a, b) => (b.end ?? Number.MAX_VALUE) - (a.end ?? Number.MAX_VALUE));
    return line(call.pid, call.start, `${halves(call)[0]} <unfinished ...>`);
  };
  const finish = (call: CallRow, time: number): string => {
    if (call === current) {
      current = null;
      return line(call.pid, call.start, halves(call).join(''));
    }
    const before = interrupt();
    unfinished.splice(unfinished.indexOf(call), 1);
    return before + line(call.pid, time, `<... ${call.name} resumed>${halves(call)[1]}`);
  };
  const finishUpTo = (time: number): string => {
    for (let text = ''; ;) {
      const other = unfinished.at(-1);
      const next = (current?.end ?? Infinity) <= (other?.end ?? Infinity) ? current : other;
      if (!next || next.end === null || next.end > time) return text;
      text += finish(next, next.end);
    }
  };

  for (const row of source.rows()) {
    yield finishUpTo(row.start);
    if (row.kind === 'call') {
      yield interrupt();
      current = row;
      continue;
    }
    if (row.event === 'exit' || row.event === 'killed') {
      const last = [current, ...unfinished].find((call) => call?.pid === row.pid);
      if (last) yield finish(last, row.start);
    }
    yield interrupt() + line(row.pid, row.start, eventText(row, fatalSignals, source));
  }
  yield finishUpTo(Infinity) + interrupt();
}

function eventText(
  { event, pid, value, text }: EventRow,
  fatalSignals: Map<number, string>,
  { store }: ExportSource,
): string {
  const lastSignal = fatalSignals.get(pid);
  fatalSignals.delete(pid);
  switch (event) {
    case 'start':
      return `--- ${text} ---`;
    case 'exit':
      return `+++ exited with ${value ?? 0} +++`;
    case 'killed':
      return `+++ killed by ${(value === null && lastSignal) || 'SIGKILL'} +++`;
    case 'fault': {
      // xv6 has no signals, but a reader of this format expects one.
      const signal = store.arch.traps.signal(value ?? -1);
      fatalSignals.set(pid, signal);
      return `--- ${signal} {${text}} ---`;
    }
  }
}

function line(pid: number, time: number, text: string): string {
  const microseconds = Math.floor(time / 1000);
  const fraction = String(microseconds % 1e6).padStart(6, '0');
  return `${String(pid).padEnd(5)} ${Math.floor(microseconds / 1e6)}.${fraction} ${text}\n`;
}
