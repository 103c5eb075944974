import { formatMoment } from '../core/format';
import { showView } from '../core/layout';
import { Button, CommandButton } from '../ui/button';
import { type LastCheck, useLab, useLabWork } from './store';

function scoreText({ score, maxScore, bonus }: LastCheck): string {
  return `${score}/${maxScore}${bonus > 0 ? ` +${bonus}` : ''}`;
}

/** In the toolbar. */
export function ScoreButton() {
  const isChecking = useLab(({ check }) => check !== null);
  const { lastCheck, isStale } = useLabWork();
  function show() {
    if (lastCheck || isChecking) useLabWork.setState({ section: 'Results' });
    showView('lab', { focus: true });
  }
  return (
    <Button
      look="quiet"
      icon={isChecking ? 'loading' : 'beaker'}
      title={lastCheck && isStale ? 'The score before your latest changes' : 'Show the lab'}
      onClick={show}
    >
      Lab
      {lastCheck && (
        <span className={`lab-points ${isStale || isChecking ? 'muted' : 'lab-current'}`}>
          {' '}
          {scoreText(lastCheck)}
        </span>
      )}
    </Button>
  );
}

/** At the top of the pane. */
export function ScoreHeader() {
  const check = useLab((lab) => lab.check);
  const { lastCheck, isStale } = useLabWork();
  const step = check?.stage === 'checking' ? check : null;
  const isFull = lastCheck !== null && lastCheck.score === lastCheck.maxScore;
  return (
    <div className="lab-header">
      <div className="lab-header-row">
        <p role="status" aria-label="Score" className="lab-score fill">
          {check ? 'Checking…' : lastCheck ? scoreText(lastCheck) : 'Not checked'}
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
        className={isFull && !check ? 'lab-passed' : ''}
        aria-label={check ? 'Check progress' : 'Share of the points'}
        value={check ? (step?.done ?? 0) : (lastCheck?.score ?? 0)}
        max={(check ? step?.total : lastCheck?.maxScore) ?? 1}
      />
      <p className="muted truncate">
        {check ? (step?.running ?? 'Building') : describeAge(lastCheck, isStale)}
      </p>
    </div>
  );
}

function describeAge(lastCheck: LastCheck | null, isStale: boolean): string {
  if (!lastCheck) return 'Each part is scored on its own.';
  if (isStale) return 'The files have changed since this check.';
  return `Last check: ${formatMoment(lastCheck.time, 'short')}`;
}
