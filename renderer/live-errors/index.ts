/** Compiles the file in front whenever typing pauses, and puts its problems in place of the last ones. */
import { isBuilding, useBuild } from '../build';
import { attempt, builder, onMain, reportError, useTabs, type Feature } from '../core';
import { activeFile, getDocument, latestRevision, onTextChange, unsavedTexts } from '../editor';
import { filesToCheck, setCheckedProblems } from '../problems';

const PAUSE_MILLISECONDS = 500;
const COMPILED = /\.([chs]|pl)$/i;
/** A change to one of these may mend any file. */
const SHARED = /\.(h|mk)$|makefile$/i;

/** The files to check, in turn. */
const waiting = new Set<string>();
/** Those that had problems when the build began. It may stop before it gets to them. */
let troubled: string[] = [];
let timer: number | undefined;
let isChecking = false;
/** Goes up whenever an answer that is on its way has become out of date. */
let epoch = 0;
let lastFailure = '';

export const liveErrors: Feature = {
  start() {
    onTextChange((path, firstLine) => {
      const isJustOpened = firstLine === undefined && getDocument(path);
      if (!isJustOpened) checkSoon(affectedBy(path));
    });
    onMain('files.changed', (paths) => {
      // An open file has been heard of through its text.
      const affected = paths.filter((path) => !getDocument(path)).flatMap(affectedBy);
      if (affected.length > 0) checkSoon(affected);
    });
    useTabs.subscribe((now, before) => {
      const path = activeFile(now);
      if (path === null || path === activeFile(before)) return;
      // Its problems are kept up to date, so one that has some needs no check.
      if (filesToCheck(path).length === 0) checkSoon([path]);
    });
    useBuild.subscribe((now, before) => {
      if (now.status === before.status) return;
      if (now.status !== 'building') {
        return checkSoon(
          troubled.filter((path) => now.status === 'cancelled' || filesToCheck(path).length === 0),
        );
      }
      troubled = filesToCheck();
      waiting.clear();
      checkSoon([]);
    });
  },
};

/** Replacing across files edits many at once. A sound one is checked when it comes to the front. */
function affectedBy(path: string): string[] {
  const own = path === activeFile() ? [path] : [];
  return [...own, ...(SHARED.test(path) ? filesToCheck() : filesToCheck(path))];
}

function checkSoon(paths: string[]): void {
  for (const path of paths) if (COMPILED.test(path)) waiting.add(path);
  epoch++;
  if (isChecking) attempt(() => builder.code.cancelCheck());
  isChecking = false;
  window.clearTimeout(timer);
  if (isBuilding()) return;
  timer = window.setTimeout(() => void checkWaiting(epoch), PAUSE_MILLISECONDS);
}

async function checkWaiting(started: number): Promise<void> {
  const isInFront = (path: string) => Number(path === activeFile());
  for (const path of [...waiting].sort((a, b) => isInFront(b) - isInFront(a))) {
    isChecking = true;
    const since = latestRevision();
    // What a build found, a look at the syntax alone may miss.
    const thorough = filesToCheck().includes(path);
    const found = await builder.code.checkSyntax(path, unsavedTexts(), thorough).catch(reportOnce);
    if (started !== epoch) return;
    isChecking = false;
    waiting.delete(path);
    if (found) setCheckedProblems(path, found, since);
  }
}

/** A full disk would otherwise be announced at every pause. */
function reportOnce(error: unknown): null {
  if (String(error) !== lastFailure) reportError(error);
  lastFailure = String(error);
  return null;
}
