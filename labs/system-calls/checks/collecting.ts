/** The rules that wait and waitpid share. */
import { type Run, Wrong } from '../../checker/run';
import type { Submission } from '../../checker/submission';
import type { Check } from '../../lab';
import { type Calls, callsOf, numbersFor, testCall, UNTOUCHED } from './calls';

type Collector = 'wait' | 'waitpid';

const VARIANT = { wait: 0, waitpid: 1 };
const BAD_ADDRESSES = [
  'an address that is not mapped',
  'an address in the kernel',
  "an int that reaches past the end of the process's memory",
];

/** Of the scenario's `n`th call, which the student is told about as `call`. */
export function expectResult(
  run: Run,
  n: number,
  call: string,
  wanted: number,
  hint?: string,
): void {
  const result = run.value(`${n} result`);
  if (result !== wanted) throw new Wrong(`${call} returned ${result}, not ${wanted}.`, hint);
}

export function expectStatus(
  run: Run,
  n: number,
  call: string,
  wanted: number,
  calls: Calls,
  role: Collector,
): void {
  const status = run.value(`${n} status`);
  if (status === wanted) return;
  if (status === UNTOUCHED) {
    const hint =
      wanted === 0
        ? 'A status of 0 is delivered too. Test the pointer for NULL, not the value.'
        : `Store the child's status through the pointer. ${indexHint(role)}`;
    throw new Wrong(
      `${call} never delivered the status, ${wanted}: the variable was not written.`,
      hint,
    );
  }
  // While exit does not store the right value, delivering what is there is all that can be asked.
  if (calls.field !== null && !calls.exitStores && !calls.statusArrives) return;
  const hint = "Read the child's status, and do so before its slot is wiped.";
  throw new Wrong(`${call} delivered the status ${status}, not ${wanted}.`, hint);
}

export function statusCheck(role: Collector, points: number): Check {
  const trial = {
    scenario: 'statuses',
    variant: VARIANT[role],
    did: `Had children exit with 42, 0 and -1, and called ${role} after each.`,
    expected: "Each call returns the child's pid and delivers its status.",
  };
  return {
    id: `${role}-status`,
    title: "Returns the child's pid and delivers its status",
    points,
    run: testCall(role, trial, (run, calls) => {
      for (const [i, status] of [42, 0, -1].entries()) {
        const pid = run.value(`${i + 1} pid`);
        const call = callText(role, pid, '&status');
        expectResult(run, i + 1, call, pid, indexHint(role));
        expectStatus(run, i + 1, call, status, calls, role);
      }
    }),
  };
}

export function nullCheck(role: Collector, points: number): Check {
  const trial = {
    scenario: 'null_status',
    variant: VARIANT[role],
    did: `Had a child exit with 42, and called ${role} with NULL for the status.`,
    expected: "The child's pid, with nothing written anywhere.",
    hint: 'NULL is allowed, and means that the caller does not want the status.',
  };
  return {
    id: `${role}-null`,
    title: 'Discards the status for a NULL pointer',
    points,
    run: testCall(role, trial, (run) => {
      const call = callText(role, run.value('child'), 'NULL');
      expectResult(run, 1, call, run.value('child'));
      const word = run.value('word after');
      if (word === run.value('word before')) return;
      throw new Wrong(
        `${call} overwrote the program's own memory at address 0${word === 42 ? ' with 42' : ''}.`,
        'Address 0 is mapped in xv6, so nothing faults. Store only if the pointer itself is not NULL.',
      );
    }),
  };
}

export function badPointerCheck(role: Collector, points: number): Check {
  const trial = {
    scenario: 'bad_pointers',
    variant: VARIANT[role],
    did: `Called ${role} with status pointers that lie outside the process, while a child had ended.`,
    expected: '-1 each time, and a kernel that carries on.',
    hint: 'Fetch the pointer with argptr, for sizeof(int) bytes, and return -1 if argptr does.',
  };
  return {
    id: `${role}-bad-pointer`,
    title: 'Returns -1 for a bad pointer',
    points,
    run: testCall(role, trial, (run) => {
      BAD_ADDRESSES.forEach((what, i) => expectResult(run, i + 1, `Given ${what}, ${role}`, -1));
    }),
  };
}

export async function lostChildAdvice(submission: Submission, role: Collector): Promise<string[]> {
  const { names } = await callsOf(submission);
  const run = await submission.observe(
    'after_bad_pointer',
    numbersFor(submission, names, VARIANT[role]),
  );
  if (!run.has('1 result') || run.value('1 result') !== -1) return [];
  if (run.process('1 result', run.value('child'))) return [];
  return [
    `With a bad pointer ${role} returns -1 but frees the child, whose status is then lost. ` +
      'It is safer to check the pointer first.',
  ];
}

export function indexHint(role: Collector): string {
  return role === 'wait'
    ? 'Arguments count from 0, so the pointer is argument 0.'
    : 'Arguments count from 0: the pid is 0, the pointer 1 and the options 2.';
}

function callText(role: Collector, pid: number, pointer: string): string {
  return role === 'wait' ? `wait(${pointer})` : `waitpid(${pid}, ${pointer}, 0)`;
}
