/** Part 4. */
import { Wrong } from '../../checker/run';
import type { Submission } from '../../checker/submission';
import type { Part } from '../../lab';
import { callsOf, numbersFor, testCall, UNTOUCHED } from './calls';
import {
  badPointerCheck,
  expectResult,
  expectStatus,
  lostChildAdvice,
  nullCheck,
  statusCheck,
} from './collecting';

const CROWD = {
  scenario: 'crowd',
  did: 'Called wait four times while four children were running. Then they all exited at once, and a fifth ran on.',
  expected: 'Each call blocks, and then returns a different one of the four, with its own status.',
};

const CHILDLESS = {
  scenario: 'childless',
  did: 'Called wait with no children, and again after the only child had been collected.',
  expected: '-1 at once, both times.',
  hintIfAsleep: 'Sleep only if the search found a child that is still running.',
};

export const waitPart: Part = {
  id: '4',
  title: 'wait(&status)',
  checks: [
    statusCheck('wait', 8),
    {
      id: 'wait-blocks',
      title: 'Blocks until a child ends',
      points: 3,
      run: testCall('wait', CROWD, (run, calls) => {
        const turns = [1, 2, 3, 4];
        const waiting = new Map(turns.map((n) => [run.value(`${n} pid`), 10 * n]));
        for (const n of turns) {
          const pid = run.value(`${n} result`);
          const status = waiting.get(pid);
          if (status === undefined) {
            const left = [...waiting.keys()].join(', ');
            throw new Wrong(`wait returned ${pid}, when the children to collect were ${left}.`);
          }
          // A status that is never delivered has been charged for already.
          if (run.value(`${n} status`) !== UNTOUCHED && calls.statusArrives) {
            expectStatus(run, n, `For pid ${pid}, wait`, status, calls, 'wait');
          }
          waiting.delete(pid);
        }
      }),
    },
    {
      id: 'wait-no-children',
      title: 'Returns -1 when there are no children',
      points: 2,
      run: testCall('wait', CHILDLESS, (run) => {
        expectResult(run, 1, 'With no children, wait', -1);
        expectResult(run, 2, 'With one child, wait', run.value('child'));
        expectResult(run, 3, 'With that child collected, wait', -1);
      }),
    },
    nullCheck('wait', 4),
    badPointerCheck('wait', 3),
  ],
  advise: async (submission) => [
    ...(await killedAdvice(submission)),
    ...(await lostChildAdvice(submission, 'wait')),
  ],
};

async function killedAdvice(submission: Submission): Promise<string[]> {
  const { names, statusArrives } = await callsOf(submission);
  if (!statusArrives) return [];
  const run = await submission.observe('killed', numbersFor(submission, names));
  const status = run.has('1 status') ? run.value('1 status') : null;
  if (status !== 0 && status !== 42) return [];
  const reports =
    status === 0 ? '0, which looks like success' : 'the status of the last process in its slot';
  return [
    `A killed child reports ${reports}. The lab leaves this open; -1 is usual. See the calls of exit in trap.c.`,
  ];
}
