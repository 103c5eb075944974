import type { CallRow, EventRow } from '../../types';
import type { ExportSource } from './export-source';

const HEADER = 'seq,pid,program,cpu,number,name,args,result,start,end,duration';

/** RFC 4180, a record for each call; or for each event, where a filter leaves no call. */
export function* csv(source: ExportSource): Generator<string> {
  yield `${HEADER}\r\n`;
  const events: EventRow[] = [];
  for (const row of source.rows()) {
    if (row.kind === 'event') {
      if (source.hasOnlyEvents) events.push(row);
      continue;
    }
    const { seq, number, name, result, exactResult, start, end } = row;
    const args = row.args.map((arg) => `${arg.name}=${arg.text}`).join(', ');
    const duration = end === null ? null : end - start;
    const call = [number, text(name), text(args), exactResult ?? result, start, end, duration];
    yield record(seq, row, call);
  }
  if (!source.hasOnlyEvents) return;
  for (const row of events)
    yield record(null, row, [
      null,
      text(row.event),
      text(row.text),
      row.value,
      row.start,
      null,
      null,
    ]);
}

function record(seq: number | null, row: CallRow | EventRow, rest: unknown[]): string {
  return `${[seq, row.pid, text(row.program), row.cpu, ...rest].join(',')}\r\n`;
}

/** A field that a spreadsheet takes neither for a formula nor for a number. */
function text(value: string): string {
  const guarded = /^([A-Za-z_]|$)/.test(value) ? value : `'${value}`;
  // Where the list separator is a semicolon, one would start a new cell, whatever the quotes.
  return `"${guarded.replaceAll(';', '\\x3b').replaceAll('"', '""')}"`;
}
