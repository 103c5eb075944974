/** Whether the last check's score is that of the work as it stands, and handing that work in. */
import {
  afterPause,
  builder,
  count,
  dismissAbout,
  isForPc,
  isTyping,
  notify,
  onMain,
  thisMoment,
  useSettings,
} from '../core';
import { onTextChange, saveDocuments, unsavedTexts } from '../editor';
import { ask } from '../ui';
import { passesStrictBuild } from './strict-build';
import { useLab, useLabWork, type LastCheck } from './store';

const PAUSE_MILLISECONDS = 300;

/** `unknown` is where the check or the work has no fingerprint to compare. */
export type Standing = 'current' | 'changed' | 'unknown';

export function standingOf(check: LastCheck, fingerprint: string | null): Standing {
  if (!check.fingerprint || !fingerprint) return 'unknown';
  return check.fingerprint === fingerprint ? 'current' : 'changed';
}

let hasDiskChanged = true;

/** Events only say when to look again. What is current is decided by the content. */
export function followWork(): void {
  const afterDiskChange = () => {
    hasDiskChanged = true;
    refreshSoon();
  };
  onMain('files.changed', afterDiskChange);
  // The watcher misses changes on some disks.
  window.addEventListener('focus', afterDiskChange);
  onTextChange(refreshSoon);
  useSettings.subscribe(refreshSoon);
  useLabWork.subscribe(
    (now, before) => now.lastCheck?.time !== before.lastCheck?.time && afterDiskChange(),
  );
  refreshSoon();
}

const refreshSoon = afterPause(PAUSE_MILLISECONDS, async (isLatest) => {
  if (!useLabWork.getState().lastCheck?.fingerprint) return;
  const reading = builder.lab.fingerprint(unsavedTexts(), hasDiskChanged);
  hasDiskChanged = false;
  // A tree that cannot be read is reported by what the user does with it next.
  const fingerprint = await reading.catch(() => null);
  if (fingerprint === null) hasDiskChanged = true;
  if (isLatest()) useLab.setState({ fingerprint });
});

export async function handIn(): Promise<void> {
  const asked = thisMoment();
  dismissAbout('hand-in');
  if (!(await saveDocuments())) return;
  const fingerprint = await builder.lab.fingerprint({}, true);
  const doubt = isForPc() && doubtAboutScore(fingerprint);
  if (doubt && isTyping(asked)) {
    const message = `No zip has been written yet. ${doubt}`;
    return notify({ severity: 'warning', message, command: 'lab.handIn', about: 'hand-in' });
  }
  if (doubt && !(await ask('Hand in as it is?', doubt, ['Hand in anyway'], { isLate: true })))
    return;
  if (!(await passesStrictBuild())) return;
  const written = await builder.lab.handIn(fingerprint);
  if (!written) return;
  const { zip, files, changed } = written;
  const changes = changed ? ` and your changes to ${changed.length} of them` : '';
  const message = `Saved ${zip}, with ${count(files.length, 'file')}${changes}. Give it to your course.`;
  notify({ severity: 'info', message });
}

function doubtAboutScore(fingerprint: string): string | null {
  const { lastCheck } = useLabWork.getState();
  if (!lastCheck) return 'This work has not been checked yet.';
  const standing = standingOf(lastCheck, fingerprint);
  if (standing === 'changed')
    return 'The files or the make variables have changed since the last check.';
  if (standing === 'unknown') return 'It is not known whether the last check was of these files.';
  const { score, maxScore } = lastCheck;
  return score < maxScore ? `The last check scored ${score} of ${maxScore}.` : null;
}
