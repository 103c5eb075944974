import { DEFAULT_ARCHITECTURE } from '../../loaded-build';
import type { CallRow, EventRow } from '../../types';
import type { ExportSource } from './export-source';

/** Every line is a call. Process events ride on the line of the call before them, if there is any. */
export function* jsonLines(source: ExportSource): Generator<string> {
  let call: CallRow | null = null;
  let events: EventRow[] = [];
  for (const row of source.rows()) {
    if (row.kind === 'event') {
      events.push(row);
      continue;
    }
    if (call) {
      yield line(source, call, events);
      events = [];
    }
    call = row;
  }
  if (call) yield line(source, call, events);
  if (!source.hasOnlyEvents) return;
  const architecture = architectureOf(source);
  for (const event of events)
    yield `${JSON.stringify({ events: [eventRecord(event)], architecture })}\n`;
}

/** Each line has it, so that any choice of lines is a trace too. Files from before there was a choice do not. */
function architectureOf({ store: { arch } }: ExportSource): string | undefined {
  return arch === DEFAULT_ARCHITECTURE ? undefined : arch.name;
}

function line(source: ExportSource, call: CallRow, events: EventRow[]): string {
  const { seq, pid, program, cpu, number, name, args, result, exactResult, start, end, endCpu } =
    call;
  const sleeps = source.store.lanes.sleepsOf(pid, call.id, start);
  const record = {
    ...{ seq, pid, program, cpu, number, name, args, result, exactResult, start, end },
    // These are left out when there is nothing to say.
    endCpu: endCpu === null || endCpu === cpu ? undefined : endCpu,
    sleeps: sleeps.length > 0 ? sleeps : undefined,
    events: events.length > 0 ? events.map(eventRecord) : undefined,
    architecture: architectureOf(source),
  };
  return `${JSON.stringify(record)}\n`;
}

function eventRecord({ event, pid, program, cpu, start, value, text }: EventRow): object {
  return { event, pid, program, cpu, time: start, value, text };
}
