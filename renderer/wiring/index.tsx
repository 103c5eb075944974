/** Every system call against the five places that must know of it. */
import { attempt, count, type Feature } from '../core';
import { followWiring, useWiring } from './store';
import './wiring.css';
import type { SourceLocation } from '../../inspect/types';
import type { WiredCall, WiringGap, WiringPlace } from '../../labs/types';
import { openFile, SourceLink } from '../editor';
import { EmptyState, Icon } from '../ui';

export const wiring: Feature = {
  views: [
    {
      id: 'wiring',
      area: 'side',
      title: 'Wiring',
      icon: 'plug',
      width: 340,
      Component: WiringPane,
      badge: () => useWiring.getState().wiring?.gaps.length ?? 0,
    },
  ],
  start: followWiring,
};

const PLACES: { place: WiringPlace; heading: string; meaning: string }[] = [
  { place: 'number', heading: 'No.', meaning: 'Its number, in syscall.h' },
  { place: 'row', heading: 'Row', meaning: 'Its row in the table, in syscall.c' },
  { place: 'handler', heading: 'sys_', meaning: 'Its handler, a sys_ function in the kernel' },
  { place: 'prototype', heading: 'user.h', meaning: 'Its prototype, in user.h' },
  { place: 'stub', heading: 'Stub', meaning: 'Its stub, in usys.S or usys.pl' },
];

function WiringPane() {
  const { wiring, error } = useWiring();
  if (error) return <EmptyState icon="error">{error}</EmptyState>;
  if (!wiring) return <EmptyState icon="loading">Reading the sources.</EmptyState>;
  const { calls, gaps } = wiring;
  if (calls.length === 0) {
    return <EmptyState icon="plug">This tree has no syscall.h that numbers its calls.</EmptyState>;
  }
  const gapsOf = (call: WiredCall) => gaps.filter((gap) => gap.place && gap.name === call.name);
  // A new call has the last number, and would otherwise be the one that is out of sight.
  const sorted = [...calls].sort(
    (a, b) => Math.sign(gapsOf(b).length) - Math.sign(gapsOf(a).length),
  );
  return (
    <div className="wiring fill scroll">
      <p role="status" className="muted">
        {gaps.length === 0
          ? `All ${count(calls.length, 'call')} are in their five places.`
          : `${count(gaps.length, 'gap')} to close.`}
      </p>
      <ul aria-label="Gaps">
        {gaps.map((gap, index) => (
          <li key={index} className="finding">
            <Icon name="warning" className="severity-warning" />
            <span className="fill selectable">
              {gap.message} <SourceLink {...(gap.fix ?? { file: gap.file, line: gap.line })} />
            </span>
          </li>
        ))}
      </ul>
      <table className="table">
        <thead>
          <tr>
            <th scope="col">Call</th>
            {PLACES.map(({ place, heading, meaning }) => (
              <th key={place} scope="col" title={meaning}>
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {sorted.map((call) => (
            <tr key={call.name}>
              <th scope="row" className="mono">
                {call.name}
              </th>
              {PLACES.map(({ place }) => (
                <td key={place}>
                  <Cell
                    call={call}
                    place={place}
                    gap={gapsOf(call).find((g) => g.place === place)}
                  />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** Leads to the part, or to where it belongs. */
function Cell({ call, place, gap }: { call: WiredCall; place: WiringPlace; gap?: WiringGap }) {
  const found = call.places[place];
  const target: SourceLocation | null = gap?.fix ?? found;
  const state = !found ? 'missing' : gap ? 'wrong' : `${found.file}:${found.line}`;
  const number = found && place === 'number' ? call.number : null;
  const label = `${call.name} ${place}${number === null ? '' : ` ${number}`}: ${state}`;
  const isSound = found && !gap;
  return (
    <button
      className={`icon-button ${isSound ? 'wiring-sound' : 'wiring-gap'}`}
      aria-label={label}
      title={gap?.message ?? label}
      disabled={!target}
      onClick={() => target && attempt(() => openFile(target.file, target.line))}
    >
      {number ?? <Icon name={isSound ? 'check' : found ? 'warning' : 'close'} />}
    </button>
  );
}
