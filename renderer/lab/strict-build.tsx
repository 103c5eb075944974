/** Before handing in: whether the work will build where it is marked. */
import type { Problem } from '../../toolchain/types';
import { builder, count, isTyping, notify, showView, thisMoment } from '../core';
import { savedRevision } from '../editor';
import { setBuildProblems } from '../problems';
import { Button, Dialog, Icon, showDialog } from '../ui';

/** Problems has them all. */
const MAX_LISTED = 6;

let isRunning = false;

/** True if it finds nothing, or the student has seen what it finds and goes on. */
export async function passesStrictBuild(): Promise<boolean> {
  if (isRunning) return false;
  const asked = thisMoment();
  isRunning = true;
  const [revision, problems] = await Promise.all([
    savedRevision(),
    builder.lab.buildAsMarked(),
  ]).finally(() => (isRunning = false));
  if (!problems) return false;
  if (problems.length === 0) return true;

  setBuildProblems(problems, revision);
  if (isTyping(asked)) {
    const message = `No zip has been written yet. ${summary(problems)} See Problems.`;
    notify({ severity: 'warning', message, command: 'lab.handIn', about: 'hand-in' });
    return false;
  }
  const goesOn = await showDialog<boolean>((close) => (
    <Findings problems={problems} close={close} />
  ));
  if (!goesOn) showView('problems');
  return goesOn;
}

function summary(problems: Problem[]): string {
  if (problems.some(({ cause }) => cause === 'host'))
    return 'xv6 Lab could not tell whether this builds with gcc.';
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  return errors > 0
    ? `A strict build found ${count(errors, 'error')}, so gcc is likely to refuse this work.`
    : `A strict build found no errors, and ${count(problems.length, 'warning')}.`;
}

function Findings({ problems, close }: { problems: Problem[]; close(goesOn: boolean): void }) {
  const errorsFirst = ['error', 'warning'].flatMap((kind) =>
    problems.filter(({ severity }) => severity === kind),
  );
  return (
    <Dialog
      title="Will it build where it is marked?"
      message={summary(problems)}
      isLate
      onCancel={() => close(false)}
      buttons={<Button onClick={() => close(true)}>Hand in anyway</Button>}
    >
      <ul className="strict-findings">
        {errorsFirst.slice(0, MAX_LISTED).map(({ severity, message, file, line }, index) => (
          <li key={index}>
            <Icon name={severity} className={`severity-${severity}`} />
            <span>
              {file && <b>{line ? `${file}:${line}` : file} </b>}
              {message}
            </span>
          </li>
        ))}
      </ul>
      {problems.length > MAX_LISTED && (
        <p className="muted">{problems.length - MAX_LISTED} more are in Problems.</p>
      )}
    </Dialog>
  );
}
