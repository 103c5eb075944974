import type { CallSummary, TraceRow } from '../../types';
import { FOLD, ROW_MASK } from '../row-filter';
import { mergeSummaries, summariseChunk } from '../summary';
import { timelineOf } from '../timeline';
import { busyPeriods, type Period } from './busy-periods';
import type { ExportSource } from './export-source';
import { escapeHtml, formatDuration, PLOT_WIDTH, timelineSvg } from './timeline-svg';

/** A browser takes many seconds to lay out a longer table. */
const MAX_ROWS = 20_000;
const MAX_CHARTS = 20;

const HEAD = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>xv6 system call trace</title>
<style>
body { font: 14px/1.4 system-ui, sans-serif; color: #1f2328; background: #fff; max-width: 1180px; margin: 2em auto; padding: 0 1em; }
table { border-collapse: collapse; }
th, td { padding: 2px 12px 2px 0; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e7eb; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.code { font-family: ui-monospace, Consolas, monospace; font-size: 13px; overflow-wrap: anywhere; white-space: pre-wrap; }
.failed { color: #b3261e; }
.event { color: #57606a; font-style: italic; }
svg text { font-size: 11px; fill: #1f2328; pointer-events: none; }
svg .lane { font-size: 13px; }
.key { display: inline-block; width: 1.6em; height: 0.9em; margin-right: 0.3em; print-color-adjust: exact; }
.legend span + span { margin-left: 1.2em; }
.running { fill: #57b26a; background: #57b26a; }
.call { fill: #6ea8f0; background: #6ea8f0; }
.ready { fill: #f0c85a; background: #f0c85a; }
.sleeping { fill: #dfe3e8; background: #dfe3e8; }
.zombie { fill: #c79be0; background: #c79be0; }
.grid { stroke: #eceef1; }
.fork, .wait { stroke: #1f2328; }
.wait { stroke-dasharray: 3 2; }
</style>
</head>
<body>
<h1>xv6 system call trace</h1>
`;

const LEGEND = Object.entries({
  running: 'running',
  call: 'in a call',
  ready: 'ready to run',
  sleeping: 'sleeping',
  zombie: 'zombie',
})
  .map(([state, label]) => `<span><i class="key ${state}"></i>${label}</span>`)
  .join('');

/** One page with no script and nothing to load: the timeline, the summary and the rows. */
export function* htmlReport(source: ExportSource): Generator<string> {
  const { store } = source;
  const rows: TraceRow[] = [];
  const pids = new Set<number>();
  let summary: CallSummary[] = [];
  let [total, start, end] = [0, Infinity, 0];

  for (const { chunk, selected } of source.selections()) {
    const { columns } = chunk;
    selected.forEach((flag, row) => {
      if (!flag) return;
      pids.add(columns.pid[row]);
      start = Math.min(start, columns.start[row]);
      end = Math.max(end, columns.start[row], columns.end[row]);
    });
    summary = mergeSummaries([...summary, ...summariseChunk(chunk, selected)]);
    for (const item of source.filter.list(chunk, true, new Set())) {
      const row = item & ROW_MASK;
      if (row >= selected.length || ++total > MAX_ROWS) continue;
      rows.push(item & FOLD ? store.fold(chunk, row, false) : store.row(chunk, row));
    }
    yield '';
  }

  yield HEAD;
  yield `<p>${source.callCount} calls by ${pids.size} processes. Times are the guest's, from power-on.</p>\n`;
  yield* timelines(source, [...pids], { start: Math.max(start, store.lanes.start), end });

  yield `<h2>Summary</h2>\n<table>\n${header('Call', '#Count', '#Errors', '#Total time', '#Longest')}`;
  for (const { name, count, errors, totalTime, longestTime } of summary) {
    const numbers = [count, errors, formatDuration(totalTime), formatDuration(longestTime)];
    yield `<tr>${cell(name, 'code')}${numbers.map((value) => cell(value, 'number')).join('')}</tr>\n`;
  }
  yield `</table>\n<h2>Calls</h2>\n${shortfall(rows.length, total, 'rows')}`;
  yield `<table>\n${header('#Time (ms)', '#Pid', 'Program', 'Call', '#Took')}`;
  yield* rows.map(tableRow);
  yield '</table>\n</body>\n</html>\n';
}

function* timelines(
  { store, endTime }: ExportSource,
  pids: number[],
  whole: Period,
): Generator<string> {
  const periods = busyPeriods(store, pids, whole);
  if (periods.length === 0) return;
  yield `<h2>Timeline</h2>\n<p class="legend">${LEGEND}`;
  yield '<span>solid arrow: fork</span><span>dashed arrow: the exit that a wait collects</span></p>\n';
  if (periods.length > MAX_CHARTS)
    yield `<p>The last ${MAX_CHARTS} of ${periods.length} periods of activity are drawn.</p>\n`;
  let previous: Period | undefined;
  for (const period of periods.slice(-MAX_CHARTS)) {
    const { start, end } = period;
    if (previous)
      yield `<p class="event">None of these processes ran for ${formatDuration(start - previous.end)}.</p>\n`;
    const timeline = timelineOf(store, { start, end, pixels: PLOT_WIDTH, pids }, endTime);
    yield `${timelineSvg(timeline, start, end)}\n`;
    yield shortfall(timeline.lanes.length, timeline.totalLanes, 'processes');
    previous = period;
  }
}

function tableRow(row: TraceRow): string {
  const failed = row.kind === 'call' && row.failed;
  const took = row.kind === 'event' || row.end === null ? '' : formatDuration(row.end - row.start);
  const cells = [
    cell((row.start / 1e6).toFixed(3), 'number'),
    cell(row.pid, 'number'),
    cell(row.program, 'program'),
    cell(row.text, row.kind === 'event' ? 'event' : `code${failed ? ' failed' : ''}`),
    cell(took, 'number'),
  ];
  return `<tr>${cells.join('')}</tr>\n`;
}

function cell(content: string | number, className: string): string {
  return `<td class="${className}">${escapeHtml(content)}</td>`;
}

/** A leading `#` marks a column of numbers. */
function header(...titles: string[]): string {
  const cells = titles.map((title) =>
    title.startsWith('#') ? `<th class="number">${title.slice(1)}</th>` : `<th>${title}</th>`,
  );
  return `<tr>${cells.join('')}</tr>\n`;
}

function shortfall(shown: number, total: number, things: string): string {
  if (shown === total) return '';
  return `<p>The first ${shown} of ${total} ${things} are shown. The other export formats hold all.</p>\n`;
}
