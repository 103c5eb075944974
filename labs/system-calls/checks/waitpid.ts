/** Part 5 and the bonus. */
import { type Run, Wrong } from '../../checker/run';
import type { Submission } from '../../checker/submission';
import type { Part } from '../../lab';
import { callsOf, numbersFor, testCall } from './calls';
import {
  badPointerCheck,
  expectResult,
  expectStatus,
  indexHint,
  lostChildAdvice,
  nullCheck,
  statusCheck,
} from './collecting';
import { exampleCheck } from './example';

const WNOHANG = 1;
const UNKNOWN_OPTIONS = 7770;

const IGNORES_PID = 'It ignores its pid argument, and took another child.';

const CHOSEN_ORDER = {
  scenario: 'chosen_order',
  did: 'Let three children end, and called waitpid for the second, the third and then the first.',
  expected: 'Each call collects the child that it names.',
};

const SLOW_CHILD = {
  scenario: 'slow_child',
  did: 'Called waitpid for a running child. Another had ended already, and a third ended meanwhile.',
  expected: 'It blocks until its own child ends, and returns that pid.',
  hintIfAsleep:
    'Sleep as wait does, on the channel that exit wakes, and search again after every wakeup.',
};

const NO_SUCH_PID = {
  scenario: 'no_such_pid',
  did: 'Called waitpid for pid 9999, with and without children, and for a child already collected.',
  expected: '-1 at once, each time.',
  hintIfAsleep: 'Sleep only if the search found that very pid. Having some child is not enough.',
};

const STRANGERS = {
  scenario: 'strangers',
  did: 'Called waitpid for a grandchild that had ended, for one still running, and for the caller itself.',
  expected: "-1 at once, each time: none of them is the caller's child.",
  hintIfAsleep: 'Sleep only if the search found that pid, and its parent is the caller.',
};

const NO_HANG = {
  scenario: 'no_hang',
  did: 'Called waitpid with WNOHANG (1) while the child ran, and again after it had exited with 42.',
  expected: "0 at once, and then the child's pid and status.",
};

/** A waitpid that ignores its options gives -1 for a stranger too, and has earned no bonus by that. */
const WORKS_AT_ALL = {
  scenario: 'no_hang',
  did: 'Called waitpid with WNOHANG (1) for a running child, since this check counts only once WNOHANG works.',
  expected: '0 at once. Only then is it tried on processes that are not children of the caller.',
};

export const waitpidPart: Part = {
  id: '5',
  title: 'waitpid',
  checks: [
    statusCheck('waitpid', 2),
    {
      id: 'waitpid-chosen',
      title: 'Collects the child that it is asked for',
      points: 3,
      run: testCall('waitpid', CHOSEN_ORDER, (run) => {
        const children = ['b', 'c', 'a'].map((name) => run.value(name));
        children.forEach((pid, i) => {
          const hint = children.includes(run.value(`${i + 1} result`))
            ? IGNORES_PID
            : indexHint('waitpid');
          expectResult(run, i + 1, `waitpid(${pid}, &status, 0)`, pid, hint);
        });
      }),
    },
    {
      id: 'waitpid-blocks',
      title: 'Blocks until that child ends',
      points: 2,
      run: testCall('waitpid', SLOW_CHILD, (run) => {
        const child = run.value('child');
        const hint =
          tookAnother(run, 1, child) ??
          'Where the child has not ended, sleep as wait does, and search again after every wakeup.';
        expectResult(run, 1, `waitpid(${child}, &status, 0)`, child, hint);
      }),
    },
    {
      id: 'waitpid-no-such-pid',
      title: 'Returns -1 for a pid that does not exist',
      points: 2,
      run: testCall('waitpid', NO_SUCH_PID, (run) => {
        expectResult(run, 1, 'With no children, waitpid(9999, &status, 0)', -1);
        expectResult(
          run,
          2,
          'With two children, waitpid(9999, &status, 0)',
          -1,
          tookAnother(run, 2, 9999),
        );
        const call = `waitpid(${run.value('child')}, &status, 0)`;
        expectResult(run, 3, call, run.value('child'), indexHint('waitpid'));
        expectResult(run, 4, `A second ${call}`, -1, 'Free the slot, as wait does.');
      }),
    },
    {
      id: 'waitpid-not-child',
      title: "Returns -1 for a process that is not the caller's child",
      points: 2,
      run: testCall('waitpid', STRANGERS, (run) => expectRefusals(run, 0)),
    },
    nullCheck('waitpid', 1),
    badPointerCheck('waitpid', 1),
    exampleCheck,
  ],
  advise: async (submission) => [
    ...(await optionsAdvice(submission)),
    ...(await lostChildAdvice(submission, 'waitpid')),
    ...prototypeAdvice(submission),
  ],
};

export const noHangPart: Part = {
  id: 'bonus',
  title: 'WNOHANG',
  isBonus: true,
  checks: [
    {
      id: 'nohang-running',
      title: 'Returns 0 while the child runs, and collects it afterwards',
      points: 7,
      run: testCall('waitpid', NO_HANG, (run, calls) => {
        expectZero(run);
        const call = `Once the child had ended, waitpid(${run.value('child')}, &status, 1)`;
        expectResult(
          run,
          2,
          call,
          run.value('child'),
          tookAnother(run, 2, run.value('child')) ?? 'Look for a zombie before giving up with 0.',
        );
        if (calls.statusArrives) expectStatus(run, 2, call, 42, calls, 'waitpid');
      }),
    },
    {
      id: 'nohang-not-child',
      title: 'Still returns -1 when there is no such child',
      points: 3,
      async run(submission) {
        await testCall('waitpid', WORKS_AT_ALL, expectZero)(submission);
        const trial = {
          ...STRANGERS,
          did: `${STRANGERS.did} Each call had WNOHANG.`,
          variant: WNOHANG,
        };
        await testCall('waitpid', trial, (run) => expectRefusals(run, WNOHANG))(submission);
      },
    },
  ],
};

/** The hint for an `n`th call that returned a pid other than the one that it was given. */
function tookAnother(run: Run, n: number, asked: number): string | undefined {
  const result = run.value(`${n} result`);
  return result > 0 && result !== asked && !run.process(`${n} result`, result)
    ? IGNORES_PID
    : undefined;
}

function expectZero(run: Run): void {
  const [child, result] = [run.value('child'), run.value('1 result')];
  const call = `waitpid(${child}, &status, 1)`;
  if (result === child && !run.process('1 result', child)) {
    const hint = 'Fetch options, which is argument 2. If it is 1, return 0 where you would sleep.';
    throw new Wrong(`${call} blocked until the child ended.`, hint);
  }
  expectResult(run, 1, `While the child ran, ${call}`, 0, tookAnother(run, 1, child));
}

function expectRefusals(run: Run, options: number): void {
  const hint = "A matching pid is not enough: the process's parent must be the caller.";
  ['an ended grandchild', 'a running grandchild', 'the caller itself'].forEach((who, i) => {
    const [pid, result] = [run.value(`${i + 1} pid`), `${i + 1} result`];
    const call = `waitpid(${pid}, &status, ${options})`;
    if (run.value(result) === pid && !run.process(result, pid)) {
      throw new Wrong(`${call} collected ${who}, which is not the caller's child.`, hint);
    }
    const usual =
      run.value(result) === pid
        ? hint
        : 'Look for a child with that pid, and return -1 if there is none.';
    expectResult(run, i + 1, `For ${who}, ${call}`, -1, tookAnother(run, i + 1, pid) ?? usual);
  });
}

async function optionsAdvice(submission: Submission): Promise<string[]> {
  const { names } = await callsOf(submission);
  /** What the call did in place of collecting its child, or null if it did that. */
  const failure = async (options: number): Promise<string | null> => {
    const run = await submission.observe('slow_child', numbersFor(submission, names, options));
    if (!run.has('1 result')) return run.ending!.message;
    const [result, child] = [run.value('1 result'), run.value('child')];
    if (result === child) return null;
    const when = run.process('1 result', child) ? 'without collecting the child' : 'for the child';
    return `It returned ${result} ${when}, pid ${child}.`;
  };
  const happened = await failure(UNKNOWN_OPTIONS);
  if (happened === null || (await failure(0)) !== null) return [];
  return [
    `waitpid does not work as usual when options is ${UNKNOWN_OPTIONS}. ${happened} The lab leaves this ` +
      "open, but some courses' tests pass any value there, so it is safest to treat all but 1 as 0.",
  ];
}

function prototypeAdvice({ wiring }: Submission): string[] {
  return wiring.gaps
    .filter(({ name, place }) => name === 'waitpid' && place === 'prototype')
    .map(({ message }) => message);
}
