import { formatMoment, showView } from '../core';
import { Button, CommandButton } from '../ui';
import { standingOf } from './standing';
import { useLab, useLabWork, type LastCheck } from './store';

function scoreText({ score, maxScore, bonus }: LastCheck): string {
  return `${score}/${maxScore}${bonus > 0 ? ` +${bonus}` : ''}`;
}

const DOUBTS = {
  current: null,
  changed: { label: 'out of date', reason: 'Your work has changed since this check.' },
  unknown: { label: 'may be out of date', reason: 'This check may have been of other files.' },
};

/** Null unless there is a score, and cause to doubt that the work would still get it. */
function useDoubt() {
  const lastCheck = useLabWork((work) => work.lastCheck);
  const fingerprint = useLab((lab) => lab.fingerprint);
  if (!lastCheck || (lastCheck.fingerprint && fingerprint === undefined)) return null;
  return DOUBTS[standingOf(lastCheck, fingerprint ?? null)];
}

/** In the toolbar. */
export function ScoreButton() {
  const isChecking = useLab(({ check }) => check !== null);
  const { lastCheck } = useLabWork();
  const doubt = useDoubt();
  function show() {
    if (lastCheck || isChecking) useLabWork.setState({ section: 'Results' });
    showView('lab', { focus: true });
  }
  return (
    <Button
      look="quiet"
      icon={isChecking ? 'loading' : 'beaker'}
      title={doubt?.reason ?? 'Show the lab'}
      onClick={show}
    >
      Lab
      {lastCheck && (
        <span className={`lab-points ${doubt || isChecking ? 'muted' : 'lab-current'}`}>
          {' '}
          {scoreText(lastCheck)}
          {doubt && ` (${doubt.label})`}
        </span>
      )}
    </Button>
  );
}

/** At the top of the pane. */
export function ScoreHeader() {
  const check = useLab((lab) => lab.check);
  const { lastCheck } = useLabWork();
  const doubt = useDoubt();
  const step = check?.stage === 'checking' ? check : null;
  const isFull = lastCheck !== null && lastCheck.score === lastCheck.maxScore;
  return (
    <div className="lab-header column">
      <div className="lab-header-row across">
        <p role="status" aria-label="Score" className="lab-score fill">
          {check ? 'Checking…' : lastCheck ? scoreText(lastCheck) : 'Not checked'}
          {doubt && !check && <span className="lab-doubt severity-warning">{doubt.label}</span>}
        </p>
        <CommandButton id="lab.handIn" look="plain">
          Hand in
        </CommandButton>
        <CommandButton
          id={check ? 'lab.cancelCheck' : 'lab.check'}
          look={check ? 'plain' : 'primary'}
        >
          {check ? 'Cancel' : 'Check'}
        </CommandButton>
      </div>
      <progress
        className={isFull && !check && !doubt ? 'success' : ''}
        aria-label={check ? 'Check progress' : 'Share of the points'}
        value={check ? (step?.done ?? 0) : (lastCheck?.score ?? 0)}
        max={(check ? step?.total : lastCheck?.maxScore) ?? 1}
      />
      <p className="muted truncate">
        {check ? (step?.running ?? 'Building') : (doubt?.reason ?? describeAge(lastCheck))}
      </p>
    </div>
  );
}

function describeAge(lastCheck: LastCheck | null): string {
  if (!lastCheck) return 'Each part is scored on its own.';
  return `Last check: ${formatMoment(lastCheck.time, 'short')}`;
}
