import { useCallback } from 'react';
import type { RowDetails, StackFrame } from '../../inspect/types';
import { formatDuration, hex, machine, type ViewProps } from '../core';
import { SourceLink, useRevisions } from '../editor';
import { CommandButton, IconButton } from '../ui';
import { useTraceQuery, useTraceSource, useTraceView } from './store';

export function CallDetails({ id, visible }: { id: number } & ViewProps) {
  const query = useCallback(() => machine.trace.details(id), [id]);
  const details = useTraceQuery(visible ? query : null);
  const isLive = useTraceSource(({ source }) => !source?.saved);
  return (
    <section className="trace-details column" aria-label="Details">
      <header>
        <code className="fill wrapping selectable">{details?.row.text}</code>
        {isLive && details?.row.kind === 'call' && (
          <CommandButton id="debug.followCall" look="plain" />
        )}
        <IconButton
          icon="close"
          label="Close the details"
          onClick={() => useTraceView.setState({ selected: null })}
        />
      </header>
      <div className="fill scroll selectable" tabIndex={0}>
        {details === null && <p className="muted">This row has been dropped from the trace.</p>}
        {details && <Facts {...details} />}
        {details && <Words {...details} />}
      </div>
    </section>
  );
}

function Facts({ row, prototype, sleeps, caller, handler }: RowDetails) {
  const call = row.kind === 'call' ? row : null;
  const movedTo = call?.endCpu ?? row.cpu;
  return (
    <dl className="facts">
      <dt>Process</dt>
      <dd>
        {row.pid} {row.program}, on CPU {row.cpu}
        {movedTo !== row.cpu && `; returned on CPU ${movedTo}`}
      </dd>
      <dt>Time</dt>
      <dd>
        at {(row.start / 1e9).toFixed(6)} s
        {call?.end != null && `, took ${formatDuration(call.end - call.start)}`}
        {call?.state === 'never-returned' && ', never returned'}
      </dd>
      {sleeps.length > 0 && (
        <>
          <dt>Waited for</dt>
          <dd>{[...new Set(sleeps.map(({ waitsOn }) => waitsOn))].join(', ')}</dd>
        </>
      )}
      {prototype && (
        <>
          <dt>Declared as</dt>
          <dd>
            <code>{prototype}</code>
          </dd>
        </>
      )}
      <Place title={call ? 'Called from' : 'Where'} frame={caller} />
      <Place title="Handled by" frame={handler} />
    </dl>
  );
}

function Place({ title, frame }: { title: string; frame: StackFrame | null }) {
  const running = useRevisions((revisions) => revisions.running);
  // Nothing says which text a saved trace was made from.
  const since = useTraceSource(({ source }) => (source?.saved ? undefined : running));
  if (!frame) return null;
  return (
    <>
      <dt>{title}</dt>
      <dd>
        <code>{frame.function ?? hex(frame.address)}</code>{' '}
        {frame.location && <SourceLink {...frame.location} since={since} />}
      </dd>
    </>
  );
}

function Words({ registers, stack, trapFrame, wordSize, stackPointer }: RowDetails) {
  const longestName = Math.max(...trapFrame.map(({ name }) => name.length));
  return (
    <>
      <WordTable title="Registers at the call" words={registers} wordSize={wordSize} />
      <WordTable
        title={`User stack, from ${stackPointer} upwards`}
        words={stack.map((word) => ({ ...word, name: hex(word.address) }))}
        wordSize={wordSize}
      />
      {trapFrame.length > 0 && (
        <>
          <h3>Trap frame</h3>
          <div
            className="trace-frame mono"
            style={{ columnWidth: `${longestName + 3 + 2 * wordSize}ch` }}
          >
            {trapFrame.map(({ name, value }) => (
              <span key={name}>
                <span className="muted">{name.padEnd(longestName + 1)}</span>
                {hex(value, wordSize)}
              </span>
            ))}
          </div>
        </>
      )}
    </>
  );
}

interface WordTableProps {
  title: string;
  words: RowDetails['registers'];
  wordSize: number;
}

function WordTable({ title, words, wordSize }: WordTableProps) {
  if (words.length === 0) return null;
  return (
    <>
      <h3>{title}</h3>
      <table className="trace-stack mono">
        <tbody>
          {words.map(({ name, value, meaning }) => (
            <tr key={name}>
              <td className="muted">{name}</td>
              <td>{hex(value, wordSize)}</td>
              <td className="muted">{meaning}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}
