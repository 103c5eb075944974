/**
 * Each of programs.txt is built by gcc and run in QEMU, and built and run here. The two must print
 * the same, but for the programs that the manual lists as differing, which must not.
 */
import { appendFileSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { shippedPath } from '../../../common/app-paths';
import { createSession, loadBuild } from '../../../inspect';
import { editFile } from '../../support/folders';
import { lacks } from '../../support/oracles';
import { built, starterCopy } from '../../support/starter';
import { Qemu, run } from '../../xv6/qemu';
import { MACHINES } from './machines';

const DECLARATIONS = 'void show(int);\nint hide(int);\n';
const HELPERS = 'void show(int n) { printf(1, "%d\\n", n); }\nint hide(int n) { return n; }\n';

const PROGRAMS = readFileSync(new URL('programs.txt', import.meta.url), 'utf8')
  .split(/^== /m)
  .slice(1)
  .map((entry) => {
    const [, name, only, text] = /^(\S+)(?: (\w+))?\n([^]*)/.exec(entry)!;
    const [body, outside = ''] = text.split(/^--\n/m).reverse();
    const whole = / main\(/.test(text) ? text : `${outside}int main(void) {\n${body}exit();\n}\n`;
    return { name, only, source: DECLARATIONS + whole };
  });

function suiteFor(starter) {
  const programs = PROGRAMS.filter(({ only = starter }) => only === starter);
  return { ...MACHINES[starter], starter, programs, names: programs.map(({ name }) => name) };
}

/** The kernel is built as ever. */
function suiteTree({ starter, programs, names, head, compile, link, folder, param }) {
  const sources = [...programs, { name: 'helpers', source: HELPERS }];
  const files = sources.map(({ name, source }) => [`cases/${name}.c`, head + source]);
  const tree = starterCopy(Object.fromEntries(files), starter);
  const rules = `
CASES = ${names.join(' ')}
$(CASES:%=%.o) helpers.o: %.o: cases/%.c level$(LEVEL)
\t$(CC) ${compile} -fno-omit-frame-pointer -Wall -I. $(LEVEL) -c -o $@ $<
$(CASES:%=${folder}_%): ${folder}_%: %.o helpers.o $(ULIB)
\t$(LD) $(LDFLAGS) -s ${link} -o $@ $^
level$(LEVEL):
\ttouch $@
`;
  appendFileSync(path.join(tree, 'Makefile'), rules);
  editFile(path.join(tree, param), /FSSIZE +\d+/, 'FSSIZE 3000');
  return tree;
}

const variablesFor = ({ names, folder }, level) => ({
  LEVEL: level,
  CPUS: '1',
  UPROGS: ['init', 'sh', ...names].map((name) => `${folder}_${name}`).join(' '),
});

/** Of a fault, only the trap's number is the same from one compiler to the next. */
const comparable = ({ fault }, text) => text.replace(fault, (_, cause) => `trap ${Number(cause)}`);

async function withGcc(suite, tree, level) {
  const variables = Object.entries(variablesFor(suite, level)).map((pair) => pair.join('='));
  const made = run(tree, 'make', '-j2', ...variables);
  expect(made.status, made.stderr).toBe(0);
  const machine = new Qemu(tree, variables, suite.goal);
  const printed = new Map();
  try {
    await machine.until();
    for (const name of suite.names) printed.set(name, comparable(suite, await machine.shell(name)));
  } finally {
    await machine.quit();
  }
  return printed;
}

async function here(suite, tree, level) {
  let text = '';
  const onOutput = (bytes) => void (text += Buffer.from(bytes).toString('latin1'));
  const products = await built(tree, { variables: variablesFor(suite, level) });
  const session = createSession(await loadBuild(products), { cpus: 1, onOutput });
  const result = await session.runScript(suite.names, { guestSeconds: 60 });
  session.close();
  expect(result, text.slice(-500)).toEqual({ outcome: 'done' });
  const answers = text.split('$ ').slice(1, -1);
  return new Map(answers.map((answer) => comparable(suite, answer).split(/\n([^]*)/, 2)));
}

/** The manual's table for a machine has the levels in its last column but one, and the programs in its last. */
function listedAt({ title }, level) {
  const manual = readFileSync(shippedPath('docs', 'course-trees.md'), 'utf8');
  const [, section] = new RegExp(`^### On ${title}\\n([^]*?)^##`, 'm').exec(manual)!;
  const rows = section.split('\n').map((line) => line.split('|').slice(-3, -1));
  return rows
    .filter(([levels]) => levels?.includes(level))
    .flatMap(([, names]) => names.match(/[\w-]+/g));
}

for (const suite of Object.keys(MACHINES).map(suiteFor)) {
  describe.skipIf(lacks(...suite.oracles))(`on ${suite.title}, as gcc in QEMU`, () => {
    let theirTree, ourTree;
    beforeAll(() => void ([theirTree, ourTree] = [suiteTree(suite), suiteTree(suite)]));

    describe.each(suite.levels)('at %s', (level) => {
      const listed = listedAt(suite, level);
      let theirs, ours;
      beforeAll(async () => {
        theirs = await withGcc(suite, theirTree, level);
        ours = await here(suite, ourTree, level);
      });

      test('every program that the manual lists exists', () => {
        expect(suite.names).toEqual(expect.arrayContaining(listed));
      });

      test.each(suite.names)('%s', (name) => {
        for (const printed of [theirs, ours])
          expect(printed.get(name)).toMatch(/^(-?\d|trap|.ello)/);
        if (listed.includes(name))
          expect(ours.get(name), 'still listed').not.toBe(theirs.get(name));
        else expect(ours.get(name)).toBe(theirs.get(name));
      });
    });
  });
}
