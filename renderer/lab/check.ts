import type { Checked } from '../../electron/contract/builder';
import type { CheckResult, Scores } from '../../labs/types';
import { saveAndBuild, useBuild } from '../build';
import { builder, machine, onBuilder, showView } from '../core';
import {
  followStoredLines,
  saveDocuments,
  savedRevision,
  storedLine,
  type Revision,
  type StoredLine,
} from '../editor';
import { followWork } from './standing';
import { useLab, useLabWork } from './store';

let isCancelled = false;

export function listenToChecks(): void {
  // Keeps the places that the last check's failures name on their lines, from one run to the next too.
  followStoredLines((move) => {
    const { lastCheck } = useLabWork.getState();
    const moved = lastCheck && withPlacesMoved(lastCheck, move);
    if (JSON.stringify(moved) !== JSON.stringify(lastCheck))
      useLabWork.setState({ lastCheck: moved });
  });

  onBuilder('lab.progress', (check) => useLab.getState().check && useLab.setState({ check }));
  followWork();
}

export async function check(): Promise<void> {
  isCancelled = false;
  useLab.setState({ check: { stage: 'starting' }, fault: null });
  useLabWork.setState({ section: 'Results' });
  showView('lab');
  try {
    if (!(await saveDocuments()) || isCancelled) return;
    // The checker would build by itself, but only this way do errors show where they always do.
    await saveAndBuild();
    if (isCancelled || useBuild.getState().status === 'cancelled') return;
    const [since, outcome] = await Promise.all([savedRevision(), builder.lab.check()]);
    record(outcome, since);
  } finally {
    useLab.setState({ check: null });
  }
}

export async function cancelCheck(): Promise<void> {
  isCancelled = true;
  await Promise.all([builder.build.cancel(), builder.lab.cancelCheck()]);
}

function record(outcome: Checked, since: Revision): void {
  if (outcome.status === 'cancelled') return;
  if (!('score' in outcome)) return useLab.setState({ fault: outcome.message });
  const { score, maxScore, bonus, maxBonus, message, fingerprint } = outcome;
  const { parts } = withPlacesMoved(outcome, (line) => storedLine(line, since));
  useLab.setState({ fingerprint: undefined });
  useLabWork.setState({
    lastCheck: { score, maxScore, bonus, maxBonus, parts, message, fingerprint, time: Date.now() },
  });
}

export async function openTraceOf({ trace, title }: CheckResult): Promise<void> {
  if (!trace) return;
  await machine.trace.openCheck(trace, title);
  showView('trace');
}

function withPlacesMoved<T extends Scores>(scores: T, move: (line: StoredLine) => StoredLine): T {
  const parts = scores.parts.map((part) => ({
    ...part,
    checks: part.checks.map((check) => {
      const { failure } = check;
      return failure?.location
        ? { ...check, failure: { ...failure, location: move(failure.location) } }
        : check;
    }),
  }));
  return { ...scores, parts };
}
