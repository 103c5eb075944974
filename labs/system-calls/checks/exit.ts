/** Parts 2 and 3. Both are seen in the zombie's `struct proc`, so neither needs a working wait. */
import { isDeepStrictEqual } from 'node:util';
import type { ProcessField, SourceLocation } from '../../../inspect';
import { Wrong, type Run } from '../../checker/run';
import type { Submission } from '../../checker/submission';
import { failed } from '../../checker/verdicts';
import type { Part } from '../../lab';
import { findSymbol } from '../../sources/sources';
import { addedFields, callsOf, DECOY, holds, testCall, ZOMBIE_STATUSES, type Calls } from './calls';

type Child = keyof typeof ZOMBIE_STATUSES;

const scenario = 'zombies';
const did = 'Had a child call exit(42), and looked at its struct proc while it was a zombie.';

export const statusFieldPart: Part = {
  id: '2',
  title: 'An exit status in struct proc',
  checks: [
    {
      id: 'field-exists',
      title: 'struct proc has a field for the status',
      points: 10,
      async run(submission) {
        if ((await callsOf(submission)).field !== null) return;
        throw failed({
          did: 'Looked through struct proc in the built kernel.',
          expected: 'A new field for the exit status.',
          happened: 'No new field is named like a status, and none holds one after exit.',
          location: findSymbol(submission.sources, 'proc.h', 'proc'),
        });
      },
    },
    {
      id: 'field-kept',
      title: "A zombie's struct proc holds its status",
      points: 10,
      run: testCall(
        'exit',
        { scenario, did, expected: 'The status in one of its fields.' },
        (run, calls) => {
          // If exit stores the wrong value there, that is Part 3's loss alone.
          if (!statusField(run, 'a', calls) || isUnchanged(run, 'a', calls))
            throw notStored(run, 'a', calls);
        },
      ),
    },
  ],
};

export const exitPart: Part = {
  id: '3',
  title: 'exit(status)',
  checks: [
    {
      id: 'exit-stores',
      title: 'Stores the status that it is given',
      points: 12,
      run: testCall('exit', { scenario, did, expected: '42 in its status field.' }, (run, calls) =>
        expectStored(run, ['a'], calls),
      ),
    },
    {
      id: 'exit-any-int',
      title: 'Keeps any int, for each process',
      points: 4,
      run: testCall(
        'exit',
        {
          scenario,
          did: 'Had three children exit with 42, -7 and 100000, and looked at the three zombies.',
          expected: 'Each holds its own status.',
        },
        (run, calls) => expectStored(run, ['a', 'b', 'c'], calls),
      ),
    },
    {
      id: 'exit-callers',
      title: 'Every user program passes a status',
      points: 4,
      async run(submission) {
        const { names, exitTakesStatus } = await callsOf(submission);
        const trial = {
          did: 'Looked at how user programs call exit.',
          expected: 'A status in every call, or else a second exit call that takes one.',
        };
        if (!exitTakesStatus) {
          const location = findSymbol(submission.sources, 'user.h', 'exit');
          throw failed({ ...trial, happened: 'exit still takes no status.', location });
        }
        const bare = names.exit === 'exit' ? bareExits(submission) : [];
        if (bare.length === 0) return;
        const places = bare.slice(0, 5).map(({ file, line }) => `${file}:${line}`);
        throw failed({
          ...trial,
          happened: `exit() has no argument at ${places.join(', ')}${bare.length > 5 ? ` and ${bare.length - 5} more` : ''}.`,
          hint: 'Declare exit(int status) in user.h, and the compiler will find them all.',
          location: bare[0],
        });
      },
    },
  ],
};

function statusField(run: Run, who: string, { field }: Calls): ProcessField | undefined {
  return addedFields(run, who).find(({ name }) => name === field);
}

/** Whether the zombie's field is just as it is in a process that has not exited. */
function isUnchanged(run: Run, who: Child, calls: Calls): boolean {
  const [living, ended] = ['alive', who].map((name) => statusField(run, name, calls)?.integers);
  return isDeepStrictEqual(living, ended);
}

function expectStored(run: Run, children: Child[], calls: Calls): void {
  if (run.has('exit returned')) throw notStored(run, 'a', calls);
  const isStored = (who: Child): boolean => {
    const field = statusField(run, who, calls);
    return field !== undefined && holds(field, ZOMBIE_STATUSES[who]);
  };
  // A status that is kept outside struct proc, or in a coded form, shows when wait delivers it.
  if (calls.statusArrives && !isStored('a')) return;
  const wrong = children.find((who) => !isStored(who));
  if (wrong) throw notStored(run, wrong, calls);
}

function notStored(run: Run, who: Child, calls: Calls): Wrong {
  const { exit } = calls.names;
  const call = `${exit}(${ZOMBIE_STATUSES[who]})`;
  if (run.has('exit returned')) return new Wrong(`${call} returned to its caller.`);
  if (!run.process('zombies', run.value(who))) {
    return new Wrong(
      `After ${call} there was no zombie.`,
      'The slot must stay until wait frees it.',
    );
  }
  const field = statusField(run, who, calls);
  if (!field) return new Wrong(`After ${call}, no field of the zombie held the status.`);

  let hint = `sys_${exit} must fetch the status with argint(0, ...), and pass it on.`;
  if (!calls.exitTakesStatus) hint = 'exit takes no status yet. Part 3 fills this field.';
  else if (holds(field, DECOY)) hint = 'That is the word after the argument. argint counts from 0.';
  else if (who !== 'a') hint = 'The field must be an int, and exit must store the value as it is.';
  else if (isUnchanged(run, who, calls)) {
    hint = `The status is never stored: ${field.name} is the same as in a process that has not exited.`;
  }
  return new Wrong(`After ${call}, the zombie's ${field.name} was ${field.text}.`, hint);
}

/** Calls of `exit()` that made it into a program. A full prototype leaves none. */
function bareExits({ build, sources }: Submission): SourceLocation[] {
  return sources
    .search(/\.[ch]$/, /(?<!\b(?:int|void)\s+)\bexit\s*\(\s*\)/g)
    .filter((location) =>
      [...build.programs.values()].some((program) =>
        program.statementsAt(location).some(({ line }) => line === location.line),
      ),
    );
}
