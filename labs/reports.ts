/** Scores as text, JSON, CSV and Gradescope's results.json. */
import { stringify } from 'csv-stringify/sync';
import { printable } from '../common';
import { findLab } from './catalog';
import { nothingEarned } from './checker/check-tree';
import type { CheckOutcome, CheckResult, PartResult, Scores } from './types';

export const REPORT_FORMATS = ['text', 'json', 'csv', 'gradescope'] as const;
export type ReportFormat = (typeof REPORT_FORMATS)[number];

/** `unusable` holds no tree to check. `timeout` ran out of the host's time, which proves nothing. */
export type FolderOutcome =
  Exclude<CheckOutcome, { status: 'cancelled' }> | { status: 'timeout'; message: string };

export type FolderReport = FolderOutcome & { folder: string };

/** Writes each report as it comes, so that a class of any size takes the memory of one student. */
export class ReportWriter {
  private readonly blank: Scores;
  private readonly headlines: [folder: string, headline: string][] = [];

  constructor(
    private readonly format: ReportFormat,
    labId: string | undefined,
    private readonly write: (text: string) => void,
  ) {
    this.blank = nothingEarned(findLab(labId), '');
  }

  add(untrusted: FolderReport): void {
    const { format, blank, write } = this;
    const report = {
      ...harmless(untrusted),
      folder: printable(untrusted.folder).replace(/[\n\t]/g, '?'),
    };
    const isFirst = this.headlines.push([report.folder, headline(report)]) === 1;
    if (format === 'text') write((isFirst ? '' : '\n') + asText(report));
    if (format === 'json')
      write((isFirst ? '[\n' : ',\n') + indent(json(asJson(report, blank)).trimEnd(), 2));
    if (format === 'csv') write(asCsv(report, blank, isFirst));
    if (format === 'gradescope' && isFirst) write(asGradescope(report));
  }

  end(): void {
    const { format, headlines, write } = this;
    if (format === 'json') write(headlines.length > 0 ? '\n]\n' : '[]\n');
    if (format !== 'text' || headlines.length < 2) return;
    const width = Math.max(...headlines.map(([folder]) => folder.length));
    write(`\n${headlines.map(([folder, text]) => `${folder.padEnd(width)}  ${text}\n`).join('')}`);
  }
}

/** Students choose file names and much of each message, and every format ends up in some terminal. */
function harmless(report: FolderReport): FolderReport {
  return JSON.parse(JSON.stringify(report), (_, value: unknown) =>
    typeof value === 'string' ? printable(value) : value,
  ) as FolderReport;
}

/** Such as `85/100, bonus 7/10`. */
export function headline(report: FolderOutcome): string {
  if (!('score' in report)) return `not scored (${report.status})`;
  const bonus = report.maxBonus > 0 ? `, bonus ${report.bonus}/${report.maxBonus}` : '';
  const why = report.status === 'checked' ? '' : ` (${report.status.replace('-', ' ')})`;
  return `${report.score}/${report.maxScore}${bonus}${why}`;
}

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
const indent = (text: string, depth: number): string => text.replace(/^/gm, ' '.repeat(depth));
const label = ({ id, isBonus }: PartResult): string => (isBonus ? 'Bonus' : `Part ${id}`);

function asText(report: FolderReport): string {
  const lines = [`${report.folder}: ${headline(report)}`];
  if (report.status !== 'checked') lines.push(indent(report.message, 2));
  for (const part of report.status === 'checked' ? report.parts : []) {
    lines.push(`  ${label(part)}, ${part.title}: ${part.score}/${part.maxScore}`);
    part.checks.forEach(({ passed, title, points, message, trace }, i) => {
      lines.push(passed ? `    ok    ${title}` : `    FAIL  ${title} (-${points})`);
      // A call that is not there yet fails all its checks in the same way.
      const isRepeat = message === part.checks[i - 1]?.message;
      const why = isRepeat
        ? 'For the same reason.'
        : trace
          ? `${message}\nTrace: ${trace}`
          : message;
      if (!passed) lines.push(indent(why, 10));
    });
    lines.push(...part.advice.map((advice) => `    note  ${advice}`));
  }
  return `${lines.join('\n')}\n`;
}

function asJson(report: FolderReport, blank: Scores): object {
  const { folder, status, message } = report;
  const { score, bonus, parts } =
    'score' in report ? report : { score: null, bonus: null, parts: [] };
  return {
    folder,
    status,
    message,
    score,
    maxScore: blank.maxScore,
    bonus,
    maxBonus: blank.maxBonus,
    parts,
  };
}

function asCsv(report: FolderReport, blank: Scores, withHeader: boolean): string {
  const partColumns = blank.parts.filter(({ isBonus }) => !isBonus).map(({ id }) => id);
  const header = [
    'folder',
    'status',
    'score',
    'maxScore',
    'bonus',
    ...partColumns.map((id) => `part${id}`),
    'failed',
    'message',
  ];
  const scores = 'score' in report ? report : null;
  const checks = report.status === 'checked' ? report.parts.flatMap((part) => part.checks) : [];
  const row = [
    ...[report.folder, report.status, scores?.score, blank.maxScore, scores?.bonus],
    ...partColumns.map((id) => scores?.parts.find((part) => part.id === id)?.score),
    checks.flatMap(({ passed, id }) => (passed ? [] : [id])).join(' '),
    report.message.replace(/\s*\n\s*/g, ' '),
  ];
  // Students choose the names of their zips, and a spreadsheet would run one that is a formula.
  return stringify(withHeader ? [header, row] : [row], {
    escape_formulas: true,
    record_delimiter: 'windows',
  });
}

/** Empty where the trouble is ours. Gradescope then reports a failed autograder, and gives no grade. */
function asGradescope(report: FolderReport): string {
  if (report.status === 'unusable') return json({ score: 0, output: report.message });
  if (!('score' in report)) return '';
  const test = (part: PartResult, check: CheckResult, index: number): object => ({
    name: `${label(part)}, ${part.title}: ${check.title}`,
    number: `${report.parts.indexOf(part) + 1}.${index + 1}`,
    score: check.passed ? check.points : 0,
    // Points out of none are extra credit.
    max_score: part.isBonus ? 0 : check.points,
    // Without this, Gradescope takes 0 out of 0 for a pass.
    status: check.passed ? 'passed' : 'failed',
    output: check.message,
    visibility: 'visible',
  });
  const advice = report.parts.flatMap((part) => part.advice.map((text) => `Note: ${text}`));
  return json({
    score: report.score + report.bonus,
    output: [headline(report), report.message, ...advice].filter(Boolean).join('\n'),
    tests: report.parts.flatMap((part) => part.checks.map((check, i) => test(part, check, i))),
  });
}
