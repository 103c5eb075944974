import type { BuildOutcome } from '../../electron/contract/builder';
import type { BuildProgress } from '../../toolchain/api';
import { showView } from '../core/layout';
import { attempt, dismissAbout, notify } from '../core/notifications';
import { builder, main, onBuilder, onMain } from '../core/services';
import { createStore } from '../core/store';
import { openFile } from '../editor/open-file';
import { followDisk, saveDocuments } from '../editor/saving';
import { setProblems } from '../problems/store';

/** Characters. Only the end of a longer log is kept. */
const LOG_LIMIT = 400_000;

export const useBuild = createStore({
  status: 'none' as 'none' | 'building' | BuildOutcome['status'],
  progress: null as BuildProgress | null,
  seconds: 0,
  log: '',
});

export function listenToBuilder(): void {
  onBuilder('build.progress', (progress) => useBuild.setState({ progress }));
  onBuilder('build.log', appendToLog);
  onMain('processes.ended', ({ name, message }) => {
    if (name !== 'builder') return;
    notify({ severity: 'error', message: `${message} Your files are safe.`, command: 'build.run' });
  });
}

function appendToLog(text: string): void {
  useBuild.setState(({ log }) => ({ log: (log + text).slice(-LOG_LIMIT) }));
}

/** Saves every file and builds. Returns whether that worked; if not, the window shows why. */
export async function saveAndBuild(): Promise<boolean> {
  if (!(await saveDocuments())) return false;
  // A second press may have got here first, while the files were being saved.
  if (useBuild.getState().status === 'building') return false;
  useBuild.setState({ status: 'building', progress: null, log: '' });
  dismissAbout('next-build');
  const started = performance.now();
  const recording = main.history.recordBuild();
  let outcome: BuildOutcome = { status: 'failed', problems: [] };
  try {
    [outcome] = await Promise.all([builder.build.run(), followDisk()]);
  } finally {
    useBuild.setState({ status: outcome.status, seconds: (performance.now() - started) / 1000 });
  }
  const { status } = outcome;
  if (status !== 'cancelled') {
    setProblems(outcome.problems);
    attempt(async () => {
      const id = await recording;
      if (id !== null) await main.history.markBuild(id, status);
    });
  }
  if (outcome.status === 'failed') await showFirstError(outcome);
  return outcome.status === 'built';
}

async function showFirstError({ problems }: BuildOutcome): Promise<void> {
  const first = problems.find(({ severity }) => severity === 'error');
  showView(first ? 'problems' : 'build-log');
  // The file to blame may be one that is missing, and then the list has said all there is to say.
  if (first?.file) await openFile(first.file, first.line, first.column).catch(() => {});
}
