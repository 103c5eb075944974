import { openFile, showMarkers } from '../editor';
import { attempt, count, showView, type Feature } from '../core';
import { EmptyState, Icon } from '../ui';
import './problems.css';
import { followProblems, useProblems, type ListedProblem } from './store';

export { filesToCheck, setBuildProblems, setCheckedProblems, useProblems } from './store';

/** A broken header can give thousands, and those past the first few hundred tell nothing new. */
const MAX_LISTED = 300;

export const problems: Feature = {
  views: [
    {
      id: 'problems',
      area: 'bottom',
      title: 'Problems',
      keys: ['Mod+Shift+M'],
      Component: ProblemList,
      badge: () => useProblems.getState().problems.length,
    },
  ],
  barItems: [{ id: 'problems', bar: 'status', align: 'left', Component: ProblemCounts }],
  start() {
    followProblems();
    showMarkers('build', useProblems, () => useProblems.getState().problems);
  },
};

function ProblemList() {
  const all = useProblems((state) => state.problems);
  if (all.length === 0) {
    return (
      <EmptyState icon="pass">
        No problems. Errors and warnings appear here as you type, and after a build.
      </EmptyState>
    );
  }
  return (
    <ul className="problems fill scroll">
      {all.slice(0, MAX_LISTED).map((problem, index) => (
        <li key={index}>
          <ProblemRow {...problem} />
        </li>
      ))}
      {all.length > MAX_LISTED && (
        <li className="banner">{all.length - MAX_LISTED} more are in the build log.</li>
      )}
    </ul>
  );
}

/** Messages wrap, because those that say what to change are long. */
function ProblemRow({ severity, message, file, line, column, needsBuild }: ListedProblem) {
  const go = () => (file ? attempt(() => openFile(file, line, column)) : showView('build-log'));
  return (
    <button className="finding wrapping" tabIndex={0} onClick={go}>
      <Icon name={severity} className={`severity-${severity}`} />
      <span className="fill">{message}</span>
      {needsBuild && (
        <span className="muted" title="Build again to see whether it has been mended">
          last build
        </span>
      )}
      <span className="muted">{[file, line, column].filter((part) => part).join(':')}</span>
    </button>
  );
}

function ProblemCounts() {
  const all = useProblems((state) => state.problems);
  const errors = all.filter(({ severity }) => severity === 'error').length;
  const warnings = all.length - errors;
  const label = `${count(errors, 'error')}, ${count(warnings, 'warning')}`;
  return (
    <button
      className="status-item"

      title={label}
      onClick={() => showView('problems')}
    >
      <Icon name="error" className={errors ? 'severity-error' : ''} />
      <span aria-hidden>{errors}</span>
      <Icon name="warning" className={warnings ? 'severity-warning' : ''} />
      <span aria-hidden>{warnings}</span>
      <span className="spoken-only">{label}</span>
    </button>
  );
}
