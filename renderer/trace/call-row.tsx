import { memo } from 'react';
import type {
  CallRow as Call,
  CallState,
  FoldRow,
  ProcessEvent,
  TraceRow,
} from '../../inspect/types';
import { runCommand } from '../core';
import { Icon } from '../ui';
import { choose } from './store';

const EVENT_ICONS: Record<ProcessEvent, string> = {
  start: 'git-branch',
  exit: 'sign-out',
  killed: 'close',
  fault: 'zap',
};

const NO_RESULT: Record<CallState, string> = {
  running: 'running',
  waiting: 'waiting',
  'never-returned': '–',
  returned: '',
};

/** Pids take these in turn, so that the eye can follow one process down the list. */
const PID_COLOURS = [
  '--code-function',
  '--code-number',
  '--code-type',
  '--code-string',
  '--code-keyword',
];

interface CallRowProps {
  row: TraceRow;
  position: number;
  selected: boolean;
  /** Whether the machine has gone back to before it. */
  isToCome: boolean;
}

export const CallRow = memo(function CallRow({ row, position, selected, isToCome }: CallRowProps) {
  return (
    <div
      id={`trace-row-${position}`}
      className={`row trace-columns trace-${row.kind} ${isToCome ? 'trace-to-come' : ''}`}
      role="option"
      aria-selected={selected}
      title={row.text}
      onClick={() => choose(row, position)}
      onDoubleClick={() => row.kind === 'call' && runCommand('debug.followCall')}
    >
      <span style={{ color: `var(${PID_COLOURS[row.pid % PID_COLOURS.length]})` }}>{row.pid}</span>
      <span className="truncate muted">{row.program}</span>
      {row.kind === 'call' && <CallCells {...row} />}
      {row.kind === 'fold' && <FoldCells {...row} />}
      {row.kind === 'event' && (
        <span
          className={`truncate ${row.event === 'fault' || row.event === 'killed' ? 'severity-error' : 'muted'}`}
        >
          <Icon name={EVENT_ICONS[row.event]} />
          {row.text}
        </span>
      )}
    </div>
  );
});

/** The parts of a fold's text, which is `write(fd=1<console>, "hi") in 2 calls`. */
const FOLD_TEXT = /^(\w+)\(\w+=(.*?), (".*")\) in \d+ calls$/;

function FoldCells({ text, count, expanded }: FoldRow) {
  const [, name, target, written] = FOLD_TEXT.exec(text) ?? [];
  return (
    <>
      <span className="truncate">
        <Icon name={expanded ? 'chevron-down' : 'chevron-right'} />
        {name ? (
          <>
            <b>{name}</b>({target}, <span className="trace-string">{written}</span>)
          </>
        ) : (
          text
        )}
      </span>
      <span className="muted">×{count}</span>
    </>
  );
}

function CallCells({ name, args, state, result, resultText, failed, inFold }: Call) {
  const resultClass = failed ? 'severity-error' : `trace-${state}`;
  return (
    <>
      <span className={`truncate ${inFold ? 'trace-in-fold' : ''}`}>
        <b>{name}</b>(
        {args.map(({ text }, index) => (
          <span key={index}>
            {index > 0 && ', '}
            <span className={text.includes('"') ? 'trace-string' : undefined}>{text}</span>
          </span>
        ))}
        )
      </span>
      <span className={resultClass}>{resultText ?? result ?? NO_RESULT[state]}</span>
    </>
  );
}
