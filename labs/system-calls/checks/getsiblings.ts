/** Part 1. */
import { type Run, Wrong } from '../../checker/run';
import type { Submission } from '../../checker/submission';
import type { Check, Part } from '../../lab';
import { callsOf, numbersFor, testCall } from './calls';
import { numbersIn, wronglyListed } from './sibling-list';

/** The variants of the scenario. */
const [PLAIN, WITH_FREED_SLOT, WITH_ZOMBIE] = [0, 1, 2];
const RELATIVES = ['cousin', 'child', 'parent', 'uncle', 'grandparent'];
const MAX_SHOWN = 200;

const did =
  'Called getsiblings() in a process that has five siblings, a child, an uncle and a cousin.';

export const siblingsPart: Part = {
  id: '1',
  title: 'getsiblings',
  checks: [
    {
      id: 'siblings-listed',
      title: 'Prints the pid of every sibling',
      points: 10,
      run: testList({ did, expected: 'The pids of all five on the console.' }, (list) => {
        if (list.missing.length === 0) return;
        const hint = 'Look at every slot of the table, and do not stop at the first match.';
        throw new Wrong(`It left out ${pids(list.missing)}. ${list.shown}`, hint);
      }),
    },
    {
      id: 'siblings-not-caller',
      title: 'Leaves out the caller',
      points: 5,
      run: testList({ did, expected: "A list without the caller's own pid." }, (list, run) => {
        if (!list.strays.includes(run.value('caller'))) return;
        const hint = 'The caller has the same parent as its siblings, so skip it on purpose.';
        throw new Wrong(`It listed the caller, pid ${run.value('caller')}. ${list.shown}`, hint);
      }),
    },
    {
      id: 'siblings-not-relatives',
      title: 'Leaves out cousins and other relatives',
      points: 5,
      run: testList({ did, expected: "Only children of the caller's parent." }, (list, run) => {
        const listed = RELATIVES.filter((who) => list.strays.includes(run.value(who)));
        if (listed.length === 0) return;
        const names = listed.map((who) => `${who} (pid ${run.value(who)})`).join(', ');
        const hint = "Compare each process's parent with the caller's parent.";
        throw new Wrong(`It listed the caller's ${names}. ${list.shown}`, hint);
      }),
    },
    {
      id: 'siblings-not-freed',
      title: 'Leaves out free slots',
      points: 5,
      async run(submission) {
        // A wait that cannot free the slot is Part 4's loss. The slots never used are still there.
        const canFree = (await observe(submission, WITH_FREED_SLOT)).has('collected');
        const trial = {
          did: `${did} A sixth sibling had exited, and wait had collected it.`,
          expected: 'Nothing for a slot that holds no process.',
          variant: WITH_FREED_SLOT,
        };
        await testList(canFree ? trial : { ...trial, did, variant: PLAIN }, (list, run) => {
          const isFreed = canFree && !run.process('before', run.value('ended'));
          const stray = list.strays.find(
            (pid) => pid === 0 || (isFreed && pid === run.value('ended')),
          );
          if (stray === undefined) return;
          const hint = 'Skip slots whose state is UNUSED: their other fields mean nothing.';
          throw new Wrong(`It listed a free slot, as pid ${stray}. ${list.shown}`, hint);
        })(submission);
      },
    },
  ],

  async advise(submission) {
    const run = await observe(submission, WITH_ZOMBIE);
    if (!run.has('after') || readList(run).strays.includes(run.value('ended'))) return [];
    return [
      'getsiblings leaves out a sibling that has exited but has not been collected. The lab allows ' +
        'either; be ready to say why a zombie is, or is not, still a process.',
    ];
  },
};

interface List {
  siblings: number[];
  missing: number[];
  strays: number[];
  /** A sentence that quotes the output. */
  shown: string;
}

function readList(run: Run): List {
  const siblings = [1, 2, 3, 4, 5].map((n) => run.value(`sibling ${n}`));
  const output = run.printedBetween('before', 'after');
  // The kernel's complaint has numbers in it too.
  const printed = /unknown sys call/.test(output) ? [] : numbersIn(output);
  const quoted =
    JSON.stringify(output.slice(0, MAX_SHOWN)) + (output.length > MAX_SHOWN ? '...' : '');
  return {
    siblings,
    missing: siblings.filter((pid) => !printed.includes(pid)),
    strays: wronglyListed(output, siblings),
    shown: output.trim() ? `It printed ${quoted}.` : 'It printed nothing.',
  };
}

/** Leaving the wrong processes out earns nothing while there is no list at all. */
function testList(
  trial: { did: string; expected: string; variant?: number },
  judge: (list: List, run: Run) => void,
): Check['run'] {
  return testCall('getsiblings', { ...trial, scenario: 'siblings' }, (run) => {
    const list = readList(run);
    if (list.missing.length === list.siblings.length) {
      throw new Wrong(`It listed none of its siblings, ${pids(list.siblings)}. ${list.shown}`);
    }
    judge(list, run);
  });
}

async function observe(submission: Submission, variant: number): Promise<Run> {
  const { names } = await callsOf(submission);
  return submission.observe('siblings', numbersFor(submission, names, variant));
}

function pids(list: number[]): string {
  return `pid${list.length > 1 ? 's' : ''} ${list.join(', ')}`;
}
