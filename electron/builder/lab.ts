import path from 'node:path';
import { workspaceStatePath } from '../../common';
import {
  analyseWiring,
  buildAsMarked,
  checkTree,
  handIn,
  readLab,
  resolveSourceLink,
  type PartResult,
} from '../../labs';
import { readSettings } from '../../workspace';
import type { BuilderEvents, Checked, lab } from '../contract/builder';
import type { Service } from '../contract/define';
import { oneAtATime, type Tasks } from '../serving/tasks';
import type { Context } from '../serving/utility-process';
import { Fingerprints } from './fingerprints';

export function labService(
  { tree, host, emit, onStop }: Context<BuilderEvents>,
  tasks: Tasks,
): Service<typeof lab> {
  const fingerprints = new Fingerprints(tree);

  async function check(signal: AbortSignal): Promise<Checked> {
    // The checker has read the tree by the time that it runs anything. Later edits cannot affect it.
    const before = await fingerprints.fresh();
    let after: Promise<string | null> | undefined;
    const lookAgain = () => (after ??= fingerprints.fresh().catch(() => null));
    const outcome = await checkTree({
      tree,
      variables: readSettings(tree).variables,
      signal,
      onProgress(progress) {
        if (progress.stage === 'checking') void lookAgain();
        emit(
          'lab.progress',
          'parts' in progress ? { ...progress, parts: progress.parts.map(nameTraces) } : progress,
        );
      },
    });
    const checked = { ...outcome, fingerprint: (await lookAgain()) === before ? before : null };
    return 'parts' in checked ? { ...checked, parts: checked.parts.map(nameTraces) } : checked;
  }

  /** The window never holds a path outside the workspace. */
  function nameTraces(part: PartResult): PartResult {
    const nameOf = (file: string): string =>
      path.relative(workspaceStatePath(tree), file).replaceAll(path.sep, '/');
    const checks = part.checks.map((one) => ({ ...one, trace: one.trace && nameOf(one.trace) }));
    return { ...part, checks };
  }

  const checking = oneAtATime('check', check);
  onStop(checking.cancel);
  return {
    content: () => readLab(),
    resolveLink: (link, unsaved) => resolveSourceLink(tree, link, unsaved),
    wiring: (unsaved) => analyseWiring(tree, unsaved, readSettings(tree).variables),
    fingerprint: (unsaved, reread) =>
      reread ? fingerprints.fresh(unsaved) : fingerprints.withEdits(unsaved),
    check: checking.run,
    cancelCheck: checking.cancel,
    buildAsMarked: () =>
      tasks.run('Checking that it builds with gcc…', async ({ signal, onProgress }) => {
        const { problems } = await buildAsMarked({
          tree,
          variables: readSettings(tree).variables,
          signal,
          onProgress: ({ done, total }) => onProgress(done / total),
        });
        return problems;
      }),
    async handIn(fingerprint) {
      const chosen = await host.dialogs.saveFile({
        title: 'Save the zip to hand in',
        name: `${path.basename(tree)}.zip`,
        filters: [{ name: 'Zip archives', extensions: ['zip'] }],
      });
      if (!chosen) return null;
      if ((await fingerprints.fresh()) !== fingerprint)
        throw new Error('The files changed meanwhile, so no zip was written. Hand in again.');
      // Linux's dialog leaves off the extension unless the user types it.
      const zip = path.extname(chosen) ? chosen : `${chosen}.zip`;
      return { ...(await handIn(tree, zip)), zip };
    },
  };
}
