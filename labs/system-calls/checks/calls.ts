/** Which of a tree's system calls play the lab's roles, whatever the student has named them. */
import type { ProcessField, Parameter } from '../../../inspect';
import { isStockCall } from '../../checker/build-probe';
import type { Run } from '../../checker/run';
import type { Submission, Trial } from '../../checker/submission';
import { failed } from '../../checker/verdicts';

/** As in scenarios.c. */
export const DECOY = 0x7ead0000;
export const UNTOUCHED = 0x55555555;

/** What the children of the `zombies` scenario exit with. */
export const ZOMBIE_STATUSES = { a: 42, b: -7, c: 100000 };

const STATUS_NAME = /status|exit(?!.*(time|tick))|code|ret_?val|xstat|^e?stat$/i;

export type Role = 'exit' | 'wait' | 'waitpid' | 'getsiblings';

export interface Calls {
  /** Null for a new call that user programs cannot make. */
  names: Record<Role, string | null> & { exit: string; wait: string };
  exitTakesStatus: boolean;
  waitTakesStatus: boolean;
  /** The member of `struct proc` that is meant for the status. */
  field: string | null;
  /** Whether every zombie's field held what it had passed to exit. */
  exitStores: boolean;
  /** Whether wait handed back what was passed to exit, wherever it was kept. */
  statusArrives: boolean;
}

const known = new WeakMap<Submission, Promise<Calls>>();

export function callsOf(submission: Submission): Promise<Calls> {
  if (!known.has(submission)) known.set(submission, discover(submission));
  return known.get(submission)!;
}

/** The `arguments` of a scenario. */
export function numbersFor(
  submission: Submission,
  names: Partial<Calls['names']>,
  variant = 0,
): number[] {
  const { exit, wait, waitpid, getsiblings } = names;
  const numbers = [exit, wait, waitpid, getsiblings].map(
    (name) => submission.stubs.get(name ?? '') ?? 0,
  );
  return [...numbers, variant];
}

export type RoleTrial = Omit<Trial, 'numbers' | 'call'> & { variant?: number };

/** Tests the call that plays a role, or fails because none does. */
export function testCall(role: Role, trial: RoleTrial, judge: (run: Run, calls: Calls) => void) {
  return async (submission: Submission): Promise<void> => {
    const calls = await callsOf(submission);
    const call = requireCall(submission, calls, role);
    const numbers = numbersFor(submission, calls.names, trial.variant);
    await submission.test({ ...trial, call, numbers }, (run) => judge(run, calls));
  };
}

export function requireCall(submission: Submission, calls: Calls, role: Role): string {
  const name = calls.names[role];
  if (name === null) {
    const gaps = submission.wiring.gaps.filter((gap) => gap.name === role && gap.place !== null);
    throw failed({
      did: `Looked for a ${role} that user programs can call.`,
      expected: `A system call named ${role}.`,
      happened: gaps.map(({ message }) => message).join(' ') || `There is no ${role} yet.`,
      location: gaps[0]?.fix ?? null,
    });
  }
  if (role === 'wait' && !calls.waitTakesStatus) {
    throw failed({
      did: 'Looked for a wait that takes a pointer to the status.',
      expected: 'int wait(int *status).',
      happened: 'wait still takes no argument.',
      location: submission.codeOf('wait'),
    });
  }
  return name;
}

/** The members that stock xv6 lacks, in the process whose pid the note `who` gives. */
export function addedFields(run: Run, who: string): ProcessField[] {
  return run.process('zombies', run.value(who))?.fields.filter(({ added }) => added) ?? [];
}

/** Signed or unsigned, and perhaps inside a struct. */
export function holds({ integers }: ProcessField, status: number): boolean {
  return integers.some((value) => (value | 0) === status);
}

export function fieldHolding(run: Run, who: keyof typeof ZOMBIE_STATUSES): string | null {
  return addedFields(run, who).find((field) => holds(field, ZOMBIE_STATUSES[who]))?.name ?? null;
}

async function discover(submission: Submission): Promise<Calls> {
  const { stubs, build } = submission;
  const parametersOf = (name: string): Parameter[] =>
    build.calls.get(stubs.get(name) ?? -1).parameters;
  const added = [...stubs.keys()].filter((name) => !isStockCall(name));
  const addedLike = (exact: string, pattern: RegExp): string | null =>
    stubs.has(exact) ? exact : (added.find((name) => pattern.test(name)) ?? null);
  const waitpid = addedLike('waitpid', /wait_?pid/i);
  const getsiblings = addedLike('getsiblings', /sibling/i);

  /** The stock call, and then the added ones that could be a second version of it. */
  const candidates = (stock: string, fits: (only: Parameter) => boolean): string[] => [
    stock,
    ...added.filter((name) => {
      const parameters = parametersOf(name);
      if (name === waitpid || parameters.length > 1) return false;
      return name.toLowerCase().includes(stock) || parameters.some(fits);
    }),
  ];
  /** Where no candidate works, the one that the student was evidently working on. */
  const intended = (stock: string, names: string[]): string =>
    names.find((name) => name.toLowerCase().includes(stock) && parametersOf(name).length > 0) ??
    stock;

  const exits = candidates('exit', ({ role }) => role === 'signed' || role === 'unsigned');
  let exit = intended('exit', exits);
  let storedIn: string | null = null;
  let namedField: string | null = null;
  let exitStores = false;
  for (const name of exits) {
    const run = await submission.observe('zombies', numbersFor(submission, { exit: name }));
    if (!run.has('alive')) continue;
    const fields = run.process('alive', run.value('alive'))?.fields ?? [];
    namedField ??=
      fields.find((field) => field.added && STATUS_NAME.test(field.name))?.name ?? null;
    if (!run.has('zombies') || run.has('exit returned')) continue;
    storedIn = fieldHolding(run, 'a');
    if (storedIn === null) continue;
    exit = name;
    exitStores = fieldHolding(run, 'b') === storedIn && fieldHolding(run, 'c') === storedIn;
    break;
  }

  const waits = candidates('wait', ({ role }) => role === 'int-out');
  let wait = intended('wait', waits);
  let waitWrites = false;
  let statusArrives = false;
  for (const name of waits) {
    const run = await submission.observe('statuses', numbersFor(submission, { exit, wait: name }));
    if (!run.has('1 status') || run.value('1 result') !== run.value('1 pid')) continue;
    if (run.value('1 status') === UNTOUCHED) continue;
    wait = name;
    waitWrites = true;
    statusArrives =
      run.value('1 status') === 42 && run.has('3 status') && run.value('3 status') === -1;
    break;
  }

  return {
    names: { exit, wait, waitpid, getsiblings },
    exitTakesStatus: storedIn !== null || statusArrives || parametersOf(exit).length > 0,
    waitTakesStatus: waitWrites || parametersOf(wait).length > 0,
    field: storedIn ?? namedField,
    exitStores,
    statusArrives,
  };
}
