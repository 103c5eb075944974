import type { CheckResult, LabPart, PartResult } from '../../labs/types';
import { attempt } from '../core';
import { SourceLink } from '../editor';
import { Button, Icon } from '../ui';
import { openTraceOf } from './check';
import { partTitle, useLab, useLabWork } from './store';

/** The running check's results as they come, and otherwise the last one's. */
export function Results({ parts }: { parts: LabPart[] }) {
  const { check, fault } = useLab();
  const lastCheck = useLabWork((work) => work.lastCheck);
  const finished = check ? null : lastCheck;
  const results = check?.stage === 'checking' ? check.parts : (finished?.parts ?? []);
  const trouble = fault ?? finished?.message;
  // Later failures often follow from the first, so only that one is open to begin with.
  const firstFailure = results.flatMap(({ checks }) => checks).find(({ failure }) => failure);
  return (
    <>
      {trouble && (
        <p role="alert" className="lab-trouble wrapping selectable">
          {trouble}
        </p>
      )}
      {!check && !lastCheck && (
        <p className="muted">
          Press <b>Check</b> to boot your kernel and test each part. Do it as often as you like.
        </p>
      )}
      {parts.map((part) => (
        <Part
          key={part.id}
          part={part}
          result={results.find(({ id, checks }) => id === part.id && checks.length > 0)}
          firstFailure={firstFailure}
        />
      ))}
    </>
  );
}

interface PartProps {
  part: LabPart;
  result?: PartResult;
  firstFailure?: CheckResult;
}

function Part({ part, result, firstFailure }: PartProps) {
  const isFull = result?.score === part.maxScore;
  return (
    <section className="lab-part" aria-label={partTitle(part)}>
      <h3>
        <span className="fill">{partTitle(part)}</span>
        <span className={`lab-points ${isFull ? 'success' : ''}`}>
          {result?.score ?? '–'}/{part.maxScore}
        </span>
      </h3>
      <ul>
        {result?.checks.map((check) => (
          <li key={check.id}>
            {check.failure ? (
              <details open={check === firstFailure}>
                <summary className="lab-check">
                  <CheckLine check={check} />
                </summary>
                <FailureFacts check={check} />
              </details>
            ) : (
              <div className="lab-check" title={check.message}>
                <CheckLine check={check} />
              </div>
            )}
          </li>
        ))}
        {result?.advice.map((advice) => (
          <li key={advice} className="lab-check muted selectable">
            <Icon name="info" />
            <span className="fill">{advice}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

function CheckLine({ check: { title, passed, points, failure } }: { check: CheckResult }) {
  const [icon, className, label] = passed
    ? ['pass', 'success', 'Passed']
    : failure
      ? ['error', 'severity-error', 'Failed']
      : ['circle-slash', 'muted', 'Not run'];
  return (
    <>
      <span role="img" aria-label={label}>
        <Icon name={icon} className={className} />
      </span>
      <span className="fill">{title}</span>
      <span className="lab-points muted">
        {passed ? points : 0}/{points}
      </span>
    </>
  );
}

function FailureFacts({ check }: { check: CheckResult }) {
  if (!check.failure) return null;
  const { did, expected, happened, hint, location, seed } = check.failure;
  const facts = { Did: did, Expected: expected, Saw: happened, Hint: hint };
  return (
    <div className="lab-failure">
      <dl className="facts wrapping selectable">
        {Object.entries(facts).map(
          ([name, text]) => text && [<dt key={name}>{name}</dt>, <dd key={`${name}=`}>{text}</dd>],
        )}
        {location && (
          <>
            <dt>Look at</dt>
            <dd>
              <SourceLink {...location} />
            </dd>
          </>
        )}
      </dl>
      {check.trace && (
        <Button
          icon="list-flat"
          title={`The system calls of the run that failed (seed ${seed})`}
          onClick={() => attempt(() => openTraceOf(check))}
        >
          Open this run's trace
        </Button>
      )}
    </div>
  );
}
